"""Windows against the whole solve: what they invent gives way, and they see changes coming."""

from pathlib import Path

import pytest
from pytest import approx

import gridcommit
from gridcommit.case.validate import build_case
from gridcommit.windows import coarse, foresight, outlook
from tests.reports.window_cases import constrained_case, scarce_case
from tests.studies.reference import reference

HERE = Path(__file__).parent
BASE = {"name": "base", "max_mw": 100, "cost_per_h": {"linear": 10}}


def solved(case, **options):
    return gridcommit.solve(build_case(case) if isinstance(case, dict) else case, threads=1, gap=0, **options)


def paid(result):
    return sum(cost for part, cost in result.costs.items() if part == "shedding" or "penalties" in part)


def seeds(quick, all_of_them):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, all_of_them))]


@pytest.fixture(params=["exact", "in detail", "merged", "none"])
def sight(request, monkeypatch):
    """Each kind of outlook that the size of a case can lead to."""
    if request.param != "exact":
        monkeypatch.setattr(outlook, "SMALL_UNIT_PERIODS", 0)
    if request.param == "merged":
        monkeypatch.setattr(coarse, "MOST_SIZE_IN_DETAIL", 0)
    if request.param == "none":
        monkeypatch.setattr(foresight, "look_over", lambda *_: None)
    return request.param


@pytest.mark.parametrize(
    ("name", "cost"), [("window_sheds_with_water_left.json", 3000), ("window_sheds_with_full_store.json", 4000)]
)
def test_a_target_gives_way_before_load_is_shed(sight, name, cost):
    assert solved(HERE / name, window=2).total_cost == approx(cost)


def scarce(kind, load, mwh=100, **town):
    """A base unit of 100 MW, and 100 MW more that is free but has only this much energy."""
    data = {"time": {"periods": len(load)}, "loads": [{"name": "town", "mw": load, **town}], "thermal_units": [BASE]}
    other = {"name": "other", "max_mw": 100}
    burner = other | {"fuel": "gas", "heat_mmbtu_per_h": {"linear": 10}}
    burning = {"thermal_units": [BASE, burner], "fuels": [{"name": "gas", "emission_t_per_mmbtu": {"CO2": 0.05}}]}
    store = {"name": "other", "max_mwh": mwh, "initial_mwh": mwh, "max_charge_mw": 0, "max_discharge_mw": 100}
    return (
        data
        | {
            "water": {
                "profiled_units": [other],
                "energy_budgets": [{"name": "it", "units": ["other"], "max_mwh": mwh}],
            },
            "cap": burning | {"emission_caps": [{"name": "it", "pollutant": "CO2", "max_t": mwh / 2}]},
            "fuel": burning | {"fuel_limits": [{"name": "it", "fuel": "gas", "max_mmbtu": 10 * mwh}]},
            "store": {"storage": [store]},
        }[kind]
    )


@pytest.mark.parametrize("kind", ["water", "cap", "fuel", "store"])
@pytest.mark.parametrize("sight", ["exact", "merged"], indirect=True)
def test_enough_is_left_for_a_later_peak(sight, kind):
    assert solved(scarce(kind, [50, 50, 150, 150], shed_price_per_mwh=10_000), window=2).total_cost == approx(3000)


@pytest.mark.parametrize("sight", ["none"], indirect=True)
def test_a_share_gives_way_to_priced_reserve_and_by_no_more_than_it_must(sight):
    data = scarce("cap", [100] * 4) | {"reserves": [{"name": "r", "requirement_mw": [40, 40, 0, 0]}]}
    data["reserves"][0] |= {"penalty_per_mwh": 500}
    data["thermal_units"][1] |= {"reserves": []}
    result = solved(data, window=2)
    assert paid(result) == approx(0, abs=1e-3)
    assert sum(result.units["other"].power[:2]) == approx(80, abs=1e-3)


@pytest.mark.parametrize("sight", ["none"], indirect=True)
def test_a_share_gives_way_before_a_priced_limit_that_ends_later_is_passed(sight):
    water = {"name": "water", "units": ["dam"], "max_mwh": 10, "penalty_per_mwh": 5000}
    data = scarce("cap", [150, 150, 100, 100]) | {"profiled_units": [{"name": "dam", "max_mw": 50}]}
    assert paid(solved(data | {"energy_budgets": [water]}, window=2)) == approx(0, abs=0.01)


def test_load_is_shed_early_where_that_saves_dearer_or_firm_load_later():
    for town in (
        {"shed_price_per_mwh": [100, 100, 900, 900]},
        {"shed_price_per_mwh": 100, "max_shed_mw": [50, 50, 0, 0]},
    ):
        assert solved(scarce("water", [150] * 4, **town), window=2).shed == {"town": approx([50, 50, 0, 0])}


def test_a_window_does_not_take_what_firm_load_needs_later():
    """The first window stops a unit that the second then lacks. The water must still be kept for the third."""
    data = scarce("water", [10, 150, 200], 50, shed_price_per_mwh=1000, max_shed_mw=[0, 50, 0])
    slow = {"name": "slow", "max_mw": 50, "cost_per_h": {"constant": 100, "linear": 20}}
    data["thermal_units"].append(slow | {"min_down_h": 2, "initial_h": 9})
    result = solved(data, window=1)
    assert (result.status, result.shed) == ("feasible", {"town": approx([0, 50, 0])})


