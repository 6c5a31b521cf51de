"""A cap on starts: by hand, in windows, and the unit's MILP against every pattern."""

import random

import numpy as np
import pytest

from gridcommit.case import Case, StartCap
from gridcommit.case.slices import between
from gridcommit.commitment.pricing.offer import make_offer
from gridcommit.commitment.pricing.units import exact_plans
from gridcommit.errors import InputError
from gridcommit.results.checker import check
from tests.commitment.systems import solve, workspace
from tests.commitment.units import random_offer, value_by_pattern
from tests.studies.generator import random_start_cap
from tests.studies.reference import start_penalty

methods = pytest.mark.parametrize("method", ["milp", "column-generation", "augmented-lagrangian"])


def peaks(*caps):
    """Four peaks of an hour. The peaker serves one for 1,000 and the reserve unit for 5,000; idling costs 6,000."""
    peaker = {"name": "peaker", "max_mw": 50, "cost_per_h": {"constant": 1000}, "initial_h": -5, "start_caps": caps}
    return Case(
        time={"periods": 28},
        thermal_units=[peaker, {"name": "dear", "max_mw": 50, "cost_per_h": {"linear": 100}}],
        loads=[{"name": "load", "mw": ([50] + [0] * 6) * 4}],
    )


CAPS = {
    "none": ([], 4000),
    "the whole study": ([{"max_starts": 1}], 16_000),
    "each span": ([{"max_starts": 1, "span_h": 14}], 12_000),
    "one span": ([{"max_starts": 0, "from_h": 7, "span_h": 7, "repeats": False}], 5000),
    "priced": ([{"max_starts": 1, "span_h": 14, "penalty_per_start": 300}], 4600),
    "priced too high": ([{"max_starts": 1, "span_h": 14, "penalty_per_start": 4500}], 12_000),
    "begun before": ([{"max_starts": 2, "span_h": 14, "from_h": -4, "initial_starts": 1}], 8000),
    "two at once": ([{"max_starts": 1, "span_h": 14, "penalty_per_start": 300}, {"max_starts": 3}], 8300),
}


@pytest.mark.parametrize("name", ["each span", "priced"])
def test_the_augmented_lagrangian_keeps_it_and_its_bound_is_true(name):
    caps, cost = CAPS[name]
    result = solve(peaks(*caps), "augmented-lagrangian", options={"rounds": 2})
    assert result.lower_bound - 1e-3 <= cost <= result.total_cost + 1e-3


@pytest.mark.parametrize("method", ["milp", "column-generation"])
@pytest.mark.parametrize("name", CAPS)
def test_the_cost_is_that_worked_out_by_hand(name, method):
    caps, cost = CAPS[name]
    result = solve(peaks(*caps), method, gap=1e-6)
    assert (result.total_cost, result.lower_bound) == pytest.approx((cost, cost), rel=1e-4)


@pytest.mark.parametrize("name", [name for name in CAPS if name != "two at once"])
@pytest.mark.parametrize("window_h", [5, 14])
def test_windows_count_the_starts_of_those_before(name, window_h):
    caps, cost = CAPS[name]
    assert solve(peaks(*caps), "milp", window_h=window_h, look_ahead_h=3).total_cost == pytest.approx(cost)


def test_the_checker_names_the_start_too_many_and_charges_a_priced_one():
    free = solve(peaks(), "milp")
    faults = check(peaks({"max_starts": 3}), free).faults
    assert [(fault.limit, fault.where, fault.period) for fault in faults] == [("start cap", "peaker", 22)]
    assert check(peaks({"max_starts": 3, "penalty_per_start": 7}), free).total_cost == pytest.approx(4007)


def test_a_later_start_keeps_the_spans_where_they_were():
    later = between(peaks({"max_starts": 1, "span_h": 14}), 8, None)
    assert later.thermal_units[0].start_caps[0].from_h == -7


@methods
def test_a_status_that_needs_too_many_starts_is_named(method):
    case = peaks({"max_starts": 1})
    peaker = case.thermal_units[0].model_copy(update={"status": (True, False, None, True, *[None] * 24)})
    result = solve(case.model_copy(update={"thermal_units": (peaker, case.thermal_units[1])}), method)
    assert [(one.limit, one.where, one.period) for one in result.violations] == [("unit rules", "peaker", 4)]


def test_a_method_that_has_not_taken_it_up_refuses_it():
    with pytest.raises(InputError, match=r"does not honour caps on the number of starts \(peaker\)"):
        solve(peaks({"max_starts": 1}), "dynamic-dispatch")


def test_a_units_own_milp_finds_the_best_of_all_patterns():
    changed = 0
    for seed in range(100):
        case, power_price, reserve_price = random_offer(seed)
        cap = StartCap(**random_start_cap(random.Random(seed)))
        unit, values = case.thermal_units[0].model_copy(update={"start_caps": (cap,)}), {}
        free = value_by_pattern(case, power_price, reserve_price)
        for on, value in free.items():
            before = on[0] if unit.initial_h is None else unit.initial_h > 0
            penalty = start_penalty(unit, (int(before), *map(int, on)), case.time.lengths_h())
            values[on] = np.inf if penalty is None else value + penalty
        work = workspace(case.model_copy(update={"thermal_units": (unit,)}))
        money = work.system.money
        prices = {"power": power_price[None] / money, "reserve": reserve_price[None] / money, "tallies": np.zeros(0)}
        plans = exact_plans(work, prices, make_offer(work.system, prices), np.array([0]))
        assert plans.value[0] * money == pytest.approx(min(values.values()), abs=1e-4), seed
        changed += min(values.values()) > min(free.values()) + 1e-3
    assert changed >= 10
