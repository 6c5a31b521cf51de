"""Look-ahead for the methods that have none: a path through the whole horizon that each hour keeps within reach."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.context import Clock
from gridcommit.dispatch.common.fleet import Fleet
from gridcommit.dispatch.common.horizon import Horizon, first_touches, reserve_bands, tangent_pieces

# With losses each path is found near the one before, within this share of each window, until their tangent is true.
TRUST = (1.0, 0.1, 0.01, 0.001)


def approaches(fleet: Fleet, around_mw: Floats, clock: Clock) -> Iterator[tuple[Floats, Floats]]:
    """Limits on each period's outputs that leave a feasible point in reach of the next; better ones if asked again."""
    windows = fleet.windows
    span_mw = windows.high_mw - windows.low_mw
    for share in TRUST if fleet.losses.varies else TRUST[:1]:
        low_mw = np.clip(around_mw - share * span_mw, windows.low_mw, windows.high_mw)
        high_mw = np.clip(around_mw + share * span_mw, windows.low_mw, windows.high_mw)
        path = _path(replace(fleet, windows=replace(windows, low_mw=low_mw, high_mw=high_mw)), around_mw, clock)
        if path is None:
            return
        around_mw, reached_mw = path
        least_mw, most_mw = np.full(span_mw.shape, -np.inf), np.full(span_mw.shape, np.inf)
        for period in range(1, fleet.periods):
            least_mw[period - 1] = reached_mw[period] - windows.rise_mw(period)
            most_mw[period - 1] = around_mw[period] + windows.fall_mw(period)
        yield least_mw, most_mw


def _path(fleet: Fleet, around_mw: Floats, clock: Clock) -> tuple[Floats, Floats] | None:
    """Outputs that are cheapest on the smooth part of the costs; and the same plus reserve that shares the ramp."""
    smooth = replace(fleet, curves=replace(fleet.curves, valve_amplitude=fleet.curves.valve_amplitude[..., :0]))
    horizon = Horizon.of(smooth, tangent_pieces(smooth, first_touches(smooth)))
    horizon.add_balance(around_mw)
    for band in reserve_bands(fleet):
        rows = horizon.add_band(band)
        if band.penalty_per_mwh is not None:
            horizon.add_slack(rows, band.penalty_per_mwh * fleet.lengths_h)
    outcome = horizon.solve_with_zones(clock)
    if outcome.x is None:
        return None
    power_mw = horizon.power_mw(outcome.x)
    shared = horizon.held[[product.shares_ramp for product in fleet.products]]
    return power_mw, power_mw + outcome.x[shared].sum(axis=0)
