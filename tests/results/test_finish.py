import pytest

from gridcommit.case import EnergyBudget, Group
from gridcommit.errors import RejectedScheduleError
from gridcommit.results.checker import check
from gridcommit.results.finish import finish
from gridcommit.results.result import Violation
from tests.results.builders import alone, result_of, study


def test_a_finished_result_is_complete_and_still_passes():
    case, result = study()
    done = finish(case, result)
    assert check(case, done).ok
    assert finish(case, done) == done
    assert list(done.units) == ["Gas", "Oil", "Old", "Wind", "Pond"]
    assert all(len(plan.on) == len(plan.power) == len(plan.reserve) == 2 for plan in done.units.values())
    assert (done.units["Old"].power, done.units["Pond"].on) == ([0, 0], [0, 1])
    assert (done.case_name, done.time, done.notes) == ("Two towns", case.time, ["The wind is a forecast."])
    assert done.demand == [100, 40]
    assert done.flows["tie"] == pytest.approx([50, 34])
    assert (done.emissions, done.fuel_burnt, done.shed_mwh) == ({"CO2": 61}, {"gas": 1220}, 10)
    assert (done.limits["cap"].used, done.bands["spin"].mw, done.lines["tie"].rating_mw) == (61, [10, 0], 50)
    assert sum(done.costs.values()) == pytest.approx(done.total_cost)


def test_settlement():
    done = finish(*study())
    gas, oil, wind = (done.accounts[name] for name in ("Gas", "Oil", "Wind"))
    assert (gas.starts, gas.energy_mwh, gas.emissions) == (1, 120, {"CO2": 61})
    assert (gas.cost, gas.energy_revenue, gas.reserve_revenue, gas.make_whole) == (2740, 2400, 60, 280)
    assert (oil.cost, oil.energy_revenue, oil.make_whole) == (2500, 2500, 0)
    assert (wind.curtailed_mwh, wind.capacity_mw, wind.make_whole) == (18, 80, 0)
    assert done.mean_prices == [44, 0]
    assert done.mean_price == pytest.approx(44 * 200 / 220)


def test_water_held_back_is_not_curtailed_and_round_off_is_no_cost():
    case, result = study()
    water = EnergyBudget(name="water", units=("Wind",), max_mwh=22, first_period=2)
    group = Group(name="station", units=("Gas",), max_mw=60 - 1e-9, penalty_per_mwh=100)
    done = finish(case.model_copy(update={"energy_budgets": (water,), "groups": (group,)}), result)
    assert done.accounts["Wind"].curtailed_mwh == 0
    assert list(done.costs) == ["running", "starts", "fuel", "shedding"]


def test_without_prices_there_is_no_revenue():
    case, result = study()
    done = finish(case, result.model_copy(update={"prices": {}}))
    assert (done.mean_price, done.accounts["Gas"].make_whole, done.accounts["Gas"].cost) == (None, None, 2740)


def test_zero_load_has_a_mean_price():
    case, result = alone([0, 0])
    assert finish(case, result.model_copy(update={"total_cost": 0, "prices": {"system": [2, 4]}})).mean_price == 3


@pytest.mark.parametrize(
    ("claimed", "bound", "gap", "status", "kept_bound"),
    [
        ("optimal", 990, 0.005, "feasible", 990),
        ("optimal", None, 0.005, "feasible", None),
        ("feasible", 995, 0.005, "optimal", 995),
        ("optimal", 1000 - 1e-7, 0, "optimal", 1000 - 1e-7),
        ("optimal", 999.999, 0, "feasible", 999.999),
        ("optimal", 1000 + 1e-7, 0, "optimal", 1000),
    ],
)
def test_optimal_means_a_proven_gap(claimed, bound, gap, status, kept_bound):
    case, result = alone([100], cost_per_h={"linear": 10}, parts={"study": {"gap": gap}})
    done = finish(case, result.model_copy(update={"status": claimed, "total_cost": 1000, "lower_bound": bound}))
    assert (done.status, done.lower_bound) == (status, kept_bound)
    assert done.gap == (None if bound is None else pytest.approx(1 - kept_bound / 1000))


@pytest.mark.parametrize(
    ("spoilt", "words"),
    [({"shed": {}}, "power balance"), ({"lower_bound": 5741}, "above the cost"), ({"total_cost": None}, "its cost")],
)
def test_a_bad_result_is_not_finished(spoilt, words):
    case, result = study()
    with pytest.raises(RejectedScheduleError, match=words):
        finish(case, result.model_copy(update=spoilt))


def test_an_infeasible_result_needs_no_schedule_and_keeps_no_bound():
    case, _ = study()
    short = [Violation(limit="reserve", where="spin", period=1, amount=4)]
    done = finish(case, result_of({}, status="infeasible", violations=short, lower_bound=3))
    assert (done.status, done.violations, done.time, done.lower_bound) == ("infeasible", short, case.time, None)


def test_warnings_about_the_case_reach_the_result():
    case, result = alone([0], min_mw=20, start_limit_mw=10)
    [note] = finish(case, result.model_copy(update={"total_cost": 0})).notes
    assert "can never start" in note
