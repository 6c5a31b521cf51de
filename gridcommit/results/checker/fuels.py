"""Which fuel a unit burns, what a supply can deliver, and what a contract costs."""

import math

import numpy as np

from gridcommit.results.checker.audit import Audit
from gridcommit.results.checker.series import outside, previous
from gridcommit.results.checker.spans import LITTLE, judge_span, within_span
from gridcommit.results.checker.states import States
from gridcommit.results.result import SumUse

SHARE = 1e-6


def check_second_fuels(audit: Audit, states: States) -> None:
    for row, unit in enumerate(audit.case.thermal_units):
        if second := unit.second_fuel:
            share = audit.table([audit.plans[row].second_fuel_share])
            wrong = outside(share, 0.0, second.max_share)
            if second.use != "blend":
                wrong = np.maximum(wrong, np.minimum(share, 1 - share))
            if second.use == "switch when off":
                is_known = second.initially is not None and (unit.initial_h, unit.initial_mw) != (None, None)
                before = previous(share, np.full((1, 1), second.initially) if is_known else share[:, :1])
                wrong = np.maximum(wrong, np.abs(share - before) * (states.on & states.was_on)[row])
            audit.require("second fuel", [unit], wrong, SHARE)


def check_fuel_deals(audit: Audit) -> None:
    for supply in audit.case.fuel_supplies:
        per_h = audit.burnt_mmbtu[supply.fuel][audit.rows(supply.units)].sum(axis=0) / audit.hours
        penalty = np.inf if supply.penalty_per_mmbtu is None else supply.penalty_per_mmbtu
        audit.require_or_pay("fuel supply", [supply], (per_h - supply.max_mmbtu_per_h)[None], np.full((1, 1), penalty))
        audit.sums[supply.name] = SumUse(kind="fuel supply", used=per_h.tolist(), max=supply.max_mmbtu_per_h)

    for contract in audit.case.fuel_contracts:
        burnt = audit.span_use[contract.name] = within_span(audit, contract, audit.burnt_mmbtu[contract.fuel])
        left, cost = max(float(burnt.sum()), contract.min_take_mmbtu), 0.0
        for tranche in contract.tranches:
            bought = min(left, math.inf if tranche.mmbtu is None else tranche.mmbtu)
            left, cost = left - bought, cost + bought * tranche.price_per_mmbtu
        # In a relaxed schedule, what is burnt beyond the tranches costs what the last does.
        cost += left * contract.tranches[-1].price_per_mmbtu
        audit.costs["fuel contracts"] += cost
        audit.cost_slack += 1e-4 * contract.tranches[-1].price_per_mmbtu
        most = None if contract.tranches[-1].mmbtu is None else sum(one.mmbtu or 0.0 for one in contract.tranches)
        judge_span(audit, "fuel contract", contract.name, float(burnt.sum()), (None, most), None, LITTLE["MMBTU"])
        audit.sums[contract.name] = SumUse(
            kind="fuel contract", used=burnt.tolist(), min=contract.min_take_mmbtu, max=most, cost=cost
        )
