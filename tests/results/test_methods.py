import subprocess
import sys
from pathlib import Path

import pytest

from gridcommit.case.active import active
from gridcommit.case.features import Feature, features
from gridcommit.errors import InputError
from gridcommit.methods import METHODS, SMALL_UNIT_PERIODS, choose
from tests.results.builders import case_of

VALVES = {"cost_per_h": {"linear": 9, "valve_amplitude": 5, "valve_rad_per_mw": 0.1}}
EXPONENTIAL = {"emission_t_per_h": {"NOx": {"exp_scale": 1, "exp_per_mw": 0.01}}}
LOSSES = {"units": ["A"], "b_per_mw": [[1e-4]]}
DC = {"buses": [{"name": "system"}, {"name": "far"}]}
DC["branches"] = [{"name": "tie", "from_bus": "system", "to_bus": "far", "x_pu": 0.1}]
AC = {**DC, "flow": "ac"}
STORE = {"name": "S", "max_mwh": 1, "max_charge_mw": 1, "max_discharge_mw": 1}
SPIN = {"name": "spin", "requirement_mw": 5}
FREE = {"must_run": False}


def one_unit(unit=None, periods=2, **parts):
    units = [{"name": "A", "max_mw": 100, "must_run": True, **(unit or {})}]
    return active(case_of(periods, thermal_units=units, **parts))


@pytest.mark.parametrize(
    ("case", "names"),
    [
        ({}, ""),
        ({"unit": FREE}, "COMMITMENT"),
        ({"unit": {**FREE, "status": [True, False]}}, ""),
        ({"unit": {**FREE, "status": [True, None]}}, "COMMITMENT"),
        ({"unit": {**VALVES, "in_service": False}}, ""),
        ({"unit": {"ramp_down_mw_per_h": 5}}, "RAMPS"),
        ({"unit": {"ramp_down_mw_per_h": 5}, "periods": 1}, ""),
        ({"unit": {"cost_per_h": {"quadratic": -1}}}, "QUADRATIC_CURVES NONCONVEX_CURVES"),
        ({"unit": {"cost_per_h": {"mw": [0, 1, 3], "value": [0, 0.1, 0.3]}}}, "PIECEWISE_CURVES"),
        ({"unit": {"cost_per_h": {"mw": [0, 1, 3], "value": [0, [1, 2], 3]}}}, "PIECEWISE_CURVES NONCONVEX_CURVES"),
        ({"unit": {"heat_mmbtu_per_h": VALVES["cost_per_h"], "fuel": "f"}, "fuels": [{"name": "f"}]}, "VALVE_POINTS"),
        ({"unit": EXPONENTIAL}, ""),
        ({"unit": EXPONENTIAL, "study": {"objective": "NOx"}}, "EXPONENTIAL_CURVES POLLUTANT_OBJECTIVE"),
        ({"reserves": [{**SPIN, "requirement_mw": 0}]}, ""),
        ({"reserves": [SPIN], "unit": {"ramp_up_mw_per_h": 5}}, "RAMPS RESERVE RESERVE_SHARING_RAMP"),
        ({"reserves": [{**SPIN, "direction": "down", "penalty_per_mwh": 1}]}, "RESERVE RESERVE_PRODUCTS PRICED_LIMITS"),
        ({"storage": [{**STORE, "min_charge_mw": [0, 1]}]}, "STORAGE STORAGE_MINIMUMS"),
        ({"network": {**AC, "n_minus_1": True}}, "NETWORK AC_FLOW OUTAGES"),
        ({"network": {**AC, "enabled": False}}, ""),
    ],
)
def test_the_features_of_a_case(case, names):
    assert [feature.name for feature in features(one_unit(**case))] == names.split()


def test_every_feature_has_a_method():
    assert set().union(*(method.honours for method in METHODS.values())) == set(Feature)


