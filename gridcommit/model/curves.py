"""What a running unit costs, burns and emits, cut into linear segments.

A *measure* is the cost (always the first), or a pollutant or fuel that some limit counts. Quadratic terms become
tangents, which lie below the curve and so keep a bound true, or chords, which lie above it and so keep a schedule
within its caps.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case, Curve, ThermalUnit
from gridcommit.case.values import cost_terms, emission_terms, fuel_emission_t_per_mmbtu, heat_price_per_mmbtu
from gridcommit.model.fleet import EPSILON_MW, Fleet
from gridcommit.model.rates import as_number, hinge_form

COST = 0
MOST_EVEN_PIECES = 8

# For a gap below this, more even pieces would slow every MILP by more than they save.
FINEST_GAP = 1e-3

# A number, or an array over periods.
Value = Any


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

    def __init__(self, case: Case, fleet: Fleet) -> None:
        self._fleet = fleet
        pollutants = list(dict.fromkeys(cap.pollutant for cap in case.emission_caps))
        fuels = list(dict.fromkeys(limit.fuel for limit in case.fuel_limits))
        self.measure_of_limit = [1 + pollutants.index(cap.pollutant) for cap in case.emission_caps]
        self.measure_of_limit += [1 + len(pollutants) + fuels.index(limit.fuel) for limit in case.fuel_limits]
        measures = 1 + len(pollutants) + len(fuels)
        units, periods = fleet.shape
        self.per_start_mmbtu = np.zeros((measures, units, periods))
        parts: list[tuple[int, int, Value, Value, Value]] = []
        kinks: list[tuple[int, int, int, Value, Value]] = []
        for g, unit in enumerate(fleet.units):
            if any(tier.heat_mmbtu for tier in unit.start_tiers):
                self.per_start_mmbtu[COST, g] = heat_price_per_mmbtu(case, unit)
                rates = [fuel_emission_t_per_mmbtu(case, unit, pollutant) for pollutant in pollutants]
                self.per_start_mmbtu[1:, g] = np.array([*rates, *(unit.fuel == fuel for fuel in fuels)])[:, None]
            slot = 0
            for m, terms in enumerate(_terms(case, unit, pollutants, fuels)):
                for weights, curve in terms:
                    weight = as_number(weights)
                    constant, linear, bends = hinge_form(curve)
                    parts.append((m, g, weight * constant, weight * linear, weight * curve.quadratic))
                    kinks += [(m, g, slot + i, at_mw, weight * jump) for i, (at_mw, jump) in enumerate(bends)]
                    slot += len(bends)

        # Where nothing varies in time, one column stands for all periods.
        rules = fleet.rules
        varies = any(isinstance(value, np.ndarray) for row in (*parts, *kinks) for value in row[2:])
        width = periods if varies or np.ptp(rules.min_mw, axis=1).any() or np.ptp(rules.max_mw, axis=1).any() else 1
        self._min_mw, self._max_mw = rules.min_mw[:, None, :width], rules.max_mw[:, None, :width]
        self._constant, self._linear, self._quadratic = np.zeros((3, measures, units, 1, width))
        for m, g, constant, linear, quadratic in parts:
            self._constant[m, g] += constant
            self._linear[m, g] += linear
            self._quadratic[m, g] += quadratic
        slots = max((kink[2] + 1 for kink in kinks), default=0)
        self._kink_mw, self._jump = np.repeat(self._max_mw, slots, axis=1), np.zeros((measures, units, slots, width))
        for m, g, slot, at_mw, jump in kinks:
            self._kink_mw[g, slot], self._jump[m, g, slot] = at_mw, jump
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


def _terms(case: Case, unit: ThermalUnit, pollutants: list[str], fuels: list[str]) -> list[list[tuple[Any, Curve]]]:
    heat = [(1.0, unit.heat_mmbtu_per_h)] if unit.heat_mmbtu_per_h else []
    return [
        cost_terms(case, unit),
        *(emission_terms(case, unit, pollutant) for pollutant in pollutants),
        *(heat if unit.fuel == fuel else [] for fuel in fuels),
    ]
