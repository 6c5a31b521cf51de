"""A thermal unit's states: the reason for each, and what the other would cost."""

from contextlib import suppress

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case, ThermalUnit
from gridcommit.case.active import active
from gridcommit.case.changes import apply_settings
from gridcommit.case.features import features
from gridcommit.case.values import by_period, cost_terms
from gridcommit.commitment.economic_dispatch.dispatch import dispatch
from gridcommit.commitment.methods.reasons import economic_reasons
from gridcommit.commitment.parameters import Parameters
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Clock, Context
from gridcommit.errors import DeadlineError
from gridcommit.explanation.forcing import dual_search, forced
from gridcommit.explanation.marginal import ways_to_run
from gridcommit.explanation.record import State
from gridcommit.methods import METHODS
from gridcommit.model.rates import rate_of
from gridcommit.model.region import Region
from gridcommit.results.reasons import DICTATED, PRICE, REASONS, reasons_of
from gridcommit.results.result import Result
from gridcommit.solving import solve_case

# The bound's rounds end at a share of the gap, and one state is worth far less than a study's usual gap.
BOUND_GAP = 1e-4


def states_of(case: Case, result: Result, unit: ThermalUnit, period: int | None, time_limit_s: float) -> list[State]:
    """For one period, from 0, or for all."""
    plan, periods = result.units[unit.name], case.time.periods
    asked = range(periods) if period is None else [period]
    letters = _letters(case, result, unit)
    fine = case.model_copy(update={"study": case.study.model_copy(update={"gap": min(case.study.gap, BOUND_GAP)})})
    with Context(clock=Clock().limited_to(time_limit_s)) as context:
        work = Workspace(active(fine), context, Parameters())
        bounds = np.where([letter in DICTATED for letter in letters], np.inf, -np.inf)
        penalties = np.full(periods, np.nan)
        if _can_price(work.case, result) and (bounds[asked] < np.inf).any():
            search = dual_search(work, result)
            if not result.input_digests:
                letters = _letters(case, _with_reasons(result, search), unit)
            found = forced(search, result, [one.name for one in work.case.thermal_units].index(unit.name), period)
            bounds, penalties = np.maximum(bounds, found.bounds), found.penalties
    if result.lower_bound is not None:
        bounds = np.maximum(bounds, result.lower_bound)

    assert result.total_cost is not None
    prices = result.prices.get(result.accounts[unit.name].bus if unit.name in result.accounts else unit.bus)
    costs = _cost_per_mwh(case, unit, np.where(plan.on, plan.power, by_period(unit.max_mw, periods)))
    return [
        State(
            period=t + 1,
            on=bool(plan.on[t]),
            reason=REASONS.get(letters[t], REASONS[PRICE]),
            power_mw=plan.power[t],
            price=prices[t] if prices else None,
            cost_per_mwh=_finite(costs[t]),
            can_switch=bool(bounds[t] < np.inf),
            least_own_loss=_finite(penalties[t]) if bounds[t] < np.inf else None,
            forced_bound=_finite(bounds[t]),
            least_extra_cost=_finite(bounds[t] - result.total_cost),
        )
        for t in asked
    ]


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _can_price(case: Case, result: Result) -> bool:
    """A bound from a model that lacks part of the case would not be one."""
    is_honoured = all(feature in METHODS["column-generation"].honours for feature in features(case))
    return is_honoured and result.status != "infeasible" and case.study.objective == "cost" and not result.voltages


def _letters(case: Case, result: Result, unit: ThermalUnit) -> str:
    return reasons_of(case, result).get(unit.name, PRICE * case.time.periods)


def _with_reasons(result: Result, search: Search) -> Result:
    """For a result from before they had reasons, or from another tool. Its commitment is dispatched to find them."""
    units, on = search.work.case.thermal_units, search.system.fleet.must_on.copy()
    on[: len(units)] = [result.units[unit.name].on for unit in units]
    with suppress(DeadlineError):
        if found := dispatch(search.work, search.rows, Region.of_commitment(on), for_prices=True):
            return result.model_copy(update={"reasons": economic_reasons(search.system, found, search.rows)})
    return result


def _cost_per_mwh(case: Case, unit: ThermalUnit, mw: Floats) -> Floats:
    """NaN for a unit that has several ways to run, as its output does not tell its cost."""
    ways = ways_to_run(unit)
    is_known = (mw > 0) & (len(ways) == 1)
    return np.asarray(rate_of(cost_terms(case, ways[0]), ways[0].min_mw, mw) / np.where(is_known, mw, np.nan))


def solved_again(case: Case, result: Result, unit: ThermalUnit, state: State, time_limit_s: float) -> State:
    """The state, with what a whole solve finds and proves when the other is forced."""
    status = list(unit.status or (None,) * case.time.periods)
    status[state.period - 1] = not state.on
    held = unit.model_copy(update={"status": tuple(status)})
    case = case.model_copy(update={"thermal_units": tuple(held if u is unit else u for u in case.thermal_units)})
    with Context(neighbour=result, clock=Clock().limited_to(time_limit_s)) as context:
        again = solve_case(apply_settings(case, {"study.method": "auto", "study.options": {}}), context)
    if again.status == "infeasible":
        # Windows can fail where the whole horizon would not.
        is_proof = case.study.window_h is None and case.study.block_h is None
        impossible = {"can_switch": False, "least_own_loss": None, "forced_bound": None, "least_extra_cost": None}
        return state.model_copy(update=impossible) if is_proof else state
    assert again.total_cost is not None and result.total_cost is not None
    bound = max((one for one in (state.forced_bound, again.lower_bound) if one is not None), default=None)
    return state.model_copy(
        update={
            "forced_bound": bound,
            "least_extra_cost": None if bound is None else bound - result.total_cost,
            "found_extra_cost": again.total_cost - result.total_cost,
        }
    )
