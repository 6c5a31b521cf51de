"""What a running unit costs, burns and emits, cut into linear segments.

A *measure* is the cost (always the first), or a pollutant or fuel that some limit counts. Quadratic terms become
tangents, which lie below the curve and so keep a bound true, or chords, which lie above it and so keep a schedule
within its caps.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.case.values import cost_terms, heat_price_per_mmbtu
from gridcommit.model.fleet import EPSILON_MW, Fleet
from gridcommit.model.measures import Heat, Measure
from gridcommit.model.rates import rates_of

COST = 0
MOST_EVEN_PIECES = 8

# For a gap below this, more even pieces would slow every MILP by more than they save.
FINEST_GAP = 1e-3


@dataclass(frozen=True, kw_only=True)
class Segments:
    """The segments of all units, one after another. Amounts are for the whole period, not per hour."""

    first: Ints
    """Where each unit's segments begin, and the last one's end."""
    unit: Ints
    begin_mw: Floats
    """By segment and period, like `width_mw`."""
    width_mw: Floats
    slope: Floats
    """By measure, segment and period: the amount per MW."""
    at_minimum: Floats
    """By measure, unit and period: the amount at minimum output."""
    convex: Flags

    def filled_mw(self, power_mw: Floats) -> Floats:
        """By segment and period, for outputs by unit and period."""
        return np.asarray(np.clip(power_mw[self.unit] - self.begin_mw, 0.0, self.width_mw))

    def amounts(self, on: Flags, power_mw: Floats) -> Floats:
        """By measure, unit and period."""
        amounts: Floats = (self.at_minimum + self.by_unit(self.slope * self.filled_mw(power_mw))) * on
        return amounts

    def by_unit(self, values: Floats) -> Floats:
        """Sums over each unit's segments. Every unit has at least one."""
        return np.add.reduceat(values, self.first[:-1], axis=-2) if len(self.unit) else values

    def least_by_unit(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.first[:-1], axis=-2) if len(self.unit) else values


