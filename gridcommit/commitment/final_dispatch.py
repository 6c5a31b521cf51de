"""The dispatch that is reported: over each unit's whole range and on its true curves, so that the prices are right.

Where nothing joins the periods, each is its own piece of work. Where ramps, storage or limits over a span do,
separate dispatches would give wrong prices, so all periods go into one LP.
"""

from dataclasses import replace

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case
from gridcommit.commitment.dispatching import Dispatch, dispatch, nudged, read_dispatch
from gridcommit.commitment.formulation.joined import Joined, Solved
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.problem.rows import SPAN, Coupling, Kind, Rows
from gridcommit.commitment.problem.system import System
from gridcommit.commitment.sifting import sifted_dispatch, worth_sifting
from gridcommit.context import Arrays, Batch, Context, kernel
from gridcommit.errors import DeadlineError

# Each pass puts this many chords on either side of a curved unit's output, across one chord of the pass before.
ZOOM = 5
MOST_ZOOMS = 12
PRICE_PRECISION = 1e-6

# Cutting a period out of the model takes time in proportion to the horizon, so a long one is faster in one LP.
MOST_PERIOD_TASKS = 400


def final_dispatch(coupling: Coupling, best: Dispatch, context: Context) -> Dispatch | None:
    """None only if time ran out before a first pass, or the solver cannot repeat what the search found."""
    system, rules = coupling.system, coupling.system.fleet.rules
    reach_mw = np.where(
        system.curves.curved[:, None], (rules.max_mw - rules.min_mw) / system.curves.pieces[:, None], 0.0
    )
    found = None
    for _ in range(MOST_ZOOMS):
        steps = np.linspace(-1.0, 1.0, 2 * ZOOM + 1)[:, None]
        touch_mw = best.schedule.power_mw[:, None] + steps * reach_mw[:, None] if reach_mw.any() else None
        try:
            again = _dispatch_again(coupling, best, context, touch_mw)
        except DeadlineError:
            break
        if again is None:
            break
        stayed = np.abs(again.schedule.power_mw - best.schedule.power_mw) < 0.99 * reach_mw
        best = found = replace(again, is_final=True)
        if (system.curves.steepening * reach_mw * best.on).max(initial=0) / ZOOM <= PRICE_PRECISION:
            break
        reach_mw = np.where(stayed, reach_mw / ZOOM, reach_mw)
    return found


def _dispatch_again(coupling: Coupling, best: Dispatch, context: Context, touch_mw: Floats | None) -> Dispatch | None:
    system, spans = coupling.system, best.rows.facts["period"] == SPAN
    if periods_are_separate(system) and system.periods <= MOST_PERIOD_TASKS and not spans.any():
        return dispatch_by_period(coupling, best.rows, best.on, context, touch_mw)
    if worth_sifting(coupling, best) and (sifted := sifted_dispatch(coupling, best, context)):
        return sifted
    region = Region.of_commitment(best.on)
    return dispatch(coupling, best.rows, region, context, touch_mw=touch_mw, near=best.schedule, for_prices=True)


def periods_are_separate(system: System) -> bool:
    """Once the commitment is fixed, and apart from any limits over a span."""
    zones = any(unit.prohibited_mw for unit in system.fleet.units)
    joins = system.case.storage or system.fleet.rules.ramps_bind.any()
    return not (joins or zones or system.least_violation) and bool(system.chords.convex.all())


@kernel("periods", piece_ms=3.0)
def dispatch_periods(case: Case, batch: Batch) -> Arrays:
    """Each period's own LP, with limits over a span replaced by the prices in `span_prices`."""
    coupling, shared = case.derived(Coupling, False), batch.shared
    separate = Separate(
        coupling, coupling.system.chords_through(shared["touch_mw"]), Region.of_commitment(shared["on"])
    )
    spans, rows = (
        coupling.base[coupling.base.facts["period"] == SPAN],
        coupling.with_lines(coupling.base, shared["watched"]),
    )
    separate.program.cost = separate.program.cost - separate.totals.T @ (spans.weights.T @ shared["span_prices"])
    column_periods, context = separate.column_owners()[1][separate.kept], Context(threads=1, clock=batch.clock)
    parts: dict[str, list[np.ndarray]] = {
        name: [] for name in ("solved", "columns", "x", "row_keys", "multipliers", "shortfalls")
    }
    for period in batch.pieces:
        columns = np.flatnonzero(column_periods == period)
        joined = Joined(
            separate.part(columns),
            rows[rows.facts["period"] == period],
            context,
            breakable=False,
            periods=np.array([period]),
        )
        solved = joined.solve_lp()
        parts["solved"].append(np.array([solved is not None]))
        solved = (
            nudged(joined, solved)
            if solved
            else Solved(objective=0.0, x=joined.program.lower, multipliers=np.zeros(len(joined.rows)))
        )
        parts["columns"].append(columns)
        parts["x"].append(solved.x[: len(columns)])
        parts["row_keys"].append(joined.rows.keys())
        parts["multipliers"].append(solved.multipliers)
        parts["shortfalls"].append(joined.shortfalls(solved.x))
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}


def dispatch_by_period(
    coupling: Coupling,
    rows: Rows,
    on: Flags,
    context: Context,
    touch_mw: Floats | None,
    span_prices: Floats | None = None,
) -> Dispatch | None:
    """Limits over a span are priced, not enforced: how far each is broken shows in the shortfalls."""
    system, spans = coupling.system, np.flatnonzero(rows.facts["period"] == SPAN)
    span_prices = np.zeros(len(spans)) if span_prices is None else span_prices
    shared = {"on": on, "touch_mw": touch_mw, "watched": rows.watched(), "span_prices": span_prices}
    found = context.map(dispatch_periods, system.case, system.periods, shared)
    if not found["solved"].all():
        return None
    keys = found["row_keys"]
    rows = coupling.with_lines(rows, keys[keys[:, 0] == Kind.LINE, 1:])
    separate = Separate(coupling, system.chords_through(touch_mw), Region.of_commitment(on))
    joined = Joined(separate, rows, context, breakable=True)
    x = np.zeros(len(joined.program.cost))
    x[found["columns"]] = found["x"]
    shortfalls, multipliers = rows.spread(keys, found["shortfalls"]), rows.spread(keys, found["multipliers"])
    shortfalls[spans] = np.maximum(rows.facts["floor"] - rows.weights @ joined.totals(x), 0.0)[spans]
    multipliers[spans] = span_prices
    joined.set_shortfalls(x, shortfalls)
    objective = joined.program.offset + float(np.sum(joined.program.cost * x))
    return read_dispatch(joined, Solved(objective=objective, x=x, multipliers=multipliers))
