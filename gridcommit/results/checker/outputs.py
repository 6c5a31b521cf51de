"""The range of each thermal and profiled unit, and the room in it for reserve."""

import numpy as np

from gridcommit.case import Case
from gridcommit.results.checker.audit import Audit
from gridcommit.results.checker.series import column
from gridcommit.results.checker.states import States


def check_outputs(audit: Audit, states: States) -> None:
    case = audit.case
    for units, rows, on in (
        (case.thermal_units, audit.thermal, states.on),
        (case.profiled_units, audit.profiled, np.True_),
    ):
        power = audit.power[rows]
        audit.require("minimum output", units, column(u.min_mw for u in units) * on - (power - audit.down[rows]))
        audit.require("maximum output", units, power + audit.up[rows] - column(u.max_mw for u in units) * on)

    for row, unit in enumerate(case.thermal_units):
        for low, high in unit.prohibited_mw:
            depth = np.minimum(audit.power[row] - low, high - audit.power[row]) * states.on[row]
            audit.require("prohibited zone", [unit], depth[None])


def check_idle_units(audit: Audit, whole_case: Case) -> None:
    for unit in whole_case.resources():
        if unit.name not in audit.unit_row and (plan := audit.result.units.get(unit.name)):
            series = [plan.on, plan.power, plan.reserve, plan.charge, plan.discharge, *plan.reserves.values()]
            audit.require("out of service", [unit], np.abs(audit.table(series)).max(axis=0, keepdims=True))
