import random

import pytest
from pytest import approx

from gridcommit.case.active import active
from gridcommit.case.validate import build_case
from gridcommit.context import Clock, Context
from gridcommit.errors import NoScheduleError
from gridcommit.methods import choose
from gridcommit.solving import solve_case
from gridcommit.windows import solve_in_windows
from gridcommit.windows.spans import plan_windows
from tests.options import with_options

DEAR = {"name": "dear", "must_run": True, "max_mw": 200, "cost_per_h": {"linear": 30}}


def system(load, cheap=(), **more):
    cheap = {"name": "cheap", "min_mw": 10, "max_mw": 100, "cost_per_h": {"linear": 10}, **dict(cheap)}
    data = {"time": {"periods": len(load)}, "thermal_units": [cheap, DEAR], "loads": [{"name": "town", "mw": load}]}
    return data | more


def case_of(data, window_h, look_ahead_h=0, method="milp"):
    return with_options(build_case(data), method=method, gap=0, window=window_h, look_ahead=look_ahead_h)


def solved(data, window_h, look_ahead_h=0, method="milp", **context):
    """Through the checker, which judges the joined schedule and its cost against the whole case."""
    return solve_case(case_of(data, window_h, look_ahead_h, method), Context(threads=1, **context))


def test_time_off_crosses_windows_and_no_bound_is_claimed():
    data = system([100, 100, 0, 100, 100, 100], {"min_down_h": 3, "initial_h": 24, "initial_mw": 100})
    for window_h in (1, 2, 3):
        result = solved(data, window_h)
        assert (result.status, result.lower_bound, result.total_cost) == ("feasible", None, approx(9000))
        assert result.units["cheap"].on == [1, 1, 0, 0, 0, 1]
    assert result.prices["system"][3:5] == approx([30, 30])


def test_one_window_that_covers_all_keeps_its_bound():
    result = solved(system([50, 60, 70]), 1, 2)
    assert (result.status, result.lower_bound) == ("optimal", approx(1800))


def test_output_and_start_tiers_cross_windows_and_look_ahead_is_not_paid_for():
    tiers = [{"off_h": 0, "cost": 5}, {"off_h": 5, "cost": 70}]
    data = system([0, 0, 0, 100, 100, 100], {"ramp_up_mw_per_h": 20, "initial_h": -2, "start_tiers": tiers})
    result = solved(data, 1, 1)
    assert result.units["cheap"].power == approx([0, 0, 0, 30, 50, 70])
    assert result.total_cost == approx(70 + 150 * 10 + 150 * 30)


def test_reserve_that_was_held_counts_toward_the_stop_limit():
    data = system([20, 0], {"stop_limit_mw": 30}, reserves=[{"name": "spin", "requirement_mw": [50, 0]}])
    data["thermal_units"][1] = DEAR | {"reserves": []}
    assert solved(data, 1).status == "infeasible"


def test_windows_of_unequal_periods():
    data = system([50] * 6) | {"time": {"periods": 6, "period_h": [0.5, 0.5, 3, 1, 0.25, 1]}}
    assert [(w.first, w.kept_end, w.end) for w in plan_windows(case_of(data, 1, 0.5))] == [
        (0, 2, 3),
        (2, 3, 4),
        (3, 6, 6),
    ]
    assert solved(data, 1, 0.5).total_cost == approx(6.25 * 500)


@pytest.mark.parametrize(
    "rule",
    [{"ramp_down_mw_per_h": 30}, {"stop_limit_mw": 40}, {"min_up_h": 3, "initial_h": -9, "min_mw": [99, 10, 10, 10]}],
)
def test_maintenance_just_after_a_window_is_met(rule):
    data = system([90, 100, 100, 100], rule | {"status": [None, None, False, False]})
    result = solved(data, 2)
    assert result.total_cost == approx(solved(data, None).total_cost)
    assert any("further ahead" in note for note in result.notes)


