"""One solve of all the periods that are left, to learn when fuel, emissions, water and stored energy are worth most."""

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
from gridcommit.windows.coarse import coarse_case, costs, counted, per_mwh, size, units_of, with_part_loads
from gridcommit.windows.payments import PENALTIES, payments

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
    study = case.study.model_copy(update={"method": "milp", "options": {}, "gap": max(case.study.gap, LEAST_GAP)})
    case = case.model_copy(update={"study": study})
    if (result := _solved(case, clock)) is None:
        return None
    finer = None if is_exact else with_part_loads(rest, case, result)
    if finer and (found := _solved(finer, clock)) and found.status != "infeasible":
        case, result = finer, found

    def whole(values: Any) -> Floats:
        return np.concatenate([np.zeros(first), values])

    return Outlook(
        is_exact=is_exact,
        is_feasible=result.status != "infeasible",
        use={name: whole(use) for name, use in span_use_by_period(case, result).items() if name in weights},
        level_mwh={store.name: whole(result.units[store.name].level) for store in case.storage},
        paid=whole(payments(case, result, left)),
    )


def _solved(case: Case, clock: Clock) -> Result | None:
    try:
        with Context(threads=1, clock=clock) as context:
            result = choose(case).solve(case, context)
    except (NoScheduleError, SolverError):
        return None
    return result if result.units else None


def _paced(case: Case, starts: list[int], weights: dict[str, Floats], price_share: float) -> Case:
    """With a small penalty on any stretch of windows that strays from its even share. It settles ties."""
    edges = [*starts[:: -(-len(starts) // MOST_STRETCHES)], case.time.periods]
    unit_costs = [per_mwh(case, unit, costs(case, unit)) for unit in units_of(case)]
    price = price_share * float(np.median([cost for cost in unit_costs if cost > 0] or [1.0]))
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
