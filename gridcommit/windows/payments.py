"""What a schedule pays where a user's priced limit gives way: shedding and penalties."""

from collections.abc import Mapping

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case, Reserve, Series
from gridcommit.case.limits import Band
from gridcommit.case.slices import AMOUNTS
from gridcommit.case.values import by_period
from gridcommit.results.accounts import span_use_by_period
from gridcommit.results.checker import check
from gridcommit.results.result import Result

PENALTIES = {"emission_caps": "penalty_per_t", "fuel_limits": "penalty_per_mmbtu", "energy_budgets": "penalty_per_mwh"}


def payments(case: Case, result: Result, left: Mapping[tuple[str, str], float]) -> Floats:
    """By period. `left` is what remains of the user's own limits over a span, by name and field."""
    periods, hours = case.time.periods, np.array(case.time.lengths_h())
    paid = np.zeros(periods)
    for load in case.loads:
        if load.name in result.shed:
            paid += hours * result.shed[load.name] * by_period(load.shed_price_per_mwh, periods, 0.0)
    lines, others = _penalties_per_mwh(case)
    audit = check(case, result).audit if lines or others else None
    for passed in audit.penalised if audit else ():
        if passed.period is not None:
            price, t = (lines if passed.limit == "line" else others).get(passed.where, 0.0), passed.period - 1
            paid[t] += passed.amount * hours[t] * (price[t] if isinstance(price, tuple) else price)
    return paid + _over_spans(case, result, left)


def _over_spans(case: Case, result: Result, left: Mapping[tuple[str, str], float]) -> Floats:
    """A most amount is paid for in the periods that pass it, and a least one in its last period."""
    paid = np.zeros(case.time.periods)
    priced = [
        (limit, field, penalty)
        for kind, fields in AMOUNTS.items()
        for limit in getattr(case, kind)
        for field in fields
        if (limit.name, field) in left and (penalty := getattr(limit, PENALTIES[kind]))
    ]
    used = span_use_by_period(case, result) if priced else {}
    for limit, field, penalty in priced:
        over = np.append(0.0, used[limit.name].cumsum()) - left[limit.name, field]
        if field == "min_mwh":
            paid[(limit.last_period or len(paid)) - 1] += penalty * max(-over[-1], 0.0)
        else:
            paid += penalty * np.diff(np.maximum(over, 0.0))
    return paid


def least_penalty_per_mwh(case: Case) -> float:
    """The lowest price of a MWh that is shed, or that passes a priced limit. Infinite if there is none."""
    lines, others = _penalties_per_mwh(case)
    prices = [*lines.values(), *others.values(), *(load.shed_price_per_mwh for load in case.loads)]
    return min((float(np.min(price)) for price in prices if price), default=np.inf)


def _penalties_per_mwh(case: Case) -> tuple[dict[str, Series], dict[str, Series]]:
    """By branch, and by reserve product, group and interface."""
    branches, interfaces = (case.network.branches, case.network.interfaces) if case.network else ((), ())
    others: tuple[Reserve | Band, ...] = (*case.reserves, *case.groups, *interfaces)
    return (
        {branch.name: branch.penalty_per_mwh for branch in branches if branch.penalty_per_mwh},
        {one.name: one.penalty_per_mwh for one in others if one.penalty_per_mwh},
    )
