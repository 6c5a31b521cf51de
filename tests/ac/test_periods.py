"""ac-lp over several periods, under a commitment made earlier."""

import pytest
from pytest import approx

from gridcommit.case.changes import with_commitment
from gridcommit.case.validate import build_case
from gridcommit.context import Context
from tests.ac.cases import breaches, solve, ten_buses, two_buses
from tests.studies.generator import random_case
from tests.studies.reference import is_exact, reference

DAY = {"time.periods": 4, "loads.L4.mw": [10, 45, 20, 20], "thermal_units.*.ramp_up_mw_per_h": 6}


def test_only_the_periods_that_a_ramp_ties_are_joined():
    result = solve(two_buses([50, 50, 120, 120], cheap={"ramp_up_mw_per_h": 40}))
    assert result.units["cheap"].power == approx([50, 50, 90, 120])
    assert result.details["most_periods_joined"] == 2
    # One more MW in period 2 lets the cheap unit give one more in period 3.
    assert result.prices["b"] == approx([10, -10, 30, 10])


def test_a_cap_over_several_periods_counts_the_starts():
    dirty = {"fuel": "coal", "heat_mmbtu_per_h": {"linear": 10}, "initial_h": -5, "start_tiers": [{"heat_mmbtu": 100}]}
    case = two_buses(
        [100, 100],
        cheap=dirty,
        fuels=[{"name": "coal", "emission_t_per_mmbtu": {"CO2": 0.1}}],
        emission_caps=[{"name": "cap", "pollutant": "CO2", "max_t": 160}],
    )
    result = solve(case)
    assert (result.total_cost, result.limit_prices) == (approx(150 * 10 + 50 * 30), {"cap": approx(20)})
    points = solve(case, trade_off="CO2", trade_off_points=3).details["trade_off"]["points"]
    assert [point["emission_t"] for point in points] == approx([10, 85, 160], abs=1e-2)
    assert [point["total_cost"] for point in points] == approx([6000, 4500, 3000], rel=1e-4)


def test_a_store_moves_energy_and_never_charges_and_discharges_at_once():
    store = {"name": "pond", "bus": "b", "max_mwh": 15, "max_charge_mw": 40, "max_discharge_mw": 40}
    case = two_buses([100, 230], storage=[store | {"charge_efficiency": 0.5}], cheap={"cost_per_h": {"linear": -5}})
    result = solve(case).units["pond"]
    assert (result.charge, result.discharge) == (approx([30, 0], abs=1e-4), approx([0, 15], abs=1e-4))


def test_a_commitment_that_cannot_be_followed_is_infeasible():
    result = solve(two_buses([50, 50], cheap={"initial_mw": 150, "ramp_down_mw_per_h": 60}))
    assert breaches(result) == {("surplus power", bus, 1): approx(40, abs=1e-2) for bus in result.imbalance}
    assert len(result.imbalance) == 1


def test_a_unit_that_cannot_keep_its_own_limits_is_named_as_by_the_other_methods():
    slow = {"initial_mw": 150, "ramp_down_mw_per_h": 30, "max_mw": [100, 200]}
    result = solve(two_buses([120, 120], cheap=slow))
    assert breaches(result) == {("ramp down", "cheap", 1): approx(20)}
    assert result.units["cheap"].power == approx([100, 120])


def test_a_lone_reserve_product_is_named_in_each_units_schedule():
    units = solve(two_buses([100], reserves=[{"name": "spin", "requirement_mw": 30}])).units
    assert sum(unit.reserves["spin"][0] for unit in units.values()) == approx(30)


def test_each_side_of_a_group_has_its_price():
    group = {"name": "site", "units": ["dear"], "min_mw": [20, 0], "max_mw": [200, 10], "penalty_per_mwh": 50}
    assert solve(two_buses([100, 230], groups=[group])).band_prices == {"site": approx([20, 50])}


def test_batches_and_threads_do_not_change_the_result():
    results = [
        solve(ten_buses(), DAY, Context(threads=threads, batch=batch), trade_off="NOx", trade_off_points=3)
        for threads, batch in ((1, None), (2, 3))
    ]
    assert results[0] == results[1]
    assert results[0].details["most_periods_joined"] > 1


def test_windows_join_into_a_checked_whole():
    result = solve(ten_buses(), DAY | {"study.window_h": 2, "study.look_ahead_h": 1})
    assert len(result.voltages["4"]) == len(result.units["G6"].reactive) == len(result.losses) == 4
    assert result.total_cost == approx(solve(ten_buses(), DAY).total_cost, rel=1e-4)


def committed(seed, on_network):
    """A random case with all that ac-lp honours, under its best commitment, and that commitment's linear cost."""
    data = random_case(seed, convex=True).model_dump()
    for resource in (*data["profiled_units"], *data["storage"]):
        resource.update(min_mvar=-50, max_mvar=50)
    for unit in data["thermal_units"]:
        unit["start_caps"] = []
    if data["network"]:
        data["network"].update(enabled=on_network, n_minus_1=False, ac_rating="mw", ac_voltage="fixed")
    case = build_case(data)
    if (best := reference(case)) is None:
        return None, None
    on = {unit.name: best.units[unit.name].on for unit in case.thermal_units if unit.in_service}
    return with_commitment(case, on), best.total_cost


@pytest.mark.parametrize("first", range(0, 40, 10))
def test_without_a_network_random_cases_reach_the_optimum(first):
    cases = [pair for seed in range(first, first + 10) if (pair := committed(seed, on_network=False))[0]]
    assert cases
    for case, optimum in cases:
        result, margin = solve(case), 1e-5 * abs(optimum) + 1e-3
        assert result.status == "feasible"
        assert result.total_cost <= optimum + margin
        assert result.total_cost >= optimum - margin or not is_exact(case)


def test_on_a_lossless_network_random_cases_cost_about_as_with_dc_flow():
    seeds = [seed for seed in range(40, 70) if random_case(seed, convex=True).network]
    cases = [pair for seed in seeds if (pair := committed(seed, on_network=True))[0] and is_exact(pair[0])]
    assert len(cases) >= 5
    for case, optimum in cases:
        assert solve(case).total_cost == approx(optimum, rel=0.02)
