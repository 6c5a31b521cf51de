import subprocess
import sys

import numpy as np
import pytest

from gridcommit.case import EmissionCap, Storage
from gridcommit.case.active import active
from gridcommit.commitment.bundle import mixture
from gridcommit.commitment.bundle.ascent import Ascent
from gridcommit.commitment.formulation.joined import Joined
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.lumps import hold_lumps
from gridcommit.commitment.pricing import Pricing
from gridcommit.commitment.problem.rows import Kind
from gridcommit.commitment.search import Search
from gridcommit.commitment.warm_start import merit_multipliers, warm_start
from gridcommit.context import Context
from tests.commitment.systems import solve, system, weakened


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


def searching(case, gap=1e-4):
    case = case.model_copy(update={"study": case.study.model_copy(update={"gap": gap})})
    search = Search(active(case), Context(threads=1), least_violation=False)
    return search, Pricing(search.coupling, search.context)


@pytest.mark.parametrize("name", CASES)
def test_the_ascent_reaches_the_value_of_the_tight_relaxation(name):
    """Without ramps the formulation is each unit's convex hull, so its LP has the Lagrangian's best value."""
    search, pricing = searching(CASES[name]())
    ascent, fleet = warm_start(search, pricing, None), search.system.fleet
    separate = Separate(search.coupling, search.system.tangents, Region(must_on=fleet.must_on, must_off=fleet.must_off))
    relaxation = Joined(separate, search.coupling.base, search.context, breakable=False).solve_lp().objective
    assert relaxation * (1 - 3e-4) <= search.bound <= relaxation * (1 + 1e-9)
    shortfall = (ascent.rows.facts["floor"] - ascent.rows.weights @ ascent.mixture.totals)[ascent.rows.of(Kind.BALANCE)]
    assert np.abs(shortfall).mean() < 0.005 * search.system.demand_mw.sum(axis=0).mean()


def test_dropping_idle_lines_keeps_the_bound():
    search, pricing = searching(weakened(system(3, network=True), 0.3))
    every_line = np.array([(b, -1, t, sign) for b in range(5) for t in range(24) for sign in (1, -1)])
    search.watch(every_line)
    warm_start(search, pricing, None)
    assert 0 < search.rows.of(Kind.LINE).sum() < len(every_line) / 2
    assert pricing.price(search.rows, search.priced.multipliers).bound == pytest.approx(search.bound, rel=1e-12)


def test_held_states_are_kept_and_their_value_is_never_taken_for_a_bound():
    search, pricing = searching(system(1))
    ascent = warm_start(search, pricing, None)
    bound, states = search.bound, ascent.mixture.states()
    held = hold_lumps(ascent, 1e-4, 1.5, None)
    assert held.best.bound > bound
    search.raise_bound(held.best)
    search.raise_bound(held.pricing.price(held.rows, held.best.multipliers))
    assert search.bound == bound
    assert (ascent.mixture.states() == states).all()

    g = int(np.minimum(states, 1 - states).sum(axis=1).argmax())
    on, one = ascent.mixture.states_of(g)[-1], ascent.copy()
    one.hold(np.array([g]), on[None], ~on[None])
    for _ in range(5):
        one.step()
    assert one.mixture.states()[g] == pytest.approx(on * 1.0)


def test_the_mixtures_totals_stay_true_as_full_slots_are_taken_over(monkeypatch):
    monkeypatch.setattr(mixture, "SLOTS_RANGE", (4, 4))
    search, pricing = searching(system(5, units=6))
    ascent = Ascent(pricing, search.rows, merit_multipliers(search.coupling))
    for _ in range(80):
        ascent.step()
    pool = ascent.mixture._pool
    assert pool.used.max() == pool.weight.shape[1]
    assert pool.weight.sum(axis=1) == pytest.approx(1.0)
    made = (pool.amount * np.repeat(pool.weight, np.diff(pool.first), axis=0).T).sum(axis=0)
    assert ascent.mixture.totals == pytest.approx(np.bincount(pool.total, made), abs=1e-6)


def test_compiled_kernels_load_without_the_compiler():
    solve(system(), gap=0.05)
    program = (
        "import sys; from tests.commitment.systems import *\n"
        "solve(system(), gap=0.05); sys.exit('numba.np.linalg' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
