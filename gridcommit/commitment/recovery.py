"""From a first schedule to a proven gap, by ever costlier steps on the schedule and on the bound in turn."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.closing import close
from gridcommit.commitment.core import Core, flip_prices, spare_twins_last, widened
from gridcommit.commitment.counting import Count, count_units
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.neighbourhoods import Sweep, improve
from gridcommit.commitment.pricing import Pricing
from gridcommit.commitment.problem.likeness import MOST_UNITS_TO_COUNT
from gridcommit.commitment.search import NEGLIGIBLE, Search
from gridcommit.commitment.unit_program.flips import Forced

STEPS: tuple[Sweep | Count, ...] = (
    Sweep(window_periods=16, states=120, nodes=10),
    Count(window_periods=24, smallest_share=0.5, nodes=100),
    Sweep(window_periods=16, states=300, nodes=30),
    Sweep(window_periods=48, states=600, nodes=50),
    Count(window_periods=48, smallest_share=0.3, nodes=300),
    Sweep(window_periods=24, states=600, nodes=200),
    Sweep(window_periods=48, states=1200, nodes=500),
)

# Counting seldom raises the bound by more than this share, so while more is missing it waits for another sweep.
COUNTING_REACH = 0.005
MOST_SWEEPS_A_STEP = 6

# A kind of sweep is repeated while it closes this share of what is still needed.
WORTHWHILE = 0.2

# Below this many open states, the whole MILP is no slower than a few neighbourhoods.
FEW_STATES = 400


def recover(search: Search, pricing: Pricing, core: Core, guides: list[Floats]) -> None:
    """`guides` are other good states, maybe fractional: where the schedule differs from them, it is likely to gain."""
    assert search.priced
    forced, sweeps = pricing.forced(search.rows, search.priced), 0
    steps, postponed = list(STEPS if search.best else ()), None
    while steps:
        step = steps.pop(0)
        if isinstance(step, Count) and step is not postponed and search.open_gap > search.gap + COUNTING_REACH:
            step, steps[0], postponed = steps[0], step, step
        region, elsewhere = _certain(search, forced)
        if search.proven or np.count_nonzero(region.open) < FEW_STATES * (2 if sweeps and search.incumbent else 1):
            break
        if isinstance(step, Sweep):
            sweeps = _sweep(search, pricing, core, forced, guides, step, sweeps)
        elif search.incumbent and search.system.fleet.shape[0] <= MOST_UNITS_TO_COUNT:
            guides = [*guides, count_units(search, region, elsewhere, step)]
            search.end_step("counting")
        if (
            search.system.least_violation
            and search.bound > NEGLIGIBLE
            and search.system.fleet.shape[0] > MOST_UNITS_TO_COUNT
        ):
            return  # The case is proven infeasible, and the last per cent of its shortfall is not worth hours.
    if search.incumbent or search.system.least_violation:
        close(search, *_certain(search, forced))


def _sweep(
    search: Search, pricing: Pricing, core: Core, forced: Forced, guides: list[Floats], step: Sweep, sweeps: int
) -> int:
    for turn in range(MOST_SWEEPS_A_STEP):
        assert search.best
        on, before = search.best.on, search.best.objective
        prices = spare_twins_last(pricing, flip_prices(pricing, forced, on), on)
        prices = np.where((np.abs(np.array(guides) - on) > 1e-6).any(axis=0), np.minimum(prices, 0.0), prices)
        # Moving a start or a stop by a period is the commonest gain.
        prices = np.where(widened(on, 1) & widened(~on, 1), prices / 4, prices)
        improve(search, core, prices, step, shifted=sweeps % 2 == 1)
        sweeps += 1
        search.end_step("neighbourhoods")
        if search.proven or before - search.best.objective < WORTHWHILE * (before - search.enough_cost) / (
            1 if turn else 4
        ):
            break
    return sweeps


def _certain(search: Search, forced: Forced) -> tuple[Region, float]:
    """Fix each of the incumbent's states whose flip alone would lift the Lagrangian to a bound that proves the gap.

    Returns that region, and a bound on every schedule outside it.
    """
    fleet, priced = search.system.fleet, search.priced
    if not (priced and search.incumbent):
        return Region(must_on=fleet.must_on, must_off=fleet.must_off), np.inf
    on = search.incumbent.on
    flipped = priced.bound + np.where(on, forced.if_off, forced.if_on) - priced.unit_values[:, None]
    fixed = flipped > search.enough_bound
    region = Region(must_on=fleet.must_on | (fixed & on), must_off=fleet.must_off | (fixed & ~on))
    return region, float(flipped[fixed].min(initial=np.inf))
