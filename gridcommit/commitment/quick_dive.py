"""A first schedule: hold the lumps, then dive in a core that is just large enough."""

import numpy as np

from gridcommit.arrays import Flags
from gridcommit.commitment.bundle.ascent import Ascent
from gridcommit.commitment.core import Core, cheapest, state_prices
from gridcommit.commitment.dispatching import Dispatch
from gridcommit.commitment.diving import dive
from gridcommit.commitment.lumps import hold_lumps
from gridcommit.commitment.master import solve_master
from gridcommit.commitment.search import Search

# Besides the mixture's own, these many states a period are open: the cheapest to flip per MW, and to turn on at all.
CHEAP_STATES, SMALL_STARTS = 2, 5

# Running units have room up and down for this share of the largest open unit.
ROOM = 0.6

# The LP must come within this share of the gap of what the held units allow.
PRECISION = 0.3


def quick_dive(search: Search, ascent: Ascent, off_weight: float, known_on: Flags | None) -> Dispatch | None:
    held = hold_lumps(ascent, search.gap, off_weight, known_on)
    search.end_step("lumps")
    master = solve_master(search, _small_core(held), held.best, PRECISION * search.gap)
    return dive(*master) if master else None


def _small_core(held: Ascent) -> Core:
    system = held.pricing.system
    core, on = Core(held.pricing, ramp_margin=1), held.mixture.states() > 0.5
    core.add_plans([*held.mixture.plans(), *held.overshot().plans()])
    core.add_room(held.rows, held.best.multipliers, ROOM)
    prices = state_prices(held.pricing, held.pricing.forced(held.rows, held.best), on)
    core.add_states(cheapest(np.abs(prices), CHEAP_STATES * system.periods))
    # Without small units, the last few MW of a period would take a whole large one.
    to_start = np.where(on, np.inf, np.abs(prices) * np.maximum(np.abs(system.fleet.rules.max_mw), 1e-6))
    core.add_states(to_start < np.sort(to_start, axis=0)[: SMALL_STARTS + 1].max(axis=0, initial=0.0))
    return core
