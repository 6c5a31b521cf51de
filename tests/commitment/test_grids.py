"""The network's own parts, each against a plainer way to the same answer."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linprog

from gridcommit.case import Branch, Bus, Case, Contingency, Curve, Load, Network, ThermalUnit, Time
from gridcommit.case.active import active
from gridcommit.commitment.formulation.mir import Cut, Point, best_cut
from gridcommit.commitment.pricing.periods.market import Market
from gridcommit.context import Clock, Context
from gridcommit.network.dc import DcGrid
from gridcommit.network.dc_outages import INTACT, Outages
from gridcommit.results.checker import check
from tests.commitment.systems import searched, solve, steps_of, system, weakened


@pytest.mark.parametrize("seed", range(30))
def test_a_periods_market_clears_as_a_general_solver_does_while_rows_join(seed):
    rng = np.random.default_rng(seed)
    terminal, cost, width_mw = rng.integers(0, 12, 40), rng.integers(5, 40, 40) * 1.0, rng.uniform(5, 50, 40)
    weights = np.vstack([np.ones(12), rng.uniform(-1, 1, (9, 12)) * (rng.random((9, 12)) < 0.7)])
    rhs = np.append(0.5 * width_mw.sum(), rng.uniform(-60, 60, 9))
    keys, least = np.append(-1, rng.integers(0, 6, 9)), np.append(-1e4, np.zeros(9))
    most = np.append(1e4, 30.0 + 10 * keys[1:])
    market = Market(terminal, cost, width_mw, np.zeros(12))
    for some in slice(0, 1), slice(1, 5), slice(5, 10):
        market.add_rows(weights[some], rhs[some], least[some], most[some], keys[some])
        market.clear()

    slacks = (keys[1:, None] == np.arange(6)) * 1.0
    best = linprog(
        np.append(cost, 30.0 + 10 * np.arange(6)),
        A_ub=-np.hstack([weights[1:, terminal], slacks]),
        b_ub=-rhs[1:],
        A_eq=np.append(np.ones(40), np.zeros(6))[None],
        b_eq=rhs[:1],
        bounds=[*((0, mw) for mw in width_mw), *[(0, None)] * 6],
    )
    reduced = cost - market.multipliers @ weights[:, terminal]
    assert market.multipliers @ rhs + np.minimum(reduced, 0) @ width_mw == pytest.approx(best.fun)
    assert market.shortfalls == pytest.approx(rhs - weights @ market.power_mw, abs=1e-6)


def test_a_cut_holds_for_every_whole_state_and_cuts_off_its_point():
    made = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        high_mw = rng.uniform(20, 200, 6)
        low_mw, switches = high_mw * rng.choice([0.0, 0.4, 1.0, -0.5], 6), np.arange(6) < 4
        state = np.where(switches, rng.choice([0.0, 1.0, 0.01, 0.99, 0.3, 0.6], 6), 1.0)
        power_mw = state * np.where(rng.random(6) < 0.5, low_mw, high_mw)
        weights, is_whole = rng.uniform(-1, 1, 6) * (rng.random(6) < 0.8), state % 1 == 0
        lists = np.arange(6), np.flatnonzero(is_whole), np.flatnonzero(~is_whole)
        cut, rhs = Cut(np.zeros(6), np.zeros(6)), float(weights @ power_mw)
        best = best_cut(Point(power_mw, low_mw, high_mw, state, switches, *lists), weights, rhs, 0.0, 0.01, cut)
        if not best.broken_mw:
            continue
        made += 1
        assert best.rhs - cut.on_power @ power_mw - cut.on_state @ state == pytest.approx(best.broken_mw)
        for on in itertools.product([0.0, 1.0], repeat=4):
            whole = np.append(on, [1.0, 1.0])
            # The least that the cut's left side can be, with the overload as the last variable.
            ranges = [*zip(low_mw * whole, high_mw * whole, strict=True), (0, None)]
            least = linprog(np.append(cut.on_power, 1), [np.append(-weights, -1)], [-rhs], bounds=ranges).fun
            assert least + cut.on_state @ whole >= best.rhs - 1e-6, seed
        if made == 40:
            return
    pytest.fail("too few cuts were made")


def two_buses(load_mw, far_unit, rating_mw):
    home = ThermalUnit(name="home", bus="a", max_mw=500, cost_per_h=Curve(linear=50), must_run=True)
    line = Branch(name="ab", from_bus="a", to_bus="b", x_pu=0.1, rating_mw=rating_mw, penalty_per_mwh=1000)
    return Case(
        time=Time(periods=1),
        thermal_units=[home, ThermalUnit(name="far", bus="b", **far_unit)],
        loads=[Load(name=bus, bus=bus, mw=mw) for bus, mw in zip("ab", load_mw, strict=True)],
        network=Network(buses=[Bus(name="a"), Bus(name="b")], branches=[line]),
    )


LOCAL = {
    "too large for its line": (two_buses((200, 0), {"min_mw": 100, "max_mw": 100}, 50), 7500, 10_000),
    "a pocket": (two_buses((0, 70), {"max_mw": 200, "cost_per_h": Curve(constant=4000, linear=60)}, 50), 4100, 7700),
}


@pytest.mark.parametrize("name", LOCAL)
def test_cuts_lift_the_lagrangian_bound_to_the_optimum(name):
    case, without, optimum = LOCAL[name]
    for skip, bound in (("cuts", "milp"), without), (("milp",), optimum):
        result = searched(case, gap=1e-5, skip=skip, cuts={"seek_from": 1.0})
        assert result.lower_bound == pytest.approx(bound, rel=1e-3)


def meshed(seed):
    """With radial ends, parallel branches, and outages of one to three branches."""
    rng = random.Random(seed)
    ends = [(bus, rng.randrange(bus)) for bus in range(1, 14)] + [rng.sample(range(10), 2) for _ in range(7)]
    branches = [
        Branch(name=f"l{k}", from_bus=str(a), to_bus=str(b), x_pu=rng.uniform(0.05, 0.3), rating_mw=rng.uniform(20, 90))
        for k, (a, b) in enumerate([*ends, ends[-1]])
    ]
    several = [Contingency(name=f"c{k}", branches=[b.name for b in rng.sample(branches, 2 + k % 2)]) for k in range(6)]
    buses = [Bus(name=str(bus)) for bus in range(14)]
    network = Network(buses=buses, branches=branches, contingencies=several * (seed % 2), n_minus_1=True)
    return active(Case(time=Time(periods=3), loads=[Load(name="load", bus="0", mw=1)], network=network))


@pytest.mark.parametrize("seed", range(6))
def test_screening_finds_the_worst_of_all_outages_each_solved_on_its_own_grid(seed):
    case, rng = meshed(seed), np.random.default_rng(seed)
    outages, injection_mw = Outages(case), rng.normal(0, 25, (14, 3))
    grid, network = outages.grid, case.network
    flows_mw = grid.flows_mw(injection_mw)
    worst_mw, whole = np.maximum(np.abs(flows_mw) - grid.rating_mw, 0), 0
    for outage in network.outages():
        kept = [k for k, branch in enumerate(network.branches) if branch.name not in outage.branches]
        rest = network.model_copy(update={"branches": tuple(network.branches[k] for k in kept)})
        if not (after := DcGrid(case.model_copy(update={"network": rest}))).island.any():
            whole += 1
            worst_mw[kept] = np.maximum(worst_mw[kept], np.abs(after.flows_mw(injection_mw)) - after.rating_mw)
    excess_mw, cause, after_mw = outages.worst_overloads(flows_mw, np.arange(3))
    assert 0 < outages.count == whole < len(network.outages())
    assert (cause != INTACT).any()
    assert excess_mw == pytest.approx(worst_mw, abs=1e-8)
    assert outages.weights(np.arange(len(cause)), cause[:, 0]) @ flows_mw[:, 0] == pytest.approx(after_mw[:, 0])


def shedding(case):
    loads = tuple(load.model_copy(update={"shed_price_per_mwh": 2000.0}) for load in case.loads)
    return case.model_copy(update={"loads": loads})


IN_INTERVALS = {"interval_dive": {"from_h": 0, "from_entries": 1, "interval_h": 8}, "milp": {"few_states": 0}}


def test_intervals_give_one_result_whatever_the_threads_and_batches():
    case = shedding(weakened(system(3, units=12, network=True), 0.5, None))
    first, *others = (
        searched(case, gap=0.02, context=Context(threads=threads, batch=batch), **IN_INTERVALS)
        for threads, batch in ((1, None), (2, 1))
    )
    assert steps_of(first)["interval dive"]["schedules"]
    assert first.status == "optimal"
    assert others == [first]


@pytest.mark.parametrize("method", ["column-generation", "milp", "augmented-lagrangian"])
@pytest.mark.parametrize("seed", range(3))
def test_a_case_that_may_shed_has_a_schedule_with_no_time_at_all(method, seed):
    case = shedding(weakened(system(seed, units=12, network=True), 0.2, None))
    result = solve(case, method, Context(threads=1, clock=Clock(deadline_s=0.0)))
    assert result.status == "feasible"
    assert check(case, result).ok
    assert result.shed
    assert any("sheds load, and that may be avoidable" in note for note in result.notes)
