"""What a schedule must at least cost if one state of one unit is forced.

With the linking rows priced, every unit plans alone, and the sum of their values bounds every schedule's cost from
below. Forcing a state changes one unit's value and no other. So the bound, with that unit's forced value in place of
its free one, bounds every schedule that has the state. That holds at any multipliers; good ones make it tight.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.commitment.bundle.proximal import Bundle
from gridcommit.commitment.dual.bundle_rounds import BundleRounds
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import run
from gridcommit.commitment.workspace import Workspace
from gridcommit.errors import DeadlineError
from gridcommit.results.result import Result

FORCED_ROUNDS = 60


@dataclass(frozen=True)
class Forced:
    """By period, in money, with one unit's state there reversed."""

    bounds: Floats
    """On the total cost. Infinite where the unit's own rules forbid that state, and minus that where none is known."""
    penalties: Floats
    """What the unit's own best plan at least loses by it, at the multipliers. NaN where that is not known."""


def dual_search(work: Workspace, result: Result) -> Search:
    """A search that has found good multipliers, and the lines that matter."""
    # The result's multipliers are a start. Its schedule is left out, or the rounds would end at its gap.
    work.context.neighbour = result.model_copy(update={"units": {}})
    search = Search(work)
    with search.until_time_is_short():
        run(search, [BundleRounds()])
    return search


def forced(search: Search, result: Result, unit: int, period: int | None) -> Forced:
    """For the one `period`, from 0, the multipliers climb further with that state fixed.

    When time runs out, the bounds so far stand.
    """
    on = np.array(result.units[search.work.case.thermal_units[unit].name].on, dtype=bool)
    fleet, money = search.system.fleet, search.system.money
    bounds = np.where(np.where(on, fleet.must_on[unit], fleet.must_off[unit]), np.inf, -np.inf)
    penalties = np.full(len(on), np.nan)
    with suppress(DeadlineError):
        if (priced := search.priced) and np.isfinite(priced.bound):
            values = search.pricing.penalties(search.rows, priced)
            flipped = np.where(on, values.if_off[unit], values.if_on[unit])
            # Those values leave out ramps, and may lie below the free one. Forcing a state never lowers that.
            penalties = money * np.maximum(flipped - priced.unit_values[unit], 0.0)
            bounds = np.maximum(bounds, money * priced.bound + penalties)
            if period is not None and bounds[period] < np.inf:
                _climb(search, priced.multipliers, unit, on, period, bounds)
    return Forced(bounds, penalties)


def _climb(search: Search, multipliers: Floats, unit: int, on: Flags, period: int, bounds: Floats) -> None:
    """Raise that period's bound. Here the unit is priced under all its rules, its ramps too."""
    there = (np.arange(len(on)) == period)[None]
    pricing = search.pricing.fixing(np.array([unit]), there & ~on, there & on)
    bundle = Bundle(pricing, search.rows, search.rows.padded(multipliers))
    for _ in range(FORCED_ROUNDS):
        bounds[period] = max(bounds[period], search.system.money * bundle.best.bound)
        if bundle.best.bound == np.inf or search.work.context.clock.expired():
            return
        bundle.step()
