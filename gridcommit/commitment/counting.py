"""Raises the bound past the Lagrangian's by making the *number* of large units that run a whole number.

On a small system the Lagrangian gains most by running a fraction of a large unit. Branching on that unit achieves
nothing, since a similar one takes over the fraction; branching on how many of that size run does. So the states
stay continuous, identical units become one, and only the counts are integers. The horizon is cut into windows,
solved side by side, with the rows that cross a cut priced at their LP duals. Any prices give a true bound.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.formulation.joined import FOR_BOUND, Joined
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.pricing import padded
from gridcommit.commitment.problem.likeness import first_twin, place_among_twins, size_classes
from gridcommit.commitment.problem.rows import SPAN, Coupling
from gridcommit.commitment.problem.windows import window_numbers
from gridcommit.commitment.search import NEGLIGIBLE, Search
from gridcommit.context import Arrays, Batch, Context, Message, kernel
from gridcommit.highs.lp import Lp


@dataclass(frozen=True, kw_only=True)
class Count:
    window_periods: int
    smallest_share: float
    """Of the largest unit's size, down to which units are counted."""
    nodes: int


def _merged(coupling: Coupling, shared: Message) -> tuple[Separate, Ints]:
    """The problem with identical units as one, and the window of each free column."""
    first = shared["copies"][:, None] > 0
    region = Region(must_on=shared["must_on"] & first, must_off=shared["must_off"] | ~first)
    separate = Separate(coupling, coupling.system.tangents, region, shared["copies"])
    return separate, shared["window"][separate.column_owners()[1][separate.kept]]


@kernel("recovery", piece_ms=2000.0)
def count_windows(case: Case, batch: Batch) -> Arrays:
    shared, context = batch.shared, Context(threads=1, clock=batch.clock)
    coupling = case.derived(Coupling, shared["least_violation"])
    (separate, column_window), rows = _merged(coupling, shared), coupling.with_lines(coupling.base, shared["watched"])
    program, spans = separate.program, rows[rows.facts["period"] == SPAN]
    program.cost = program.cost - program.matrix[shared["crossing"]].T @ shared["crossing_duals"]
    program.cost -= separate.totals.T @ (spans.weights.T @ shared["span_prices"])
    found: dict[str, list[Any]] = {"bound": [], "on": []}
    for window in batch.pieces:
        periods = np.flatnonzero(shared["window"] == window)
        part = separate.part(np.flatnonzero(column_window == window))
        joined = Joined(part, rows[np.isin(rows.facts["period"], periods)], context, breakable=False, periods=periods)
        joined.program.integer = np.zeros_like(joined.program.integer)
        joined.add_counts(shared["classes"] * shared["copies"])
        settings = {
            **FOR_BOUND,
            "mip_allow_restart": False,
            "mip_rel_gap": 0.0,
            "mip_max_nodes": shared["nodes"],
            "mip_abs_gap": shared["precision"],
        }
        outcome = joined.solve_mip(settings, None, shared["enough_bound"])
        on = np.full(shared["must_on"].shape, np.nan) if outcome.x is None else part.schedule(outcome.x).on
        found["bound"].append(outcome.bound)
        found["on"].append(on[:, periods].T)
    return {"bound": np.array(found["bound"]), "on": np.concatenate(found["on"])}


def count_units(search: Search, region: Region, elsewhere: float, count: Count) -> Floats:
    """`elsewhere` bounds every schedule outside the region. Returns the relaxation's states, NaN where it has none."""
    assert search.priced
    system, rows = search.system, search.rows
    twin = first_twin(system, region.must_on, region.must_off)
    window = window_numbers(system.periods, count.window_periods, shifted=False)
    shared: dict[str, Any] = {
        "least_violation": system.least_violation,
        "must_on": region.must_on,
        "must_off": region.must_off,
        "copies": np.bincount(twin, minlength=len(twin)),
        "window": window,
    }
    separate, column_window = _merged(search.coupling, shared)
    multipliers, spans = padded(search.priced.multipliers, len(rows)), rows.facts["period"] == SPAN
    crossing, duals, constant = _price_cuts(search, separate, column_window, rows.weights.T @ multipliers)
    constant += multipliers[spans] @ (rows.facts["floor"] - rows.weights @ separate.settled_totals)[spans]
    windows = int(window.max()) + 1
    shared |= {
        "watched": rows.watched(),
        "crossing": crossing,
        "crossing_duals": duals,
        "span_prices": multipliers[spans],
        "classes": size_classes(system, count.smallest_share),
        "nodes": count.nodes,
        "precision": max(0.05 * search.gap * abs(search.cost) / windows, NEGLIGIBLE),
        "enough_bound": search.enough_bound - constant + NEGLIGIBLE if windows == 1 else np.inf,
    }
    found = search.context.map(count_windows, search.case, windows, shared)
    bound = constant + found["bound"].sum()
    if np.isfinite(bound):  # The region holds the incumbent, so an infeasible window is the solver's slip.
        search.bound = max(search.bound, min(float(bound), elsewhere))
    # Twins take their shared state in turn: one and a half of three is on, half on, off.
    place = place_among_twins(twin)
    states: Floats = np.clip((found["on"].T * shared["copies"][:, None])[twin] - place[:, None], 0.0, 1.0)
    return states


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
