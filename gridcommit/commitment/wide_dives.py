"""Dives in a core with much more choice, for when the quick ones leave a gap."""

from collections.abc import Iterator

import numpy as np

from gridcommit.commitment.bundle.ascent import Ascent
from gridcommit.commitment.core import Core, cheapest, state_prices
from gridcommit.commitment.dispatching import Dispatch
from gridcommit.commitment.diving import dive, dive_by_counts, few_lumpy_units, free_again
from gridcommit.commitment.formulation.joined import Joined, Solved
from gridcommit.commitment.problem.likeness import MOST_UNITS_TO_COUNT
from gridcommit.commitment.search import Search

# The core holds the states and segments that are within this share of the typical price of changing.
NEAR = 0.03

# A small system needs more choice than that for a dive to go well: one unit in six, up to this many.
OPEN_A_PERIOD = 12


def wide_core(search: Search, ascent: Ascent, schedules: list[Dispatch]) -> Core:
    pricing, on = ascent.pricing, ascent.mixture.states() > 0.5
    core = Core(pricing)
    core.add_plans([*ascent.mixture.plans(), *ascent.overshot().plans(), *(found.plan for found in schedules)])
    core.add_near(ascent.rows, ascent.best, NEAR)
    prices = np.abs(state_prices(pricing, pricing.forced(ascent.rows, ascent.best), on))
    core.add_states((prices < NEAR) | cheapest(prices, min(OPEN_A_PERIOD * search.system.periods, prices.size // 6)))
    return core


def wide_dives(search: Search, joined: Joined, mixture: Solved) -> Iterator[Dispatch | None]:
    if few_lumpy_units(search.system):
        yield dive_by_counts(joined, mixture)
    # On a small system a plain dive seldom beats a schedule in hand.
    if not search.incumbent or search.system.fleet.shape[0] > MOST_UNITS_TO_COUNT:
        free_again(joined)
        solved = joined.solve_lp(screened=False)
        yield dive(joined, solved) if solved else None
