"""Raises the bound of a long horizon by branching in intervals, side by side.

One tree would have to search every combination of the days' choices. The rows that cross a cut are priced at their LP
duals instead, and any prices give a true bound. See Kim, Botterud and Qiu, "Temporal decomposition for improved unit
commitment in power system production cost modeling", IEEE Transactions on Power Systems 33(5), 2018.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.branching.counts import plant_tree
from gridcommit.commitment.branching.reduced_cost_fixing import Reduced, reduce
from gridcommit.commitment.branching.symmetry import Merged
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.formulation.intervals import calm_intervals
from gridcommit.commitment.heuristics.recombination import recombine
from gridcommit.commitment.proof.enumeration import Enumeration, fits_one_tree
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.workspace import NEGLIGIBLE, Workspace
from gridcommit.context import Arrays, Batch, Message, kernel
from gridcommit.errors import DeadlineError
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
        assert search.incumbent
        states = (search.found.references or [search.incumbent.schedule.on])[0]
        return calm_intervals(search.work, states, self.interval_h)


def _branch_in_intervals(search: Search, reduced: Reduced, interval: Ints, most_solves: int) -> Floats:
    """Raises the bound, and returns the intervals' states, side by side."""
    assert search.priced and search.incumbent
    rows, tuning = search.rows, search.parameters.time_decomposition
    merged = Merged(search.work.linking, reduced.region)
    multipliers = rows.padded(search.priced.multipliers)
    blocks, span_prices = merged.blocks, multipliers * rows.spans
    crossing = np.any([blocks.crossing(np.flatnonzero(interval == i)) for i in np.unique(interval)], axis=0)
    duals = blocks.row_prices(rows.prices(multipliers), search.work.context.clock) * crossing
    sides = np.where(duals > 0, blocks.program.row_lower, np.where(duals < 0, blocks.program.row_upper, 0.0))
    constant = (
        blocks.program.offset + np.sum(duals * sides) + np.sum(span_prices * rows.shortfalls(blocks.settled_totals))
    )
    count = int(interval.max()) + 1
    shared = {
        "region": vars(reduced.region),
        "interval": interval,
        "rows": search.work.linking.pack(rows),
        "row_prices": duals,
        "span_prices": multipliers[rows.spans],
        "solves": most_solves,
        "enough_rise": tuning.ample * (search.enough_bound - search.priced.bound) / count,
        "allowed": max(tuning.precision * search.gap * abs(search.cost) / count, NEGLIGIBLE),
    }
    found = search.work.map(bound_intervals, count, shared)
    search.take_rows(found)
    search.take_bound(constant + found["bound"].sum(), elsewhere=reduced.elsewhere)
    states = merged.states(found["on"].T)
    return np.where(np.isnan(states), search.incumbent.on, states)


@kernel("recovery", piece_ms=2000.0)
def bound_intervals(case: Case, batch: Batch) -> Arrays:
    work, shared = Workspace.of_task(case, batch), batch.shared
    if batch.clock.expired():
        # Without this interval's bound the others' are of no use.
        raise DeadlineError
    merged = Merged(work.linking, Region(**shared["region"]))
    spans = work.linking.base[work.linking.base.spans]
    found = defaultdict(list)
    for number in batch.pieces:
        periods = np.flatnonzero(shared["interval"] == number)
        part = merged.blocks.in_periods(periods, spans.prices(shared["span_prices"]), shared["row_prices"])
        rows = work.linking.of_periods(shared["rows"], periods)
        model = Compact(work, part, rows, periods=periods)
        bound, x = _search_interval(model, merged.copies, shared)
        on = np.full(work.system.fleet.shape, np.nan) if x is None else part.schedule(x).on
        for name, part_of in work.linking.pack(model.rows[len(rows) :]).items():
            found[name].append(part_of)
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
