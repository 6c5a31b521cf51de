"""From a round's commitment to a schedule: dispatch by period under the emission multiplier, and repair."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch
from gridcommit.commitment.economic_dispatch.periods import dispatch_by_period, periods_are_separate
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.heuristics.diving import dive
from gridcommit.commitment.search.state import Search
from gridcommit.model.region import Region


def dispatch_commitment(search: Search, on: Flags, multipliers: Floats) -> None:
    """Offer the commitment's dispatch to the search, if it has one."""
    spans = np.flatnonzero(search.rows.spans)
    if len(spans) > 1 or not periods_are_separate(search.system):
        found = search.dispatch(on)
    elif len(spans):
        found = _dispatch_under_cap(search, on, int(spans[0]), float(multipliers[spans[0]]))
    else:
        found = dispatch_by_period(search.work, search.rows, on)
    search.offer(found)


def _dispatch_under_cap(search: Search, on: Flags, row: int, price: float) -> Dispatch | None:
    """Raise the price until the cap holds, then halve the interval. Gives the cheapest dispatch that was tried."""
    cap, best = search.rows[row : row + 1], None
    low, high = 0.0, np.inf
    for _ in range(search.parameters.augmented.most_price_trials):
        found = dispatch_by_period(search.work, search.rows, on, span_prices=np.array([price]))
        if found is None:
            return None
        search.monitor(found.rows.monitored())
        excess = cap.shortfalls(found.totals)[0]
        if not found.breaks_a_limit and (best is None or found.objective < best.objective):
            best = found
        least = found.objective - cap.elastic_price[0] * found.shortfalls[row] + price * excess
        if least >= search.cost or (best and best.objective - least <= 0.05 * search.gap * abs(least)):
            return best or found
        low, high = (price, high) if excess > 0 else (low, price)
        price = (low + high) / 2 if high < np.inf else 2 * low + 0.1 * search.system.typical_price * cap.scale[0]
        price = min(price, cap.elastic_price[0])
    return best


def repair(search: Search, on: Flags) -> None:
    """Keep these unit-periods on and start more, guided by an LP. If that gains nothing, free them all."""
    fleet, system, before = search.system.fleet, search.system, search.cost
    for must_on in on, fleet.must_on:
        blocks = Blocks(search.work.linking, system.chords, Region(must_on=must_on, must_off=fleet.must_off))
        model = Compact(search.work, blocks, search.rows, elastic=True)
        solved = model.solve_lp()
        search.offer(dive(model, solved) if solved else None)
        if search.cost < before:
            return
