import math

import numpy as np
import pytest

from gridcommit import size_limits
from gridcommit.case import Case, ThermalUnit
from gridcommit.case.active import active
from gridcommit.case.validate import build_case, validate
from tests.cases.samples import full, refusal, small, where

UNIT = "thermal_units 'St. Åse 1'"


def changed(path, value, data=None):
    holder = data = data or full()
    *outer, last = [int(key) if key.isdigit() else key for key in path.split(".")]
    for key in outer:
        holder = holder[key]
    holder[last] = value
    return data


@pytest.mark.parametrize(
    ("path", "value", "place", "field", "words"),
    [
        ("thermal_units.0.max_mw", True, UNIT, "max_mw", "a number, not true"),
        ("thermal_units.0.max_mw", "100", UNIT, "max_mw", "a number, not '100'"),
        ("thermal_units.0.max_mw", None, UNIT, "max_mw", "not null"),
        ("thermal_units.0.max_mw", [100, math.nan, 90], UNIT, "max_mw[2]", "finite"),
        ("thermal_units.0.max_mw", [100, 90], UNIT, "max_mw", "2 values, but the case has 3"),
        ("thermal_units.0.max_mw", [], UNIT, "max_mw", "0 values"),
        ("thermal_units.0.max_mw", [100, 20, 90], UNIT, "min_mw", "30 is above the maximum 20 (max_mw) in period 2"),
        ("thermal_units.0.ramp_up_mw_per_h", math.inf, UNIT, "ramp_up_mw_per_h", "leave the field out"),
        ("thermal_units.0.ramp_up_mw_per_h", 1e30, UNIT, "ramp_up_mw_per_h", "limit of 1e+18"),
        ("thermal_units.0.ramp_up_mw_per_h", -1, UNIT, "ramp_up_mw_per_h", "at least 0"),
        ("thermal_units.0.must_run", "yes", UNIT, "must_run", "true or false"),
        ("thermal_units.0.status", [True], UNIT, "status", "1 values"),
        ("thermal_units.0.min_up", 3, UNIT, "min_up", "Did you mean 'min_up_h'?"),
        ("thermal_units.0.cost_per_h.linaer", 3, UNIT, "cost_per_h.linaer", "Did you mean 'linear'?"),
        ("thermal_units.0.cost_per_h", 3, UNIT, "cost_per_h", "an object"),
        ("thermal_units.0.bus", "nort", UNIT, "bus", "Did you mean 'north'?"),
        ("thermal_units.0.fuel", "Coal", UNIT, "fuel", "Did you mean 'coal'?"),
        ("thermal_units.0.fuel", None, UNIT, "fuel", "burns fuel"),
        ("thermal_units.0.reserves", ["spin", "spin"], UNIT, "reserves", "twice"),
        ("thermal_units.0.initial_h", 0, UNIT, "initial_h", "is 0"),
        ("thermal_units.0.initial_h", -3, UNIT, "initial_mw", "off for 3 h"),
        ("thermal_units.0.heat_mmbtu_per_h.mw.1", 30, UNIT, "heat_mmbtu_per_h.mw", "30 MW follows 30 MW"),
        ("thermal_units.0.heat_mmbtu_per_h.mw.2", [100, 60, 90], UNIT, "heat_mmbtu_per_h.mw", "in period 2"),
        ("thermal_units.0.heat_mmbtu_per_h.value.2", [1, 2], UNIT, "heat_mmbtu_per_h.value[3]", "2 values"),
        ("thermal_units.0.heat_mmbtu_per_h.value", [1], UNIT, "heat_mmbtu_per_h.value", "3 outputs but 1"),
        ("thermal_units.0.emission_t_per_h.NOx.exp_per_mw", 8, UNIT, "emission_t_per_h.NOx.exp_per_mw", "per MW"),
        ("thermal_units.0.start_tiers.1.off_h", 2, UNIT, "start_tiers", "hot to cold"),
        ("thermal_units.0.start_tiers.1.cost", 99, UNIT, "start_tiers", "less"),
        ("thermal_units.0.start_tiers.1.heat_mmbtu", 99, UNIT, "start_tiers", "less"),
        ("thermal_units.0.prohibited_mw", [[75, 70]], UNIT, "prohibited_mw[1]", "lower end"),
        ("storage.0.name", "river", "storage 'river'", "name", "duplicate"),
        ("storage.0.name", "a\nb", "storage 'a\\nb'", "name", "control"),
        ("storage.0.name", "", "storage #1", "name", "not empty"),
        ("storage.0.charge_efficiency", 90, "storage 'battery'", "charge_efficiency", "90% is 0.9"),
        ("storage.0.discharge_efficiency", [1, 0, 1], "storage 'battery'", "discharge_efficiency", "period 2"),
        ("storage.0.final_max_mwh", 17, "storage 'battery'", "final_min_mwh", "above"),
        ("groups.0.name", "spin", "groups 'spin'", "name", "duplicate"),
        ("groups.0.units", ["rivers"], "groups 'upper works'", "units", "Did you mean 'river'?"),
        ("reserves.0.zone", "lower", "reserves 'spin'", "zone", "upper"),
        ("reserves.0.direction", "Up", "reserves 'spin'", "direction", "'up' or 'down'"),
        ("emission_caps.0.pollutant", "co2", "emission_caps 'permit'", "pollutant", "Did you mean 'CO2'?"),
        ("emission_caps.0.pollutant", "SO2", "emission_caps 'permit'", "pollutant", "no known SO2 rate: St. Åse 1"),
        ("emission_prices.0.pollutant", "SO2", "emission_prices 'carbon'", "pollutant", "St. Åse 1"),
        ("emission_caps.0.last_period", 4, "emission_caps 'permit'", "last_period", "at most 3"),
        ("fuel_limits.0.fuel", "oil", "fuel_limits 'stock'", "fuel", "not a known fuel"),
        ("network.branches.1.x_pu", 0, "network.branches 'west'", "x_pu", "is 0"),
        ("network.branches.1.to_bus", "north", "network.branches 'west'", "to_bus", "same"),
        ("network.contingencies.0.branches", ["cable"], "network.contingencies 'storm'", "branches", "'cable'"),
        ("network.enabled", True, "", "losses", "without a network"),
        ("losses.b_per_mw", [[1]], "", "losses.b_per_mw", "2 by 2"),
        ("time.period_h", [1, 0, 1], "", "time.period_h", "above 0"),
        ("time.periods", "3", "", "time.periods", "whole number"),
        ("time.start", "10/3/2030", "", "time.start", "2030-01-31T00:00"),
        ("time.timezone", "America/Denvr", "", "time.timezone", "America/Denver"),
        ("study.objective", "SOx", "", "study.objective", "not a known pollutant"),
    ],
)
def test_one_fault_gives_one_problem(path, value, place, field, words):
    (problem,) = refusal(build_case, changed(path, value), "plan.json")
    assert (problem.file, problem.place, problem.field) == ("plan.json", place, field)
    assert words in str(problem)


