"""The fixed-region version: each output stays on the side of its reserve peak where the first dispatch put it."""

from dataclasses import replace

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.dispatch.common.fleet import Fleet
from gridcommit.dispatch.dynamic.subproblem import Plan


def within_regions(fleet: Fleet, power_mw: Floats) -> Fleet:
    """On either side of the peak, a unit's reserve is linear in its output."""
    windows = fleet.windows
    peaked = (fleet.limits.reserve_per_mw > 0) & (fleet.limits.reserve_per_mw < np.inf)
    peak_mw = np.clip(windows.top_mw / (1 + fleet.limits.reserve_per_mw), windows.low_mw, windows.high_mw)
    low_mw = np.where(peaked & (power_mw > peak_mw), peak_mw, windows.low_mw)
    high_mw = np.where(peaked & (power_mw <= peak_mw), peak_mw, windows.high_mw)
    return replace(fleet, windows=replace(windows, low_mw=low_mw, high_mw=high_mw))


def admits(fleet: Fleet, plan: Plan) -> bool:
    return bool(
        np.allclose(plan.power_mw, np.clip(plan.power_mw, fleet.windows.low_mw, fleet.windows.high_mw), 0, 1e-9)
    )
