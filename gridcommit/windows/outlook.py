"""One solve of all the periods that are left, to learn when fuel, emissions, water and stored energy are worth most."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case, EnergyBudget
from gridcommit.case.features import features
from gridcommit.case.slices import AMOUNTS
from gridcommit.context import Clock, Context
from gridcommit.errors import NoScheduleError, SolverError
from gridcommit.methods import METHODS, SMALL_UNIT_PERIODS, choose
from gridcommit.results.accounts import span_use_by_period
from gridcommit.results.result import Result
from gridcommit.windows.coarse import coarse_case, counted, per_mwh, size, typical_cost_per_mwh, with_part_loads
from gridcommit.windows.payments import PENALTIES, payments
from gridcommit.windows.water_values import stored_per_mwh

# An outlook keeps to an even pace unless it gains this share of a typical cost. A coarse one may be wrong by more.
EXACT_PACE_PRICE = 1e-4
COARSE_PACE_PRICE = 0.05
MOST_STRETCHES = 26
# It only guides, so it is not worth a long proof.
LEAST_GAP = 1e-4

QUICK_SIZE = 5_000
"""The size up to which an outlook takes about as long as a window."""


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """Its arrays run over all the periods of the whole case, with zeros before its first."""

    is_exact: bool
    is_feasible: bool
    use: dict[str, Floats]
    """By cap, fuel limit and budget."""
    level_mwh: dict[str, Floats]
    paid: Floats
    """For shedding and penalties."""


@dataclass(frozen=True, kw_only=True)
class PricedOutlook(Outlook):
    cost: float
    limit_prices: dict[str, float]
    """For each tonne, MMBTU or MWh. Negative where a least total binds."""
    stored_per_mwh: dict[str, Floats]
    """By store, as each period begins."""


def look_over(rest: Case, first: int, starts: list[int], weights: dict[str, Floats], clock: Clock) -> Outlook | None:
    """The outlook for `rest`, the case from period `first` on. None if that is too large, or none is found in time.

    Windows begin at `starts`, and an even pace follows each limit's `weights`. Both count from `first`.
    """
    is_small = len(rest.thermal_units) * rest.time.periods <= SMALL_UNIT_PERIODS and size(rest) <= QUICK_SIZE
    is_exact = is_small and features(rest).keys() <= METHODS["milp"].honours
    if (case := rest if is_exact else coarse_case(rest)) is None:
        return None
    left = {
        (limit.name, field): amount
        for kind, fields in AMOUNTS.items()
        for limit in getattr(case, kind)
        for field in fields
        if (amount := getattr(limit, field)) is not None
    }
    case = _paced(case, starts, weights, EXACT_PACE_PRICE if is_exact else COARSE_PACE_PRICE)
    if (result := _solved(case, clock)) is None:
        return None
    finer = None if is_exact else with_part_loads(rest, case, result)
    if finer and (found := _solved(finer, clock)) and found.status != "infeasible":
        case, result = finer, found
    return _outlook(case, result, first, weights, left, is_exact=is_exact)


def price_over(whole: Case, starts: list[int], weights: dict[str, Floats], clock: Clock) -> PricedOutlook | None:
    """The outlook for a whole case from a linear program, with its multipliers. None also if that is infeasible."""
    if (case := coarse_case(whole)) is None:
        return None
    case = _paced(case, starts, weights, EXACT_PACE_PRICE)
    # A result gives one price for both sides of a budget, without its sign.
    floors = {one.name: f"{one.name}\nleast" for one in whole.energy_budgets if one.min_mwh is not None}
    budgets = [one.model_copy(update={"min_mwh": None}) if one.name in floors else one for one in case.energy_budgets]
    budgets += [
        one.model_copy(update={"name": floors[one.name], "max_mwh": None})
        for one in case.energy_budgets
        if one.name in floors
    ]
    result = _solved(case.model_copy(update={"energy_budgets": tuple(budgets)}), clock)
    if result is None or result.status == "infeasible" or not result.prices:
        return None
    prices = {
        name: result.limit_prices.get(name, 0.0) - result.limit_prices.get(floors.get(name, ""), 0.0)
        for name in weights
    }
    with suppress(NoScheduleError, SolverError):
        return PricedOutlook(
            **vars(_outlook(case, result, 0, weights, {}, is_exact=False)),
            cost=result.total_cost or 0.0,
            limit_prices=prices,
            stored_per_mwh=stored_per_mwh(case, result.prices, clock),
        )
    return None


def _outlook(
    case: Case,
    result: Result,
    first: int,
    names: Collection[str],
    left: dict[tuple[str, str], float],
    *,
    is_exact: bool,
) -> Outlook:
    def whole(values: Any) -> Floats:
        return np.concatenate([np.zeros(first), values])

    return Outlook(
        is_exact=is_exact,
        is_feasible=result.status != "infeasible",
        use={name: whole(use) for name, use in span_use_by_period(case, result).items() if name in names},
        level_mwh={store.name: whole(result.units[store.name].level) for store in case.storage},
        paid=whole(payments(case, result, left)),
    )


def _solved(case: Case, clock: Clock) -> Result | None:
    study = case.study.model_copy(update={"method": "milp", "options": {}, "gap": max(case.study.gap, LEAST_GAP)})
    case = case.model_copy(update={"study": study})
    try:
        with Context(threads=1, clock=clock) as context:
            result = choose(case).solve(case, context)
    except (NoScheduleError, SolverError):
        return None
    return result if result.units else None


def _paced(case: Case, starts: list[int], weights: dict[str, Floats], price_share: float) -> Case:
    """With a small penalty on any stretch of windows that strays from its even share. It settles ties."""
    edges = [*starts[:: -(-len(starts) // MOST_STRETCHES)], case.time.periods]
    price = price_share * typical_cost_per_mwh(case)
    update = {}
    for kind, fields in AMOUNTS.items():
        limits = list(getattr(case, kind))
        for limit in getattr(case, kind):
            weight = weights[limit.name]
            stretches = [(begin, end) for begin, end in pairwise(edges) if weight[begin:end].any()]
            rate = _most_per_mwh(case, limit) if len(stretches) > 1 else 0.0
            for begin, end in stretches if rate > 0 else ():
                share = float(weight[begin:end].sum() / weight.sum())
                amounts = {field: whole * share for field in fields if (whole := getattr(limit, field)) is not None}
                place = {
                    "name": f"{limit.name}\n{begin}",  # No name of a user's has a control character.
                    "first_period": max(begin + 1, limit.first_period),
                    "last_period": min(end, limit.last_period or end),
                }
                limits.append(limit.model_copy(update={**place, **amounts, PENALTIES[kind]: price / rate}))
        update[kind] = tuple(limits)
    return case.model_copy(update=update)


def _most_per_mwh(case: Case, limit: Any) -> float:
    if isinstance(limit, EnergyBudget):
        return 1.0
    return max((per_mwh(case, unit, counted(case, unit, limit)) for unit in case.thermal_units), default=0.0)
