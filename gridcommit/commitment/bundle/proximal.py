"""Climbs the Lagrangian by a proximal bundle method, with a proximal parameter of its own for each row.

Each round prices the blocks, adds their plans to the combination, and settles that about the best multipliers so far.
What the combination still lacks in each row, times the row's parameter, is the next move. So the multipliers and a
fractional schedule converge together. See Kiwiel, "Proximity control in bundle methods for convex nondifferentiable
minimization", Mathematical Programming 46, 1990.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.bundle.combination import Combination
from gridcommit.commitment.parameters import BundleParameters
from gridcommit.commitment.pricing.lagrangian import Priced, Pricing
from gridcommit.model.rows import Kind, Rows


class Bundle:
    def __init__(self, pricing: Pricing, rows: Rows, multipliers: Floats) -> None:
        self.pricing = pricing
        self.rows = rows
        self.combination = Combination(pricing)
        self.best: Priced = pricing.price(rows, multipliers)
        self.error = np.inf
        """How far the combination and the best multipliers may be from the optimum."""
        self.value = np.inf
        """The combination's estimate of the optimum."""
        self._next = multipliers
        self._direction = np.zeros(len(rows))
        self._growth = np.ones(len(rows))
        self._shortfall: Floats = np.zeros(len(rows))
        if self.best.bound < np.inf:
            self.combination.add(rows, self.best)
            self._settle()

    @property
    def _tuning(self) -> BundleParameters:
        return self.pricing.work.parameters.bundle

    def copy(self) -> "Bundle":
        other = copy(self)
        other.combination = self.combination.copy()
        return other

    def step(self) -> None:
        tuning, priced = self._tuning, self.pricing.price(self.rows, self._next)
        serious = priced.bound > self.best.bound
        direction = np.sign(priced.multipliers - self.rows.padded(self.best.multipliers))
        agreement = direction * self._direction
        factor = np.where(agreement > 0, tuning.growth, np.where(agreement < 0, tuning.after_reversal, 1.0))
        factor *= np.where(serious or direction == 0, 1.0, tuning.after_null_step)
        least = np.where(self.rows.of(Kind.LINE), tuning.least_line_growth, tuning.least_growth)
        self._growth = np.clip(self._growth * factor, least, tuning.most_growth)
        self._direction = direction
        self.best = priced if serious else self.best
        self.combination.add(self.rows, priced)
        self._settle()

    def join(self, rows: Rows) -> None:
        """Go on with these rows, which begin with the present ones."""
        if len(rows) > len(self.rows):
            self._growth = np.append(self._growth, np.ones(len(rows) - len(self.rows)))
            self._direction = rows.padded(self._direction)
            self.rows = rows
            self._settle()

    def drop_idle_lines(self) -> None:
        """Early combinations break many limits that later ones keep, and every row slows every later solve."""
        rows, lines = self.rows, self.rows.of(Kind.LINE)
        spare_mw = -rows.shortfalls(self.combination.totals)
        # A branch that pays for an overload is held only by its worst row.
        worst_mw = np.zeros(len(rows))
        np.maximum.at(worst_mw, rows.slack_group, -spare_mw)
        idle = np.zeros(len(rows), dtype=bool)
        idle[lines] = (spare_mw + worst_mw[rows.slack_group])[lines] > self._tuning.idle_share * self._ratings_mw()
        kept = ~idle | (rows.padded(self.best.multipliers) != 0) | (self._next != 0)
        if not kept.all():
            self.best = replace(self.best, multipliers=rows.padded(self.best.multipliers)[kept])
            self.rows = rows[kept]
            self._next = self._next[kept]
            self._shortfall = self._shortfall[kept]
            self._growth = self._growth[kept]
            self._direction = self._direction[kept]

    def fix(self, units: Ints, on: Flags, off: Flags) -> None:
        """Go on with these states of these units fixed. Some plan in the combination must have them."""
        self.pricing = self.pricing.fixing(units, on, off)
        self.best = self.pricing.repriced(self.rows, self.best, units)
        self.combination.fix(units, on, off)
        self._growth = np.maximum(self._growth, 1.0)
        self._direction = np.zeros(len(self.rows))
        self._settle()

    def overshot(self) -> Combination:
        """A combination that errs the other way in each row. Between the two lies one that keeps them exactly."""
        other = self.copy()
        other.rows = Rows(self.rows.weights, self.rows.table.copy())
        other.rows.rhs[:] += self._shortfall
        other._growth = self._growth * self._tuning.overshoot
        other._settle()
        other.combination.add(other.rows, self.pricing.price(other.rows, other._next))
        other._settle()
        return other.combination

    def _ratings_mw(self) -> Floats:
        """By line row."""
        grid, lines = self.pricing.system.grid, self.rows.of(Kind.LINE)
        at = self.rows.item[lines], self.rows.period[lines]
        return np.asarray(np.minimum(grid.rating_mw[at], grid.emergency_rating_mw[at]))

    def _proximal(self) -> Floats:
        """By row: how far its multiplier moves for each unit that it is short."""
        system, rows, lines = self.pricing.system, self.rows, self.rows.of(Kind.LINE)
        load_mwh = max(float(np.abs(system.demand_mw).sum(axis=0).mean()), 1.0) * system.hours
        covered_mwh = np.where(rows.spans, load_mwh.sum(), load_mwh[rows.period])
        rating_mwh = self._ratings_mw() * rows.scale[lines]
        covered_mwh[lines] = np.clip(rating_mwh, 1e-3 * covered_mwh[lines], covered_mwh[lines])
        first = self._tuning.first_proximal * system.typical_price * rows.scale**2 / covered_mwh
        return np.asarray(first * self._growth)

    def _settle(self) -> None:
        rows, proximal = self.rows, self._proximal()
        centre = rows.padded(self.best.multipliers)
        self._next = self.combination.settle(rows, centre, proximal, 1e-8 * abs(self.best.bound))
        self._shortfall = (self._next - centre) / proximal
        self.value = self.combination.cost + float(np.sum(self._next * rows.shortfalls(self.combination.totals)))
        lacking_mwh = float(np.sum(np.abs(self._shortfall) * rows.scale))
        lacking = self._tuning.shortfall_weight * self.pricing.system.typical_price * lacking_mwh
        self.error = self.value - self.best.bound + lacking
