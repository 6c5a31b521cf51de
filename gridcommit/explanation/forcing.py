"""What a schedule must at least cost if one state of one unit is forced.

With the linking rows priced, every unit plans alone, and the sum of their values bounds every schedule's cost from
below. Forcing a state changes one unit's value and no other. So the bound, with that unit's forced value in place of
its free one, bounds every schedule that has the state. That holds at any multipliers; good ones make it tight.
"""

from contextlib import suppress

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


def forced_bounds(work: Workspace, result: Result, unit: int, period: int | None) -> Floats:
    """By period, in money, with the unit's state there reversed. Infinite where its own rules forbid that.

    For the one `period`, from 0, the multipliers climb further with that state fixed. When time runs out, the bounds
    so far stand.
    """
    on = np.array(result.units[work.case.thermal_units[unit].name].on, dtype=bool)
    fleet, money = work.system.fleet, work.system.money
    bounds = np.where(np.where(on, fleet.must_on[unit], fleet.must_off[unit]), np.inf, -np.inf)
    if np.all((bounds if period is None else bounds[period]) == np.inf):
        return bounds

    # The result's multipliers are a start. Its schedule is left out, or the rounds would end at its gap.
    work.context.neighbour = result.model_copy(update={"units": {}})
    search = Search(work)
    with search.until_time_is_short():
        run(search, [BundleRounds()])
    with suppress(DeadlineError):
        if (priced := search.priced) and np.isfinite(priced.bound):
            penalties = search.pricing.penalties(search.rows, priced)
            flipped = np.where(on, penalties.if_off[unit], penalties.if_on[unit])
            bounds = np.maximum(bounds, money * (priced.bound - priced.unit_values[unit] + flipped))
            if period is not None and bounds[period] < np.inf:
                _climb(search, priced.multipliers, unit, on, period, bounds)
    return bounds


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
