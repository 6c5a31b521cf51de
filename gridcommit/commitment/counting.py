"""Raises the bound of a long horizon by branching in windows, side by side.

One tree would have to search every combination of the days' choices. The rows that cross a cut are priced at their LP
duals instead, and any prices give a true bound.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.branching import plant_tree
from gridcommit.commitment.formulation.joined import Joined
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.pricing import padded
from gridcommit.commitment.problem.rows import SPAN, Coupling
from gridcommit.commitment.problem.system import System
from gridcommit.commitment.problem.windows import quiet_windows
from gridcommit.commitment.search import NEGLIGIBLE, Search
from gridcommit.commitment.twins import Twins
from gridcommit.context import Arrays, Batch, Context, Message, kernel
from gridcommit.errors import DeadlineError
from gridcommit.highs.lp import Lp

# The windows may together leave this share of the gap open.
PRECISION = 0.3

# A window stops once it has raised the bound by this many times its share of what the gap needs.
AMPLE = 2.0


def _merged(coupling: Coupling, shared: Message) -> tuple[Twins, Ints]:
    """The problem with identical units as one, and the window of each free column."""
    twins = Twins(coupling, Region(must_on=shared["must_on"], must_off=shared["must_off"]))
    return twins, shared["window"][twins.separate.column_owners()[1][twins.separate.kept]]


@kernel("recovery", piece_ms=2000.0)
def count_windows(case: Case, batch: Batch) -> Arrays:
    shared, context = batch.shared, Context(threads=1, clock=batch.clock)
    coupling = case.derived(Coupling, shared["least_violation"])
    (twins, column_window), rows = _merged(coupling, shared), coupling.with_lines(coupling.base, shared["watched"])
    separate = twins.separate
    program, spans = separate.program, rows[rows.facts["period"] == SPAN]
    program.cost = program.cost - program.matrix[shared["crossing"]].T @ shared["crossing_duals"]
    program.cost -= separate.totals.T @ (spans.weights.T @ shared["span_prices"])
    found: dict[str, list[Any]] = {"bound": [], "on": []}
    for window in batch.pieces:
        periods = np.flatnonzero(shared["window"] == window)
        part = separate.part(np.flatnonzero(column_window == window))
        joined = Joined(part, rows[np.isin(rows.facts["period"], periods)], context, breakable=False, periods=periods)
        bound, x = _search_window(joined, twins.copies, shared)
        on = np.full(shared["must_on"].shape, np.nan) if x is None else part.schedule(x).on
        found["bound"].append(bound)
        found["on"].append(on[:, periods].T)
    return {"bound": np.array(found["bound"]), "on": np.concatenate(found["on"])}


def _search_window(joined: Joined, copies: Ints, shared: Message) -> tuple[float, Floats | None]:
    """A bound, and the best solution or else the most promising node."""
    tree, x = None, None
    with suppress(DeadlineError):
        tree = plant_tree(joined, shared["allowed"], copies)
        enough = tree.bound + shared["enough_rise"] if tree else np.inf
        while tree and (better := tree.next_solution(shared["solves"], enough)) is not None:
            x = better
        x = tree.most_promising() if tree and x is None else x
    # The region holds the incumbent, so a window with no solution is the solver's slip.
    return tree.bound if tree and tree.bound < np.inf else -np.inf, x


def count_units(search: Search, region: Region, elsewhere: float, window: Ints, most_solves: int) -> Floats:
    """`elsewhere` bounds every schedule outside the region. Returns the windows' states, side by side."""
    assert search.priced and search.incumbent
    system, rows = search.system, search.rows
    shared: dict[str, Any] = {
        "least_violation": system.least_violation,
        "must_on": region.must_on,
        "must_off": region.must_off,
        "window": window,
    }
    twins, column_window = _merged(search.coupling, shared)
    separate = twins.separate
    multipliers, spans = padded(search.priced.multipliers, len(rows)), rows.facts["period"] == SPAN
    crossing, duals, constant = _price_cuts(search, separate, column_window, rows.weights.T @ multipliers)
    constant += multipliers[spans] @ (rows.facts["floor"] - rows.weights @ separate.settled_totals)[spans]
    windows = int(window.max()) + 1
    shared |= {
        "watched": rows.watched(),
        "crossing": crossing,
        "crossing_duals": duals,
        "span_prices": multipliers[spans],
        "solves": most_solves,
        "enough_rise": AMPLE * (search.enough_bound - search.priced.bound) / windows,
        "allowed": max(PRECISION * search.gap * abs(search.cost) / windows, NEGLIGIBLE),
    }
    found = search.context.map(count_windows, search.case, windows, shared)
    bound = constant + found["bound"].sum()
    search.bound = max(search.bound, min(float(bound), elsewhere))
    states = twins.states(found["on"].T)
    return np.where(np.isnan(states), search.incumbent.on, states)


def calm_windows(system: System, states: Floats, window_periods: int) -> Ints:
    """A cut loses least where little capacity is switching or only partly on."""
    unrest = np.minimum(states, 1 - states) + np.abs(np.diff(states, axis=1, prepend=states[:, :1]))
    return quiet_windows((unrest * np.abs(system.fleet.rules.max_mw)).sum(axis=0), window_periods)


def _price_cuts(
    search: Search, separate: Separate, column_window: Ints, by_total: Floats
) -> tuple[Ints, Floats, float]:
    """The rows that cross a cut, their duals when each unit plans alone, and the objective's constant part."""
    program = separate.program
    in_windows = abs(program.matrix) @ sparse.csr_array(
        (np.ones(len(column_window)), (np.arange(len(column_window)), column_window)),
        shape=(len(column_window), column_window.max(initial=0) + 1),
    )
    crossing = np.flatnonzero(np.diff(in_windows.indptr) > 1)
    duals = np.zeros(len(crossing))
    if len(crossing):
        lp = Lp(program.model())
        lp.set_costs(np.arange(len(program.cost)), program.cost - separate.totals.T @ by_total)
        if found := lp.solve(search.context.clock):
            duals = found.row_duals[crossing]
    side = np.where(duals > 0, program.row_lower[crossing], program.row_upper[crossing])
    priced = np.isfinite(side) & (duals != 0)
    return crossing[priced], duals[priced], program.offset + float(duals[priced] @ side[priced])
