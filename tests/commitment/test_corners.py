"""Small cases at the corners of the model, each with its cost worked out by hand."""

import pytest

from gridcommit.case import Case, ThermalUnit
from gridcommit.model.system import System
from tests.commitment.systems import solve, system
from tests.dispatch.cases import committed
from tests.studies.generator import random_case

methods = pytest.mark.parametrize("method", ["milp", "column-generation", "augmented-lagrangian"])


def unit(name, price=20, **more):
    return {"name": name, "max_mw": 100, "cost_per_h": {"linear": price}, **more}


def case_of(load_mw, units, **more):
    return Case(
        time={"periods": len(load_mw)},
        thermal_units=units,
        loads=[{"name": "L", "mw": load_mw, "bus": more.pop("at", "system")}],
        **more,
    )


def under_a_loose_cap(quadratic):
    units = [unit("a", min_mw=10, emission_t_per_h={"CO2": {"linear": 1, "quadratic": quadratic}}), unit("b", 30)]
    return case_of([53.3, 71.7], units, emission_caps=[{"name": "cap", "pollutant": "CO2", "max_t": 1e4}])


TIERS = [{"heat_mmbtu": 10}, {"off_h": 5, "heat_mmbtu": 100}]
CORNERS = {
    "convex emission under a loose cap": (under_a_loose_cap(0.002), 2500),
    "concave emission under a loose cap": (under_a_loose_cap(-0.002), 2500),
    "a hot start is dearer when fuel pays": (
        case_of(
            [50, 0, 50],
            [unit("a", min_mw=10, fuel="gas", heat_mmbtu_per_h={"linear": 1}, initial_h=5, start_tiers=TIERS)],
            fuels=[{"name": "gas", "price_per_mmbtu": -2}],
        ),
        100 * 18 - 2 * 10,
    ),
    "a table's last points meet in one period": (
        case_of([90, 90], [unit("a", cost_per_h={"mw": [0, 50, [80, 50]], "value": [0, 500, [1100, 500]]})]),
        1300 + 900,
    ),
    "a line binds though no output is free": (
        case_of(
            [50],
            [unit("a", max_mw=50, min_mw=50, bus="a"), unit("b", 30, max_mw=50, min_mw=50, bus="b")],
            at="b",
            network={
                "buses": [{"name": "a"}, {"name": "b"}],
                "branches": [{"name": "ab", "from_bus": "a", "to_bus": "b", "x_pu": 0.1, "rating_mw": 20}],
            },
        ),
        1500,
    ),
}


@methods
@pytest.mark.parametrize("name", CORNERS)
def test_the_cost_is_right_and_there_are_prices(name, method):
    case, cost = CORNERS[name]
    result = solve(case, method, gap=1e-6)
    assert result.total_cost == pytest.approx(cost, abs=1e-3)
    assert result.prices


def with_unit(case, **fields):
    return case.model_copy(update={"thermal_units": (*case.thermal_units, ThermalUnit(name="X", bus="a", **fields))})


@pytest.mark.parametrize("method", ["milp", "column-generation"])
@pytest.mark.parametrize("term", ["constant", "linear"])
def test_a_unit_priced_never_to_run_changes_neither_the_cost_nor_the_bound(term, method):
    case = system(1, units=5, periods=6, reserves=[])
    optimum = solve(case, "milp", gap=1e-6).total_cost
    result = solve(with_unit(case, max_mw=500, cost_per_h={term: 1e17}), method, gap=1e-4)
    assert result.status == "optimal"
    assert result.lower_bound - 1e-3 <= optimum == pytest.approx(result.total_cost, rel=1e-4)


@methods
def test_shedding_is_weighed_against_real_costs_where_only_such_units_could_serve_the_load(method):
    units = [unit("a"), unit("b", 30, min_mw=50), *(unit(name, 1e15) for name in "xyz")]
    load = {"name": "L", "mw": [250, 260, 120], "shed_price_per_mwh": 100}
    result = solve(Case(time={"periods": 3}, thermal_units=units, loads=[load]), method, gap=1e-6)
    assert result.lower_bound - 1e-3 <= 10_000 + 11_000 + 2_900 == pytest.approx(result.total_cost)


def test_nearly_free_units_do_not_set_the_scale_of_money():
    case = case_of([250, 260], [unit("a", 1e-12), unit("b", 1e-12), unit("c", 30)])
    assert case.derived(System, False).money == 1.0


def test_a_vast_unit_runs_where_it_gives_output():
    case = system(1, units=5, periods=8)
    exact, result = (
        solve(with_unit(case, min_mw=10, max_mw=mw, min_up_h=3, cost_per_h={"constant": 300, "linear": 25}), "milp")
        for mw in (1e4, 1e10)
    )
    assert result.lower_bound <= exact.total_cost == pytest.approx(result.total_cost, rel=0.02)


@methods
def test_a_shortfall_within_round_off_is_not_paid_for(method):
    assert solve(case_of([100.0000005], [unit("a")]), method).total_cost == pytest.approx(2000)


@pytest.mark.parametrize("seed", [349, 392])
def test_a_loose_gap_with_storage_or_zones_still_gives_prices(seed):
    assert solve(random_case(seed), "milp", gap=0.02).prices


def test_quadratic_costs_with_prohibited_zones_close_a_tiny_gap():
    assert solve(committed(4, 3, ramps=False, curved=True, zones=True), "milp", gap=1e-7).status == "optimal"
