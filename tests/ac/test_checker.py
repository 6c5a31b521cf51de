"""The checker's AC rules, on a schedule that is worked out by hand."""

import math

import pytest

from gridcommit.results.checker import check
from gridcommit.results.result import Result
from tests.ac.cases import two_buses

ANGLE = math.asin(0.2)
MVAR = 500 * (1 - math.cos(ANGLE))


def schedule(**changes):
    """100 MW go from a to b."""
    units = {
        "cheap": {"on": [1], "power": [100], "reactive": [MVAR]},
        "dear": {"on": [1], "power": [0], "reactive": [MVAR]},
    }
    fields = {"voltages": {"a": [1], "b": [1]}, "angles_deg": {"a": [0], "b": [-math.degrees(ANGLE)]}, "losses": [0]}
    fields |= {"status": "feasible", "method": "hand", "total_cost": None, "flows": {"ab": [100]}, **changes}
    return Result.model_validate(fields | {"units": units | changes.get("units", {})})


def faults(case, result):
    return {(fault.limit, fault.where) for fault in check(case, result).faults}


def test_the_true_schedule_passes():
    assert not faults(two_buses(), schedule())
    assert not faults(two_buses(branch={"rating_mw": 100}, network={"ac_rating": "mw"}), schedule())
    assert not faults(two_buses(branch={"rating_mw": 100}, network={"ac_rating_factor": 1.1}), schedule())


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ({"mw": 100.1}, {("real power balance", "b")}),
        ({"load": {"mvar": 0.1}}, {("reactive power", "b")}),
        ({"branch": {"b_pu": 0.01}}, {("reactive power", "a"), ("reactive power", "b")}),
        ({"branch": {"rating_mw": 100}}, {("line", "ab")}),
        ({"branch": {"max_angle_deg": 11}}, {("angle", "ab")}),
        ({"branch": {"min_angle_deg": 12}}, {("angle", "ab")}),
        ({"cheap": {"max_mvar": 10}}, {("reactive limits", "cheap")}),
        ({"dear": {"min_mvar": 11}}, {("reactive limits", "dear")}),
        ({"dear": {"mvar_per_mw": 0.5}}, {("power factor", "dear")}),
        ({"dear": {"voltage_pu": 1.01}}, {("voltage", "b")}),
        (
            {"network": {"ac_voltage": "free", "buses": [{"name": "a", "max_voltage_pu": 0.99}, {"name": "b"}]}},
            {("voltage", "a")},
        ),
        ({"network": {"n_minus_1": True}}, {("AC security against outage", "ab")}),
    ],
)
def test_each_rule_rejects_its_breach(parts, expected):
    assert faults(two_buses(**parts), schedule()) == expected


@pytest.mark.parametrize("branch", [{"r_pu": 0.01}, {"tap": 1.01}, {"shift_deg": 0.1}])
def test_each_part_of_a_branch_counts(branch):
    assert ("real power balance", "b") in faults(two_buses(branch=branch), schedule())


def test_false_figures_are_rejected():
    assert faults(two_buses(), schedule(losses=[1])) == {("reported losses", "the system")}
    assert faults(two_buses(), schedule(flows={"ab": [99]})) == {("reported flow", "ab")}
    assert ("voltage", "a") in faults(two_buses(), schedule(voltages={"a": [-1], "b": [-1]}))


def test_a_unit_that_is_off_gives_no_reactive_power():
    result = schedule(units={"dear": {"on": [0], "power": [0], "reactive": [MVAR]}})
    assert faults(two_buses(dear={"status": [False]}), result) == {("reactive limits", "dear")}


def test_an_island_with_a_running_unit_cannot_be_called_dark():
    units = {"cheap": {"on": [1], "power": [0]}, "dear": {"on": [1], "power": [100]}}
    result = schedule(units=units, voltages={"a": [1], "b": [0]}, flows={})
    case = two_buses(branch={"in_service": False}, load={"mvar": 30})
    assert faults(case, result) == {("voltage", "b"), ("reactive power", "b")}
