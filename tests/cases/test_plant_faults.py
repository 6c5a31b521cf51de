"""Faults in the fields of configurations, fuels, reserve terms, cascades, weighted limits and links."""

import pytest

from gridcommit.case.validate import build_case, validate
from tests.cases.samples import refusal
from tests.cases.test_validate import changed


def utility():
    def link(name, **fields):
        return {"name": name, "from_bus": "a", "to_bus": "b", **fields}

    def store(name, **fields):
        return {"name": name, "bus": "a", "max_mwh": 90, "max_charge_mw": 0, "max_discharge_mw": 20, **fields}

    plant = {
        "name": "plant",
        "bus": "a",
        "fuel": "gas",
        "max_mw": 200,
        "initial_h": 5,
        "reserves": ["spin"],
        "initial_configuration": "1x1",
        "configurations": [
            {"name": "1x1", "min_mw": 40, "max_mw": 100, "heat_mmbtu_per_h": {"linear": 8}},
            {"name": "2x1", "min_mw": 110, "max_mw": 200, "heat_mmbtu_per_h": {"linear": 7}},
        ],
        "transitions": [
            {"from_configuration": "1x1", "to_configuration": "2x1"},
            {"from_configuration": "2x1", "to_configuration": "1x1"},
        ],
    }
    turbine = {
        "name": "turbine",
        "bus": "b",
        "fuel": "gas",
        "max_mw": 50,
        "heat_mmbtu_per_h": {"linear": 11},
        "min_down_h": 2,
        "starting_mw": [3, 6],
        "run_caps": [{"max_h": 2}],
        "regulation_max_mw": 45,
        "second_fuel": {"fuel": "oil"},
        "reserve_offers": {"spin": {"quick_start_mw": 50}, "fall": {"cost_per_mwh": 2}},
    }
    tranches = [{"mmbtu": 100, "price_per_mmbtu": 1}, {"mmbtu": 100, "price_per_mmbtu": 2}]
    return {
        "time": {"periods": 2},
        "thermal_units": [plant, turbine],
        "storage": [store("upper", downstream="lower", max_outflow_mw=30), store("lower", cyclic=True)],
        "fuels": [{"name": "gas", "price_per_mmbtu": 3}, {"name": "oil", "price_per_mmbtu": 15}],
        "loads": [{"name": "town", "bus": "b", "mw": 100}],
        "reserves": [
            {"name": "spin", "requirement_mw": 10, "covers_largest_unit": True},
            {"name": "fall", "requirement_mw": 10, "direction": "down"},
            {"name": "slow", "requirement_mw": 10, "shares_ramp": False, "ramp_factor": 1},
        ],
        "period_limits": [{"name": "online", "on": {"plant": 1}, "max": 2}],
        "span_limits": [{"name": "quota", "flows": {"line": 1, "tie": 1}, "max": 500}],
        "fuel_supplies": [{"name": "pipe", "fuel": "gas", "max_mmbtu_per_h": 900}],
        "fuel_contracts": [{"name": "deal", "fuel": "gas", "tranches": tranches}],
        "network": {
            "buses": [{"name": "a"}, {"name": "b"}],
            "branches": [link("line", x_pu=0.1)],
            "dc_links": [link("tie", max_mw=30, loss_share=0.02, toll_per_mwh=1)],
            "contingencies": [{"name": "trip", "units": ["plant"]}],
        },
    }


def test_the_case_itself_has_no_fault_and_no_doubt():
    assert validate(build_case(utility())) == []


PLANT, TURBINE, TRIP, TIE = "thermal_units.0", "thermal_units.1", "network.contingencies.0", "network.dc_links.0"
RECORDS = {
    PLANT: "plant",
    TURBINE: "turbine",
    TRIP: "trip",
    TIE: "tie",
    "network.branches.0": "line",
    "storage.0": "upper",
    "storage.1": "lower",
    "reserves.0": "spin",
    "reserves.1": "fall",
    "period_limits.0": "online",
    "span_limits.0": "quota",
    "fuel_supplies.0": "pipe",
    "fuel_contracts.0": "deal",
}

