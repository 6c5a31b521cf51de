"""Transformers that turn the phase far, and resources tied to a power factor."""

import math
from pathlib import Path

import pytest
from pytest import approx

from gridcommit import formats
from gridcommit.case.validate import build_case
from gridcommit.errors import InputError
from tests.ac.cases import solve, two_buses, unit

REPORTS = Path(__file__).parents[1] / "reports"


@pytest.mark.parametrize("options", [{}, {"start": "set-points"}, {"power_flow": True}])
@pytest.mark.parametrize("shift_deg", [30, 150, -150, 180, 330])
def test_a_shift_on_a_radial_branch_changes_no_flow(shift_deg, options):
    case = formats.read(REPORTS / "transformer_shift_150.m")
    turned, plain = (solve(case, {"network.branches.1.shift_deg": deg}, **options) for deg in (shift_deg, 0))
    assert turned.status == "feasible"
    assert turned.total_cost == approx(plain.total_cost, abs=1e-3)
    assert options or turned.total_cost == approx(200.355, abs=1e-3)


def ring(shifts_deg, **closing):
    """A ring of three buses whose slack is not its first, and a second island behind a shift of its own."""
    branches = [
        {"name": ends, "from_bus": ends[0], "to_bus": ends[1], "r_pu": 0.01, "x_pu": 0.1, "shift_deg": deg}
        for ends, deg in zip(("ab", "bc", "ca", "de"), (*shifts_deg, shifts_deg[0]), strict=True)
    ]
    branches[2] |= closing
    return build_case(
        {
            "thermal_units": [unit("cheap", "c", 10), unit("dear", "a", 30), unit("apart", "e", 20)],
            "loads": [{"name": bus, "bus": bus, "mw": 60, "mvar": 10} for bus in "abd"],
            "network": {"flow": "ac", "buses": [{"name": bus} for bus in "abcde"], "branches": branches},
        }
    )


@pytest.mark.parametrize("shifts_deg", [(150, -150, 5), (120, 120, 125), (150, 210, 5), (330, 0, 35)])
def test_only_the_sum_of_the_shifts_around_a_loop_counts(shifts_deg):
    turned, plain = solve(ring(shifts_deg)), solve(ring((0, 0, 5)))
    assert turned.total_cost == approx(plain.total_cost, rel=1e-5)
    assert turned.flows["ca"] == approx(plain.flows["ca"], abs=0.01)


@pytest.mark.parametrize("shift_deg", [120, 240, -200])
def test_angle_limits_hold_around_a_large_shift(shift_deg):
    limits = {"min_angle_deg": shift_deg - 2, "max_angle_deg": shift_deg + 2}
    turned = solve(ring((120, 240 - shift_deg, shift_deg), **limits))
    plain = solve(ring((0, 0, 0), min_angle_deg=-2, max_angle_deg=2))
    assert turned.total_cost > solve(ring((0, 0, 0))).total_cost + 100
    assert turned.total_cost == approx(plain.total_cost, rel=1e-5)


@pytest.mark.parametrize("power_flow", [False, True])
def test_an_off_nominal_ratio_across_almost_no_impedance(power_flow):
    """Two windings of a three-winding transformer, of which the second has next to no impedance of its own."""
    branches = [
        {"name": "1", "from_bus": "a", "to_bus": "star", "x_pu": 0.06, "tap": 1.05},
        {"name": "2", "from_bus": "b", "to_bus": "star", "x_pu": -1e-5, "r_pu": 4e-4, "tap": 1.09, "shift_deg": -30},
    ]
    network = {"ac_voltage": "fixed", "buses": [{"name": bus} for bus in ("a", "b", "star")], "branches": branches}
    case = build_case(
        {"thermal_units": [unit("only", "a", 10)], "loads": [{"name": "b", "bus": "b", "mw": 5}]} | {"network": network}
    )
    assert solve(case, power_flow=power_flow).voltages["b"] == approx([1.09 / 1.05], abs=1e-4)


def test_a_dispatchable_load_keeps_its_power_factor():
    result = solve(formats.read(REPORTS / "dispatchable_load_power_factor.m"))
    load = result.units["2"]
    assert result.total_cost == approx(-1778.12, abs=0.01)
    assert load.reactive[0] == approx(0.5 * load.power[0])


@pytest.mark.parametrize("power_flow", [False, True])
def test_a_unit_with_a_power_factor_holds_no_voltage(power_flow):
    result = solve(two_buses(dear={"mvar_per_mw": -0.25, "min_mw": 40, "setpoint_mw": 40}), power_flow=power_flow)
    assert result.units["dear"].reactive == approx([-10], abs=1e-3)
    # The far end of a lossless line that delivers 0.6 + 0.1j per unit through a reactance of 0.2.
    assert result.voltages["b"] == approx([math.sqrt(0.48 + math.sqrt(0.48**2 - 0.04 * 0.37))])


def test_it_shares_a_bus_with_a_unit_that_regulates():
    wind = {"name": "wind", "bus": "b", "max_mw": [20, 50], "mvar_per_mw": 0.2}
    result = solve(two_buses([100, 100], profiled_units=[wind]))
    assert result.units["wind"].reactive == approx([4, 10], abs=1e-3)
    assert result.voltages["b"] == approx([1, 1])


def test_a_power_flow_takes_a_dc_link_whose_flow_is_fixed():
    link = {"name": "dc", "from_bus": "a", "to_bus": "b", "min_mw": 30, "max_mw": 30}
    result = solve(two_buses(network={"dc_links": [link]}, dear={"setpoint_mw": 20}), power_flow=True)
    assert result.flows == {"ab": approx([50]), "dc": [30]}


def test_a_power_flow_needs_a_unit_in_an_island_that_a_dc_link_feeds():
    link = {"name": "dc", "from_bus": "a", "to_bus": "b", "min_mw": 100, "max_mw": 100}
    case = two_buses(network={"dc_links": [link]}, branch={"in_service": False}, dear={"in_service": False})
    with pytest.raises(InputError, match="bus 'b': A power flow needs a running unit"):
        solve(case, power_flow=True)


def test_a_power_factor_excludes_reactive_limits():
    with pytest.raises(InputError, match="mvar_per_mw fixes the reactive output"):
        two_buses(dear={"mvar_per_mw": 0.5, "max_mvar": 10})
