"""Combined cycles: which configuration each is in, how it got there, and what that cost."""

import math

import numpy as np

from gridcommit.case import ThermalUnit
from gridcommit.results.checker.audit import HOURS, Audit
from gridcommit.results.checker.states import States


def check_configurations(audit: Audit, states: States) -> None:
    for row, unit in enumerate(audit.case.thermal_units):
        if unit.configurations:
            _follow(audit, states, row, unit)


def _follow(audit: Audit, states: States, row: int, unit: ThermalUnit) -> None:
    taken = audit.plans[row].configuration or []
    by_name = {one.name: one for one in unit.configurations}
    changes = {(one.from_configuration, one.to_configuration): one for one in unit.transitions}
    wrong = [
        (name in by_name) != on or (name is not None and not on) for name, on in zip(taken, states.on[row], strict=True)
    ]
    audit.require("configuration", [unit], np.array([wrong]) * 1.0, 0.5)
    if any(wrong):
        return

    is_free = unit.initial_h is None and unit.initial_mw is None
    now = taken[0] if is_free else unit.initial_configuration
    held_h = math.inf if is_free else unit.initial_configuration_h or unit.initial_h or math.inf
    barred, too_soon_h, cost = np.zeros((3, 1, audit.periods))
    for t, name in enumerate(taken):
        if name != now:
            needed_h = 0.0 if now is None else by_name[now].min_up_h
            if now is None:
                barred[0, t], cost[0, t] = not by_name[name or ""].may_start, by_name[name or ""].start_cost
            elif name is None:
                barred[0, t] = not by_name[now].may_stop
            elif change := changes.get((now, name)):
                cost[0, t], needed_h = change.cost, max(needed_h, change.time_h)
            else:
                barred[0, t] = bool(changes)
            too_soon_h[0, t] = 0.0 if now is None else needed_h - held_h
            now, held_h = name, 0.0
        held_h += audit.hours[t]
    audit.require("transition", [unit], barred * ~states.outage[row], 0.5)
    audit.require("configuration time", [unit], np.where(states.outage[row], 0.0, too_soon_h), HOURS)
    audit.pay("starts", [row], cost * states.starts[row])
    audit.pay("transitions", [row], cost * ~states.starts[row])
