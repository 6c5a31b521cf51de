"""One non-convex hour: on the grid where the demand lies on it, and otherwise polished off it."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.dispatch.common.hour import Answer, Hour
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.dispatch.equal_embedded.exact import nearest_feasible
from gridcommit.dispatch.nonconvex.grid import Grid, full_grid, local_grid, plain_grid
from gridcommit.dispatch.nonconvex.multipliers import at_prices, best_multipliers
from gridcommit.dispatch.nonconvex.plain import cheapest_in_full
from gridcommit.dispatch.nonconvex.program import Budget, TooLargeError, cheapest

SHRINK = 8
FINEST_MW = 1e-4
MAX_LEVELS = 20
LOSS_PASSES = 3
SECOND_LOOK = 10
"""Rounding can misjudge two near optima, so the polish looks again at a grid this much finer, if that is cheap."""
CHEAP_CHOICES = 200_000
CHEAP_WORK = 100_000_000


@dataclass(frozen=True, kw_only=True)
class Point:
    power_mw: Floats
    on: Flags
    off_grid: bool


@dataclass(frozen=True, kw_only=True)
class Solver:
    step_mw: float
    budget: Budget
    optional: Flags
    """The rows that may also be off."""
    polish: bool = False
    dominance: bool = True
    shortcut: bool = True

    def least_cost(self, hour: Hour) -> Point | None:
        found = []
        if (grid := plain_grid(hour, self.step_mw, self.optional)) and (picks := self._picks(grid)) is not None:
            found.append(Point(power_mw=grid.power_mw[picks], on=grid.on[picks], off_grid=False))
        if self.polish or not found:
            found += [replace(point, off_grid=not self.polish) for point in self._polished(hour)]
        finer_mw = self.step_mw / SECOND_LOOK
        if self.polish and found and (hour.high_mw - hour.low_mw).sum() <= CHEAP_CHOICES * finer_mw:
            finer = replace(self, step_mw=finer_mw, budget=replace(self.budget, work_left=CHEAP_WORK))
            with suppress(TooLargeError):
                found += [replace(point, off_grid=False) for point in finer._polished(hour)]
        return min(found, key=lambda point: replace(hour, on=point.on).cost(point.power_mw), default=None)

    def answer(self, hour: Hour, point: Point) -> Answer:
        """With the multipliers of the hour's convex hull as prices, and their bound on any outputs at all."""
        cost = replace(hour, on=point.on).cost(point.power_mw)
        grid = full_grid(hour, self.step_mw, self.optional, point.power_mw, tangent=True)
        price, reserve_price, bound = 0.0, 0.0, -np.inf
        if grid and (found := best_multipliers(grid, with_reserve=True)):
            price, reserve_price = found.price, found.reserve_price
            if price < 0 and hour.losses.varies:
                found = at_prices(grid, 0.0, reserve_price)  # Only then do understated losses give a bound.
            if hour.losses.convex:
                # Between neighbouring choices a cost can sag below their chord only by its curvature.
                apart_mw = np.minimum(hour.high_mw - hour.low_mw, self.step_mw)
                sag = hour.curves.most_curvature(hour.low_mw, hour.high_mw) * apart_mw**2 / 8
                bound = found.value + float(grid.cost[grid.first[:-1]].sum() - sag.sum())
        return Answer(price=price, reserve_price=reserve_price, cost=cost, bound=bound, **vars(point))

    def _picks(self, grid: Grid) -> Ints | None:
        held_mw, reserve_mw = grid.reserve_as_counted()
        if self.shortcut or np.minimum.reduceat(held_mw, grid.first[:-1]).sum() >= reserve_mw:
            picks = cheapest(grid, self.budget, with_reserve=False)
            if picks is None or held_mw[picks].sum() >= reserve_mw - TOLERANCE_MW:
                return picks
        if self.dominance or grid.rounded:
            return cheapest(grid, self.budget, with_reserve=True)
        return cheapest_in_full(grid, self.budget)

    def _polished(self, hour: Hour) -> list[Point]:
        """Choose among all steps and corners, and refine. With losses, choose again about the outputs found."""
        room_mw = hour.high_mw - hour.low_mw
        share = np.clip((hour.demand_mw - hour.low_mw.sum()) / max(room_mw.sum(), TOLERANCE_MW), 0.0, 1.0)
        around_mw, found = hour.low_mw + share * room_mw, list[Point]()
        for _ in range(LOSS_PASSES if hour.losses.varies else 1):
            grid = full_grid(hour, self.step_mw, self.optional, around_mw)
            picks = self._picks(grid) if grid else None
            if grid is None or picks is None:
                break
            if found and np.abs(grid.power_mw[picks] - around_mw).max() <= self.step_mw:
                break
            if (point := self._refined(hour, grid.power_mw[picks], grid.on[picks])) is None:
                break
            found.append(point)
            around_mw = point.power_mw
        # Rounding can hide a narrow feasible region.
        if not found and (near_mw := nearest_feasible(hour, around_mw, self.budget.clock)) is not None:
            found.append(self._refined(hour, near_mw, hour.on) or Point(power_mw=near_mw, on=hour.on, off_grid=True))
        return found

    def _refined(self, hour: Hour, power_mw: Floats, on: Flags) -> Point | None:
        """Solve ever finer grids around the outputs, until what rounding leaves is small enough to hand to a unit."""
        hour = replace(hour, on=on, low_mw=hour.low_mw * on, high_mw=hour.high_mw * on)
        step_mw = self.step_mw
        with suppress(TooLargeError):
            for _ in range(MAX_LEVELS):
                short_mw = max(hour.short_mw(power_mw), 0.0) if hour.shortfall_price == np.inf else 0.0
                wrong_mw = abs(hour.unmet_mw(power_mw)) + short_mw
                radius_mw, step_mw = 2 * step_mw + wrong_mw, max(step_mw / SHRINK, wrong_mw / SHRINK**2)
                grid = local_grid(hour, step_mw, power_mw, radius_mw)
                if grid is None or (picks := self._picks(grid)) is None:
                    break
                power_mw = grid.power_mw[picks]
                if step_mw <= FINEST_MW:
                    break
        exact_mw = _handed_to_one(hour, power_mw)
        if exact_mw is None:
            exact_mw = nearest_feasible(hour, power_mw, self.budget.clock)
        return None if exact_mw is None else Point(power_mw=exact_mw, on=on, off_grid=True)


def _handed_to_one(hour: Hour, power_mw: Floats) -> Floats | None:
    """The outputs after the row that can do so most cheaply has made the balance exact."""
    moved_mw = power_mw + hour.unmet_mw(power_mw) / hour.losses.tangent(power_mw)[0]
    short_mw = hour.short_mw(power_mw) + hour.held_mw(power_mw) - hour.held_mw(moved_mw)
    able = (moved_mw >= hour.low_mw) & (moved_mw <= hour.high_mw) & hour.on
    able &= hour.inside_zones_mw(moved_mw).max(axis=1, initial=0.0) <= TOLERANCE_MW
    extra = hour.curves.rate(moved_mw) - hour.curves.rate(power_mw)
    extra += np.where(short_mw > TOLERANCE_MW, hour.shortfall_price, 0.0) * short_mw
    row = int(np.where(able, extra, np.inf).argmin())
    result_mw = np.where(np.arange(len(power_mw)) == row, moved_mw, power_mw)
    return result_mw if able[row] and extra[row] < np.inf and abs(hour.unmet_mw(result_mw)) <= TOLERANCE_MW else None
