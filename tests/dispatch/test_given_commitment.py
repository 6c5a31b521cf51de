"""What all six methods do with a commitment, open or fixed, and with a case that has no schedule."""

import numpy as np
import pytest

from gridcommit import examples
from gridcommit.case.changes import apply_settings
from gridcommit.context import Clock, Context
from gridcommit.errors import CancelledError, InputError, NoScheduleError
from gridcommit.solving import solve_case
from tests.dispatch.cases import committed, make, power, ramp, solve, unit
from tests.options import with_options

HOURLY = ["equal-embedded", "lambda-iteration", "nonconvex-dp", "lee-breipohl", "wood"]
METHODS = ["dynamic-dispatch", *HOURLY]
each_method = pytest.mark.parametrize("method", METHODS)


def violations(result):
    assert result.status == "infeasible"
    return [(one.limit, one.where, one.period, round(one.amount, 4)) for one in result.violations]


def steep(**more):
    """The dear unit must climb in the first hour, while the cheap one could still serve it all."""
    return make([unit("cheap", 0, 100, 10), unit("dear", 0, 100, 30, **ramp(20, 0))], [60, 140, 60], **more)


@each_method
def test_starts_stops_and_their_limits(method):
    start = {"start_tiers": [{"cost": 5}, {"off_h": 3, "cost": 70}], "cooling_cost": 10, "cooling_h": 3, "stop_cost": 9}
    limits = {"start_limit_mw": 30, "stop_limit_mw": 20, "initial_h": -2, "status": [False, True, True, True, False]}
    case = make([unit("base", 0, 200, 20), unit("cheap", 10, 100, 10, **start, **limits, **ramp(40))], [100] * 5)
    result = solve(case, method)
    assert result.units["cheap"].power == pytest.approx([0, 30, 60, 20, 0])
    assert result.total_cost == pytest.approx(20 * 390 + 10 * 110 + 70 + 10 * (1 - np.exp(-1)) + 9)
    assert (result.status, result.prices["system"]) == ("optimal", pytest.approx([20] * 5))


@each_method
def test_open_units_run_when_they_may_and_no_bound_is_claimed(method):
    free = {"must_run": False, "min_up_h": 2, "min_down_h": 2, "initial_h": -1}
    status = [None, None, None, False, None, None, False, None]
    result = solve(make([unit("base", 0, 100, 10), unit("free", 5, 50, 30, status=status, **free)], [50] * 8), method)
    assert result.units["free"].on == [0, 1, 1, 0, 0, 0, 0, 1]
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert any("no fixed status" in note for note in result.notes)


@each_method
def test_a_case_that_another_commitment_could_serve_is_not_infeasible(method):
    units = [unit(name, 40, 100, 10, must_run=False) for name in "ab"]
    with pytest.raises(NoScheduleError, match=r"period 2: surplus power of 30 MW.*--commitment"):
        solve(make(units, [100, 50]), method)
    assert violations(solve(make(units, [100, 230]), method)) == [("unserved load", "system", 2, 30)]


@each_method
def test_shortfalls_are_named(method):
    slow = [unit("a", 20, 100, 10, **ramp(10, 50))]
    assert violations(solve(make(slow, [40, 15]), method)) == [("surplus power", "system", 2, 15)]
    ((limit, _, _, amount),) = violations(solve(make(slow, [40, 65]), method))
    assert limit in ("unserved load", "surplus power") and amount == 15
    ((limit, where, period, amount),) = violations(solve(make([unit("a", 0, 100, 10)], [50, 90], 20), method))
    assert (limit, where, period) == ("reserve", "spin", 2) and 10 <= amount < 11
    stuck = unit("b", 10, 100, 10, status=[True, False], stop_limit_mw=30, **ramp(20, 90))
    assert violations(solve(make([*slow, stuck], [90, 50]), method)) == [("ramp down", "b", 1, 40)]


@each_method
@pytest.mark.parametrize("shed", [None, 1000])
def test_a_steep_rise_is_followed(method, shed):
    result = solve(steep(shed=shed), method)
    assert result.units["dear"].power == pytest.approx([20, 40, 20], abs=1e-4)
    assert result.details.get("steered", True)


@pytest.mark.parametrize(
    ("method", "options"), [("dynamic-dispatch", {"period_by_period": True}), *((m, {"steer": False}) for m in HOURLY)]
)
def test_a_dead_end_is_not_infeasibility(method, options):
    with pytest.raises(NoScheduleError, match="period 2"):
        solve(steep(), method, **options)


@each_method
@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
def test_odd_numbers(method, scale):
    alike = [unit(f"g{k}", 0, 10, 5 * scale) for k in range(100)]
    units = [*alike, unit("paid", 0, 30, -2 * scale), unit("free", 0, 20), unit("flat", 0, 0, scale)]
    result = solve(make(units, [0, 25, 40, 333, 1050]), method)
    assert result.total_cost == pytest.approx(scale * (-2 * 115 + 5 * 1283))
    assert result.status == "optimal"
    assert result.prices["system"][1:4] == pytest.approx([-2 * scale, 0, 5 * scale], abs=1e-6 * scale)


@each_method
def test_results_do_not_depend_on_batches_or_threads(method):
    alone = apply_settings(committed(3, 5, ramps=False), {"reserves": [{"name": "spin", "requirement_mw": 15}]})
    for case in (alone, examples.load("dynamic-dispatch")):
        results = [solve(case, method, context=Context(threads=t, batch=b)) for t, b in ((1, None), (2, 1), (2, 3))]
        assert results[0].units and results[0] == results[1] == results[2]


@each_method
def test_the_clock_is_obeyed(method):
    with pytest.raises(NoScheduleError, match="time limit"):
        solve(steep(), method, context=Context(clock=Clock(deadline_s=0)))
    with pytest.raises(CancelledError):
        solve(steep(), method, context=Context(clock=Clock(cancelled=lambda: True)))


@each_method
def test_what_cannot_be_honoured_is_refused(method):
    store = {"name": "battery", "max_mwh": 10, "max_charge_mw": 5, "max_discharge_mw": 5}
    with pytest.raises(InputError, match=r"storage \(battery\)"):
        solve(steep(storage=[store]), method)


@pytest.mark.parametrize("method", ["dynamic-dispatch", "equal-embedded"])
def test_a_negative_price_that_bends_a_cost_down_is_refused(method):
    burner = unit("a", 0, 100, fuel="waste", heat_mmbtu_per_h={"quadratic": 0.1})
    with pytest.raises(InputError, match="not convex"):
        solve(make([burner], [50], fuels=[{"name": "waste", "price_per_mmbtu": -1}]), method)


@each_method
def test_windows_carry_the_outputs_on(method):
    case = with_options(examples.load("dynamic-dispatch"), method=method, window=1, look_ahead=3)
    result = solve_case(case, Context())
    assert result.total_cost == pytest.approx(2890 if method == "dynamic-dispatch" else 2895)
    assert (result.lower_bound, power(result).shape) == (None, (3, 5))


@pytest.mark.parametrize(
    ("name", "cost"),
    {
        "dynamic-dispatch": 2890,
        "equal-embedded": 313588.69,
        "lambda-iteration": 15449.90,
        "nonconvex-dp": 8241.45,
        "lee-breipohl": 2200,
        "wood": 8414.03,
    }.items(),
)
def test_example(name, cost):
    result = solve_case(examples.load(name), Context())
    assert (result.method, result.total_cost) == (name, pytest.approx(cost, abs=0.01))
