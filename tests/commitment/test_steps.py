"""Each step is forced to run, through the parameters, and is held to the reference model.

The systems have a store, prohibited zones, lines under N-1 and quadratic costs, in turn and together.
"""

import random
from functools import cache

import pytest

from gridcommit.case import Curve, StartCap, Storage
from gridcommit.case.active import active
from gridcommit.commitment.dual.bundle_rounds import BundleRounds
from gridcommit.commitment.heuristics.interval_dive import IntervalDive
from gridcommit.commitment.heuristics.lns import Lns, Repair
from gridcommit.commitment.heuristics.quick_dive import QuickDive
from gridcommit.commitment.heuristics.wide_dive import WideDive
from gridcommit.commitment.proof.full_milp import FullMilp
from gridcommit.commitment.proof.time_decomposition import TimeDecomposition
from gridcommit.commitment.proof.whole_tree import WholeTree
from gridcommit.context import Context
from gridcommit.results.accounts import schedule_cost
from tests.commitment.systems import searched, steps_of, system, weakened
from tests.studies.reference import is_exact, reference

SEEDS = range(5)
FIRST = BundleRounds(), QuickDive(off_weight=6.0)
FEW_ROUNDS = {"most_rounds": 3}
SHORT = {"from_h": 0, "from_entries": 1, "interval_h": 2, "margin_h": 1}

# The steps, the parameters that force them, and what the last of them must gain on some system.
FORCED = {
    "bundle": ([*FIRST], {}, "bound"),
    "master": ([*FIRST, WideDive()], {"bundle": FEW_ROUNDS}, "bound"),
    "wide dive": ([*FIRST, WideDive()], {"small_units": 0, "bundle": {"most_rounds": 4}}, "cost"),
    "neighbourhoods": ([*FIRST, Lns(interval_h=3, states=30, nodes=30)], {}, "cost"),
    "repair": ([*FIRST, Repair(interval_h=3, states=30)], {}, "cost"),
    "interval dive": (
        [BundleRounds(), IntervalDive(), FIRST[1]],
        {"interval_dive": SHORT, "bundle": FEW_ROUNDS},
        "bound",
    ),
    "periods": ([*FIRST], {}, "bound"),
    "branching": ([*FIRST, WholeTree(solves=300, between_rounds=None)], {}, "bound"),
    "time decomposition": ([*FIRST, TimeDecomposition(interval_h=3, solves=100)], {"tree": {"longest_h": 0}}, "bound"),
    "recombination": ([*FIRST, TimeDecomposition(interval_h=3, solves=100)], {"tree": {"longest_h": 0}}, "cost"),
    "milp": ([*FIRST, FullMilp()], {}, "bound"),
}


@cache
def mixed_system(seed):
    rng, everything = random.Random(seed), seed == 0
    case = system(seed + 20, units=6, periods=5, network=everything or seed == 1)
    units, shape = list(case.thermal_units), [rng.uniform(1.0, 1.9) for _ in range(5)]
    for g, unit in enumerate(units):
        update = {"start_caps": (StartCap(max_starts=0, penalty_per_start=200),)} if g == seed else {}
        if (everything or seed == 2) and g % 2:
            update["prohibited_mw"] = ((0.6 * unit.max_mw, 0.75 * unit.max_mw),)
        if (everything or seed == 3) and g % 3:
            update["cost_per_h"] = Curve(
                constant=4 * unit.max_mw, linear=rng.uniform(15, 25), quadratic=2 / unit.max_mw
            )
        units[g] = unit.model_copy(update=update)
    loads = [
        load.model_copy(update={"mw": tuple(load.mw[0] * x for x in shape), "shed_price_per_mwh": 500.0})
        for load in case.loads
    ]
    store = Storage(name="s", bus="b", max_mwh=90, max_charge_mw=30, max_discharge_mw=30, charge_efficiency=0.8)
    stores = (store,) if everything or seed == 4 else ()
    case = case.model_copy(update={"thermal_units": tuple(units), "loads": tuple(loads), "storage": stores})
    return weakened(case, 0.6, 60.0) if case.network else case


@cache
def optimum_range(seed):
    case = mixed_system(seed)
    above = reference(case)
    below = above if is_exact(case) else reference(case, below=True)
    return below.total_cost, schedule_cost(active(case), above)


@pytest.mark.parametrize("name", FORCED)
def test_a_step_gains_and_never_passes_the_optimum(name):
    (strategy, parameters, gain), gained = FORCED[name], 0
    for seed in SEEDS:
        (least, most), rounds = optimum_range(seed), []
        context = Context(threads=1, on_progress=rounds.append)
        result = searched(mixed_system(seed), strategy, 1e-6, context, milp={"few_states": 0}, **parameters)
        assert max(one.lower_bound for one in rounds) <= most * (1 + 1e-8), seed
        assert result.total_cost >= least * (1 - 1e-8), seed
        assert name != "milp" or result.status == "optimal"
        gained += steps_of(result).get(name, {gain: 0})[gain] > 1e-6 * most
    assert gained


def test_the_steps_gains_add_up_to_the_way_from_the_first_bound_and_schedule():
    rounds = []
    result = searched(system(1, 9, 12), gap=1e-3, context=Context(on_progress=rounds.append))
    steps, first_cost = result.details["steps"], next(one.best_cost for one in rounds if one.best_cost)
    assert rounds[0].lower_bound + sum(step["bound"] for step in steps) == pytest.approx(result.lower_bound)
    assert first_cost - sum(step["cost"] for step in steps) == pytest.approx(result.total_cost)
    assert first_cost > result.total_cost


def test_a_large_system_takes_its_own_path_to_what_the_small_systems_path_proves():
    case = system(7, units=320, periods=6)
    large = searched(case, gap=2e-4, dispatch={"fewest_to_sift": 1000})
    small = searched(case, gap=1e-3, small_units=1000, dispatch={"fewest_to_sift": 10**9})
    assert large.status == "optimal"
    assert large.lower_bound <= small.total_cost
    assert small.lower_bound <= large.total_cost
    assert {"another dive", "wide dive"} <= set(steps_of(large))
    assert "dive by counts" not in steps_of(large)