# The record, the field that is changed, its value, the field that is blamed, and some of the words.
FAULTS = [
    (PLANT, "configurations.1.name", "1x1", "configurations", "twice"),
    (PLANT, "configurations.0.min_mw", 120, "min_mw", "120 is above the maximum 100"),
    (PLANT, "configurations.0.min_mw", -1, "min_mw", "at least 0"),
    (PLANT, "configurations.0.max_mw", [100], "max_mw", "1 values"),
    (PLANT, "configurations.0.cost_per_h", {"mw": [90, 50], "value": [1, 2]}, "cost_per_h.mw", "50 MW follows 90 MW"),
    (PLANT, "cost_per_h", {"linear": 3}, "cost_per_h", "Give each of them its curves"),
    (PLANT, "heat_mmbtu_per_h", {"linear": 9}, "heat_mmbtu_per_h", "Give each of them its curves"),
    (PLANT, "stop_min_mw", 50, "stop_min_mw", "Set may_stop to false"),
    (PLANT, "fuel", None, "fuel", "burns fuel"),
    (PLANT, "transitions.0.from_configuration", "1X1", "from_configuration", "Did you mean '1x1'?"),
    (PLANT, "transitions.0.to_configuration", "1x1", "to_configuration", "the one that is left"),
    (PLANT, "transitions.1", {"from_configuration": "1x1", "to_configuration": "2x1"}, "to_configuration", "repeats"),
    (PLANT, "initial_configuration", None, "initial_configuration", "on at the outset"),
    (PLANT, "initial_configuration", "3x1", "initial_configuration", "3x1"),
    (PLANT, "initial_h", -5, "initial_configuration", "not on at the outset"),
    (PLANT, "reserve_offers", {"slow": {}}, "reserve_offers.slow", "may not hold"),
    (TURBINE, "transitions", [{"from_configuration": "a", "to_configuration": "b"}], "to_configuration", "'b'"),
    (TURBINE, "starting_mw", [-1], "starting_mw", "at least 0"),
    (TURBINE, "stopping_mw", [9, 6, 3], "stopping_mw", "lasts 3 h, longer than the minimum down time of 2 h"),
    (TURBINE, "trajectory_step_h", 1.5, "starting_mw", "lasts 3 h"),
    (TURBINE, "outage", [True], "outage", "1 values"),
    (TURBINE, "run_caps.0.max_h", -1, "max_h", "at least 0"),
    (TURBINE, "regulation_min_mw", 46, "regulation_min_mw", "46 is above the maximum 45"),
    (TURBINE, "heat_mmbtu_per_h", None, "second_fuel", "burns no fuel"),
    (TURBINE, "second_fuel.fuel", "gas", "second_fuel.fuel", "first fuel"),
    (TURBINE, "second_fuel.fuel", "Oil", "second_fuel.fuel", "Did you mean 'oil'?"),
    (TURBINE, "second_fuel.max_share", 0.5, "second_fuel.max_share", "blend"),
    (TURBINE, "second_fuel.use", "mix", "second_fuel.use", "switch when off"),
    (TURBINE, "reserve_offers.spinn", {}, "reserve_offers", "Did you mean 'spin'?"),
    (TURBINE, "reserve_offers.spin.quick_start_mw", -1, "quick_start_mw", "at least 0"),
    (TURBINE, "reserve_offers.spin.quick_start_mw", [1, 2, 3], "quick_start_mw", "3 values"),
    (TURBINE, "reserve_offers.spin.cost_per_mwh", [0, -1], "cost_per_mwh", "in period 2"),
    (TURBINE, "reserve_offers.fall.quick_start_mw", 5, "quick_start_mw", "cannot fall"),
    ("reserves.0", "includes", ["fall"], "includes", "goes the other way"),
    ("reserves.0", "includes", ["Slow"], "includes", "Did you mean 'slow'?"),
    ("reserves.0", "covered_units", ["upper"], "covered_units", "thermal unit"),
    ("reserves.0", "ramp_factor", 1, "ramp_factor", "shares the ramp"),
    ("reserves.0", "ramp_factor", 1, "ramp_factor", "'plant', which has configurations"),
    ("reserves.0", "within_start_stop_limits", False, "within_start_stop_limits", "shares the ramp"),
    ("reserves.1", "covers_largest_unit", True, "covers_largest_unit", "down reserve"),
    ("reserves.1", "covered_units", ["plant"], "covered_units", "Set covers_largest_unit"),
    ("storage.0", "downstream", "Lower", "downstream", "Did you mean 'lower'?"),
    ("storage.0", "downstream", "upper", "downstream", "leads back"),
    ("storage.1", "downstream", "upper", "downstream", "leads back"),
    ("storage.0", "min_outflow_mw", 31, "min_outflow_mw", "31 is above the maximum 30"),
    ("storage.0", "min_outflow_mw", -1, "min_outflow_mw", "at least 0"),
    ("storage.1", "final_value_per_mwh", 20, "final_value_per_mwh", "cyclic"),
    ("period_limits.0", "min", [0, 3], "min", "3 is above the maximum 2 (max) in period 2"),
    ("period_limits.0", "on", {"upper": 1}, "on", "thermal unit"),
    ("period_limits.0", "starts", {"upper": 1}, "starts", "thermal unit"),
    ("period_limits.0", "output", {"Plant": 1}, "output", "Did you mean 'plant'?"),
    ("period_limits.0", "reserves", {"Spin": {"plant": 1}}, "reserves", "Did you mean 'spin'?"),
    ("period_limits.0", "reserves", {"spin": {"Plant": 1}}, "reserves.spin", "Did you mean 'plant'?"),
    ("span_limits.0", "flows", {"Line": 1}, "flows", "Did you mean 'line'?"),
    ("span_limits.0", "min", 501, "min", "above the maximum 500"),
    ("span_limits.0", "last_period", 3, "last_period", "2"),
    ("fuel_supplies.0", "fuel", "Gas", "fuel", "Did you mean 'gas'?"),
    ("fuel_supplies.0", "units", ["Plant"], "units", "Did you mean 'plant'?"),
    ("fuel_supplies.0", "max_mmbtu_per_h", [5, -5], "max_mmbtu_per_h", "at least 0"),
    ("fuel_contracts.0", "fuel", "Gas", "fuel", "Did you mean 'gas'?"),
    ("fuel_contracts.0", "last_period", 3, "last_period", "2"),
    ("fuel_contracts.0", "tranches", [], "tranches", "is empty"),
    ("fuel_contracts.0", "tranches.0.mmbtu", None, "tranches", "no size"),
    ("fuel_contracts.0", "tranches.1.price_per_mmbtu", 0.5, "tranches", "cheaper"),
    ("fuel_contracts.0", "min_take_mmbtu", 201, "min_take_mmbtu", "more than all the tranches"),
    ("network.branches.0", "outage", [True], "outage", "1 values"),
    (TRIP, "branches", ["line"], "units", "beside branches"),
    (TRIP, "units", ["Plant"], "units", "Did you mean 'plant'?"),
    (TRIP, "picked_up_by", {"Turbine": 1}, "picked_up_by", "Did you mean 'turbine'?"),
    (TRIP, "picked_up_by", {"turbine": -1}, "picked_up_by", "negative weight"),
    (TRIP, "picked_up_by", {"plant": 1}, "picked_up_by", "lost unit"),
    (TIE, "loss_share", 1, "loss_share", "below 1"),
    (TIE, "reverse_loss_share", -0.05, "reverse_loss_share", "would make power"),
    (TIE, "reverse_toll_per_mwh", [0, -2], "reverse_toll_per_mwh", "would pay"),
]