def test_faults_of_every_kind_are_listed_at_once_and_none_is_invented():
    data = full()
    data["thermal_units"][0] |= {"min_mw": 500, "stop_cots": 1}
    data["thermal_units"][1] |= {"min_mw": 20, "maxmw": data["thermal_units"][1].pop("max_mw")}
    data["loads"][0] |= {"mw": [1, math.nan, 3], "bus": "moon"}
    data["flexible_loads"][0] |= {"name": "town", "max_mw": [1]}
    assert where(refusal(build_case, data)) == {
        (UNIT, "min_mw"),
        (UNIT, "stop_cots"),
        ("thermal_units 'peaker'", "maxmw"),
        ("loads 'town'", "mw[2]"),
        ("loads 'town'", "bus"),
        ("flexible_loads 'town'", "name"),
        ("flexible_loads 'town'", "max_mw"),
    }


def test_a_long_list_of_faults_is_cut_and_counted():
    data = small() | {"loads": [{"name": str(i), "mw": [1]} for i in range(130)]}
    problems = refusal(build_case, data)
    assert len(problems) == 101
    assert problems[-1].message.startswith("at least 30 more")


def test_what_is_unusual_but_valid():
    data = small() | {"time": {"periods": 4.0}}
    data["thermal_units"][0] |= {
        "name": 7,
        "max_mw": np.array([100.0, 0, 100, 100]),
        "status": [1, 0, None, None],
        "cost_per_h": {"mw": [10, 50, 100], "value": [100, 900, 1000]},
        "initial_mw": 3,
    }
    unit = build_case(data).thermal_units[0]
    assert (unit.name, unit.status, unit.max_mw) == ("7", (True, False, None, None), (100, 0, 100, 100))


