"""Finds the line limits, intact and after outages, that a dispatch breaks. One period is one piece of work."""

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, kernel
from gridcommit.model.rows import Kind, Rows
from gridcommit.network.dc_outages import INTACT, Outages

OVERLOAD_MW = 1e-5


@kernel("periods", piece_ms=0.3)
def screen_periods(case: Case, batch: Batch) -> Arrays:
    outages, found = case.derived(Outages), [np.zeros((0, 4), dtype=int)]
    most_rows = Workspace.of_task(case, batch).parameters.lines.new_rows_a_period
    flows_mw = outages.grid.flows_mw(batch.own["injection_mw"].T)
    reach_mw = outages.reach_mw(flows_mw)
    paid_period, paid_branch, paid_mw = batch.shared["paid"]
    for column, period in enumerate(batch.pieces):
        batch.clock.seconds_left()
        excess_mw, cause = outages.worst_overloads(flows_mw[:, column], period, reach_mw)
        allowed_mw = np.zeros(len(excess_mw))
        np.maximum.at(allowed_mw, paid_branch[paid_period == period], paid_mw[paid_period == period])
        excess_mw -= allowed_mw
        branch = np.argsort(-excess_mw, kind="stable")[:most_rows]
        branch = branch[excess_mw[branch] > OVERLOAD_MW]
        if len(branch):
            after_mw = flows_mw[branch, column]
            if (cause[branch] != INTACT).any():
                after_mw = outages.weights(branch, cause[branch]) @ flows_mw[:, column]
            sign = np.where(after_mw > 0, -1, 1)
            found.append(np.column_stack([branch, cause[branch], np.full(len(branch), period), sign]))
    return {"broken": np.concatenate(found)}


def broken_lines(work: Workspace, totals: Floats, rows: Rows, allowed: Floats, periods: Ints | None = None) -> Ints:
    """The (branch, outage, period, sign) of each overload beyond the one `allowed` on its branch's `rows`."""
    system, grid = work.system, work.system.grid
    if np.isinf(grid.rating_mw).all() and np.isinf(grid.emergency_rating_mw).all():
        return np.zeros((0, 4), dtype=int)
    periods = np.arange(system.periods) if periods is None else periods
    paid = rows.of(Kind.LINE) & (allowed > 0)
    shared = {"paid": [rows.period[paid], rows.item[paid], allowed[paid]]}
    own = {"injection_mw": system.injections_mw(totals).T[periods]}
    return work.map(screen_periods, periods, shared, own)["broken"]
