import subprocess
import sys

import numpy as np
import pytest

from gridcommit.case import EmissionCap, Storage
from gridcommit.commitment.bundle.proximal import Bundle
from gridcommit.commitment.dual.bundle_rounds import BundleRounds, merit_multipliers
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.heuristics.fixing import fix_large_units
from gridcommit.commitment.search.state import Search
from gridcommit.model.region import Region
from gridcommit.model.rows import Kind
from tests.commitment.systems import solve, system, weakened, workspace


def capped():
    tonnes = solve(system(2, ramps=False), gap=0.05).emissions["CO2"]
    return system(2, ramps=False, emission_caps=[EmissionCap(name="cap", pollutant="CO2", max_t=0.95 * tonnes)])


CASES = {
    "plain": lambda: system(1, ramps=False),
    "lines": lambda: weakened(system(3, ramps=False, network=True), 0.7, None),
    "paid overloads": lambda: weakened(system(3, ramps=False, network=True)),
    "a cap": capped,
    "a store": lambda: system(
        4, ramps=False, storage=[Storage(name="s", max_mwh=400, max_charge_mw=90, max_discharge_mw=90)]
    ),
}


def searching(case, **parameters):
    search = Search(workspace(case, 1e-4, skip=("cuts",), **parameters))
    return search, search.pricing


def climbed(search):
    BundleRounds().run(search)
    return search.found.bundle


@pytest.mark.parametrize("name", CASES)
def test_the_bundle_reaches_the_value_of_the_tight_relaxation(name):
    """Without ramps the formulation is each unit's convex hull, so its LP has the Lagrangian's best value."""
    search, _ = searching(CASES[name]())
    bundle, fleet = climbed(search), search.system.fleet
    blocks = Blocks(search.work.linking, search.system.tangents, Region.whole(fleet))
    relaxation = Compact(search.work, blocks, search.work.linking.base).solve_lp().objective
    assert relaxation * (1 - 3e-4) <= search.bound <= relaxation * (1 + 1e-9)
    shortfall = bundle.rows.shortfalls(bundle.combination.totals)[bundle.rows.of(Kind.BALANCE)]
    assert np.abs(shortfall).mean() < 0.005 * search.system.demand_mw.sum(axis=0).mean()


def test_dropping_idle_lines_keeps_the_bound():
    search, pricing = searching(weakened(system(3, network=True), 0.3))
    every_line = np.array([(b, -1, t, sign) for b in range(5) for t in range(24) for sign in (1, -1)])
    search.monitor(every_line)
    climbed(search)
    assert 0 < search.rows.of(Kind.LINE).sum() < len(every_line) / 2
    assert pricing.price(search.rows, search.priced.multipliers).bound == pytest.approx(search.bound, rel=1e-12)


def test_fixed_states_are_kept_and_their_value_is_never_taken_for_a_bound():
    search, _ = searching(system(1))
    bundle = climbed(search)
    bound, states = search.bound, bundle.combination.states()
    fixed = fix_large_units(bundle, 1.5, None)
    assert fixed.best.bound > bound
    search.take_multipliers(fixed.best)
    search.take_multipliers(fixed.pricing.price(fixed.rows, fixed.best.multipliers))
    assert search.bound == bound
    assert (bundle.combination.states() == states).all()

    g = int(np.minimum(states, 1 - states).sum(axis=1).argmax())
    on, one = bundle.combination.states_of(g)[-1], bundle.copy()
    one.fix(np.array([g]), on[None], ~on[None])
    for _ in range(5):
        one.step()
    assert one.combination.states()[g] == pytest.approx(on * 1.0)


def test_the_combinations_totals_stay_true_as_full_slots_are_taken_over():
    search, pricing = searching(system(5, units=6), bundle={"fewest_plans": 4, "most_plans": 4})
    bundle = Bundle(pricing, search.rows, merit_multipliers(search.work.linking))
    for _ in range(80):
        bundle.step()
    pool = bundle.combination._pool
    assert pool.used.max() == pool.weight.shape[1]
    assert pool.weight.sum(axis=1) == pytest.approx(1.0)
    made = (pool.amount * np.repeat(pool.weight, np.diff(pool.first), axis=0).T).sum(axis=0)
    assert bundle.combination.totals == pytest.approx(np.bincount(pool.total, made), abs=1e-6)


def test_compiled_kernels_load_without_the_compiler():
    solve(system(), gap=0.05)
    program = (
        "import sys; from tests.commitment.systems import *\n"
        "solve(system(), gap=0.05); sys.exit('numba.np.linalg' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
