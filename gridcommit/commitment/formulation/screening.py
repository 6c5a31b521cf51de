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
    work, own = Workspace.of_task(case, batch), batch.own
    return {"broken": worst_lines(work, own["injection_mw"].T, own["lost_mw"].T, batch.pieces, batch.shared["paid"])}


def worst_lines(
    work: Workspace, injection_mw: Floats, lost_mw: Floats, periods: Ints, paid: tuple[Ints, Ints, Floats]
) -> Ints:
    """A few for each of these periods. `paid` has the period, branch and MW of overloads that are allowed for."""
    found = [
        _worst_in(
            work, work.case.derived(Outages, grid.number), injection_mw[:, own], lost_mw[:, own], periods[own], paid
        )
        for grid, own in work.system.grid.by_topology(periods)
    ]
    lines = np.vstack(found)
    return np.asarray(lines[np.argsort(lines[:, 2], kind="stable")])


def _worst_in(
    work: Workspace,
    outages: Outages,
    injection_mw: Floats,
    lost_mw: Floats,
    periods: Ints,
    paid: tuple[Ints, Ints, Floats],
) -> Ints:
    excess_mw, cause, after_mw = outages.worst_overloads(outages.grid.flows_mw(injection_mw), periods, lost_mw)
    paid_period, paid_branch, paid_mw = paid
    own = np.isin(paid_period, periods)
    allowed_mw = np.zeros(excess_mw.shape)
    np.maximum.at(allowed_mw, (paid_branch[own], np.searchsorted(periods, paid_period[own])), paid_mw[own])
    excess_mw -= allowed_mw
    branch, column = np.nonzero(excess_mw > OVERLOAD_MW)
    order = np.lexsort((-excess_mw[branch, column], column))
    branch, column = branch[order], column[order]
    rank = np.arange(len(column)) - np.searchsorted(column, column)
    outage, period = cause[branch, column], periods[column]
    sign = outages.grid.broken_side(after_mw[branch, column], branch, outage == INTACT, period)
    broken = np.column_stack([branch, outage, period, sign])
    return np.asarray(broken[rank < work.parameters.lines.new_rows_a_period])


def broken_lines(work: Workspace, totals: Floats, rows: Rows, allowed: Floats, periods: Ints | None = None) -> Ints:
    """The (branch, outage, period, sign) of each overload beyond the one `allowed` on its branch's `rows`."""
    system = work.system
    if not system.has_lines:
        return np.zeros((0, 4), dtype=int)
    periods = np.arange(system.periods) if periods is None else periods
    paid = rows.of(Kind.LINE) & (allowed > 0)
    shared = {"paid": [rows.period[paid], rows.item[paid], allowed[paid]]}
    lost_mw = system.lost_terminals @ totals[system.power_total[:, periods]]
    own = {"injection_mw": system.injections_mw(totals, periods).T, "lost_mw": lost_mw.T}
    return work.map(screen_periods, periods, shared, own)["broken"]
