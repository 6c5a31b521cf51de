"""Climbs the Lagrangian by a proximal bundle method, with a stiffness of its own for each row.

Each round prices the units, adds their plans to the mixture, and settles that about the best multipliers so far. What
the mixture still lacks in each row, times the row's stiffness, is the next move. So the multipliers and a fractional
schedule converge together.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.bundle.mixture import Mixture
from gridcommit.commitment.pricing import Priced, Pricing, padded
from gridcommit.commitment.problem.rows import SPAN, Kind, Rows

# At first, a shortfall of the whole load, or of a line's rating, moves a multiplier by this many typical prices.
FIRST_STIFFNESS = 1.5

# A row stiffens while its multiplier keeps its direction, and softens when that flips or the bound does not rise.
STIFFER, SOFTER, AFTER_NO_RISE = 1.7, 0.9, 0.55
SOFTEST, SOFTEST_LINE, STIFFEST = 0.5, 0.05, 1e9

# The share of the typical price at which what the mixture still lacks counts as an error.
SHORTFALL_WEIGHT = 0.1

# A mixture that overshoots is this many times as stiff, so that it keeps the moved rows closely.
OVERSHOOT_STIFFER = 5.0

# A line row is idle while it is this share of its rating from binding.
IDLE_SHARE = 0.05


class Ascent:
    def __init__(self, pricing: Pricing, rows: Rows, multipliers: Floats) -> None:
        self.pricing, self.mixture, self.rows = pricing, Mixture(pricing), rows
        self.best: Priced = pricing.price(rows, multipliers)
        self.error = self.value = np.inf
        """How far the mixture and the best multipliers may be from the optimum, and the mixture's estimate of it."""
        self._next, self._direction, self._stiffening = multipliers, np.zeros(len(rows)), np.ones(len(rows))
        self._shortfall: Floats = np.zeros(len(rows))
        if self.best.bound < np.inf:
            self.mixture.add(rows, self.best)
            self._settle()

    def copy(self) -> "Ascent":
        twin = copy(self)
        twin.mixture = self.mixture.copy()
        return twin

    def step(self) -> None:
        priced = self.pricing.price(self.rows, self._next)
        rose = priced.bound > self.best.bound
        direction = np.sign(priced.multipliers - padded(self.best.multipliers, len(self.rows)))
        agreement = direction * self._direction
        factor = np.where(agreement > 0, STIFFER, np.where(agreement < 0, SOFTER, 1.0))
        factor *= np.where(rose or direction == 0, 1.0, AFTER_NO_RISE)
        softest = np.where(self.rows.of(Kind.LINE), SOFTEST_LINE, SOFTEST)
        self._stiffening, self._direction = np.clip(self._stiffening * factor, softest, STIFFEST), direction
        self.best = priced if rose else self.best
        self.mixture.add(self.rows, priced)
        self._settle()

    def join(self, rows: Rows) -> None:
        """Go on with these rows, which begin with the present ones."""
        if len(rows) > len(self.rows):
            self._stiffening = np.append(self._stiffening, np.ones(len(rows) - len(self.rows)))
            self.rows, self._direction = rows, padded(self._direction, len(rows))
            self._settle()

    def keep(self, kept: Flags) -> None:
        """Go on with just these rows. The others must have no multiplier."""
        self.best = replace(self.best, multipliers=padded(self.best.multipliers, len(kept))[kept])
        self.rows, self._next, self._shortfall = self.rows[kept], self._next[kept], self._shortfall[kept]
        self._stiffening, self._direction = self._stiffening[kept], self._direction[kept]

    def idle_lines(self) -> Flags:
        """The line rows that have no multiplier, and that the mixture is well within."""
        facts, rows = self.rows.facts, self.rows
        spare_mw = rows.weights @ self.mixture.totals - facts["floor"]
        lines, idle = np.flatnonzero(rows.of(Kind.LINE)), np.zeros(len(rows), dtype=bool)
        # A branch that pays for an overload is held only by its worst row.
        worst_mw = np.zeros(len(rows))
        _, group = np.unique(rows.slack_keys()[lines], return_inverse=True)
        np.maximum.at(worst_mw, group, -spare_mw[lines])
        idle[lines] = spare_mw[lines] + worst_mw[group] > IDLE_SHARE * self._ratings_mw(lines)
        return np.asarray(idle & (padded(self.best.multipliers, len(rows)) == 0) & (self._next == 0))

    def hold(self, units: Ints, on: Flags, off: Flags) -> None:
        """Go on with these states of these units fixed. Some plan in the mixture must have them."""
        self.pricing = self.pricing.holding(units, on, off)
        self.best = self.pricing.repriced(self.rows, self.best, units)
        self.mixture.hold(units, on, off)
        self._stiffening, self._direction = np.maximum(self._stiffening, 1.0), np.zeros(len(self.rows))
        self._settle()

    def overshot(self) -> Mixture:
        """A mixture that errs the other way in each row. Between the two lies one that keeps them exactly."""
        twin, facts = self.copy(), self.rows.facts.copy()
        facts["floor"] += self._shortfall
        twin.rows, twin._stiffening = Rows(self.rows.weights, facts), self._stiffening * OVERSHOOT_STIFFER
        twin._settle()
        twin.mixture.add(twin.rows, self.pricing.price(twin.rows, twin._next))
        twin._settle()
        return twin.mixture

    def _ratings_mw(self, lines: Flags | Ints) -> Floats:
        grid, facts = self.pricing.system.grid, self.rows.facts[lines]
        at = facts["item"], facts["period"]
        return np.asarray(np.minimum(grid.rating_mw[at], grid.emergency_rating_mw[at]))

    def _settle(self) -> None:
        system, rows, facts = self.pricing.system, self.rows, self.rows.facts
        load_mwh = max(float(np.abs(system.demand_mw).sum(axis=0).mean()), 1.0) * system.hours
        covered_mwh = np.where(facts["period"] == SPAN, load_mwh.sum(), load_mwh[facts["period"]])
        lines = rows.of(Kind.LINE)
        rating_mwh = self._ratings_mw(lines) * facts["scale"][lines]
        covered_mwh[lines] = np.clip(rating_mwh, 1e-3 * covered_mwh[lines], covered_mwh[lines])
        stiffness = FIRST_STIFFNESS * system.typical_price * facts["scale"] ** 2 / covered_mwh * self._stiffening
        centre = padded(self.best.multipliers, len(rows))
        self._next = self.mixture.settle(rows, centre, stiffness, 1e-8 * abs(self.best.bound))
        self._shortfall = (self._next - centre) / stiffness
        self.value = self.mixture.cost + float(
            np.sum(self._next * (facts["floor"] - rows.weights @ self.mixture.totals))
        )
        lacking = SHORTFALL_WEIGHT * system.typical_price * float(np.sum(np.abs(self._shortfall) * facts["scale"]))
        self.error = self.value - self.best.bound + lacking
