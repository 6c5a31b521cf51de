"""Random small cases that mix a utility's further rules. Set RANDOM_CASES to try more of them in the slow suite."""

import os
from functools import cache

import pytest

from gridcommit.case.active import active
from gridcommit.case.changes import with_commitment
from gridcommit.case.validate import build_case
from gridcommit.commitment.methods.driver import drive
from gridcommit.commitment.proof.full_milp import FullMilp
from gridcommit.context import Context
from gridcommit.results.accounts import schedule_cost
from gridcommit.results.checker import check
from gridcommit.results.finish import finish
from tests.commitment.systems import workspace
from tests.commitment.test_steps import FORCED
from tests.studies.further_generator import further_case, further_data, twinned_case
from tests.studies.further_rules import RULES, without
from tests.studies.reference import is_exact, reference
from tests.studies.solves import both_methods, solved

WIDE = int(os.environ.get("RANDOM_CASES", "200"))
GAP = 1e-5


def seeds(quick, wide):
    return pytest.mark.parametrize(
        "seed", [pytest.param(s, marks=[pytest.mark.slow] * (s >= quick)) for s in range(wide)]
    )


@cache
def best(make, seed):
    return reference(make(seed))


@cache
def least(make, seed):
    """No schedule costs less than this one, and if this is None there is none."""
    return best(make, seed) if is_exact(make(seed)) else reference(make(seed), below=True)


def assert_agrees(result, make, seed, bounds=()):
    case, schedule = make(seed), best(make, seed)
    if result.status == "infeasible":
        assert schedule is None
        assert result.violations
        assert not result.units or check(case, result).ok
        return
    round_off = 1e-6 * abs(result.total_cost) + 1e-3
    assert result.status == "optimal"
    assert result.total_cost >= least(make, seed).total_cost - round_off
    # The reference's straight lines may rule out what a quadratic just allows.
    if schedule is not None:
        most = schedule.total_cost if is_exact(case) else schedule_cost(active(case), schedule)
        assert max([result.lower_bound, *bounds]) <= most + round_off


@seeds(12, WIDE)
def test_the_checker_accepts_the_reference_at_its_cost(seed):
    case, schedule = further_case(seed), best(further_case, seed)
    if schedule is None:
        pytest.skip("the case is infeasible")
    verdict = check(case, schedule if is_exact(case) else schedule.model_copy(update={"total_cost": None}))
    assert verdict.ok, str(verdict)


@both_methods
@seeds(12, WIDE)
def test_the_optimum_lies_between_the_bound_and_the_cost(seed, method):
    assert_agrees(solved(further_case(seed), method, GAP), further_case, seed)


@seeds(6, WIDE // 2)
def test_a_forced_step_never_passes_the_optimum_among_identical_units(seed):
    """The MILP ends the search from what the step has fixed and cut, so that a wrong fixing shows too."""
    (strategy, parameters, _), rounds = list(FORCED.values())[seed % len(FORCED)], []
    case = twinned_case(seed)
    with Context(threads=1, on_progress=rounds.append) as context:
        work = workspace(case, GAP, context, milp={"few_states": 0}, **parameters)
        result = finish(case, drive(work, [*strategy, FullMilp()]))
    assert_agrees(result, twinned_case, seed, [one.lower_bound for one in rounds if one.lower_bound is not None])


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_a_rule_changes_the_optimum_of_some_case(rule):
    for seed in range(200):
        data = further_data(seed)
        if (freed := without(data, rule)) != data and (schedule := best(further_case, seed)):
            other = reference(build_case(freed))
            if other and abs(other.total_cost - schedule.total_cost) > 0.05:
                return
    pytest.fail("it binds in no case")


def widened(limit, step, period, periods):
    """With this much more room, in one period if its bounds are by period."""

    def moved(bound, by):
        if bound is None or period is None:
            return None if bound is None else bound + by
        return tuple((bound[t] if isinstance(bound, tuple) else bound) + by * (t == period) for t in range(periods))

    signs = {"min": -1, "max": 1, "max_mmbtu_per_h": 1}
    return limit.model_copy(
        update={f: moved(getattr(limit, f), by * step) for f, by in signs.items() if hasattr(limit, f)}
    )


@both_methods
@seeds(6, WIDE // 2)
def test_a_limits_price_is_what_a_little_more_room_saves(seed, method):
    """At a kink it may lie anywhere between the saving from a little more and the cost of a little less."""
    case, step = further_case(seed, convex=True), 0.2
    result, hours = solved(case, method, GAP), case.time.lengths_h()
    if result.status == "infeasible":
        pytest.skip("the case is infeasible")
    fixed = active(with_commitment(case, {name: plan.on for name, plan in result.units.items()}))

    def cost(**parts):
        again = reference(fixed.model_copy(update=parts)) if is_exact(fixed) else None
        again = again or solved(fixed.model_copy(update=parts), "milp", gap=1e-8)
        return float("inf") if again.status == "infeasible" else again.total_cost

    same = cost()
    for kind in "period_limits", "span_limits", "fuel_supplies":
        for limit in getattr(fixed, kind):
            if kind != "fuel_supplies" and (limit.on or limit.starts):
                continue
            prices = result.sum_prices.get(limit.name, [0] * len(hours))
            t = max(range(len(hours)), key=lambda t, prices=prices: abs(prices[t]))
            period, size = (None, step) if kind == "span_limits" else (t, step * hours[t])
            others = [one for one in getattr(fixed, kind) if one is not limit]
            more, less = (cost(**{kind: (*others, widened(limit, by, period, len(hours)))}) for by in (step, -step))
            tolerance = 0.01 + 1e-3 * abs(prices[t])
            assert (same - more) / size - tolerance <= prices[t] <= (less - same) / size + tolerance, limit.name
    for contract in fixed.fuel_contracts:
        price, burnt = max(result.sum_prices.get(contract.name, [0])), sum(result.sums[contract.name].used)
        assert next_price(contract, burnt - step) - 0.01 <= price <= next_price(contract, burnt + step) + 0.01


def next_price(contract, burnt_mmbtu):
    if burnt_mmbtu < contract.min_take_mmbtu:
        return 0
    for tranche in contract.tranches:
        if tranche.mmbtu is None or (burnt_mmbtu := burnt_mmbtu - tranche.mmbtu) < 0:
            return tranche.price_per_mmbtu
    return float("inf")