def capped(load, max_t, **more):
    cap = {"name": "cap", "pollutant": "CO2", "max_t": max_t, **more}
    cheap = {"min_mw": 0, "must_run": True, "emission_t_per_h": {"CO2": {"linear": 1}}}
    return system(load, cheap, emission_caps=[cap])


def test_a_cap_is_shared_by_load():
    result = solved(capped([100, 100, 50, 50, 100, 100], 250), 2)
    power = result.units["cheap"].power
    assert [power[t] + power[t + 1] for t in (0, 2, 4)] == approx([100, 50, 100])
    assert result.limit_prices == {"cap": approx(20)}


def test_a_cap_on_part_of_the_horizon_and_a_priced_cap():
    assert solved(capped([100] * 6, 150, first_period=2, last_period=4), 2, 1).emissions["CO2"] == approx(450)
    assert solved(capped([100] * 6, 150, penalty_per_t=5), 2).total_cost == approx(6000 + 5 * 450)


def test_a_window_that_needs_more_than_its_share_takes_only_that():
    data = capped([100] * 6, 240)
    data["thermal_units"][1] = DEAR | {"max_mw": [20, 20, 100, 100, 85, 85]}
    result = solved(data, 2)
    assert result.status == "feasible"
    assert 160 <= sum(result.units["cheap"].power[:2]) < 170


def test_a_cap_that_cannot_hold_is_reported_once_by_its_whole_excess():
    data = capped([100] * 4, 100, rank=1)
    data["thermal_units"][1] = DEAR | {"max_mw": 20}
    result = solved(data, 1)
    excess = result.emissions["CO2"] - 100
    assert [(v.limit, v.where, v.amount) for v in result.violations] == [("emission cap", "cap", approx(excess))]
    assert 220 <= excess < 222


def test_an_energy_budget_is_spread_and_met():
    water = {"name": "water", "units": ["dam"], "min_mwh": 90, "max_mwh": 90}
    data = system([100] * 6, profiled_units=[{"name": "dam", "max_mw": 50, "cost_per_mwh": 99}], energy_budgets=[water])
    power = solved(data, 2).units["dam"].power
    assert [power[t] + power[t + 1] for t in (0, 2, 4)] == approx([30, 30, 30])


@pytest.mark.parametrize(
    "rule",
    [{"final_min_mwh": 100}, {"min_mwh": [0, 0, 0, 0, 95, 0]}, {"final_max_mwh": 0, "discharge_cost_per_mwh": 99}],
)
def test_later_storage_levels_stay_within_reach(rule):
    store = {"name": "lake", "max_mwh": 100, "initial_mwh": 100, "max_charge_mw": 5, "max_discharge_mw": 25, **rule}
    assert solved(system([150] * 6, storage=[store | {"loss_per_h": 0.01}]), 2).status == "feasible"


def test_storage_is_used_when_a_window_cannot_do_without():
    store = {"name": "cell", "max_mwh": 50, "initial_mwh": 50, "final_min_mwh": 50, "max_charge_mw": 50}
    result = solved(system([100, 340, 50, 50], storage=[store | {"max_discharge_mw": 50}]), 2)
    assert (result.status, result.units["cell"].level[-1]) == ("feasible", approx(50))


def test_an_infeasible_window_says_whether_earlier_choices_are_to_blame():
    data = system([100, 10, 250, 250], {"min_down_h": 2, "cost_per_h": {"constant": 500, "linear": 10}})
    result = solved(data, 2)
    assert [(v.limit, v.period, v.amount) for v in result.violations] == [("unserved load", 3, approx(50))]
    assert any("window 2 of 2, period 3 to period 4, because of" in note for note in result.notes)
    assert solved(data, 1, 1).status == "feasible"

    result = solved(system([100, 100, 400, 100, 100]), 2, 1)
    assert [(v.period, v.amount) for v in result.violations] == [(3, approx(100))]
    assert any("even with its units in any state" in note for note in result.notes)


