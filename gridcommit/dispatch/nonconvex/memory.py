"""How much memory a grid needs, and a step that fits."""

from itertools import count

import numpy as np

from gridcommit.dispatch.common.fleet import Fleet, headroom_mw
from gridcommit.errors import InputError, Problem

CHOICE_BYTES = 160
ENTRY_BYTES = 8
WORKING_STAGES = 16
"""The stages in hand, with their working copies, take as much as this many finished ones."""


def require_fit(fleet: Fleet, step_mw: float, memory_mb: float, *, reserve_levels: bool) -> None:
    span_mw = (fleet.windows.high_mw - fleet.windows.low_mw).max(axis=0)
    valve_points = span_mw * fleet.curves.valve_rad_per_mw[0].sum(axis=-1) / np.pi
    if CHOICE_BYTES * valve_points.sum() > memory_mb * 1e6:
        place = f"thermal unit {fleet.names[valve_points.argmax()]!r}"
        message = f"its {valve_points.max():,.0f} valve points need more than the {memory_mb:g} MB of memory_mb"
        remedy = "Check that it is in radians per MW."
        raise InputError(Problem(place=place, field="valve_rad_per_mw", message=message, remedy=remedy))
    if _bytes_needed(fleet, step_mw, reserve_levels=reserve_levels) > memory_mb * 1e6:
        raise too_large(fleet, step_mw, memory_mb)


def _bytes_needed(fleet: Fleet, step_mw: float, *, reserve_levels: bool) -> float:
    """For the largest period: its choices, and for each unit every total that can still meet the demand.

    With `reserve_levels`, each total has every level of reserve too. Dominance and bounds leave far fewer.
    """
    low, span = fleet.windows.low_mw, fleet.windows.high_mw - fleet.windows.low_mw
    before, whole = span.cumsum(axis=1), span.sum(axis=1, keepdims=True)
    wanted = fleet.demand_mw[:, None] - low.sum(axis=1, keepdims=True)
    width_mw = np.maximum(np.minimum(before, wanted) - np.maximum(wanted - (whole - before), 0.0), 0.0)
    totals = (width_mw / step_mw + 1) * (span > 0)
    entries = totals.sum(axis=1)
    if reserve_levels and fleet.products:
        most_mw = headroom_mw(low, fleet.windows.top_mw, fleet.spinning_cap_mw, np.full(low.shape[1], np.inf))
        levels = np.clip(fleet.products[0].required_mw, 0.0, most_mw.sum(axis=1)) / step_mw + 1
        entries += levels * (entries + WORKING_STAGES * totals.max(axis=1, initial=0.0))
    choice_bytes = CHOICE_BYTES + 2 * ENTRY_BYTES * fleet.curves.hinge_mw.shape[-1]
    return float((choice_bytes * whole[:, 0] / step_mw + ENTRY_BYTES * entries).max())


def too_large(fleet: Fleet, step_mw: float, memory_mb: float) -> InputError:
    steps_mw = (round(digit * 10.0**power, 12) for power in count(-9) for digit in (1, 2, 5))
    widest_mw = float(fleet.windows.high_mw.max(initial=0.0))
    fitting_mw = next(
        mw
        for mw in steps_mw
        if mw > step_mw and (mw > widest_mw or _bytes_needed(fleet, mw, reserve_levels=True) <= memory_mb * 1e6)
    )
    return InputError(
        Problem(
            place="study",
            field="options.step_mw",
            message=f"a grid of {step_mw:g} MW needs more than the {memory_mb:g} MB that memory_mb allows a period",
            remedy=f"A step of {fitting_mw:g} MW fits: use --set study.options.step_mw={fitting_mw:g}.",
        )
    )
