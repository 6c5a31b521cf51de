"""What one window hands to the next."""

import math
from dataclasses import dataclass
from typing import Any

from gridcommit.case import Case, ThermalUnit
from gridcommit.case.slices import cut
from gridcommit.case.values import initial_state_h
from gridcommit.model.rules import RULES
from gridcommit.results.accounts import span_use
from gridcommit.results.result import Result, UnitSchedule

LONG_H = 1e6
"""Stands for a state that has held since before anyone counted."""


@dataclass(frozen=True)
class State:
    initial: dict[str, dict[str, Any]]
    """By unit, the fields that describe it before the window. Empty at first: the case's own then hold."""
    used: dict[str, float]
    """By cap, fuel limit and budget."""

    def starting(self, case: Case, first: int, end: int) -> Case:
        """Some periods of the case, beginning in this state. Totals and final levels are still the whole case's."""
        part = cut(case, first, end - first)
        carried = {
            kind: tuple(unit.model_copy(update=self.initial.get(unit.name)) for unit in getattr(part, kind))
            for kind in ("thermal_units", "storage")
        }
        study = case.study.model_copy(update={"window_h": None, "block_h": None, "look_ahead_h": 0.0})
        return part.model_copy(update={**carried, "study": study, "notes": ()})

    def after(self, case: Case, first: int, end: int, kept: Result) -> "State":
        part = self.starting(case, first, end)
        lengths_h = part.time.lengths_h()
        initial = {unit.name: _thermal(unit, kept.units[unit.name], lengths_h) for unit in part.thermal_units}
        for store in part.storage:
            level = kept.units[store.name].level
            assert level, "a method gives each store's level"
            initial[store.name] = {"initial_mwh": max(level[-1], 0.0)}
        used = self.used | {name: self.used.get(name, 0.0) + use for name, use in span_use(part, kept).items()}
        return State(initial, used)


def _thermal(unit: ThermalUnit, plan: UnitSchedule, lengths_h: tuple[float, ...]) -> dict[str, Any]:
    is_on = bool(plan.on[-1])
    began = max((t + 1 for t, on in enumerate(plan.on) if bool(on) != is_on), default=0)
    held_h, before_h = math.fsum(lengths_h[began:]), initial_state_h(unit)
    if began == 0 and before_h is None:
        held_h = LONG_H
    elif began == 0 and before_h is not None and (before_h > 0) == is_on:
        held_h = min(held_h + abs(before_h), LONG_H)
    return {
        "initial_h": round(held_h if is_on else -held_h, 12),
        "initial_mw": plan.power[-1] if is_on else 0.0,
        "initial_reserve_mw": max(plan.reserve[-1], 0.0) if is_on and plan.reserve else 0.0,
        "initial_min_mw": unit.min_mw[-1] if isinstance(unit.min_mw, tuple) else None,
        "ramp_at_first_start": True,
        **{name: value for rule in RULES for name, value in rule.carried(unit, plan.on, lengths_h).items()},
    }
