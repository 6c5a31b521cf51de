"""The state of a unit or store after some periods, as the fields that it begins the next with."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case, Storage, ThermalUnit
from gridcommit.case.changes import on_standby
from gridcommit.case.values import by_period, initial_state_h
from gridcommit.model.rules import RULES
from gridcommit.results.result import Result, UnitSchedule

LONG_H = 1e6
"""Stands for a state that has held since before anyone counted."""

FREE: dict[str, Any] = {
    **dict.fromkeys(("initial_h", "initial_mw", "initial_min_mw", "initial_configuration", "initial_configuration_h")),
    "initial_reserve_mw": 0.0,
    "initial_outage": False,
}

Outflow = tuple[tuple[float, float, float], ...]
"""Water on its way: from when and until when it left, in hours from now, and its MW."""


def free(unit: ThermalUnit) -> dict[str, Any]:
    """With no past."""
    return FREE | {"second_fuel": unit.second_fuel and unit.second_fuel.model_copy(update={"initially": None})}


def committed(case: Case, result: Result, first: int = 0) -> Case:
    """With its units on and off as in a result, from this period of it on."""
    periods = case.time.periods
    units = tuple(
        on_standby(unit, periods).model_copy(
            update={"status": tuple(map(bool, result.units[unit.name].on[first : first + periods]))}
        )
        for unit in case.thermal_units
    )
    return case.model_copy(update={"thermal_units": units})


def unit_after(unit: ThermalUnit, plan: UnitSchedule, lengths_h: tuple[float, ...]) -> dict[str, Any]:
    is_on, before_h = bool(plan.on[-1]), initial_state_h(unit)
    was_so = before_h is None or (before_h > 0) == is_on
    began, held_h = _last_run(plan.on, lengths_h, abs(before_h or LONG_H) if was_so else 0.0)
    was_out = np.full(len(lengths_h), unit.outage)[began:].any() or (began == 0 and unit.initial_outage)
    fields = {
        "initial_h": held_h if is_on else -held_h,
        "initial_mw": plan.power[-1] if is_on else 0.0,
        "initial_reserve_mw": max(plan.reserve[-1], 0.0) if is_on and plan.reserve else 0.0,
        "initial_min_mw": unit.min_mw[-1] if isinstance(unit.min_mw, tuple) else None,
        "initial_outage": bool(was_out and not is_on),
        "ramp_at_first_start": True,
        **{name: value for rule in RULES for name, value in rule.carried(unit, plan.on, lengths_h).items()},
    }
    if unit.configurations and plan.configuration:
        name = plan.configuration[-1]
        was_so = before_h is None or name == unit.initial_configuration
        in_it_h = abs(unit.initial_configuration_h or before_h or LONG_H) if was_so else 0.0
        fields["initial_configuration"] = name
        fields["initial_configuration_h"] = name and _last_run(plan.configuration, lengths_h, in_it_h)[1]
        for one in (one for one in unit.configurations if one.name == name):
            fields["initial_min_mw"] = max(float(by_period(x.min_mw, len(lengths_h))[-1]) for x in (unit, one))
    if unit.second_fuel and unit.second_fuel.use == "switch when off":
        burns_it = bool(plan.second_fuel_share and plan.second_fuel_share[-1] > 0.5)
        fields["second_fuel"] = unit.second_fuel.model_copy(update={"initially": burns_it if is_on else None})
    return fields


def _last_run(states: Sequence[object], lengths_h: tuple[float, ...], before_h: float) -> tuple[int, float]:
    """Where the last state began, and its hours, with those before the first period if it reaches back there."""
    began = max((t + 1 for t, state in enumerate(states) if state != states[-1]), default=0)
    return began, round(min(math.fsum(lengths_h[began:]) + (0.0 if began else before_h), LONG_H), 12)


def store_after(plan: UnitSchedule) -> dict[str, Any]:
    assert plan.level, "a method gives each store's level"
    overlap_mw = min(plan.charge[-1], plan.discharge[-1]) if plan.charge and plan.discharge else 0.0
    return {
        "initial_mwh": max(plan.level[-1], 0.0),
        "initial_mw": plan.power[-1],
        "initial_overlap_mw": max(overlap_mw, 0.0),
        "initial_outflow_mw": 0.0,
    }


def outflow_after(store: Storage, plan: UnitSchedule, lengths_h: tuple[float, ...], earlier: Outflow) -> Outflow:
    edges_h = list(accumulate(lengths_h, initial=0.0))
    mw = np.add(
        np.divide(plan.discharge or 0.0, by_period(store.discharge_efficiency, len(lengths_h))), plan.spill or 0.0
    )
    left = (
        *earlier,
        (-store.travel_h, 0.0, store.initial_outflow_mw),
        *zip(edges_h, edges_h[1:], mw.tolist(), strict=False),
    )
    now_h = edges_h[-1]
    return tuple((begin - now_h, end - now_h, mw) for begin, end, mw in left if mw and end + store.travel_h > now_h)


def arriving_mw(store: Storage, outflow: Outflow, lengths_h: tuple[float, ...]) -> Floats:
    """By period, in the store downstream."""
    edges_h = np.cumsum([0.0, *lengths_h]) - store.travel_h
    mwh = sum((mw * np.diff(np.clip(edges_h, begin, end)) for begin, end, mw in outflow), np.zeros(len(lengths_h)))
    return np.asarray(store.downstream_mwh_per_mwh * mwh / lengths_h)
