"""A utility's further plants, fuels and limits across the cuts of windows and blocks. Every result is checked whole."""

import pytest

import gridcommit
from gridcommit.case import ThermalUnit
from gridcommit.case.validate import build_case
from gridcommit.errors import InputError
from gridcommit.results.result import UnitSchedule
from gridcommit.windows.carrying import unit_after
from gridcommit.windows.cycles import OPEN_CYCLE
from tests.blocks.cases import further_case, further_case_for_blocks
from tests.blocks.test_bound import at_most, seeds

GAS = {"name": "gas", "max_mw": 300, "cost_per_h": {"linear": 50}}
CHEAP = {"name": "cheap", "max_mw": 100, "cost_per_h": {"linear": 10}}
DEAR_LATER = {**GAS, "cost_per_h": {"linear": [20] * 4 + [60] * 4 + [30] * 4}}
FUELS = [{"name": "gas", "price_per_mmbtu": [1] * 5 + [3] * 7}, {"name": "oil", "price_per_mmbtu": 2}]
BURNER = {"name": "burner", "fuel": "gas", "min_mw": 10, "max_mw": 100, "heat_mmbtu_per_h": {"linear": 10}}
CELL = {"name": "cell", "max_mwh": 300, "max_charge_mw": 50, "max_discharge_mw": 50}
DAM = {"name": "upper", "max_mwh": 400, "initial_mwh": 400, "max_charge_mw": 0, "max_discharge_mw": 40}
POND = {"name": "lower", "max_mwh": 20, "max_charge_mw": 0, "max_discharge_mw": 40}
CYCLE = {
    "name": "cycle",
    "max_mw": 150,
    "initial_h": 9,
    "initial_configuration": "one",
    "configurations": [
        {"name": "one", "min_mw": 20, "max_mw": 70, "cost_per_h": {"linear": 12}, "min_up_h": 2},
        {"name": "two", "min_mw": 60, "max_mw": 150, "cost_per_h": {"constant": 500, "linear": 8}, "min_up_h": 4},
    ],
    "transitions": [
        {"from_configuration": "one", "to_configuration": "two", "cost": 100},
        {"from_configuration": "two", "to_configuration": "one", "time_h": 1},
    ],
}
SWINGS = [{"name": "town", "mw": [60, 60, 60, 140, 140, 62, 62, 62, 62, 140, 140, 140]}]
FAULT = [False] * 3 + [True] + [False] * 8

RULES = {
    "configurations": {"thermal_units": [CYCLE, GAS], "loads": SWINGS},
    "outage": {"thermal_units": [{**CHEAP, "min_mw": 20, "min_down_h": 6, "outage": FAULT}, GAS]},
    "daily run hours": {"thermal_units": [{**CHEAP, "run_caps": [{"max_h": 2, "span_h": 3}]}, GAS]},
    "second fuel": {
        "thermal_units": [{**BURNER, "must_run": True, "second_fuel": {"fuel": "oil", "use": "switch"}}, GAS],
        "fuels": FUELS,
    },
    "cyclic level": {"thermal_units": [DEAR_LATER], "storage": [{**CELL, "cyclic": True}]},
    "final value": {"thermal_units": [DEAR_LATER], "storage": [{**CELL, "initial_mwh": 90, "final_value_per_mwh": 40}]},
    "store ramps": {"thermal_units": [DEAR_LATER], "storage": [{**CELL, "discharge_ramp_up_mw_per_h": 20}]},
    "cascade": {"thermal_units": [DEAR_LATER], "storage": [{**DAM, "downstream": "lower"}, POND]},
    "weighted total": {
        "thermal_units": [CHEAP, GAS],
        "span_limits": [{"name": "total", "output": {"cheap": 2}, "max": 1200}],
    },
}
ONLY_IN_WINDOWS = {
    "takes time to arrive": {
        "thermal_units": [DEAR_LATER],
        "storage": [{**DAM, "downstream": "lower", "travel_h": 2.5, "initial_outflow_mw": 10}, POND],
    },
    "starting or stopping": {
        "thermal_units": [
            {**CHEAP, "min_mw": 70, "min_down_h": 2, "starting_mw": [10, 30], "stopping_mw": [20], "initial_h": -9},
            GAS,
        ],
        "loads": [{"name": "town", "mw": [40] * 6 + [100] * 3 + [40] * 3}],
    },
    "fuel contracts": {
        "thermal_units": [BURNER, GAS],
        "fuels": [{"name": "gas"}],
        "fuel_contracts": [
            {"name": "deal", "fuel": "gas", "tranches": [{"mmbtu": 3000, "price_per_mmbtu": p} for p in (1, 2)]}
        ],
    },
    "limit on starts": {
        "thermal_units": [{**CHEAP, "initial_h": -1}, GAS],
        "span_limits": [{"name": "starts", "starts": {"cheap": 1}, "max": 3}],
    },
}


