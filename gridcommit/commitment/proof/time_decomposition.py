"""Raises the bound of a long horizon by branching in intervals, side by side.

One tree would have to search every combination of the days' choices. The rows that cross a cut are priced at their LP
duals instead, and any prices give a true bound. See Kim, Botterud and Qiu, "Temporal decomposition for improved unit
commitment in power system production cost modeling", IEEE Transactions on Power Systems 33(5), 2018.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.branching.counts import plant_tree
from gridcommit.commitment.branching.reduced_cost_fixing import Reduced, reduce
from gridcommit.commitment.branching.symmetry import Merged
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.formulation.intervals import quiet_intervals
from gridcommit.commitment.heuristics.recombination import recombine
from gridcommit.commitment.proof.enumeration import Enumeration, fits_one_tree
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.workspace import NEGLIGIBLE, Workspace
from gridcommit.context import Arrays, Batch, Message, kernel
from gridcommit.errors import DeadlineError
from gridcommit.highs.lp import Lp
from gridcommit.model.region import Region


@dataclass(frozen=True, kw_only=True)
class TimeDecomposition(Enumeration):
    name = "time decomposition"
    interval_h: float
    solves: int
    """The most LPs in each interval."""
    beside_whole_tree: bool = False
    """Whether it runs on a problem that fits one tree too."""

    def applies(self, search: Search) -> bool:
        if not super().applies(search):
            return False
        return not fits_one_tree(search) or (self.beside_whole_tree and bool(self._intervals(search).any()))

    def run(self, search: Search) -> None:
        reduced, interval = reduce(search), self._intervals(search)
        states = _branch_in_intervals(search, reduced, interval, self.solves)
        search.found.references.append(states)
        search.end_round()
        if not search.proven and "recombination" not in search.parameters.skip:
            with search.step("recombination"):
                recombine(search, reduced.region, states, interval)

    def _intervals(self, search: Search) -> Ints:
        """A cut loses least where little capacity is switching or only partly on."""
        assert search.incumbent
        system, states = search.system, (search.found.references or [search.incumbent.schedule.on])[0]
        unrest = np.minimum(states, 1 - states) + np.abs(np.diff(states, axis=1, prepend=states[:, :1]))
        unrest_mw = (unrest * np.abs(system.fleet.rules.max_mw)).sum(axis=0)
        calm_periods = system.periods_in(search.parameters.time_decomposition.calm_h)
        return quiet_intervals(unrest_mw, system.periods_in(self.interval_h), calm_periods)


def _branch_in_intervals(search: Search, reduced: Reduced, interval: Ints, most_solves: int) -> Floats:
    """Raises the bound, and returns the intervals' states, side by side."""
    assert search.priced and search.incumbent
    rows, tuning = search.rows, search.parameters.time_decomposition
    merged = Merged(search.work.linking, reduced.region)
    multipliers = rows.padded(search.priced.multipliers)
    crossing, duals, constant = _price_cuts(search, merged.blocks, interval, rows.prices(multipliers))
    constant += float(multipliers[rows.spans] @ rows.shortfalls(merged.blocks.settled_totals)[rows.spans])
    count = int(interval.max()) + 1
    shared = {
        "region": vars(reduced.region),
        "interval": interval,
        "monitored": rows.monitored(),
        "crossing": crossing,
        "crossing_duals": duals,
        "span_prices": multipliers[rows.spans],
        "solves": most_solves,
        "enough_rise": tuning.ample * (search.enough_bound - search.priced.bound) / count,
        "allowed": max(tuning.precision * search.gap * abs(search.cost) / count, NEGLIGIBLE),
    }
    found = search.work.map(bound_intervals, count, shared)
    search.take_bound(constant + found["bound"].sum(), elsewhere=reduced.elsewhere)
    states = merged.states(found["on"].T)
    return np.where(np.isnan(states), search.incumbent.on, states)


def _price_cuts(search: Search, blocks: Blocks, interval: Ints, by_total: Floats) -> tuple[Ints, Floats, float]:
    """The rows that cross a cut, their duals when each unit plans alone, and the objective's constant part."""
    program, of_column = blocks.program, interval[blocks.column_periods()]
    columns = np.arange(len(of_column))
    membership = sparse.csr_array((np.ones(len(columns)), (columns, of_column)), (len(columns), interval.max() + 1))
    crossing = np.flatnonzero(np.diff((abs(program.matrix) @ membership).indptr) > 1)
    duals = np.zeros(len(crossing))
    if len(crossing):
        lp = Lp(program.model())
        lp.set_costs(columns, program.cost - blocks.totals.T @ by_total)
        if found := lp.solve(search.work.context.clock):
            duals = found.row_duals[crossing]
    side = np.where(duals > 0, program.row_lower[crossing], program.row_upper[crossing])
    priced = np.isfinite(side) & (duals != 0)
    return crossing[priced], duals[priced], program.offset + float(duals[priced] @ side[priced])


@kernel("recovery", piece_ms=2000.0)
def bound_intervals(case: Case, batch: Batch) -> Arrays:
    work, shared = Workspace.of_task(case, batch), batch.shared
    merged = Merged(work.linking, Region(**shared["region"]))
    rows = work.linking.with_lines(work.linking.base, shared["monitored"])
    blocks, program = merged.blocks, merged.blocks.program
    program.cost = program.cost - program.matrix[shared["crossing"]].T @ shared["crossing_duals"]
    program.cost -= blocks.totals.T @ rows[rows.spans].prices(shared["span_prices"])
    of_column = shared["interval"][blocks.column_periods()]
    found = defaultdict(list)
    for number in batch.pieces:
        periods = np.flatnonzero(shared["interval"] == number)
        part = blocks.part(np.flatnonzero(of_column == number))
        model = Compact(work, part, rows[np.isin(rows.period, periods)], periods=periods)
        bound, x = _search_interval(model, merged.copies, shared)
        on = np.full(work.system.fleet.shape, np.nan) if x is None else part.schedule(x).on
        found["bound"].append(np.array([bound]))
        found["on"].append(on[:, periods].T)
    return {name: np.concatenate(parts) for name, parts in found.items()}


def _search_interval(model: Compact, copies: Ints, shared: Message) -> tuple[float, Floats | None]:
    """A bound, and the best solution or else the most promising node."""
    tree, x = None, None
    with suppress(DeadlineError):
        tree = plant_tree(model, shared["allowed"], copies)
        enough = tree.bound + shared["enough_rise"] if tree else np.inf
        while tree and (better := tree.next_solution(shared["solves"], enough)) is not None:
            x = better
        x = tree.most_promising() if tree and x is None else x
    # The region holds the incumbent, so an interval with no solution is the solver's slip.
    return tree.bound if tree and tree.bound < np.inf else -np.inf, x
