"""Dispatch by period, one piece of work each, where nothing but limits over a span joins the periods."""

from collections import defaultdict

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch, nudged, read_dispatch
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact, Solved
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, kernel
from gridcommit.model.region import Region
from gridcommit.model.rows import Kind, Rows
from gridcommit.model.rules import choosing_units
from gridcommit.model.system import System


def periods_are_separate(system: System) -> bool:
    """Once the commitment is fixed, and apart from any limits over a span."""
    chooses = choosing_units(system).any() or system.is_directed.any()
    takes_ramp = any(product.ramp_factor for product in system.fleet.products)
    joins = system.case.storage or system.fleet.rules.ramps_bind.any() or takes_ramp
    return not (joins or chooses or system.least_violation) and bool(system.chords.convex.all())


@kernel("periods", piece_ms=3.0)
def dispatch_periods(case: Case, batch: Batch) -> Arrays:
    """Each period's own LP, with limits over a span replaced by the prices in `span_prices`."""
    work, shared = Workspace.of_task(case, batch), batch.shared
    base = work.linking.base
    blocks = Blocks(work.linking, work.system.chords_through(shared["touch_mw"]), Region.of_commitment(shared["on"]))
    blocks.program.cost = blocks.program.cost - blocks.totals.T @ base[base.spans].prices(shared["span_prices"])
    rows = work.linking.with_lines(base, shared["monitored"])
    column_periods = blocks.column_periods()
    parts = defaultdict(list)
    for period in batch.pieces:
        columns = np.flatnonzero(column_periods == period)
        model = Compact(work, blocks.part(columns), rows[rows.period == period], periods=np.array([period]))
        solved = model.solve_lp()
        parts["solved"].append(np.array([solved is not None]))
        nothing = Solved(objective=0.0, x=model.program.lower, multipliers=np.zeros(len(model.rows)))
        solved = nudged(model, solved) if solved else nothing
        parts["columns"].append(columns)
        parts["x"].append(solved.x[: len(columns)])
        parts["row_keys"].append(model.rows.keys())
        parts["multipliers"].append(solved.multipliers)
        parts["shortfalls"].append(model.shortfalls(solved.x))
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}


def dispatch_by_period(
    work: Workspace, rows: Rows, on: Flags, touch_mw: Floats | None = None, span_prices: Floats | None = None
) -> Dispatch | None:
    """Limits over a span are priced, not enforced: how far each is broken shows in the shortfalls."""
    spans = np.flatnonzero(rows.spans)
    span_prices = np.zeros(len(spans)) if span_prices is None else span_prices
    shared = {"on": on, "touch_mw": touch_mw, "monitored": rows.monitored(), "span_prices": span_prices}
    found = work.map(dispatch_periods, work.system.periods, shared)
    if not found["solved"].all():
        return None
    keys = found["row_keys"]
    rows = work.linking.with_lines(rows, keys[keys[:, 0] == Kind.LINE, 1:])
    blocks = Blocks(work.linking, work.system.chords_through(touch_mw), Region.of_commitment(on))
    model = Compact(work, blocks, rows, elastic=True)
    x = np.zeros(len(model.program.cost))
    x[found["columns"]] = found["x"]
    shortfalls = rows.spread(keys, found["shortfalls"])
    shortfalls[spans] = np.maximum(rows.shortfalls(model.totals(x)), 0.0)[spans]
    model.set_shortfalls(x, shortfalls)
    multipliers = rows.spread(keys, found["multipliers"])
    multipliers[spans] = span_prices
    objective = model.program.offset + float(np.sum(model.program.cost * x))
    return read_dispatch(model, Solved(objective=objective, x=x, multipliers=multipliers))
