"""Blocks against the whole solve: the bound is true, and the joined schedule is valid and nearly as cheap."""

import pytest

import gridcommit
from gridcommit.blocks.horizon import Horizon
from gridcommit.blocks.pieces import Tasks
from gridcommit.blocks.prices import Prices, first_prices
from gridcommit.blocks.relaxation import Relaxation
from gridcommit.case.active import active
from gridcommit.case.changes import apply_settings, with_commitment
from gridcommit.case.validate import build_case
from gridcommit.context import Context
from gridcommit.results.checker import check
from tests.blocks.cases import cycling_case, mixed_case, random_prices, sharing_case

MAKERS = {"cycling": cycling_case, "mixed": mixed_case, "sharing": sharing_case}


def seeds(quick, slow):
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= quick)) for seed in range(slow)]


def at_most(bound, cost):
    return bound <= cost + 1e-6 * abs(cost) + 1e-6


@pytest.mark.parametrize("seed", seeds(3, 60))
@pytest.mark.parametrize("kind", MAKERS)
def test_the_whole_optimum_lies_between_the_bound_and_the_cost(kind, seed):
    case, block_h = MAKERS[kind](seed)
    whole = gridcommit.solve(case, method="milp", gap=1e-6, threads=1)
    result = gridcommit.solve(case, block=block_h, gap=0.005, threads=1)
    assert (result.status == "infeasible") == (whole.status == "infeasible")
    if whole.status != "infeasible":
        assert at_most(result.lower_bound, whole.total_cost)
        assert at_most(whole.lower_bound, result.total_cost)
        assert check(case, result).ok
        assert all(len(prices) == case.time.periods for prices in result.prices.values())
        assert result.prices


@pytest.mark.parametrize("seed", seeds(3, 60))
@pytest.mark.parametrize("kind", MAKERS)
def test_any_prices_make_the_blocks_a_relaxation(kind, seed):
    """With the optimum's own states, so that a block that overcharges them cannot hide behind a loose bound."""
    case, block_h = MAKERS[kind](seed)
    whole = gridcommit.solve(case, method="milp", gap=1e-6, threads=1)
    if whole.status == "infeasible":
        return
    case = with_commitment(case, {name: plan.on for name, plan in whole.units.items()})
    horizon = Horizon(active(apply_settings(case, {"study.block_h": block_h})))
    prices = first_prices(horizon, None)
    for values in prices.values, random_prices(horizon, prices, seed):
        relaxation = Relaxation(horizon, Prices(values))
        pieces = [relaxation.block(index, 1e-7) for index in range(len(horizon.blocks))]
        parts = Tasks(Context(threads=1)).solve("blocks", pieces, 1.0)
        assert at_most(relaxation.constant + sum(part.lower_bound for part in parts), whole.total_cost)


def test_most_random_cases_are_joined_and_cost_little_more_than_their_bound():
    results = [gridcommit.solve(case, block=h, gap=0.01, threads=1) for case, h in map(sharing_case, range(3, 11))]
    assert all("blocks" in result.details for result in results)
    assert max(result.gap for result in results) <= 0.01


@pytest.mark.parametrize("method", ["milp", "column-generation"])
def test_a_start_soon_after_a_join_is_not_taken_for_a_cold_one(method):
    unit = {"name": "coal", "min_mw": 50, "max_mw": 100, "cost_per_h": {"linear": 10}, "initial_h": 5}
    unit["start_tiers"] = [{"cost": 0}, {"off_h": 4, "cost": 5000}]
    loads = [{"name": "town", "mw": [80, 80, 80, 0, 0, 80, 80, 80]}]
    case = build_case({"time": {"periods": 8}, "thermal_units": [unit], "loads": loads})
    result = gridcommit.solve(case, block=4, method=method, threads=1)
    assert (result.total_cost, result.lower_bound) == pytest.approx((4800, 4800))


def test_a_reservoir_is_kept_for_the_dear_block_at_the_right_price():
    gas = {"name": "gas", "max_mw": 200, "cost_per_h": {"linear": [20] * 24 + [50] * 24 + [30] * 24}}
    dam = {"name": "dam", "max_mwh": 5000, "initial_mwh": 1500, "max_charge_mw": 0, "max_discharge_mw": 50}
    loads = [{"name": "town", "mw": 100}]
    case = build_case({"time": {"periods": 72}, "thermal_units": [gas], "storage": [dam], "loads": loads})
    result = gridcommit.solve(case, block=24, gap=1e-4, threads=1)
    optimum = 2400 * (20 + 50 + 30) - 1200 * 50 - 300 * 30
    assert (result.total_cost, result.lower_bound) == pytest.approx((optimum, optimum), rel=1e-4)
    assert len(result.details["blocks"]) == 3


def test_a_cap_over_all_blocks_is_met_and_priced():
    coal = {"name": "coal", "max_mw": 200, "cost_per_h": {"linear": 20}, "emission_t_per_h": {"CO2": {"linear": 1}}}
    gas = {"name": "gas", "max_mw": 200, "cost_per_h": {"linear": [26] * 12 + [32] * 12 + [50] * 12}}
    data = {"time": {"periods": 36}, "thermal_units": [coal, gas], "loads": [{"name": "town", "mw": 100}]}
    case = build_case(data | {"emission_caps": [{"name": "cap", "pollutant": "CO2", "max_t": 1800}]})
    result = gridcommit.solve(case, block=12, gap=1e-3, threads=1)
    assert result.total_cost == pytest.approx(1800 * 20 + 1200 * 26 + 600 * 32, rel=1e-3)
    assert (result.status, len(result.details["blocks"])) == ("optimal", 3)
    assert result.limit_prices["cap"] == pytest.approx(12, rel=0.01)
