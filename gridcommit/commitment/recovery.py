"""From a first schedule to a proven gap, by ever costlier steps on the schedule and on the bound in turn."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.bundle.ascent import Ascent
from gridcommit.commitment.closing import close
from gridcommit.commitment.core import Core, state_prices, widened
from gridcommit.commitment.counting import calm_windows, count_units
from gridcommit.commitment.dispatching import Dispatch
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.neighbourhoods import Sweep, improve, suits_tree
from gridcommit.commitment.problem.likeness import MOST_UNITS_TO_COUNT
from gridcommit.commitment.search import NEGLIGIBLE, Search
from gridcommit.commitment.stitching import stitch
from gridcommit.commitment.whole_tree import WholeTree


@dataclass(frozen=True, kw_only=True)
class Branch:
    """A step on the bound: in the whole tree if it may and the problem is small, or else in windows."""

    whole_solves: int = 0
    """How many LPs the whole tree may have solved by the end of the step."""
    window_periods: int = 24
    window_solves: int = 0


FIRST_SWEEP = Sweep(window_periods=16, states=120, nodes=10)
NEXT_SWEEP = Sweep(window_periods=16, states=300, nodes=30)
GUIDED_SWEEP = Sweep(window_periods=48, states=300, nodes=30)
STEPS: tuple[Sweep | Branch, ...] = (
    Branch(whole_solves=120, window_solves=40),
    NEXT_SWEEP,
    Branch(window_solves=400),
    NEXT_SWEEP,
    Branch(whole_solves=5000, window_periods=48, window_solves=1000),
    Sweep(window_periods=48, states=600, nodes=50),
    Sweep(window_periods=24, states=600, nodes=200),
    Sweep(window_periods=48, states=1200, nodes=500),
)

# One tree must search every combination of the days' choices, and each of its LPs holds every open state.
MOST_PERIODS_A_TREE, MOST_STATES_A_TREE = 72, 4000

# The neighbourhoods may use the segments within this share of the typical price, and this room.
NEAR, ROOM = 0.003, 0.5

# Branching seldom raises the bound by more than this share, so while more is missing it waits for another sweep.
BRANCHING_REACH = 0.005
MOST_SWEEPS_A_STEP = 6

# A kind of sweep is repeated while it closes this share of what is still needed.
WORTHWHILE = 0.2

# Below this many open states the whole MILP is no slower than a sweep, and below twice as many, than several.
FEW_STATES = 400

# If this many sweeps find no schedule within the limits, it is time to ask whether there is one.
SWEEPS_TO_FIND_ONE = 3


def narrow_core(search: Search, ascent: Ascent, schedules: list[Dispatch]) -> Core:
    """A MILP's time grows fast with the segments that are free, and few of them matter."""
    core = Core(ascent.pricing, ramp_margin=1)
    core.add_plans([*ascent.mixture.plans(), *(found.plan for found in (*schedules, search.best) if found)])
    core.add_near(ascent.rows, ascent.best, NEAR)
    core.add_room(ascent.rows, ascent.best.multipliers, ROOM)
    return core


class Recovery:
    """`guides` are other good states, maybe fractional: where the schedule differs from them, it is likely to gain."""

    def __init__(self, search: Search, core: Core, guides: list[Floats]) -> None:
        assert search.priced
        self.search, self.core, self.guides = search, core, guides
        self.priced, self.forced, self.sweeps = search.priced, core.pricing.forced(search.rows, search.priced), 0
        self._tree: WholeTree | None = None

    def run(self) -> None:
        search = self.search
        first = NEXT_SWEEP if suits_tree(search.system) else FIRST_SWEEP  # Our own tree can afford more states.
        steps, postponed = [first, *STEPS] if search.best else [], None
        while steps and not search.proven and (search.incumbent or self.sweeps < SWEEPS_TO_FIND_ONE):
            step = steps.pop(0)
            too_early = isinstance(step, Branch) and search.open_gap > search.gap + BRANCHING_REACH
            if too_early and steps and step is not postponed:
                step, steps[0], postponed = steps[0], step, step
            region, elsewhere = self.certain()
            countable = np.count_nonzero(region.open.any(axis=1)) <= MOST_UNITS_TO_COUNT
            if np.count_nonzero(region.open) < FEW_STATES * (2 if self.sweeps else 1):
                return close(search, region, elsewhere)
            if isinstance(step, Sweep):
                self.sweep(step)
            elif search.incumbent and countable:
                self.branch(region, elsewhere, step)
            if search.system.least_violation and search.bound > NEGLIGIBLE and not countable:
                return  # The case is proven infeasible, and the last per cent of its shortfall is not worth hours.
        if search.incumbent or search.system.least_violation:
            close(search, *self.certain())

    def branch(self, region: Region, elsewhere: float, step: Branch) -> None:
        search, window = self.search, calm_windows(self.search.system, self.guides[0], step.window_periods)
        small = search.system.periods <= MOST_PERIODS_A_TREE and np.count_nonzero(region.open) <= MOST_STATES_A_TREE
        if small and step.whole_solves:
            self._tree = self._tree or WholeTree(search, region, elsewhere)
            while (guide := self._tree.grow(step.whole_solves)) is not None:
                self.guides[1:] = [guide]  # Older guides would crowd out its states.
                self.sweep(GUIDED_SWEEP)
        elif not small or window.any():
            self.guides.append(count_units(search, region, elsewhere, window, step.window_solves))
            search.end_step("counting")
            if not search.proven:
                stitch(search, region, self.guides[-1], window)

    def sweep(self, step: Sweep) -> None:
        """Again and again, while it pays. The second try, with the windows shifted, needs less to earn it."""
        search = self.search
        for turn in range(MOST_SWEEPS_A_STEP):
            assert search.best
            on, before = search.best.on, search.best.objective
            prices = state_prices(self.core.pricing, self.forced, on)
            for guide in self.guides:
                prices = np.where(np.abs(guide - on) > 1e-6, np.minimum(prices, 0.0), prices)
            # Moving a start or a stop by a period is the commonest gain.
            prices = np.where(widened(on, 1) & widened(~on, 1), prices / 4, prices)
            improve(search, self.core, prices, step, shifted=self.sweeps % 2 == 1)
            self.sweeps += 1
            search.end_step("neighbourhoods")
            wanted = (WORTHWHILE if turn else WORTHWHILE / 4) * (before - search.enough_cost)
            if search.proven or before - search.best.objective < wanted:
                return

    def certain(self) -> tuple[Region, float]:
        """Fix each of the incumbent's states whose flip alone lifts the Lagrangian to a bound that proves the gap.

        Returns that region, and a bound on every schedule outside it.
        """
        search, fleet, priced = self.search, self.search.system.fleet, self.priced
        if not search.incumbent:
            return Region(must_on=fleet.must_on, must_off=fleet.must_off), np.inf
        on = search.incumbent.on
        flipped = priced.bound + np.where(on, self.forced.if_off, self.forced.if_on) - priced.unit_values[:, None]
        fixed = flipped > search.enough_bound
        region = Region(must_on=fleet.must_on | (fixed & on), must_off=fleet.must_off | (fixed & ~on))
        return region, float(flipped[fixed].min(initial=np.inf))