@pytest.mark.parametrize(("record", "field", "value", "blamed", "words"), FAULTS)
def test_a_fault_names_its_record_and_field(record, field, value, blamed, words):
    problems = refusal(build_case, changed(f"{record}.{field}", value, utility()))
    own = [one for one in problems if f"'{RECORDS[record]}'" in one.place and one.field.endswith(blamed)]
    assert any(words in f"{one.message} {one.remedy}" for one in own), problems


def test_a_second_fuel_needs_prices_that_are_not_negative():
    (problem,) = refusal(build_case, changed("fuels.1.price_per_mmbtu", [2, -1], utility()))
    assert (problem.field, problem.message) == ("second_fuel", "is given, but 'oil' has a negative price")


@pytest.mark.parametrize("kind", ["period_limits", "span_limits", "fuel_supplies", "fuel_contracts"])
def test_a_limit_may_not_take_a_reserves_name(kind):
    (problem,) = refusal(build_case, changed(f"{kind}.0.name", "slow", utility()))
    assert "duplicate" in problem.message


def test_what_is_unusual_but_valid():
    data = utility()
    data["thermal_units"][1] |= {"min_mw": 10, "max_mw": [50, 0], "outage": [False, True]}
    data["network"]["dc_links"][0] |= {"min_mw": 0, "loss_share": -0.5, "toll_per_mwh": -3}
    data["fuel_contracts"][0]["min_take_mmbtu"] = 200
    assert validate(build_case(data)) == []


def test_a_limit_on_flows_does_not_go_with_the_network_in_silence():
    (warning,) = validate(build_case(changed("network.enabled", False, utility())))
    assert "left out with the network: quota" in warning


@pytest.mark.parametrize(("heat", "words"), [(None, "With no heat curve"), ({"linear": 8000}, "looks like BTU/kWh")])
def test_a_configurations_heat_is_doubted_as_a_units_is(heat, words):
    (warning,) = validate(build_case(changed(f"{PLANT}.configurations.0.heat_mmbtu_per_h", heat, utility())))
    assert words in warning
