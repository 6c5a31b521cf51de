"""Small cases, each for a kind of mistake that users have met in other tools."""

import json
import math

import pytest

from gridcommit.formats import read
from gridcommit.results.summary import summary
from tests.results.builders import case_of
from tests.shared import SMALL
from tests.studies.solves import assert_optimum, both_methods, solved


def unit(name, per_mwh, **fields):
    return {"name": name, "max_mw": 100, "cost_per_h": {"linear": per_mwh}, **fields}


def one_bus(load, *units):
    return case_of(len(load), thermal_units=list(units), loads=[{"name": "load", "mw": load}])


def grid(loads, units, *branches):
    """Loads are by bus; a unit is its bus and its price, and a branch its two ends, each with any more fields."""
    return case_of(
        thermal_units=[
            unit(row, price, bus=bus, must_run=True, **dict(*more)) for row, (bus, price, *more) in enumerate(units, 1)
        ],
        loads=[{"name": bus, "bus": bus, "mw": mw} for bus, mw in loads.items()],
        network={
            "buses": [{"name": bus} for bus in loads],
            "branches": [
                {"name": row, "from_bus": a, "to_bus": b, "x_pu": 0.1, **dict(*more)}
                for row, (a, b, *more) in enumerate(branches, 1)
            ],
        },
    )


RESTING = unit("A", 10, min_mw=10, min_down_h=3, initial_h=24, initial_mw=100)
STARTING = unit("A", 10, min_mw=10, start_limit_mw=20, ramp_up_mw_per_h=30, initial_h=-24, initial_mw=0)

CASES = {
    "min_down_at_end": (one_bus([100, 100, 100, 100, 0, 100], RESTING, unit("B", 30)), {"total_cost": 7000}),
    "start_limit": (one_bus([100] * 3, STARTING, unit("B", 50)), {"total_cost": 9000, "power": {"A": [20, 50, 80]}}),
    "window_state": (one_bus([100, 100, 0, 100, 100, 100], RESTING, unit("B", 30)), {"total_cost": 9000}),
    "out_of_service": (
        grid({1: 0, 2: 150}, [(1, 10), (1, 1, {"in_service": False}), (2, 30)], (1, 2)),
        {"total_cost": 2500, "power": {"2": [0]}},
    ),
    "no_rating": (grid({1: 0, 2: 80}, [(1, 10), (2, 50)], (1, 2)), {"total_cost": 800, "flows": {"1": [80]}}),
    "bus_numbers": (
        grid({7: 0, 400: 0, 23: 90}, [(7, 10)], (7, 23), (7, 400), (400, 23)),
        {"total_cost": 900, "flows": {"1": [60], "2": [30]}, "prices": {"400": [10]}},
    ),
    "negative_load": (grid({2: 100, 1: -20}, [(2, 10)], (1, 2)), {"total_cost": 800, "flows": {"1": [20]}}),
    "phase_shift": (
        grid({1: 0, 2: 100}, [(1, 10), (2, 50)], (1, 2, {"shift_deg": math.degrees(0.05)}), (1, 2)),
        {"total_cost": 1000, "flows": {"1": [25], "2": [75]}},
    ),
    "congested": (
        grid({1: 0, 2: 80}, [(1, 10), (2, 50)], (2, 1, {"rating_mw": 50})),
        {"total_cost": 2000, "flows": {"1": [-50]}, "prices": {"1": [10], "2": [50]}, "line_prices": {"1": [40]}},
    ),
    "islands": (
        grid({1: 0, 2: 30, 3: 20}, [(1, 10), (3, 50)], (1, 2)),
        {"total_cost": 1300, "prices": {"2": [10], "3": [50]}},
    ),
    "line_too_small": (grid({1: 0, 2: 100}, [(1, 10)], (1, 2, {"rating_mw": 60})), {"status": "infeasible"}),
}
EXPECTED = json.loads((SMALL / "expected.json").read_text())


def assert_as_expected(result, expected):
    if expected.get("status") == "infeasible":
        [violation] = result.violations
        assert (violation.limit, violation.where) in [("line", "1"), ("unserved load", "2")]
        assert (result.status, violation.period, violation.amount) == ("infeasible", 1, pytest.approx(40))
        assert "40 MW" in summary(result)
        return
    assert_optimum(result, expected["total_cost"])
    found = {"power": {name: plan.power for name, plan in result.units.items()}, **dict(result)}
    for field in ("power", "flows", "prices", "line_prices"):
        for name, values in expected.get(field, {}).items():
            assert found[field][name] == pytest.approx(values, abs=1e-3), (field, name)


@both_methods
@pytest.mark.parametrize("name", CASES)
def test_in_our_own_terms(name, method):
    case, expected = CASES[name]
    assert_as_expected(solved(case, method), expected)


@both_methods
@pytest.mark.parametrize("name", EXPECTED)
def test_from_the_files(name, method):
    assert_as_expected(solved(read(SMALL / name), method), EXPECTED[name])


@both_methods
def test_state_crosses_windows_and_no_bound_is_claimed(method):
    result = solved(CASES["window_state"][0], method, window_h=3)
    assert (result.status, result.total_cost, result.lower_bound) == ("feasible", pytest.approx(9000), None)


@both_methods
@pytest.mark.parametrize("lengths_h", [[1], [0.25] * 4, [0.5, 0.1, 0.4]])
def test_an_hour_costs_the_same_however_it_is_divided(lengths_h, method):
    fields = {"max_mw": 150, "cost_per_h": {"constant": 200, "linear": 10}, "start_tiers": [{"cost": 300}]}
    case = case_of(
        time={"periods": len(lengths_h), "period_h": lengths_h},
        thermal_units=[{"name": "A", "initial_h": -24, **fields}],
        loads=[{"name": "load", "mw": 100}],
    )
    result = solved(case, method)
    assert_optimum(result, 1500)
    assert result.prices["system"] == pytest.approx([10] * len(lengths_h))
    assert result.accounts["A"].make_whole == pytest.approx(500)


@both_methods
def test_an_empty_ramp_limit_is_none_and_a_start_limit_below_the_minimum_is_warned_of(method):
    stuck = unit("stuck", 1, min_mw=20, start_limit_mw=10, initial_h=-5)
    result = solved(one_bus([0, 100, 0], unit("A", 10, initial_mw=100, ramp_up_mw_per_h=None), stuck), method)
    assert_optimum(result, 1000)
    assert any("never start" in note and "stuck" in note for note in result.notes)


@both_methods
@pytest.mark.parametrize(
    ("parts", "limit", "mw"),
    [
        ({"loads": [{"name": "load", "mw": [50, 130]}]}, "unserved load", 30),
        ({"reserves": [{"name": "spin", "requirement_mw": [0, 25]}]}, "reserve", 15),
        ({"thermal_units": [unit("A", 10, initial_mw=50, ramp_up_mw_per_h=10)]}, "unserved load", 30),
    ],
)
def test_too_little_capacity_reserve_or_ramp_is_named_with_its_period_and_amount(parts, limit, mw, method):
    case = case_of(2, **{"thermal_units": [unit("A", 10)], "loads": [{"name": "load", "mw": [50, 90]}], **parts})
    result = solved(case, method)
    assert result.status == "infeasible"
    assert sum(violation.amount for violation in result.violations) == pytest.approx(mw)
    assert {violation.limit for violation in result.violations} <= {limit, "surplus power"}
    assert "MW" in summary(result)
    assert "period 2" in summary(result)