class Curves:
    """Each measure of each unit as constant + linear*P + quadratic*P^2 + the sum of jump*max(0, P - kink)."""

    def __init__(self, case: Case, fleet: Fleet, counted: Iterable[Measure]) -> None:
        self._fleet = fleet
        heat = [Heat()] * any(unit.second_fuel for unit in fleet.units)
        measures = list(dict.fromkeys([*counted, *heat]))
        self.number_of = {measure: 1 + m for m, measure in enumerate(measures)}
        count, (units, periods) = 1 + len(measures), fleet.shape
        self.per_start_mmbtu = np.zeros((count, units, periods))
        for g, unit in enumerate(fleet.units):
            if any(tier.heat_mmbtu for tier in unit.start_tiers):
                self.per_start_mmbtu[COST, g] = heat_price_per_mmbtu(case, unit)
                self.per_start_mmbtu[1:, g] = np.array([one.per_mmbtu(case, unit) for one in measures])[:, None]
        terms = [cost_terms(case, unit) for unit in fleet.units]
        rates = rates_of([*terms, *(one.terms(case, unit) for one in measures for unit in fleet.units)], periods)

        # Where nothing varies in time, one column stands for all periods.
        rules = fleet.rules
        varies = rates.changes().any() or np.ptp(rules.min_mw, axis=1).any() or np.ptp(rules.max_mw, axis=1).any()
        width = periods if varies else 1

        def table(by_period: Floats) -> Floats:
            """By measure, unit, hinge and period."""
            values = np.atleast_3d(by_period[:width])
            return np.moveaxis(values, 0, -1).reshape(count, units, values.shape[-1], width).copy()

        self._min_mw, self._max_mw = rules.min_mw[:, None, :width], rules.max_mw[:, None, :width]
        self._constant, self._linear, self._quadratic = map(table, (rates.constant, rates.linear, rates.quadratic))
        self._kink_mw, self._jump = _shared_kinks(table(rates.hinge_mw), table(rates.hinge_slope))
        self.curved = np.asarray(self._quadratic.any(axis=(0, 2, 3)))
        slope = np.abs(self.rates(self._max_mw[:, 0])) / np.maximum(np.abs(self._max_mw[:, 0]), 1.0)
        self.steepening = (2 * np.abs(self._quadratic[:, :, 0]) / np.maximum(slope, 1e-9)).max(axis=0)
        """By unit and period: the share by which a slope changes over one MW."""
        self.pieces = self._even_pieces(case.study.gap)

    def rates(self, power_mw: Floats) -> Floats:
        """Each measure per hour, exactly, for outputs by unit and period."""
        mw = power_mw[:, None]
        smooth = self._constant + (self._linear + self._quadratic * mw) * mw
        rates: Floats = smooth[:, :, 0] + (self._jump * np.maximum(mw - self._kink_mw, 0.0)).sum(axis=2)
        return rates

    def _even_pieces(self, gap: float) -> Ints:
        """Enough equal pieces that the error is about a tenth of the gap. The final MILP adds more where it needs."""
        size = np.maximum(np.abs(self.rates(self._max_mw[:, 0])), 1e-12)
        bend = (np.abs(self._quadratic) * (self._max_mw - self._min_mw) ** 2)[:, :, 0] / size
        pieces = np.ceil(np.sqrt(bend.max(axis=(0, 2)) / (0.4 * max(gap, FINEST_GAP))))
        return np.asarray(np.clip(pieces, 1, MOST_EVEN_PIECES), dtype=int)

    def segments(self, *, tangents: bool, touch_mw: Floats | None = None) -> Segments:
        """`touch_mw`, by unit, point and period, adds outputs at which the segments meet the true curve."""
        low_mw, high_mw, linear, kink_mw, jump = self._min_mw, self._max_mw, self._linear, self._kink_mw, self._jump
        if self.curved.any():
            shares = np.minimum(np.arange(self.pieces.max() + 1) / self.pieces[:, None], 1.0)
            knots_mw = low_mw + shares[:, :, None] * (high_mw - low_mw)
            if touch_mw is not None:
                extra_mw = np.where(self.curved[:, None, None], np.clip(touch_mw, low_mw, high_mw), high_mw)
                knots_mw = np.sort(_joined(knots_mw, extra_mw), axis=1)
            # Tangents cross halfway between knots. A concave term's chords are what lies below it.
            below = np.maximum(self._quadratic, 0.0) * tangents
            across, steps_mw = self._quadratic - below, np.diff(knots_mw, axis=1)
            linear = linear + 2 * below * low_mw + across * (low_mw + knots_mw[:, 1:2])
            kink_mw = _joined(kink_mw, knots_mw[:, :-1] + steps_mw / 2, knots_mw[:, 1:-1])
            jump = _joined(jump, 2 * below * steps_mw, across * (steps_mw[:, 1:] + steps_mw[:, :-1]))
        kink_mw = np.where(jump.any(axis=0), np.clip(kink_mw, low_mw, high_mw), high_mw)
        order = np.argsort(kink_mw, axis=1, kind="stable")
        begin_mw = _joined(low_mw, np.take_along_axis(kink_mw, order, axis=1))
        width_mw = np.diff(_joined(begin_mw, high_mw), axis=1)
        width_mw[width_mw < EPSILON_MW] = 0.0
        slope = np.cumsum(_joined(linear, np.take_along_axis(jump, order[None], axis=2)), axis=2)
        steepest_so_far = np.maximum.accumulate(np.where(width_mw > 0, slope, -np.inf), axis=2)
        dips = (width_mw > 0) & (slope < steepest_so_far - 1e-9 * np.abs(slope) - 1e-12)

        kept = np.asarray(width_mw.any(axis=2))
        kept[:, 0] |= ~kept.any(axis=1)
        hours = self._fleet.hours
        return Segments(
            first=np.concatenate([[0], np.cumsum(kept.sum(axis=1))]),
            unit=np.nonzero(kept)[0],
            begin_mw=begin_mw[kept] * np.ones_like(hours),
            width_mw=width_mw[kept] * np.ones_like(hours),
            slope=np.ascontiguousarray(slope[:, kept] * hours),
            at_minimum=self.rates(low_mw[:, 0]) * hours,
            convex=~np.asarray(dips.any(axis=(0, 2, 3))),
        )


def _joined(*parts: Floats) -> Floats:
    """Along the last axis but one, widening any part that has a single period."""
    width = max(part.shape[-1] for part in parts)
    return np.concatenate([np.broadcast_to(part, (*part.shape[:-1], width)) for part in parts], axis=-2)


def _shared_kinks(hinge_mw: Floats, hinge_slope: Floats) -> tuple[Floats, Floats]:
    """One list of each unit's kinks, which holds those of all its measures, and each measure's jump at them."""
    count, units, _, width = hinge_mw.shape
    is_real = np.asarray(hinge_mw.any(axis=-1) | hinge_slope.any(axis=-1))
    unit, measure, hinge = np.nonzero(is_real.swapaxes(0, 1))
    slot = np.arange(len(unit)) - np.searchsorted(unit, unit)
    kink_mw = np.zeros((units, slot.max(initial=-1) + 1, width))
    jump = np.zeros((count, *kink_mw.shape))
    kink_mw[unit, slot] = hinge_mw[measure, unit, hinge]
    jump[measure, unit, slot] = hinge_slope[measure, unit, hinge]
    return kink_mw, jump
