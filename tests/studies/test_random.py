"""Random small cases that mix every feature. Set RANDOM_CASES to try more of them."""

import os
import random
from functools import cache

import pytest

from gridcommit.case import Load
from gridcommit.case.active import active
from gridcommit.case.changes import with_commitment
from gridcommit.case.features import features
from gridcommit.methods import METHODS
from gridcommit.results.accounts import schedule_cost, span_use
from gridcommit.results.checker import check
from tests.studies.further_generator import further_case
from tests.studies.generator import random_case
from tests.studies.reference import is_exact, reference
from tests.studies.solves import both_methods, solved

SEEDS = range(int(os.environ.get("RANDOM_CASES", "24")))
GAP = 1e-5


@cache
def best(seed):
    return reference(random_case(seed))


@cache
def least(seed):
    """No schedule costs less than this one, and if this is None there is none."""
    return best(seed) if is_exact(random_case(seed)) else reference(random_case(seed), below=True)


def test_the_cases_hold_every_feature_that_the_methods_honour():
    cases = [make(seed) for make in (random_case, further_case) for seed in SEEDS]
    assert {feature for case in cases for feature in features(active(case))} >= METHODS["milp"].honours


@pytest.mark.parametrize("seed", SEEDS)
def test_the_checker_accepts_the_reference_and_three_costings_agree(seed):
    case, schedule = random_case(seed), best(seed)
    if schedule is None:
        pytest.skip("the case is infeasible")
    verdict = check(case, schedule if is_exact(case) else schedule.model_copy(update={"total_cost": None}))
    assert verdict.ok, str(verdict)
    assert schedule_cost(active(case), schedule) == pytest.approx(verdict.total_cost)
    assert span_use(active(case), schedule) == pytest.approx({n: use.used for n, use in verdict.audit.limits.items()})


@both_methods
@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_lies_between_the_bound_and_the_cost(seed, method):
    case, schedule = random_case(seed), best(seed)
    result = solved(case, method, GAP)
    if result.status == "infeasible":
        assert schedule is None
        assert result.violations
        return
    round_off = 1e-6 * abs(result.total_cost) + 1e-4
    assert result.status == "optimal"
    assert result.total_cost >= least(seed).total_cost - round_off
    # The reference's straight lines may rule out what a quadratic just allows.
    if schedule is not None:
        assert result.lower_bound <= schedule_cost(active(case), schedule) + round_off


@both_methods
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 3])
def test_a_price_is_the_cost_of_a_little_more_load(seed, method):
    """At a kink it may lie anywhere between the saving from a little less and the cost of a little more."""
    case, rng, step_mw = random_case(seed, convex=True), random.Random(seed), 0.2
    result = solved(case, method, GAP)
    if result.status == "infeasible":
        pytest.skip("the case is infeasible")
    fixed = with_commitment(case, {name: plan.on for name, plan in result.units.items()})
    bus, period = rng.choice(sorted(result.prices)), rng.randrange(case.time.periods)
    at_bus = bus if active(case).network else case.loads[0].bus

    def cost_with(mw):
        extra = Load(name="extra", bus=at_bus, mw=tuple(mw * (t == period) for t in range(case.time.periods)))
        again = solved(fixed.model_copy(update={"loads": (*fixed.loads, extra)}), "milp", gap=1e-8)
        return float("inf") if again.status == "infeasible" else again.total_cost

    less, same, more = (cost_with(mw) / (step_mw * case.time.lengths_h()[period]) for mw in (-step_mw, 0, step_mw))
    price = result.prices[bus][period]
    tolerance = 0.01 + 1e-3 * abs(price)
    assert same - less - tolerance <= price <= more - same + tolerance