@pytest.mark.parametrize(
    ("case", "name"),
    [
        ({"unit": FREE, "periods": SMALL_UNIT_PERIODS}, "milp"),
        ({"unit": FREE, "periods": SMALL_UNIT_PERIODS + 1}, "column-generation"),
        ({"unit": FREE, "periods": 1000, "study": {"window_h": 24}}, "milp"),
        ({"periods": 1000, "network": DC}, "milp"),
        ({"unit": {"prohibited_mw": [[1, 2]], "ramp_up_mw_per_h": 5}}, "milp"),
        ({"unit": VALVES}, "nonconvex-dp"),
        ({"unit": VALVES, "losses": LOSSES}, "nonconvex-dp"),
        ({"losses": LOSSES}, "equal-embedded"),
        ({"unit": {"initial_mw": 5}, "study": {"cost_rule": "trapezoid"}}, "dynamic-dispatch"),
        ({"unit": {"cost_per_h": EXPONENTIAL["emission_t_per_h"]["NOx"], "ramp_up_mw_per_h": 5}}, "dynamic-dispatch"),
        ({"network": AC}, "ac-lp"),
    ],
)
def test_auto_picks_by_features_and_size(case, name):
    choice = choose(one_unit(**case))
    assert choice.name == name
    assert choice.reason


@pytest.mark.parametrize("name", METHODS)
def test_every_method_loads(name):
    choice = choose(one_unit(network=AC if name == "ac-lp" else None, study={"method": name}))
    assert (choice.name, choice.reason, callable(choice.run)) == (name, None, True)


@pytest.mark.parametrize(
    ("case", "phrases"),
    [
        ({"study": {"method": "colum-generation"}}, ["Did you mean 'column-generation'?"]),
        ({"study": {"method": "zzz"}}, ["Choose from auto, column-generation"]),
        ({"unit": VALVES, "study": {"method": "milp"}}, ["milp does not honour valve points (A)", "nonconvex-dp"]),
        ({"network": DC, "study": {"method": "wood"}}, ["a network", "--method milp", "--set network=false"]),
        ({"storage": [STORE], "study": {"method": "equal-embedded"}}, ["storage (S)", "Use --method milp."]),
        ({"unit": FREE, "network": DC, "study": {"method": "ac-lp"}}, ["free to start", "--commitment"]),
        ({"unit": {**VALVES, **FREE}}, ["two steps", "--set valve_points=false", "--commitment"]),
        ({"unit": FREE, "losses": LOSSES}, ["two steps", "--set losses=false"]),
        ({"unit": FREE, "network": {**AC, "n_minus_1": True}}, ["network.flow=dc", "n_minus_1=false --commitment"]),
        ({"unit": {"prohibited_mw": [[1, 2]]}, "network": AC}, ["flow=dc or with --set prohibited_zones=false"]),
        ({"unit": VALVES, "storage": [STORE]}, ["valve points (A) and storage (S)", "--set valve_points=false"]),
        ({"unit": EXPONENTIAL, "network": DC, "study": {"objective": "NOx"}}, ["a network", "--set network=false"]),
        ({"study": {"method": "nonconvex-dp", "options": {"step": 1}}}, ["options.step", "Did you mean 'step_mw'?"]),
        ({"study": {"method": "nonconvex-dp", "options": {"step_mw": -1, "x": 1}}}, ["2 problems", "not -1"]),
    ],
)
def test_a_refusal_names_the_feature_and_a_way_forward(case, phrases):
    with pytest.raises(InputError) as raised:
        choose(one_unit(**case))
    assert [phrase for phrase in phrases if phrase not in str(raised.value)] == [], str(raised.value)


def test_the_registry_and_the_checker_load_no_solver():
    code = "import sys, gridcommit.methods, gridcommit.results.finish, gridcommit.results.summary; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"highspy", "numba", "scipy", "pandas", "openpyxl"}.isdisjoint(loaded)


def test_the_manual_says_what_each_method_honours():
    columns = ["milp", "dynamic-dispatch", "equal-embedded", "nonconvex-dp", "wood", "ac-lp"]
    lines = (Path(__file__).parents[2] / "docs" / "methods.md").read_text().splitlines()
    rows = {cells[1].strip(): cells[2:-1] for line in lines if len(cells := line.split("|")) == len(columns) + 3}
    for feature in Feature:
        if f"- {feature.value}" in lines:
            assert {name for name, method in METHODS.items() if feature in method.honours} == {
                "column-generation",
                "milp",
            }
            continue
        stated = [bool(cell.strip()) for cell in rows.get(feature.value, ["yes"] * len(columns))]
        assert stated == [feature in METHODS[name].honours for name in columns], feature
