"""A combined cycle as several rows of the fleet: the plant, which starts and stops, and one for each configuration.

All of them keep the unit's name, so that whatever names the unit covers them all.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Configuration, Series, ThermalUnit
from gridcommit.case.values import by_period, fixed_status, initial_state_h

NO_CONFIGURATION = -1


@dataclass(frozen=True, kw_only=True)
class Plant:
    """Arrays are by configuration. A cost is infinite for what the unit cannot do."""

    row: int
    rows: Ints
    change_cost: Floats
    """By the one left and the one entered, like `change_h`."""
    change_h: Floats
    start_cost: Floats
    stop_cost: Floats
    initial: int
    initial_h: float


def plant_of(unit: ThermalUnit, row: int, first_row: int) -> Plant:
    number = {one.name: k for k, one in enumerate(unit.configurations)}
    cost = np.full((len(number), len(number)), np.inf if unit.transitions else 0.0)
    time_h = np.zeros(cost.shape)
    for change in unit.transitions:
        at = number[change.from_configuration], number[change.to_configuration]
        cost[at], time_h[at] = change.cost, change.time_h
    np.fill_diagonal(cost, np.inf)
    return Plant(
        row=row,
        rows=first_row + np.arange(len(number)),
        change_cost=cost,
        change_h=time_h,
        start_cost=np.array([one.start_cost if one.may_start else np.inf for one in unit.configurations]),
        stop_cost=np.array([0.0 if one.may_stop else np.inf for one in unit.configurations]),
        initial=number.get(unit.initial_configuration or "", NO_CONFIGURATION),
        initial_h=unit.initial_configuration_h or initial_state_h(unit) or math.inf,
    )


def plant_row(unit: ThermalUnit) -> ThermalUnit:
    """It has the unit's starts, stops and minimum times, and no output."""
    no_limits = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "start_limit_mw", "stop_limit_mw", "reserve_per_mw")
    update: dict[str, Any] = {
        **dict.fromkeys((*no_limits, "regulation_min_mw", "regulation_max_mw", "initial_mw", "initial_min_mw")),
        "initial_h": initial_state_h(unit),
        "min_mw": 0.0,
        "max_mw": 0.0,
        "prohibited_mw": (),
        "emission_t_per_h": {},
    }
    return unit.model_copy(update=update)


def configuration_row(unit: ThermalUnit, one: Configuration, periods: int) -> ThermalUnit:
    """Its starts and stops are every entry and exit. It still has the limits that hold only at the plant's own."""
    min_mw = np.maximum(by_period(one.min_mw, periods), by_period(unit.min_mw, periods))
    max_mw = np.minimum(by_period(one.max_mw, periods), by_period(unit.max_mw, periods))
    barred = (min_mw > max_mw) | fixed_status(unit, periods)[1]
    state_h, is_initial = initial_state_h(unit), one.name == unit.initial_configuration
    update: dict[str, Any] = {
        **dict.fromkeys(("start_tiers", "start_caps", "run_caps", "starting_mw", "stopping_mw"), ()),
        **dict.fromkeys(("configurations", "transitions"), ()),
        **dict.fromkeys(("min_down_h", "cooling_cost", "stop_cost"), 0.0),
        **{field: getattr(one, field) for field in ("cost_per_h", "heat_mmbtu_per_h", "min_up_h")},
        **{
            field: own
            for field in ("ramp_up_mw_per_h", "ramp_down_mw_per_h")
            if (own := getattr(one, field)) is not None
        },
        "min_mw": _series(min_mw),
        "max_mw": _series(max_mw),
        "must_run": False,
        "status": tuple(False if is_barred else None for is_barred in barred) if barred.any() else None,
        "initial_h": (unit.initial_configuration_h or state_h) if is_initial else state_h and -math.inf,
        "initial_mw": unit.initial_mw if is_initial else None,
    }
    return unit.model_copy(update=update)


def _series(values: Floats) -> Series:
    return tuple(values.tolist()) if np.ptp(values) else float(values[0])
