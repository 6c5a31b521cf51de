"""What only dynamic-dispatch does."""

from dataclasses import replace

import numpy as np
import pytest

from gridcommit import examples
from gridcommit.case.changes import apply_settings
from gridcommit.context import Clock, Context
from gridcommit.errors import InputError
from gridcommit.workers.codec import decode, encode
from tests.dispatch.cases import committed, make, ramp, solve, unit

METHOD = "dynamic-dispatch"


def squeezed(reserve_rank=None, group_rank=None):
    """Only `near` holds reserve, so its group's floor of 80 MW and a reserve of 40 MW exclude each other."""
    return make(
        [unit("near", 0, 100, 20), unit("far", 0, 200, 10, reserves=[])],
        [150],
        reserves=[{"name": "spin", "requirement_mw": 40, "rank": reserve_rank}],
        groups=[{"name": "city", "units": ["near"], "min_mw": 80, "rank": group_rank}],
    )


def test_looking_ahead_saves():
    case = examples.load(METHOD)
    assert solve(case, METHOD).total_cost == pytest.approx(2890)
    in_turn = solve(case, METHOD, period_by_period=True)
    assert (in_turn.total_cost, in_turn.lower_bound) == (pytest.approx(2895), None)


@pytest.mark.parametrize(("initial_mw", "energy_mwh"), [(20, 60 + 30), (None, 80 + 30)])
def test_trapezoid_over_unequal_periods(initial_mw, energy_mwh):
    units, study = [unit("a", 0, 100, 10, **ramp(90, initial_mw))], {"cost_rule": "trapezoid"}
    result = solve(make(units, [40, 80], time={"period_h": [2, 0.5]}, study=study), METHOD)
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(10 * energy_mwh))
    assert result.prices["system"][1] == pytest.approx(10)


@pytest.mark.parametrize("seed", range(6))
def test_trapezoid_costs_agree_with_the_checker(seed):
    result = solve(apply_settings(committed(seed, 4, curved=True), {"study.cost_rule": "trapezoid"}), METHOD, gap=1e-6)
    assert result.status in ("optimal", "infeasible")


@pytest.mark.parametrize("rounds", [0, 100])
def test_the_softest_limit_gives_way_in_steps(rounds):
    result = solve(squeezed(), METHOD, rounds=rounds)
    assert [(v.limit, v.amount) for v in result.violations] == [("reserve", pytest.approx(40 - 40 * 0.95**14))]
    assert (result.status, result.total_cost, result.lower_bound) == ("infeasible", pytest.approx(2300), None)
    result = solve(squeezed(reserve_rank=2, group_rank=1), METHOD, rounds=rounds, relax_share=0.2)
    assert [(v.limit, v.amount) for v in result.violations] == [("group", pytest.approx(80 - 80 * 0.8**2))]


def test_a_limit_of_zero_can_give_way():
    case = make([unit("a", 10, 100, 10)], [50], groups=[{"name": "shut", "units": ["a"], "max_mw": 0}])
    (violation,) = solve(case, METHOD).violations
    assert 50 <= violation.amount <= 53


def test_a_group_has_a_price():
    group = {"name": "export", "units": ["cheap"], "max_mw": [60, 200]}
    result = solve(make([unit("cheap", 0, 200, 10), unit("dear", 0, 200, 25)], [100, 100], groups=[group]), METHOD)
    assert (result.band_prices, result.prices) == ({"export": [15, 0]}, {"system": [25, 10]})


def test_fixed_regions_give_way_to_the_exact_model():
    """The cheapest dispatch has `a` at full output, and the reserve needs it below its peak."""
    units = [unit("a", 0, 100, 10, reserve_per_mw=0.25), unit("b", 0, 100, 20, reserve_per_mw=1)]
    near = solve(make(units, [110], 45), METHOD, reserve_model="fixed-regions")
    assert (near.details["reserve_model"], near.total_cost) == ("fixed-regions", pytest.approx(10 * 82.5 + 20 * 27.5))
    far = solve(make(units, [110], 56), METHOD, reserve_model="fixed-regions")
    assert (far.details["reserve_model"], far.units["a"].power) == ("exact", pytest.approx([72]))


def test_at_the_time_limit_the_best_blend_is_returned():
    case, now = make([unit(f"g{k}", 0, 100, 10, 0.01 * k) for k in range(1, 5)], [217]), {"cost": None}
    context = Context(on_progress=lambda progress: now.update(cost=progress.best_cost))

    class Hasty(Clock):
        def within(self, seconds):
            return self

        def over(self):
            return now["cost"] is not None

        expired = over

    context.clock = Hasty()
    result = solve(case, METHOD, context=context)
    assert (result.status, result.total_cost) == ("feasible", pytest.approx(now["cost"]))
    assert result.lower_bound < solve(case, "equal-embedded").total_cost < result.total_cost


def test_a_pollutant_as_the_objective():
    curves = [{"exp_scale": 1e-3, "exp_per_mw": 0.05}, {"linear": 1e-3}]
    units = [unit(name, 0, 100, 10, emission_t_per_h={"NOx": curve}) for name, curve in zip("ab", curves, strict=True)]
    result = solve(make(units, [100], study={"objective": "NOx"}), METHOD)
    assert result.units["a"].power[0] == pytest.approx(np.log(20) / 0.05, abs=0.01)
    assert (result.total_cost, result.prices) == (pytest.approx(1000), {})
    with pytest.raises(InputError, match="tonnes of NOx"):
        solve(make(units, [100], shed=500, study={"objective": "NOx"}), METHOD)


def test_every_subproblem_is_a_task_that_can_travel():
    class Travelling(Context):
        tasks = 0

        def run_batches(self, kernel, case, batches):
            self.tasks += len(batches)
            sent = [replace(batch, shared=decode(encode(batch.shared))) for batch in batches]
            return decode(encode(super().run_batches(kernel, case, sent)))

    case, context = committed(2, 4, curved=True, linked=True), Travelling(threads=1)
    result = solve(case, METHOD, context=context)
    assert context.tasks == 1 + result.details["rounds"] > 2
    assert result == solve(case, METHOD)


@pytest.mark.parametrize("rounds", [0, 40])
def test_a_subproblem_with_nothing_to_choose(rounds):
    case = make([unit("fixed", 50, 50, 10)], [50, 50], groups=[{"name": "all", "units": ["fixed"], "max_mw": 40}])
    result = solve(case, METHOD, rounds=rounds)
    assert (result.status, result.total_cost) == ("infeasible", pytest.approx(1000))
    assert {(one.limit, one.period) for one in result.violations} == {("group", 1), ("group", 2)}
