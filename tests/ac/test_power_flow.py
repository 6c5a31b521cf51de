"""The plain power flow, and the derivatives that it shares with the LPs."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from benchmarks.ac import pypower_case, run_pypower
from gridcommit import formats
from gridcommit.errors import InputError, NoScheduleError
from gridcommit.network.ac import build_grid
from tests.ac.cases import breaches, solve, ten_buses, two_buses
from tests.shared import public

# Taps, a shifter, shunts, parallel and open branches, two units on a bus, and bus numbers out of order.
AWKWARD = """function mpc = awkward
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
7 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 2 20 5 0 0 1 1 0 230 1 1.1 0.9;
30 1 45 15 2 10 1 1 0 230 1 1.1 0.9;
4 1 30 -4 0 -6 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
7 0 0 90 -90 1.04 100 1 200 0;
2 25 0 30 -30 1.01 100 1 80 0;
2 15 0 10 -10 1.01 100 1 80 0;
7 10 0 20 -20 1.04 100 1 50 0;
];
mpc.branch = [
7 2 0.02 0.1 0.04 0 0 0 0 0 1 -360 360;
7 30 0.01 0.12 0.02 0 0 0 0.96 3 1 -360 360;
30 7 0.03 0.2 0 0 0 0 1.03 0 1 -360 360;
2 4 0.04 0.15 0.06 0 0 0 0 0 1 -360 360;
4 30 0.02 0.09 0 0 0 0 0 -2 1 -360 360;
7 4 0.02 0.09 0 0 0 0 0 0 0 -360 360;
];
mpc.gencost = [
2 0 0 2 10 0;
2 0 0 2 20 0;
2 0 0 2 30 0;
2 0 0 2 40 0;
];
"""


def agrees_with_pypower(path):
    pytest.importorskip("pypower")
    theirs, success = run_pypower("runpf", pypower_case(path))
    ours = solve(formats.read(path), power_flow=True)
    assert success
    buses, units = [f"{bus:.0f}" for bus in theirs["bus"][:, 0]], list(ours.units.values())
    assert [ours.voltages[bus][0] for bus in buses] == approx(theirs["bus"][:, 7], abs=1e-7)
    assert [ours.angles_deg[bus][0] for bus in buses] == approx(theirs["bus"][:, 8], abs=1e-5)
    assert [unit.power[0] for unit in units] == approx(theirs["gen"][:, 1], abs=1e-4)
    flows = [ours.flows.get(str(row + 1), [0])[0] for row in range(len(theirs["branch"]))]
    assert flows == approx(theirs["branch"][:, 13], abs=1e-4)
    at = theirs["gen"][:, 0].astype(int)
    mvar = [(unit.reactive or [0])[0] for unit in units]
    assert np.bincount(at, mvar) == approx(np.bincount(at, theirs["gen"][:, 2]), abs=1e-4)


def test_agrees_with_pypower_on_an_awkward_network(tmp_path):
    (tmp_path / "awkward.m").write_text(AWKWARD)
    agrees_with_pypower(tmp_path / "awkward.m")


@pytest.mark.parametrize("name", ["14_ieee", "24_ieee_rts", "57_ieee", "118_ieee", "1354_pegase"])
def test_agrees_with_pypower_on_public_cases(name):
    agrees_with_pypower(public(f"pglib-opf/pglib_opf_case{name}.m"))


def test_derivatives_equal_differences(tmp_path):
    (tmp_path / "awkward.m").write_text(AWKWARD)
    grid = build_grid(formats.read(tmp_path / "awkward.m").network).repeated(2)
    rng = np.random.default_rng(1)
    state, nudge = np.concatenate([rng.normal(0, 0.2, 8), rng.normal(1, 0.05, 8)]), rng.normal(0, 1e-6, 16)

    def injections(at):
        return grid.injections(grid.flows(at[:8], at[8:]), at[8:])

    parts = grid.injection_derivatives(grid.flow_derivatives(state[:8], state[8:]), state[8:])
    predicted = sparse.coo_array((parts.value, (parts.row, parts.column))) @ nudge
    assert predicted == approx((injections(state + nudge) - injections(state - nudge)) / 2, rel=1e-6)


def test_the_slack_closes_the_balance_in_each_period():
    result = solve(two_buses([100, 300], dear={"setpoint_mw": 50}, branch={"rating_mw": 240}), power_flow=True)
    assert result.angles_deg["b"] == approx([-math.degrees(math.asin(0.1)), -30])
    assert breaches(result) == {
        ("maximum output", "cheap", 2): approx(50),
        ("line", "ab", 2): approx(1000 * math.sin(math.radians(15)) - 240),
    }


def test_within_all_limits_it_is_feasible():
    result = solve(ten_buses(), power_flow=True)
    assert (result.status, result.prices) == ("feasible", {})
    assert result.units["G10"].power == approx([36.98], abs=0.01)


def test_a_diverged_flow_says_how_far_it_got():
    # The line carries at most 500 MW.
    with pytest.raises(NoScheduleError, match=r"period 2 diverges.*up to (49\.[6-9]|50\.0)%.*slack bus 'a'"):
        solve(two_buses([100, 1000], dear={"setpoint_mw": 0}), power_flow=True)


def test_an_optimisation_survives_set_points_that_diverge():
    case = two_buses(700, cheap={"setpoint_mw": 0}, dear={"setpoint_mw": 0, "max_mw": 800})
    assert solve(case, start="set-points").total_cost == approx(200 * 10 + 500 * 30)


def test_what_it_would_have_to_decide_is_refused():
    store = {"name": "pond", "bus": "a", "max_mwh": 5, "max_charge_mw": 1, "max_discharge_mw": 1}
    with pytest.raises(InputError, match=r"(?s)store 'pond'.*unit 'dear', setpoint_mw"):
        solve(two_buses(storage=[store]), power_flow=True)
