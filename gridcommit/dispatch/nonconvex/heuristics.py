"""Two ways of holding reserve with one-state programs alone. Both can miss the optimum.

They are those of Lee and Breipohl, and of Wood, as Achour and Hansen (2004) state them.
"""

from dataclasses import replace

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.dispatch.common.hour import Hour
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.dispatch.nonconvex.solver import Point, Solver


def lee_breipohl(hour: Hour, solver: Solver) -> Point | None:
    """Place the reserve by a dispatch above the knees, and then meet the demand under those outputs."""
    ceiling = Point(power_mw=hour.high_mw, on=hour.on, off_grid=False)
    if (short_mw := hour.short_mw(hour.high_mw)) > TOLERANCE_MW:
        placed = _stage(hour, solver, _knees_mw(hour), hour.high_mw, float(hour.high_mw.sum()) - short_mw)
        if placed is None:
            return None
        ceiling = placed
    return _stage(hour, solver, hour.low_mw, ceiling.power_mw, hour.demand_mw)


def wood(hour: Hour, solver: Solver) -> Point | None:
    """Dispatch without reserve, and then move the shortfall from the units above their knees to those below."""
    point = _stage(hour, solver, hour.low_mw, hour.high_mw, hour.demand_mw)
    if point is None or (short_mw := hour.short_mw(point.power_mw)) <= TOLERANCE_MW:
        return point
    knees_mw, free_mw = _knees_mw(hour), point.power_mw
    below, above = free_mw < knees_mw - TOLERANCE_MW, free_mw > knees_mw + TOLERANCE_MW
    if min((knees_mw - free_mw)[below].sum(), (free_mw - knees_mw)[above].sum()) < short_mw - TOLERANCE_MW:
        return None
    low_mw, high_mw = np.where(below, hour.low_mw, free_mw), np.where(below, knees_mw, free_mw)
    if (raised := _stage(hour, solver, low_mw, high_mw, hour.demand_mw + short_mw)) is None:
        return None
    low_mw, high_mw = np.where(above, knees_mw, raised.power_mw), np.where(above, hour.high_mw, raised.power_mw)
    lowered = _stage(hour, solver, low_mw, high_mw, hour.demand_mw)
    return lowered and replace(lowered, off_grid=point.off_grid or raised.off_grid or lowered.off_grid)


def _knees_mw(hour: Hour) -> Floats:
    """Above its knee, each MW of a unit's output costs one of its reserve."""
    return np.clip(hour.top_mw - hour.cap_mw, hour.low_mw, hour.high_mw)


def _stage(hour: Hour, solver: Solver, low_mw: Floats, high_mw: Floats, demand_mw: float) -> Point | None:
    return solver.least_cost(replace(hour, low_mw=low_mw, high_mw=high_mw, demand_mw=demand_mw, reserve_mw=0.0))
