"""The range of each thermal and profiled unit, and the room in it for reserve."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.results.checker.audit import Audit
from gridcommit.results.checker.series import column
from gridcommit.results.checker.states import States


def check_outputs(audit: Audit, states: States) -> None:
    case = audit.case
    thermal, profiled, idle_mw = case.thermal_units, case.profiled_units, _trajectories_mw(audit, states)
    low_mw, high_mw = (np.where(states.on, states.limit(thermal, field), idle_mw) for field in ("min_mw", "max_mw"))
    for units, rows, least_mw, most_mw in (
        (thermal, audit.thermal, low_mw, high_mw),
        (profiled, audit.profiled, column(u.min_mw for u in profiled), column(u.max_mw for u in profiled)),
    ):
        power = audit.power[rows]
        audit.require("minimum output", units, least_mw - (power - audit.down[rows]))
        audit.require("maximum output", units, power + audit.up[rows] - most_mw)

    for row, unit in enumerate(case.thermal_units):
        for low, high in unit.prohibited_mw:
            depth = np.minimum(audit.power[row] - low, high - audit.power[row]) * states.on[row]
            audit.require("prohibited zone", [unit], depth[None])


def _trajectories_mw(audit: Audit, states: States) -> Floats:
    """What each thermal unit gives on its way up to a run and down from one."""
    mw, edges_h = np.zeros(states.on.shape), np.append(0.0, np.cumsum(audit.hours))
    for row, unit in enumerate(audit.case.thermal_units):
        if not (unit.starting_mw or unit.stopping_mw):
            continue
        step_h, out = unit.trajectory_step_h, states.outage[row]
        paths = [
            (unit.starting_mw, edges_h[t] - step_h * len(unit.starting_mw), t)
            for t in np.flatnonzero(states.starts[row]).tolist()
        ]
        paths += [(unit.stopping_mw, edges_h[t], t) for t in np.flatnonzero(states.stops[row]).tolist()]
        if unit.initial_h and unit.initial_h < 0 and not unit.initial_outage:
            paths.append((unit.stopping_mw, unit.initial_h, 0))
        for steps_mw, began_h, switch in paths:
            for step, step_mw in enumerate(steps_mw):
                from_h = began_h + step * step_h
                overlap_h = np.minimum(edges_h[1:], from_h + step_h) - np.maximum(edges_h[:-1], from_h)
                for t in np.flatnonzero(overlap_h > 0).tolist():
                    if not out[min(t, switch) : max(t, switch) + 1].any():
                        mw[row, t] += step_mw * overlap_h[t] / audit.hours[t]
    return mw


def check_idle_units(audit: Audit, whole_case: Case) -> None:
    for unit in whole_case.resources():
        if unit.name not in audit.unit_row and (plan := audit.result.units.get(unit.name)):
            series = [plan.on, plan.power, plan.reserve, plan.charge, plan.discharge, *plan.reserves.values()]
            audit.require("out of service", [unit], np.abs(audit.table(series)).max(axis=0, keepdims=True))
