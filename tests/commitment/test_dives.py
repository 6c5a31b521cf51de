"""What keeps a dive short and out of dead ends, and where a repair looks first."""

from dataclasses import replace

import numpy as np

from gridcommit.commitment.dual.bundle_rounds import BundleRounds
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.formulation.intervals import worst_intervals
from gridcommit.commitment.formulation.screening import broken_lines
from gridcommit.commitment.heuristics.diving import rounded
from gridcommit.commitment.heuristics.fixing import fix_in_bulk
from gridcommit.commitment.heuristics.lns import Repair
from gridcommit.commitment.heuristics.quick_dive import QuickDive
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import run
from gridcommit.model.region import Region
from tests.commitment.systems import system, weakened, workspace


def after(steps, case, gap, **parameters):
    search = Search(workspace(case, gap, **parameters))
    run(search, steps)
    return search


def fractions(bundle):
    states = bundle.combination.states()
    return np.count_nonzero(np.minimum(states, 1 - states) > 1e-9)


def alike(count):
    case = system(2, units=4, reserves=[])
    units = [unit.model_copy(update={"name": f"{unit.name} {n}"}) for unit in case.thermal_units for n in range(count)]
    loads = [load.model_copy(update={"mw": tuple(count * mw for mw in load.mw)}) for load in case.loads]
    return case.model_copy(update={"thermal_units": tuple(units), "loads": tuple(loads)})


def test_fixing_in_bulk_leaves_few_fractions_and_takes_no_more_than_its_share_of_the_gap():
    search = after([BundleRounds()], alike(40), 0.01, fixing={"few_states": 1})
    bundle, bound = search.found.bundle, search.bound
    fixed = fix_in_bulk(bundle)
    assert fractions(fixed) < fractions(bundle) / 3
    assert fixed.value <= bundle.value + search.parameters.fixing.bulk_rise * 0.01 * bound
    search.take_multipliers(replace(fixed.best, bound=2 * bound))
    assert search.bound == bound


def test_fixing_in_bulk_takes_no_step_that_costs_more_than_it_may():
    bundle = after([BundleRounds()], alike(40), 0.01, fixing={"few_states": 1, "bulk_rise": -1}).found.bundle
    assert fix_in_bulk(bundle) is bundle


def test_a_dive_ends_whole_with_no_line_broken_or_else_at_its_cutoff():
    work = workspace(weakened(system(3, units=12, network=True), 0.5, None))
    periods = np.arange(work.system.periods)

    def dived(cutoff):
        blocks = Blocks(work.linking, work.system.tangents, Region.whole(work.system.fleet))
        model = Compact(work, blocks, work.linking.base, elastic=True)
        relaxed = model.solve_lp()
        return model, relaxed, rounded(model, relaxed, periods, cutoff=cutoff)

    model, relaxed, whole = dived(np.inf)
    on = model.blocks.schedule(whole.x).on
    assert np.abs(on - on.round()).max() <= 1e-6
    assert not len(broken_lines(work, model.totals(whole.x), model.rows, model.shortfalls(whole.x)))
    assert whole.objective > relaxed.objective
    assert dived((relaxed.objective + whole.objective) / 2)[2] is None


def test_intervals_are_centred_on_the_worst_hours_and_never_overlap():
    waste = np.zeros(20)
    waste[[1, 10, 12, 18]] = 30, 50, 19, 1
    interval, chosen = worst_intervals(waste, 4, 0.85)
    assert [np.flatnonzero(interval == n).tolist() for n in chosen] == [[0, 1, 2], [8, 9, 10, 11], [12, 13]]
    assert set(np.diff(interval)) == {0, 1}


def test_a_repair_goes_only_to_the_hours_that_shed(monkeypatch):
    case = system(1, periods=72, ramps=False, reserves=[])
    loads = tuple(load.model_copy(update={"shed_price_per_mwh": 5000.0}) for load in case.loads)
    case = case.model_copy(update={"loads": loads})
    good = after([BundleRounds(), QuickDive(off_weight=1.5)], case, 0.03).incumbent.on
    search, short = after([BundleRounds()], case, 0.03), good.copy()
    short[2, 35:39] = False
    search.consider(short)
    assert search.open_gap > 0.03

    searched, whole = [], search.work.context.map

    def noting(kernel, case, pieces, shared=None, own=None):
        if "interval" in shared:
            searched.extend(np.flatnonzero(np.isin(shared["interval"], pieces)).tolist())
        return whole(kernel, case, pieces, shared, own)

    monkeypatch.setattr(search.work.context, "map", noting)
    Repair(interval_h=12, states=100).run(search)
    assert search.proven
    assert len(searched) == 12
    assert {35, 36, 37, 38} <= set(searched)
