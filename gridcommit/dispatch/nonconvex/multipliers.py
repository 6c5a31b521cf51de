"""The prices of energy and reserve that give a grid its highest Lagrangian bound."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.dispatch.nonconvex.grid import Grid
from gridcommit.dispatch.nonconvex.recursions import cheapest_alone

FAR = 1e4
"""Times the dearest mean slope: where the search for a price begins."""
MAX_TANGENTS = 60


@dataclass(frozen=True, kw_only=True)
class Multipliers:
    price: float
    reserve_price: float
    value: float
    """Of the dual function, less the cost of each row's first choice."""
    unmet_mw: float
    short_mw: float

    def excess(self, grid: Grid) -> Floats:
        """How much more each choice costs at these prices than the best in its row."""
        value = grid.cost - grid.cost[grid.first[grid.row]] - self.price * grid.net_mw
        value -= self.reserve_price * grid.held_mw
        excess: Floats = value - np.minimum.reduceat(value, grid.first[:-1])[grid.row]
        return excess


def at_prices(grid: Grid, price: float, reserve_price: float) -> Multipliers:
    cost, mw, held_mw = cheapest_alone(grid.first, grid.cost, grid.net_mw, grid.held_mw, price, reserve_price)
    unmet_mw, short_mw = grid.demand_mw - mw, grid.reserve_mw - held_mw
    value = cost + price * unmet_mw + reserve_price * short_mw
    return Multipliers(price=price, reserve_price=reserve_price, value=value, unmet_mw=unmet_mw, short_mw=short_mw)


def best_multipliers(grid: Grid, *, with_reserve: bool) -> Multipliers | None:
    """None if not even a blend of choices meets the demand and the reserve."""
    cost_span, mw_span = (
        np.maximum.reduceat(values, grid.first[:-1]) - np.minimum.reduceat(values, grid.first[:-1])
        for values in (grid.cost, grid.net_mw)
    )
    scale = float((cost_span / np.maximum(mw_span, grid.step_mw)).max(initial=0.0)) or 1.0
    close = 1e-11 * float(cost_span.sum())

    def balanced(reserve_price: float) -> Multipliers:
        far = FAR * (scale + reserve_price)
        return _summit(
            lambda price: at_prices(grid, price, reserve_price), lambda found: found.unmet_mw, -far, far, close
        )

    free = balanced(0.0)
    if abs(free.unmet_mw) > TOLERANCE_MW:
        return None
    if not with_reserve or free.short_mw <= TOLERANCE_MW:
        return free
    found = _summit(balanced, lambda found: found.short_mw, 0.0, min(grid.shortfall_price, FAR * scale), close)
    return found if found.short_mw <= TOLERANCE_MW or grid.shortfall_price < np.inf else None


def _summit(
    at: Callable[[float], Multipliers], slope: Callable[[Multipliers], float], low: float, high: float, close: float
) -> Multipliers:
    """Maximise a concave, piecewise-linear function by going to where the tangents at the bracket's ends cross.

    The slopes that come back are those of the blend of both ends that is level.
    """
    left, right = at(low), at(high)
    if slope(left) < -TOLERANCE_MW or slope(right) > TOLERANCE_MW:
        return left if slope(left) < 0 else right
    if slope(left) - slope(right) <= TOLERANCE_MW:
        return at(max(low, 0.0))
    for _ in range(MAX_TANGENTS):
        rise, fall = slope(left), slope(right)
        middle = min(max((right.value - left.value + rise * low - fall * high) / (rise - fall), low), high)
        found = at(middle)
        if left.value + rise * (middle - low) - found.value <= close or abs(slope(found)) <= TOLERANCE_MW / 2:
            break
        if slope(found) > 0:
            low, left = middle, found
        else:
            high, right = middle, found
    if abs(slope(found)) <= TOLERANCE_MW / 2:
        return found
    share = slope(left) / (slope(left) - slope(right))
    return replace(
        found,
        unmet_mw=left.unmet_mw + share * (right.unmet_mw - left.unmet_mw),
        short_mw=left.short_mw + share * (right.short_mw - left.short_mw),
    )