def test_a_run_resumes_from_its_checkpoint():
    data, checkpoints, phases = capped([100, 80, 50, 70, 100, 90], 250), [], []
    whole = solved(data, 2, on_checkpoint=checkpoints.append)
    first = next(state for state in checkpoints if state["windows"])
    resumed = solved(data, 2, checkpoint=first, on_progress=lambda progress: phases.append(progress.phase))
    assert resumed == whole
    assert {phase[:13] for phase in phases} == {"window 2 of 3", "window 3 of 3"}


def test_a_method_gets_back_its_state_within_a_window_and_no_other_windows():
    case, checkpoints, given = case_of(system([100, 80, 50, 70, 100, 90]), 2, 0, "milp"), [], []

    def method(part, context):
        given.append(context.checkpoint)
        context.on_checkpoint({"mw": part.loads[0].mw[0]})
        return choose(part).solve(part, Context(threads=1))

    solve_in_windows(case, method, Context(on_checkpoint=checkpoints.append))
    (within_second,) = (state for state in checkpoints if {"mw": 50} in state.get("within", {}).values())
    given.clear()
    solve_in_windows(case, method, Context(checkpoint=within_second))
    assert given == [{"mw": 50}, None]


def test_time_is_shared_and_a_window_with_no_schedule_gets_the_rest():
    case, allowed = active(case_of(system([50] * 4), 1)), []
    method = choose(case)

    def solve(part, context):
        allowed.append(context.clock.seconds_left())
        if len(allowed) == 2:
            raise NoScheduleError("Out of time.")
        return method.solve(part, context)

    context = Context(threads=1, clock=(clock := Clock().within(1.2e6)))
    assert solve_in_windows(case, solve, context).status == "feasible"
    assert allowed == approx([3e5, 4e5, 1.2e6, 6e5, 1.2e6], rel=1e-2)
    assert context.clock is clock


@pytest.mark.parametrize("method", ["dynamic-dispatch", "equal-embedded"])
def test_rolling_dispatch(method):
    data = system([60, 100, 120, 120], {"ramp_up_mw_per_h": 15, "initial_mw": 40, "must_run": True})
    assert solved(data, 1, 1, method).units["cheap"].power == approx([55, 70, 85, 100], abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_random_windows_pass_the_checker_and_never_beat_the_whole(seed):
    rng = random.Random(seed)
    units = [
        {
            "name": f"u{i}",
            "min_mw": rng.choice([10, 25]),
            "max_mw": 60,
            "fuel": "gas",
            "heat_mmbtu_per_h": {"constant": rng.uniform(0, 80), "linear": rng.uniform(6, 12)},
            "ramp_up_mw_per_h": rng.choice([None, 30]),
            "min_up_h": rng.choice([0, 2, 3.5]),
            "min_down_h": rng.choice([0, 2.5]),
            "start_tiers": [{"cost": 20, "heat_mmbtu": 10}, {"off_h": 3, "cost": 90, "heat_mmbtu": 30}],
            "cooling_cost": 40,
            "stop_cost": 10,
            "initial_h": rng.choice([None, -1, 5]),
        }
        for i in range(3)
    ]
    store = {"name": "cell", "max_mwh": 400, "initial_mwh": 20, "final_min_mwh": 30, "charge_efficiency": 0.9}
    data = {
        "time": {"periods": 9, "period_h": [rng.choice([0.5, 1, 2]) for _ in range(9)]},
        "thermal_units": [*units, DEAR],
        "storage": [store | {"max_charge_mw": 30, "max_discharge_mw": 20}],
        "fuels": [{"name": "gas", "price_per_mmbtu": [rng.uniform(1, 3) for _ in range(9)]}],
        "fuel_limits": [{"name": "pipe", "fuel": "gas", "max_mmbtu": 9000, "penalty_per_mmbtu": rng.choice([None, 1])}],
        "loads": [{"name": "town", "mw": [rng.uniform(70, 170) for _ in range(9)], "shed_price_per_mwh": 29}],
        "reserves": [{"name": "spin", "requirement_mw": 15}],
    }
    result = solved(data, rng.choice([2, 3]), rng.choice([0, 2]))
    assert result.status == "feasible"
    assert result.total_cost >= solved(data, None).lower_bound - 1e-4