def test_a_share_that_is_just_enough_does_not_set_the_price():
    result = solved(scarce("water", [150, 150, 50, 50], 150, shed_price_per_mwh=10_000), window=2)
    assert result.prices["system"] == approx([10] * 4)


@pytest.mark.parametrize("seed", seeds(5, 30))
def test_windows_shed_and_pay_no_more_than_the_whole_solve(seed):
    data, options = scarce_case(seed)
    whole, result = solved(data), solved(data, **options)
    if whole.status == "infeasible":
        assert reference(build_case(data)) is None
        assert result.status == "infeasible"
        return
    assert whole.status == "optimal"
    assert result.status == "feasible"
    assert paid(result) <= 1.001 * paid(whole) + 0.01
    assert result.total_cost == approx(whole.total_cost, rel=0.01)


def test_a_case_whose_firm_load_needs_more_fuel_than_there_is_has_no_schedule():
    data, options = scarce_case(14)
    assert reference(build_case(data)) is None
    assert solved(data).status == solved(data, **options).status == "infeasible"
    # The clinic needs 43.2 MWh more than the base unit gives, at 9 MMBTU each.
    data["fuel_limits"][0]["max_mmbtu"] = 389
    assert solved(data).total_cost == approx(reference(build_case(data)).total_cost)


def pays_more_in_windows(seed):
    data, options = scarce_case(seed)
    whole, result = solved(data), solved(data, **options)
    assert (result.status == "infeasible") == (whole.status == "infeasible")
    return whole.status != "infeasible" and paid(result) > 1.001 * paid(whole) + 0.01


@pytest.mark.parametrize("sight", ["in detail"], indirect=True)
@pytest.mark.parametrize("seed", [23, 29, 30, 80, 84, 85, 87])
def test_a_coarse_outlook_counts_part_loads_and_holds_nothing_back_at_a_price(sight, seed):
    assert not pays_more_in_windows(seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sight", "known"), [("in detail", {67}), ("merged", {23, 29, 37, 44, 54, 67, 80, 86, 87})], indirect=["sight"]
)
def test_under_a_coarse_outlook_few_cases_pay_more_than_the_whole_solve(sight, known):
    """In seed 67 the linear program leaves a turbine idle where it should run. Merged units have no part loads."""
    assert set(filter(pays_more_in_windows, range(100))) <= known


def test_a_unit_ramps_down_into_a_derating():
    assert solved(HERE / "window_misses_derating", window=2).total_cost == approx(13_200)


SLOW = {"name": "slow", "must_run": True, "max_mw": 100, "ramp_up_mw_per_h": 20, "ramp_down_mw_per_h": 20}
LINE = {"name": "line", "from_bus": "far", "to_bus": "system", "x_pu": 0.1, "rating_mw": [100, 100, 20, 20]}
NO_EMISSIONS = {"name": "smog", "pollutant": "CO2", "max_t": 0, "first_period": 3}


@pytest.mark.parametrize(
    ("cost", "unit", "more"),
    [
        (90, {"min_mw": [0, 0, 80, 80]}, {}),
        (90, {}, {"groups": [{"name": "site", "units": ["slow"], "min_mw": [0, 0, 80, 80]}]}),
        (10, {}, {"groups": [{"name": "site", "units": ["slow"], "max_mw": [100, 100, 20, 20]}]}),
        (10, {"bus": "far"}, {"network": {"buses": [{"name": "far"}, {"name": "system"}], "branches": [LINE]}}),
        (10, {"emission_t_per_h": {"CO2": {"linear": 1}}}, {"emission_caps": [NO_EMISSIONS]}),
    ],
)
def test_a_window_sees_a_limit_tighten(cost, unit, more):
    quick = {"name": "quick", "max_mw": 100, "cost_per_h": {"linear": 50}}
    units = [SLOW | unit | {"cost_per_h": {"linear": cost}}, quick]
    data = {"time": {"periods": 4}, "thermal_units": units, "loads": [{"name": "town", "mw": 100}], **more}
    assert solved(data, window=2).total_cost == approx(solved(data).total_cost)


@pytest.mark.parametrize("method", ["milp", "column-generation", "dynamic-dispatch", "ac-lp"])
@pytest.mark.parametrize(("initial_min_mw", "may_stop"), [(None, False), (60, True), (10, False)])
def test_a_stop_at_a_join_ramps_down_to_the_minimum_before_it(method, initial_min_mw, may_stop):
    unit = SLOW | {"min_mw": 20, "initial_mw": 70, "initial_min_mw": initial_min_mw, "status": [False]}
    case = build_case({"thermal_units": [unit, BASE | {"must_run": True}], "loads": [{"name": "town", "mw": 50}]})
    assert (solved(case, method=method).status != "infeasible") == may_stop
    assert (reference(case) is not None) == may_stop


@pytest.mark.parametrize("seed", [124, 135, *seeds(3, 25)])
def test_windows_meet_every_change_that_the_whole_solve_can(seed):
    data, options = constrained_case(seed)
    whole, result = solved(data), solved(data, **options)
    assert (result.status == "infeasible") == (whole.status == "infeasible")
    assert whole.status == "infeasible" or result.shed_mwh == 0
