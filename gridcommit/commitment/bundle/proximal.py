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
from gridcommit.model.rows import Rows


class Bundle:
    def __init__(self, pricing: Pricing, rows: Rows, multipliers: Floats) -> None:
        self.pricing = pricing
        self.rows = rows
        self.best: Priced = pricing.price(rows, multipliers)
        self.error = np.inf
        """How far the combination and the best multipliers may be from the optimum."""
        self.value = np.inf
        """The combination's estimate of the optimum."""
        self._next = multipliers
        self._direction = np.zeros(len(rows))
        self._growth = np.ones(len(rows))
        self._lacking: Floats = np.zeros(len(rows))
        if self.best.bound < np.inf:
            self.combination = Combination(pricing, rows, self.best)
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
        least = np.where(self.rows.of_network, tuning.least_line_growth, tuning.least_growth)
        self._growth = np.clip(self._growth * factor, least, tuning.most_growth)
        self._direction = direction
        self.best = priced if serious else self.best
        self.combination.add(self.rows, priced)
        self._settle()

    def jump(self, rows: Rows, multipliers: Floats) -> None:
        """Go on with these rows, and from these multipliers if they are better."""
        self._extend(rows)
        priced = self.pricing.price(rows, multipliers)
        self.best = priced if priced.bound > self.best.bound else self.best
        self.combination.add(rows, priced)
        self._settle()

    def _extend(self, rows: Rows) -> None:
        self._growth = np.append(self._growth, np.ones(len(rows) - len(self.rows)))
        self._direction = rows.padded(self._direction)
        self.rows = rows

    def join(self, rows: Rows) -> None:
        """Go on with these rows, which begin with the present ones."""
        if len(rows) > len(self.rows):
            self._extend(rows)
            self._settle()

    def drop_idle_rows(self) -> Flags:
        """Early combinations break many limits that later ones keep, and every row slows every later solve.

        Returns which rows stay.
        """
        rows = self.rows
        # A branch that pays for an overload is held only by its worst row.
        idle = rows.of_network & (
            rows.worst(self.shortfalls) - self.shortfalls > self._tuning.idle_share * rows.size_mw
        )
        kept: Flags = ~idle | (rows.padded(self.best.multipliers) != 0) | (self._next != 0)
        if not kept.all():
            self.best = replace(self.best, multipliers=rows.padded(self.best.multipliers)[kept])
            self.rows = rows[kept]
            for name in "shortfalls", "_next", "_lacking", "_growth", "_direction":
                setattr(self, name, getattr(self, name)[kept])
        return kept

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
        other.rows = replace(self.rows, table=self.rows.table.copy())
        other.rows.rhs[:] += self._lacking
        other._growth = self._growth * self._tuning.overshoot
        other._settle()
        other.combination.add(other.rows, self.pricing.price(other.rows, other._next))
        other._settle()
        return other.combination

    def _proximal(self) -> Floats:
        """By row: how far its multiplier moves for each unit that it is short."""
        system, rows, lines = self.pricing.system, self.rows, self.rows.of_network | (self.rows.size_mw > 0)
        load_mwh = max(float(np.abs(system.demand_mw).sum(axis=0).mean()), 1.0) * system.hours
        covered_mwh = np.where(rows.spans, load_mwh.sum(), load_mwh[rows.period])
        rating_mwh = (rows.size_mw * rows.scale)[lines]
        covered_mwh[lines] = np.clip(rating_mwh, 1e-3 * covered_mwh[lines], covered_mwh[lines])
        first = self._tuning.first_proximal * system.typical_price * rows.scale**2 / covered_mwh
        return np.asarray(first * self._growth)

    def _settle(self) -> None:
        rows, proximal = self.rows, self._proximal()
        centre = rows.padded(self.best.multipliers)
        self._next = self.combination.settle(rows, centre, proximal, 1e-8 * abs(self.best.bound))
        self._lacking = (self._next - centre) / proximal
        self.shortfalls = rows.shortfalls(self.combination.totals)
        self.value = self.combination.cost + float(np.sum(self._next * self.shortfalls))
        lacking_mwh = float(np.sum(np.abs(self._lacking) * rows.scale))
        lacking = self._tuning.shortfall_weight * self.pricing.system.typical_price * lacking_mwh
        self.error = self.value - self.best.bound + lacking
