"""Finds the line limits, intact and after outages, that a dispatch breaks. One period is one piece of work."""

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.context import Arrays, Batch, Context, kernel
from gridcommit.network.dc import DcGrid
from gridcommit.network.dc_outages import INTACT, Outages

OVERLOAD_MW = 1e-5

# Relieving the worst overloads relieves most of the others, and every row slows every later solve.
MOST_NEW_ROWS_A_PERIOD = 10


@kernel("periods", piece_ms=0.3)
def screen_periods(case: Case, batch: Batch) -> Arrays:
    """`paid_mw` is the overload that the model already allows for. Gives (branch, outage, period, sign) rows."""
    outages, found = case.derived(Outages), [np.zeros((0, 4), dtype=int)]
    flows_mw = outages.grid.flows_mw(batch.own["injection_mw"].T)
    reach_mw = outages.reach_mw(flows_mw)
    paid_period, paid_branch, paid_mw = batch.shared["paid"]
    for column, period in enumerate(batch.pieces):
        batch.clock.seconds_left()
        excess_mw, cause = outages.worst_overloads(flows_mw[:, column], period, reach_mw)
        allowed_mw = np.zeros(len(excess_mw))
        np.maximum.at(allowed_mw, paid_branch[paid_period == period], paid_mw[paid_period == period])
        excess_mw -= allowed_mw
        branch = np.argsort(-excess_mw, kind="stable")[:MOST_NEW_ROWS_A_PERIOD]
        branch = branch[excess_mw[branch] > OVERLOAD_MW]
        if len(branch):
            after_mw = flows_mw[branch, column]
            if (cause[branch] != INTACT).any():
                after_mw = outages.weights(branch, cause[branch]) @ flows_mw[:, column]
            found.append(
                np.column_stack([branch, cause[branch], np.full(len(branch), period), np.where(after_mw > 0, -1, 1)])
            )
    return {"watched": np.concatenate(found)}


def broken_lines(
    case: Case, context: Context, injection_mw: Floats, periods: Ints, paid: tuple[Ints, Ints, Floats] | None = None
) -> Ints:
    """`paid` lists the period, branch and MW of each overload that is already allowed for."""
    grid = case.derived(DcGrid)
    if np.isinf(grid.rating_mw).all() and np.isinf(grid.emergency_rating_mw).all():
        return np.zeros((0, 4), dtype=int)
    shared = {"paid": list(paid or (np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0)))}
    return context.map(screen_periods, case, periods, shared, {"injection_mw": injection_mw.T[periods]})["watched"]