def case_of(data):
    return build_case({"time": {"periods": 12}, "loads": [{"name": "town", "mw": 100}], **data})


def solved(case, **options):
    return gridcommit.solve(case, method="milp", gap=1e-4, threads=1, **options)


@pytest.mark.parametrize("rule", RULES)
def test_blocks_keep_a_rule_and_bound_its_optimum(rule):
    case = case_of(RULES[rule])
    optimum, result = solved(case).total_cost, solved(case, block=4)
    assert "blocks" in result.details
    assert at_most(result.lower_bound, optimum)
    assert result.total_cost == pytest.approx(optimum, rel=0.05)


@pytest.mark.parametrize("rule", [*RULES, *ONLY_IN_WINDOWS])
def test_windows_carry_a_rule(rule):
    case = case_of((RULES | ONLY_IN_WINDOWS)[rule])
    result = solved(case, window=4, look_ahead=3)
    assert (result.status, len(result.details["windows"])) == ("feasible", 3)
    assert result.total_cost == pytest.approx(solved(case).total_cost, rel=0.05)


@pytest.mark.parametrize("rule", ONLY_IN_WINDOWS)
def test_blocks_refuse_by_name_what_they_cannot_bound(rule):
    with pytest.raises(InputError, match=rule):
        solved(case_of(ONLY_IN_WINDOWS[rule]), block=4)


def test_windows_refuse_a_ramp_factor_on_two_periods():
    reserve = {"name": "spin", "requirement_mw": 5, "shares_ramp": False, "ramp_factor": 1, "ramp_averaged": True}
    with pytest.raises(InputError, match=r"mean of two periods \(spin\)"):
        solved(case_of({"thermal_units": [GAS], "reserves": [reserve]}), window=4)


@pytest.mark.parametrize("first_on", [4, 5])
def test_a_window_begins_a_start_that_is_fixed_just_after_it(first_on):
    unit = {**CHEAP, "min_down_h": 2, "starting_mw": [10, 30], "status": [t >= first_on for t in range(12)]}
    result = solved(case_of({"thermal_units": [unit, GAS]}), window=4)
    assert result.units["cheap"].power[first_on - 3 : first_on + 1] == pytest.approx([0, 10, 30, 100])


@pytest.mark.parametrize(("initial_mw", "on", "held_h"), [(0, [0, 1, 1], 2), (0, [1, 1, 1], 3), (60, [1, 1, 0], -1)])
def test_a_unit_with_only_an_initial_output_hands_on_its_hours(initial_mw, on, held_h):
    unit = ThermalUnit(name="gas", max_mw=100, initial_mw=initial_mw)
    plan = UnitSchedule(on=on, power=[60.0 * state for state in on])
    assert unit_after(unit, plan, (1.0, 1.0, 1.0))["initial_h"] == held_h


def test_a_cycle_that_windows_cannot_close_leaves_no_schedule():
    case, half_h = further_case(19)
    result = solved(case, window=0.7 * half_h, look_ahead=half_h / 2)
    assert (result.status, result.units) == ("infeasible", {})
    assert OPEN_CYCLE in result.notes


@pytest.mark.parametrize("seed", seeds(2, 60))
def test_random_rules_in_blocks_are_bounded_truly(seed):
    case, block_h = further_case_for_blocks(seed)
    whole, result = solved(case), gridcommit.solve(case, method="milp", block=block_h, gap=0.02, threads=1)
    assert (result.status == "infeasible") == (whole.status == "infeasible")
    assert whole.status == "infeasible" or at_most(result.lower_bound, whole.total_cost)


@pytest.mark.parametrize("seed", seeds(2, 60))
def test_random_rules_in_windows_pass_the_checker(seed):
    case, half_h = further_case(seed)
    whole, result = solved(case), solved(case, window=0.7 * half_h, look_ahead=half_h / 2)
    assert result.status == "infeasible" or at_most(whole.lower_bound, result.total_cost)
