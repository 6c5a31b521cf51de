"""The optimum of one convex hour: a price for its reserve, and branching over its prohibited zones."""

import heapq
from dataclasses import replace
from itertools import count

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.context import Clock
from gridcommit.dispatch.common.hour import Answer, Hour
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.dispatch.equal_embedded.market import Market

BEST_FIRST_BRANCHES = 500
"""After this many the search dives for a schedule, and the open branches give the bound."""
HIGHEST_RESERVE_PRICE = 1e6
"""Times the dearest offer: reserve that this does not buy is not there."""
MAX_BISECTIONS = 100


def solve_hour(hour: Hour, embedded: bool, clock: Clock) -> Answer | None:
    """Branch on the output that is deepest in a zone. The first cheapest branch that is in none is optimal."""
    order = count()
    branches: list[tuple[float, int, Hour, Answer]] = []
    children = [hour]
    for expanded in count():
        solved = [(answer, child) for child in children if (answer := _with_reserve(child, embedded))]
        for answer, child in sorted(solved, key=lambda pair: -pair[0].cost):
            key = answer.cost if expanded < BEST_FIRST_BRANCHES else -np.inf
            heapq.heappush(branches, (key, -next(order), child, answer))
        if not branches or (expanded and clock.expired()):
            break
        _, _, parent, answer = heapq.heappop(branches)
        inside_mw = parent.inside_zones_mw(answer.power_mw)
        if inside_mw.max(initial=0.0) <= TOLERANCE_MW:
            return replace(answer, bound=min([answer.bound, *(other.bound for *_, other in branches)]))
        row, zone = np.unravel_index(inside_mw.argmax(), inside_mw.shape)
        high_mw, low_mw = parent.high_mw.copy(), parent.low_mw.copy()
        high_mw[row], low_mw[row] = parent.zones_mw[row, zone]
        sides = replace(parent, high_mw=high_mw), replace(parent, low_mw=low_mw)
        children = [side for side in sides if side.low_mw[row] <= side.high_mw[row]]
    return None


def nearest_feasible(hour: Hour, power_mw: Floats, clock: Clock) -> Floats | None:
    """The outputs closest to these that keep every limit of the hour, whatever its costs."""
    soft = hour.shortfall_price < np.inf
    plain = replace(hour, curves=hour.curves.distance_from(power_mw), reserve_mw=0.0 if soft else hour.reserve_mw)
    answer = solve_hour(plain, True, clock)
    return answer.power_mw if answer else None


def _with_reserve(hour: Hour, embedded: bool) -> Answer | None:
    """Bisect on the price of reserve, and blend the outputs at the two ends so that just enough is held."""

    def paid(reserve_price: float) -> tuple[Market, Floats, float]:
        market = Market(hour, reserve_price, embedded)
        power_mw, prices = market.clear(np.array([hour.demand_mw]))
        return market, power_mw[0], float(prices[0])

    market, power_mw, price = paid(0.0)
    if np.isnan(price):
        return None
    low, high, short_mw = 0.0, 0.0, hour.short_mw(power_mw)
    if short_mw > TOLERANCE_MW:
        scale = float(np.abs(market.table.price).max()) or 1.0
        most = min(hour.shortfall_price, HIGHEST_RESERVE_PRICE * scale)
        lacking_mw, left_mw = power_mw, short_mw
        while left_mw > TOLERANCE_MW and high < most:
            low, lacking_mw, short_mw = high, power_mw, left_mw
            high = min(max(8 * high, scale / 8), most)
            market, power_mw, price = paid(high)
            left_mw = hour.short_mw(power_mw)
        for _ in range(MAX_BISECTIONS if left_mw <= TOLERANCE_MW else 0):
            if high - low <= 1e-10 * max(scale, high):
                break
            middle = (low + high) / 2
            trial = paid(middle)
            if (trial_mw := hour.short_mw(trial[1])) > TOLERANCE_MW:
                low, lacking_mw, short_mw = middle, trial[1], trial_mw
            else:
                high, left_mw, (market, power_mw, price) = middle, trial_mw, trial
        if left_mw < 0:
            blend_mw = power_mw + left_mw / (left_mw - short_mw) * (lacking_mw - power_mw)
            # Ends that are far apart lose less when blended, which would leave a surplus.
            power_mw = blend_mw if abs(hour.unmet_mw(blend_mw)) <= 100 * TOLERANCE_MW else power_mw
    cost = hour.cost(power_mw)
    if cost == np.inf or np.isnan(price):
        return None
    spare_mw = max(-hour.short_mw(power_mw), 0.0)
    bound = cost - high * spare_mw - market.regret(power_mw, price)
    return Answer(power_mw=power_mw, on=hour.on, price=price, reserve_price=high, cost=cost, bound=bound)
