import random

import numpy as np
import pytest

from gridcommit.case import Case, Load, Reserve, RunCap, Time
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.pricing.offer import make_offer
from gridcommit.commitment.pricing.unit_dp.flips import flip_values
from gridcommit.commitment.pricing.unit_dp.plans import best_plans
from gridcommit.context import Clock
from gridcommit.highs.mip import solve_mip
from gridcommit.model.linking import Linking
from gridcommit.model.region import Region
from tests.commitment.units import random_offer, random_unit, value_by_pattern

FIRST = np.array([0])


def offered(case, power_price, reserve_prices):
    system = case.derived(Linking, False).system
    prices = {
        "power": power_price[None] / system.money,
        "reserve": reserve_prices / system.money,
        "tallies": np.zeros(len(system.tallies.totals)),
    }
    return system, prices, make_offer(system, prices)


def milp_value(case, prices):
    linking = case.derived(Linking, False)
    system, fleet = linking.system, linking.system.fleet
    blocks = Blocks(linking, system.tangents, Region.whole(fleet))
    earned = np.concatenate([[0.0], prices["power"].ravel(), prices["reserve"].ravel(), prices["tallies"]])
    blocks.program.cost -= blocks.totals.T @ earned
    blocks.program.offset -= blocks.settled_totals @ earned
    return solve_mip(blocks.program.model(), Clock(), {"mip_rel_gap": 0.0}).objective


@pytest.mark.parametrize("block", range(10))
def test_the_program_equals_brute_force_and_the_milp(block):
    for seed in range(30 * block, 30 * block + 30):
        case, power_price, reserve_price = random_offer(seed)
        values = value_by_pattern(case, power_price, reserve_price)
        system, prices, offer = offered(case, power_price, reserve_price[None])
        plans, best = best_plans(system.fleet.rules, offer, FIRST), pytest.approx(min(values.values()), abs=1e-4)
        assert plans.value[0] * system.money == best, seed
        assert milp_value(case, prices) * system.money == best, seed
        if np.isfinite(plans.value[0]):
            assert values[tuple(plans.on[0])] == best, seed

        forced = flip_values(system.fleet.rules, offer, FIRST)
        for t in range(case.time.periods):
            for state, found in (True, forced.if_on[0, t]), (False, forced.if_off[0, t]):
                true = min(value for on, value in values.items() if on[t] == state)
                assert found * system.money <= true + 1e-4, seed
                assert system.fleet.rules.ramps_bind[0] or found * system.money == pytest.approx(true, abs=1e-4), seed


def hours_over(on, hours, cap):
    """The most by which one run passes the cap within a span."""
    over_h, run_h, span_before = 0.0, 0.0, None
    for is_on, length_h, begin_h in zip(on, hours, np.cumsum(hours) - hours, strict=True):
        span = (begin_h - cap.from_h + 1e-9) // cap.span_h
        run_h = is_on * (length_h + run_h * (span == span_before))
        over_h, span_before = max(over_h, run_h - cap.max_h if span >= 0 else 0.0), span
    return over_h


@pytest.mark.parametrize("block", range(3))
def test_no_run_is_longer_than_a_hard_cap_on_run_hours(block):
    shortened = 0
    for seed in range(40 * block, 40 * block + 40):
        case, power_price, reserve_price = random_offer(seed)
        rng, hours = random.Random(seed), np.array(case.time.lengths_h())
        cap = RunCap(max_h=rng.choice([0, 1, 2, 3.5]), span_h=rng.choice([3, 4, 24]), from_h=rng.choice([0, 0, 2]))
        free = value_by_pattern(case, power_price, reserve_price)
        best = min(value for on, value in free.items() if hours_over(on, hours, cap) < 1e-6)
        shortened += best > min(free.values()) + 1e-3

        unit = case.thermal_units[0].model_copy(update={"run_caps": (cap,)})
        case = Case(**dict(case) | {"thermal_units": [unit]})
        system, prices, offer = offered(case, power_price, reserve_price[None])
        assert best_plans(system.fleet.rules, offer, FIRST).value[0] * system.money == pytest.approx(best, abs=1e-4), (
            seed
        )
        assert milp_value(case, prices) * system.money == pytest.approx(best, abs=1e-4), seed
    assert shortened >= 10


