import json
import time

import pytest

from gridcommit import formats
from gridcommit.case import Case, Curve, EmissionCap, Load, ThermalUnit
from gridcommit.commitment.dual.bundle_rounds import BundleRounds
from gridcommit.commitment.heuristics.lns import Lns
from gridcommit.commitment.heuristics.quick_dive import QuickDive
from gridcommit.commitment.heuristics.wide_dive import WideDive
from gridcommit.commitment.proof.full_milp import FullMilp
from gridcommit.commitment.proof.time_decomposition import TimeDecomposition
from gridcommit.context import Clock, Context
from gridcommit.errors import CancelledError, NoScheduleError
from gridcommit.results.files import write_result
from tests.commitment.systems import searched, solve, system
from tests.shared import public, run_outside


def watched(**settings):
    rounds = []
    return rounds, Context(on_progress=rounds.append, **settings)


def capped(seed):
    case = system(seed, units=8, periods=16, network=True)
    tonnes = solve(case, gap=0.05).emissions["CO2"]
    return case.model_copy(update={"emission_caps": (EmissionCap(name="cap", pollutant="CO2", max_t=0.97 * tonnes),)})


@pytest.mark.slow
@pytest.mark.parametrize("case", [lambda: system(1, 9, 16), lambda: capped(2)], ids=["plain", "lines and a cap"])
def test_every_step_keeps_the_optimum_between_its_bound_and_its_cost(case):
    case = case()
    strategy = [
        BundleRounds(),
        QuickDive(off_weight=1.5),
        WideDive(),
        Lns(interval_h=16, states=120, nodes=10),
        TimeDecomposition(interval_h=8, solves=500, beside_whole_tree=True),
        FullMilp(),
    ]
    exact, (rounds, context) = solve(case, "milp", gap=1e-6), watched()
    result = searched(case, strategy, 1e-5, context, milp={"few_states": 0})
    steps = {"bundle", "master", "dive", "neighbourhoods", "time decomposition", "recombination", "milp"}
    assert steps <= {one.phase for one in rounds}
    assert max(one.lower_bound for one in rounds) <= exact.total_cost * (1 + 1e-8)
    assert min(one.best_cost for one in rounds if one.best_cost) >= exact.lower_bound * (1 - 1e-8)
    assert result.status == "optimal"
    last = {one.phase: one.lower_bound for one in rounds}
    assert last["time decomposition"] > last["master"]


@pytest.mark.parametrize("ramps", [True, False], ids=["joined periods", "separate periods"])
def test_the_result_does_not_depend_on_threads_or_batches(ramps):
    case = system(3, units=24, periods=30, ramps=ramps, network=True)
    first, *others = (
        solve(case.model_copy(), context=Context(threads=threads, batch=batch), gap=0.004)
        for threads, batch in ((1, None), (2, None), (3, 1))
    )
    assert all(other == first for other in others)


def test_time_running_out_returns_the_best_schedule_so_far():
    def end_after_the_first_schedule(progress):
        if progress.phase == "dive":
            context.clock = Clock(deadline_s=time.monotonic())

    context = Context(on_progress=end_after_the_first_schedule)
    result = solve(system(4), context=context, gap=0.0)
    assert result.status == "feasible"
    assert 0 < result.gap < 0.1
    assert result.prices
    assert any("time limit" in note for note in result.notes)


@pytest.mark.parametrize("method", ["column-generation", "milp", "augmented-lagrangian"])
def test_no_time_at_all_is_no_schedule_and_no_claim_of_infeasibility(method):
    with pytest.raises(NoScheduleError, match="time limit") as raised:
        solve(system(), method, time_limit_s=1e-9)
    assert raised.value.exit_code == 4


def test_a_cancel_ends_the_search():
    rounds, context = watched()
    context.clock = Clock(cancelled=lambda: len(rounds) >= 3)
    with pytest.raises(CancelledError):
        solve(system(), context=context)
    assert len(rounds) == 3


def test_a_neighbour_saves_rounds_and_an_unlike_one_does_no_harm():
    case, (cold_rounds, cold) = system(6, network=True), watched()
    neighbour = solve(case, context=cold, gap=0.02)
    more = case.model_copy(update={"loads": (*case.loads, Load(name="more", bus="a", mw=5.0))})
    warm_rounds, warm = watched(neighbour=neighbour)
    assert solve(more, context=warm, gap=0.02).status == "optimal"
    assert len(warm_rounds) < len(cold_rounds) / 2
    assert solve(system(7, units=9, periods=12), context=Context(neighbour=neighbour), gap=0.02).status == "optimal"


def test_convex_hull_prices_cover_the_cost_of_being_on():
    units = [
        ThermalUnit(name="base", max_mw=50, cost_per_h=Curve(linear=10)),
        ThermalUnit(name="block", min_mw=50, max_mw=50, cost_per_h=Curve(constant=1500)),
    ]
    result = solve(Case(thermal_units=units, loads=[Load(name="load", mw=70)]), gap=1e-6)
    assert result.prices["system"] == pytest.approx([10])
    assert result.convex_hull_prices["system"] == pytest.approx([30], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "gap", "least_cost", "most_bound"),
    [
        ("ca/2014-09-01_reserves_3", 0.001, 48_399.5, 48_408.6),
        ("ferc/2015-01-01_lw", 0.001, 84_785_517, 84_786_482),
        ("rts_gmlc/2020-07-06", 0.005, 3_722_477, 3_729_195),
    ],
)
def test_public_cases_pass_the_outside_checker(name, gap, least_cost, most_bound, tmp_path):
    path = public(f"pglib-uc/{name}.json")
    write_result(solve(formats.read(path), gap=gap), tmp_path / "result.json")
    run_outside("check_pglib", path, tmp_path / "result.json")
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["status"] == "optimal"
    assert result["total_cost"] >= least_cost
    assert result["lower_bound"] <= most_bound
