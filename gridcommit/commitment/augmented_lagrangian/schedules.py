"""From a round's commitment to a schedule: dispatch by period under the emission multiplier, and repair."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.commitment.dispatching import Dispatch
from gridcommit.commitment.diving import dive
from gridcommit.commitment.final_dispatch import dispatch_by_period, periods_are_separate
from gridcommit.commitment.formulation.joined import Joined
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.problem.rows import SPAN
from gridcommit.commitment.search import Search

MOST_PRICE_TRIALS = 12


def dispatch_commitment(search: Search, on: Flags, multipliers: Floats) -> bool:
    """Offer the commitment's dispatch to the search. False if it has none within the limits."""
    spans = np.flatnonzero(search.rows.facts["period"] == SPAN)
    if len(spans) > 1 or not periods_are_separate(search.system):
        found = search.dispatch(on)
    elif len(spans):
        found = _dispatch_under_cap(search, on, int(spans[0]), float(multipliers[spans[0]]))
    else:
        found = dispatch_by_period(search.coupling, search.rows, on, search.context, None)
    search.offer(found)
    return found is not None


def _dispatch_under_cap(search: Search, on: Flags, row: int, price: float) -> Dispatch | None:
    """Raise the price until the cap holds, then halve the interval. Gives the cheapest dispatch that was tried."""
    facts, best = search.rows.facts[row], None
    low, high = 0.0, np.inf
    for _ in range(MOST_PRICE_TRIALS):
        found = dispatch_by_period(search.coupling, search.rows, on, search.context, None, np.array([price]))
        if found is None:
            return None
        search.watch(found.rows.watched())
        excess = facts["floor"] - (search.rows.weights[[row]] @ found.totals)[0]
        if not found.breaks_a_limit and (best is None or found.objective < best.objective):
            best = found
        least = found.objective - facts["breach"] * found.shortfalls[row] + price * excess
        if least >= search.cost or (best and best.objective - least <= 0.05 * search.gap * abs(least)):
            return best or found
        low, high = (price, high) if excess > 0 else (low, price)
        price = (low + high) / 2 if high < np.inf else 2 * low + 0.1 * search.system.typical_price * facts["scale"]
        price = min(price, facts["breach"])
    return best


def repair(search: Search, on: Flags) -> None:
    """Keep these unit-periods on and start more, guided by an LP. If that cannot work, free them all."""
    fleet, system = search.system.fleet, search.system
    for must_on in on, fleet.must_on:
        separate = Separate(search.coupling, system.chords, Region(must_on=must_on, must_off=fleet.must_off))
        joined = Joined(separate, search.rows, search.context, breakable=True)
        solved = joined.solve_lp()
        search.offer(dive(joined, solved) if solved else None)
        if search.incumbent:
            return
