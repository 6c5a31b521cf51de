"""Costs worked out by hand, against the checker and against the separate costing of joined schedules."""

import math

import pytest

from gridcommit.case.active import active
from gridcommit.results.accounts import schedule_cost
from gridcommit.results.checker import check
from tests.results.builders import alone, cost, study, triangle

TABLE = {"mw": [10, 20, 40], "value": [100, 300, 400]}
TIERS = {"start_tiers": [{"off_h": 2, "cost": 10}, {"off_h": 3, "cost": 100}]}
BURNER = {"fuel": "gas", "heat_mmbtu_per_h": {"constant": 5, "linear": 2}, "start_tiers": [{"heat_mmbtu": 7}]}
GAS = [{"name": "gas", "price_per_mmbtu": [1, 2, 3], "emission_t_per_mmbtu": {"CO2": 0.5}}]
TAX = [{"name": "tax", "pollutant": "CO2", "price_per_t": 10, "last_period": 2}]
UNEQUAL = {"periods": 3, "period_h": [1, 2, 0.5]}
TRAPEZOID = {"time": UNEQUAL, "study": {"cost_rule": "trapezoid"}}
SLOPE = {"cost_per_h": {"constant": 10, "linear": 1}}


@pytest.mark.parametrize(
    ("given", "dollars"),
    [
        ({"power": [15, 30, 0], "cost_per_h": TABLE}, 200 + 350),
        ({"power": [5, 60], "cost_per_h": TABLE}, 0 + 500),
        ({"power": [10], "cost_per_h": {"mw": [10], "value": [70]}}, 70),
        ({"power": [15, 15], "cost_per_h": {"mw": [10, [20, 10], 30], "value": [0, [10, 0], 80]}}, 5 + 20),
        ({"power": [10, 0], "on": [1, 1], "cost_per_h": {"constant": [1, 2], "linear": 3, "quadratic": 4}}, 433),
        ({"power": [30], "min_mw": 10, "cost_per_h": {"valve_amplitude": 9, "valve_rad_per_mw": 0.1}}, 9 * math.sin(2)),
        ({"power": [30], "cost_per_h": {"exp_scale": 2, "exp_per_mw": 0.1}}, 2 * math.exp(3)),
        ({"power": [10, 20, 30], "parts": {"time": UNEQUAL}, **SLOPE}, 20 + 60 + 20),
        ({"power": [1, 0, 1, 0, 0, 1, 0, 0, 0, 1], **TIERS}, 10 + 10 + 100),
        ({"power": [0, 1], "initial_h": -1, **TIERS}, 10),
        ({"power": [0, 1], "initial_h": -2, **TIERS}, 100),
        ({"power": [0, 1], **TIERS}, 100),
        ({"power": [1], "initial_mw": 0, **TIERS}, 100),
        ({"power": [0, 1], "initial_h": -3, "cooling_cost": 50, "cooling_h": 2}, 50 * (1 - math.exp(-2))),
        ({"power": [0, 1, 0], "stop_cost": 6}, 6),
        ({"power": [0, 1, 0], "stop_cost": 6, "initial_h": 1}, 12),
        ({"power": [0, 10, 20], "parts": {"fuels": GAS}, **BURNER}, 2 * 32 + 3 * 45),
        ({"power": [0, 10, 20], "parts": {"fuels": GAS, "emission_prices": TAX}, **BURNER}, 7 * 32 + 3 * 45),
        (
            {"power": [0, 10, 20], "parts": {"fuels": GAS, "emission_prices": TAX}, **BURNER}
            | {"emission_t_per_mmbtu": {"CO2": 0.1}, "emission_t_per_h": {"CO2": {"linear": 1}}},
            3 * 32 + 3 * 45 + 100,
        ),
        ({"power": [10, 20, 0], "initial_mw": 30, "parts": TRAPEZOID, **SLOPE}, 30 + 50 + 7.5),
        ({"power": [10, 20, 0], "initial_mw": 0, "parts": TRAPEZOID, **SLOPE}, 10 + 50 + 7.5),
        ({"power": [10, 20, 0], "parts": TRAPEZOID, **SLOPE}, 20 + 50 + 7.5),
    ],
)
def test_a_thermal_unit_costs(given, dollars):
    case, result = alone(**given)
    assert cost(case, result) == pytest.approx(dollars)
    assert schedule_cost(active(case), result) == pytest.approx(dollars)


def test_a_study_costs_the_sum_of_its_parts():
    case, result = study()
    parts = {part: dollars for part, dollars in check(case, result).audit.costs.items() if dollars}
    assert parts == pytest.approx({"fuel": 2400, "starts": 340, "running": 2500, "shedding": 500})
    assert schedule_cost(active(case), result) == pytest.approx(5740)


def test_a_joined_schedule_pays_for_its_overloads():
    case, result = triangle(ac={"rating_mw": 70, "penalty_per_mwh": 3}, network={"n_minus_1": True})
    assert schedule_cost(case, result) == pytest.approx(60)