def test_the_random_units_cover_the_awkward_kinds():
    offers = [random_offer(seed) for seed in range(300)]
    units, plans = [case.thermal_units[0] for case, _, _ in offers], []
    for case, power_price, reserve_price in offers:
        system, _, offer = offered(case, power_price, reserve_price[None])
        plans.append("".join(str(int(on)) for on in best_plans(system.fleet.rules, offer, FIRST).on[0]))
    assert any("010" in plan for plan in plans)
    assert any(plan[0] == "0" and (unit.initial_h or 0) > 0 for unit, plan in zip(units, plans, strict=True))
    assert any(unit.min_mw == unit.max_mw > 0 for unit in units)
    assert any(unit.min_up_h > 10 for unit in units)
    assert any((price < 0).any() for _, price, _ in offers)


PRODUCTS = [
    Reserve(name="regulation", requirement_mw=1, response_h=0.1),
    Reserve(name="spinning", requirement_mw=1, response_h=0.5),
    Reserve(name="headroom", requirement_mw=1, shares_ramp=False),
    Reserve(name="down", requirement_mw=1, direction="down", response_h=0.25),
]


@pytest.mark.parametrize(
    "products", [[Reserve(name="spin", requirement_mw=1)], PRODUCTS], ids=["on the ramp", "nested"]
)
def test_a_long_plan_equals_the_milp_and_earns_what_it_claims(products):
    for seed in range(25):
        rng, periods = random.Random(seed), 30
        unit = random_unit(rng, periods).model_copy(
            update={"status": None, "cooling_cost": 0, "start_tiers": (), "stop_cost": 0}
        )
        case = Case(
            time=Time(periods=periods), thermal_units=[unit], loads=[Load(name="load", mw=1)], reserves=products
        )
        power_price = np.array([35 + 30 * np.sin(t / 3) + rng.uniform(-25, 25) for t in range(periods)])
        reserve_prices = np.array([[rng.choice([0, rng.uniform(0, 15)]) for _ in range(periods)] for _ in products])
        system, prices, offer = offered(case, power_price, reserve_prices)
        plans = best_plans(system.fleet.rules, offer, FIRST)
        assert plans.value[0] == pytest.approx(milp_value(case, prices), abs=1e-4, rel=1e-7), seed
        spent = system.tangents.amounts(plans.on, plans.power_mw)[0].sum()
        earned = power_price @ plans.power_mw[0] + (reserve_prices * plans.reserve_mw[0]).sum()
        assert spent - earned == pytest.approx(plans.value[0] * system.money, abs=0.05), seed


def test_a_slow_ramp_outgrows_the_first_table_and_is_still_exact():
    periods, rng = 120, random.Random(1)
    unit = random_unit(random.Random(3), periods).model_copy(
        update={
            "min_mw": 0.0,
            "max_mw": 500.0,
            "ramp_up_mw_per_h": 3.1,
            "ramp_down_mw_per_h": 2.3,
            "status": None,
            "must_run": True,
            "initial_h": 5.0,
            "initial_mw": 250.0,
        }
    )
    case = Case(time=Time(periods=periods), thermal_units=[unit], reserves=[Reserve(name="spin", requirement_mw=1)])
    power_price = np.array([rng.uniform(0, 70) for _ in range(periods)])
    system, prices, offer = offered(case, power_price, np.full((1, periods), 2.0))
    assert best_plans(system.fleet.rules, offer, FIRST).value[0] == pytest.approx(milp_value(case, prices), rel=1e-8)
