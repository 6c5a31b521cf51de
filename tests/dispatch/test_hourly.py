"""What only the hour-by-hour methods do."""

import re

import pytest

from gridcommit import examples
from gridcommit.case.changes import apply_settings
from gridcommit.errors import InputError, NoScheduleError
from tests.dispatch.cases import make, power, ramp, solve, unit

WITH_LOSSES = ["equal-embedded", "lambda-iteration", "nonconvex-dp"]


def lossy(b_per_mw, demand):
    units = [unit("a", 0, 100, 10, 0.01), unit("b", 0, 100, 12, 0.01)]
    return make(units, demand, losses={"units": ["a", "b"], "b_per_mw": b_per_mw})


@pytest.mark.parametrize("method", WITH_LOSSES)
def test_losses_count_against_capacity(method):
    result = solve(lossy([[1e-3, 0], [0, 1e-3]], [180, 185]), method)
    assert [(v.limit, v.period, v.amount) for v in result.violations] == [("unserved load", 2, pytest.approx(5))]


@pytest.mark.parametrize("method", WITH_LOSSES)
def test_losses_that_are_not_convex_give_no_bound(method):
    result = solve(lossy([[1e-5, 1e-4], [1e-4, 1e-5]], [150]), method)
    assert (result.status, result.lower_bound) == ("feasible", None)


@pytest.mark.parametrize("method", WITH_LOSSES)
def test_steering_allows_for_losses(method):
    units = [unit("cheap", 0, 100, 10), unit("dear", 0, 100, 30, **ramp(20, 0))]
    losses = {"units": ["cheap", "dear"], "b_per_mw": [[2e-4, 0], [0, 1e-3]]}
    result = solve(make(units, [60, 130, 60], losses=losses), method)
    assert result.details["steered"]
    assert result.units["dear"].power[:2] == pytest.approx([13.095, 33.095], abs=0.1)


@pytest.mark.parametrize("method", WITH_LOSSES)
def test_a_demand_that_only_a_zone_could_serve(method):
    result = solve(make([unit("a", 0, 100, 10, prohibited_mw=[[40, 70]])], [50]), method)
    assert [(v.limit, v.amount) for v in result.violations] == [("unserved load", pytest.approx(10))]


def test_the_nearest_edge_of_a_zone_is_not_always_best():
    """Alone, `a` would take 48 MW; but `b` is dear above 55 MW."""
    b = unit("b", 0, 100) | {"cost_per_h": {"mw": [0, 55, 100], "value": [0, 0, 4500], "quadratic": 0.048}}
    case = make([unit("a", 0, 100, 0, 0.052, prohibited_mw=[[42, 60]]), b], [100])
    assert power(solve(case, "equal-embedded"))[:, 0] == pytest.approx([60, 40])


def test_the_price_on_a_plateau_is_that_of_one_more_mw():
    case = make([unit("a", 0, 100, 10), unit("b", 0, 100, 30)], [0, 100, 200])
    for method in ("equal-embedded", "lambda-iteration"):
        assert solve(case, method).prices["system"] == pytest.approx([10, 30, 30])


def test_more_output_for_less_does_not_dominate():
    case = apply_settings(examples.load("nonconvex-dp"), {"load_scale": 346 / 850, "reserve_scale": 0})
    assert power(solve(case, "nonconvex-dp", shortcut=False))[:, 0] == pytest.approx([196, 100, 50])


@pytest.mark.parametrize("method", ["nonconvex-dp", "lee-breipohl", "wood"])
def test_a_demand_off_the_grid_is_met_exactly_and_reported(method):
    result = solve(apply_settings(examples.load("nonconvex-dp"), {"load_scale": 850.37 / 850}), method)
    assert power(result).sum() == pytest.approx(850.37, abs=1e-6)
    assert result.details["periods_off_grid"] == 1


def test_the_polish_reaches_the_known_optimum():
    case = apply_settings(examples.load("nonconvex-dp"), {"reserve_scale": 0})
    assert solve(case, "nonconvex-dp").total_cost == pytest.approx(8234.2209, abs=1e-3)
    assert solve(case, "nonconvex-dp", polish=True).total_cost == pytest.approx(8234.0717, abs=1e-3)


@pytest.mark.parametrize("options", [{"step_mw": 1e-7}, {"step_mw": 0.01, "dominance": False, "memory_mb": 20}])
def test_a_grid_too_large_is_refused_with_a_step_that_fits(options):
    case = examples.load("nonconvex-dp")
    with pytest.raises(InputError, match="memory_mb") as refusal:
        solve(case, "nonconvex-dp", **options)
    step_mw = float(re.findall(r"A step of (\S+) MW fits", str(refusal.value))[0])
    assert solve(case, "nonconvex-dp", **options | {"step_mw": step_mw}).total_cost <= 8241.45


def test_choosing_units():
    units = [unit(name, 20, 100, 10, must_run=False) for name in "ab"]
    units[1]["cost_per_h"]["constant"] = 500
    result = solve(make(units, [50, 150.5]), "nonconvex-dp", choose_units=True)
    assert (result.units["b"].on, result.total_cost) == ([0, 1], pytest.approx(2505))
    assert result.lower_bound <= 2505
    with pytest.raises(NoScheduleError, match="period 1"):
        solve(make(units, [10]), "nonconvex-dp", choose_units=True)
    with pytest.raises(InputError, match="'b', min_up_h"):
        solve(make([units[0], units[1] | {"min_up_h": 3}], [50, 150]), "nonconvex-dp", choose_units=True)


@pytest.mark.parametrize("method", ["lee-breipohl", "wood"])
def test_the_heuristics_refuse_a_reserve_with_no_knee(method):
    with pytest.raises(InputError, match="reserve_per_mw"):
        solve(make([unit("a", 0, 100, 10, reserve_per_mw=0.5)], [50], 10), method)


def test_countless_valve_points_are_refused():
    rippled = unit("a", 0, 100) | {"cost_per_h": {"valve_amplitude": 1, "valve_rad_per_mw": 1e7}}
    with pytest.raises(InputError, match="'a', valve_rad_per_mw"):
        solve(make([rippled], [50]), "nonconvex-dp")


@pytest.mark.parametrize("method", WITH_LOSSES)
def test_losses_at_a_negative_price(method):
    """Paid to run, the units gain by losing the most, so one of them takes all that it can."""
    losses = {"units": ["a", "b"], "b_per_mw": [[1e-3, 0], [0, 1e-3]]}
    result = solve(make([unit("a", 0, 100, -5), unit("b", 0, 100, -5)], [90], losses=losses), method)
    assert result.lower_bound <= -500 <= result.total_cost + 1e-3 < -450


@pytest.mark.parametrize("method", WITH_LOSSES)
def test_a_fall_that_ramps_cannot_follow_is_proven_with_losses(method):
    losses = {"units": ["a"], "b_per_mw": [[1e-4]]}
    result = solve(make([unit("a", 0, 100, 10, **ramp(10))], [80, 40], losses=losses), method)
    assert result.status == "infeasible"
    assert 29 < sum(one.amount for one in result.violations) <= 30
