"""What a schedule pays where a user's priced limit gives way: shedding and penalties."""

from collections.abc import Collection

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case, Reserve, Series
from gridcommit.case.limits import Band
from gridcommit.case.slices import AMOUNTS
from gridcommit.case.values import by_period
from gridcommit.results.checker import check
from gridcommit.results.result import Result

PENALTIES = {"emission_caps": "penalty_per_t", "fuel_limits": "penalty_per_mmbtu", "energy_budgets": "penalty_per_mwh"}


def payments(case: Case, result: Result, spans: Collection[str]) -> Floats:
    """By period. Of the limits over a span only those named count, each in its last period."""
    periods, hours = case.time.periods, np.array(case.time.lengths_h())
    paid = np.zeros(periods)
    for load in case.loads:
        if load.name in result.shed:
            paid += hours * result.shed[load.name] * by_period(load.shed_price_per_mwh, periods, 0.0)
    lines, others = _penalties_per_mwh(case)
    over_spans = {
        limit.name: (penalty, limit.last_period or periods)
        for kind in AMOUNTS
        for limit in getattr(case, kind)
        if limit.name in spans and (penalty := getattr(limit, PENALTIES[kind]))
    }
    audit = check(case, result).audit if lines or others or over_spans else None
    for passed in audit.penalised if audit else ():
        if passed.period is not None:
            price, t = (lines if passed.limit == "line" else others).get(passed.where, 0.0), passed.period - 1
            paid[t] += passed.amount * hours[t] * (price[t] if isinstance(price, tuple) else price)
        elif passed.where in over_spans:
            penalty, last_period = over_spans[passed.where]
            paid[last_period - 1] += passed.amount * penalty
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