def test_a_case_built_or_copied_by_hand_is_validated_too():
    case = build_case(small())
    bad = case.model_copy(update={"thermal_units": (ThermalUnit(name="X", min_mw=5, max_mw=1),)})
    assert validate(case) == []
    assert where(refusal(validate, bad)) == {("thermal_units 'X'", "min_mw")}
    assert "no units" in refusal(validate, Case())[0].message


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("thermal_units.0.start_limit_mw", 20, "can never start: St. Åse 1"),
        ("thermal_units.0.stop_limit_mw", 20, "can never stop"),
        ("thermal_units.0.ramp_up_mw_per_h", 0, "ramp limit of 0"),
        ("thermal_units.0.initial_mw", 101, "initial output"),
        ("thermal_units.1.max_mw", 1e9, "about the peak demand"),
        ("thermal_units.0.reserves", [], "No unit may hold these reserve products: spin"),
        ("thermal_units.1.fuel", "coal", "no heat curve"),
        ("thermal_units.1.emission_t_per_mmbtu", {"CO2": 1}, "need a heat curve"),
        ("storage.0.initial_mwh", 41, "initial level"),
        ("network.branches.1.rating_mw", 0, "rating of 0"),
        ("network.branches.0.emergency_rating_mw", 59, "below the normal"),
        ("network.n_minus_1", True, "no effect"),
    ],
)
def test_warnings(path, value, words):
    assert validate(build_case(full())) == []
    (warning,) = validate(build_case(changed(path, value)))
    assert words in warning


@pytest.mark.parametrize(
    ("periods", "units", "words"),
    [
        (size_limits.MAX_PERIODS + 1, 1, "200,000 periods"),
        (1, size_limits.MAX_UNITS + 1, "100,000"),
        (100_000, 501, "product"),
    ],
)
def test_sizes_are_refused_before_any_record_is_built(periods, units, words):
    (problem,) = refusal(build_case, {"time": {"periods": periods}, "thermal_units": ["not even a unit"] * units})
    assert words in problem.message


def test_active_drops_what_is_out_of_service_and_all_that_refers_to_it():
    data = changed("network.enabled", True) | {"losses": None}
    data["network"]["buses"].append({"name": "dead", "in_service": False})
    data["network"]["branches"][1]["to_bus"] = data["profiled_units"][0]["bus"] = "dead"
    data["flexible_loads"][0]["bus"] = "dead"
    data["network"]["dc_links"][0]["in_service"] = data["storage"][0]["in_service"] = False
    case = active(build_case(data))
    assert (case.profiled_units, case.storage, case.flexible_loads) == ((), (), ())
    assert (case.groups[0].units, case.energy_budgets[0].units) == (("St. Åse 1",), ())
    assert [branch.name for branch in case.network.branches] == ["east"]
    assert (case.network.interfaces[0].branches, case.network.contingencies) == ({"east": 1}, ())
    assert active(case) is case


def test_active_without_a_network_keeps_zones_and_shunts():
    case = active(build_case(full()))
    assert case.network is None
    assert {record.bus for record in (*case.resources(), *case.loads, *case.flexible_loads)} == {"system"}
    assert [unit.name for unit in case.providers(case.reserves[0])] == ["St. Åse 1"]
    assert case.loads[-1].mw == 0.5
    assert active(case) is case


def test_active_cuts_the_loss_coefficients():
    losses = active(build_case(changed("thermal_units.0.in_service", False))).losses
    assert (losses.units, losses.b_per_mw, losses.b0) == (("peaker",), ((0.0002,),), (0,))
