"""Cost, emission and heat curves as arrays, with one row for each period in which a unit runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case.record import Series
from gridcommit.case.resources import Curve
from gridcommit.case.values import stacked

Terms = Sequence[tuple[Floats | Series, Curve]]


@dataclass(frozen=True, kw_only=True)
class Rates:
    """constant + linear*P + quadratic*P^2 + sum(gradient*clip(P, left, right)) + sum(scale*exp(exponent*P))."""

    constant: Floats
    linear: Floats
    quadratic: Floats
    left: Floats
    right: Floats
    gradient: Floats
    scale: Floats
    exponent: Floats

    def take(self, rows: Ints) -> Rates:
        return Rates(**{part.name: getattr(self, part.name)[rows] for part in fields(self)})

    def curved(self) -> Flags:
        return np.asarray((self.quadratic != 0) | self.scale.any(axis=1))

    def value(self, power_mw: Floats) -> Floats:
        at = power_mw[:, None]
        table = (self.gradient * np.clip(at, self.left, self.right)).sum(axis=1)
        exponential = (self.scale * np.exp(self.exponent * at)).sum(axis=1)
        return np.asarray(self.constant + (self.linear + self.quadratic * power_mw) * power_mw + table + exponential)

    def slope(self, rows: Ints, power_mw: Floats) -> Floats:
        """The derivative of each of these rows at its own output."""
        at, exponent = power_mw[:, None], self.exponent[rows]
        table = (self.gradient[rows] * ((self.left[rows] <= at) & (at < self.right[rows]))).sum(axis=1)
        exponential = (self.scale[rows] * exponent * np.exp(exponent * at)).sum(axis=1)
        return np.asarray(self.linear[rows] + 2 * self.quadratic[rows] * power_mw + table + exponential)


def pack(terms_by_unit: Sequence[Terms], on: Flags) -> Rates:
    """Each unit's weighted sum of curves, where `on[unit, period]` is true."""
    pieces = max((sum(max(len(curve.mw) - 1, 0) for _, curve in terms) for terms in terms_by_unit), default=0)
    powers = max((sum(curve.exp_scale != 0 for _, curve in terms) for terms in terms_by_unit), default=0)
    constant, linear, quadratic = np.zeros((3, *on.shape))
    left, right, gradient = np.zeros((3, on.shape[0], pieces, on.shape[1]))
    scale, exponent = np.zeros((2, on.shape[0], powers, on.shape[1]))
    for unit, terms in enumerate(terms_by_unit):
        piece = power = 0
        for series, curve in terms:
            weight = np.asarray(series)
            constant[unit] += weight * np.asarray(curve.constant)
            linear[unit] += weight * np.asarray(curve.linear)
            quadratic[unit] += weight * curve.quadratic
            if curve.exp_scale:
                scale[unit, power], exponent[unit, power] = weight * curve.exp_scale, curve.exp_per_mw
                power += 1
            if curve.value:
                mw, value = stacked(curve.mw, on.shape[1]), weight * stacked(curve.value, on.shape[1])
                own = slice(piece, piece := piece + len(mw) - 1)
                wide = np.diff(mw, axis=0) > 0
                gradient[unit, own] = wide * np.diff(value, axis=0) / np.where(wide, np.diff(mw, axis=0), 1.0)
                # The outermost straight lines continue past the table's ends.
                left[unit, own] = np.where(mw[:-1] == mw[0], -np.inf, mw[:-1])
                right[unit, own] = np.where(mw[1:] == mw[-1], np.inf, mw[1:])
                constant[unit] += value[0] - (gradient[unit, own] * mw[:-1]).sum(axis=0)
    return Rates(
        constant=constant[on],
        linear=linear[on],
        quadratic=quadratic[on],
        left=left.swapaxes(1, 2)[on],
        right=right.swapaxes(1, 2)[on],
        gradient=gradient.swapaxes(1, 2)[on],
        scale=scale.swapaxes(1, 2)[on],
        exponent=exponent.swapaxes(1, 2)[on],
    )


def kinks_mw(many: Sequence[Rates], lower_mw: Floats, upper_mw: Floats) -> Floats:
    """For each row, the distinct outputs inside its range where any of the rates bends, padded with infinity."""
    kinks = np.hstack([np.where(rates.left < rates.right, rates.right, np.inf) for rates in many])
    kinks = np.sort(np.where((kinks > lower_mw[:, None]) & (kinks < upper_mw[:, None]), kinks, np.inf), axis=1)
    kinks[:, 1:][kinks[:, 1:] == kinks[:, :-1]] = np.inf
    return np.sort(kinks, axis=1)[:, : np.isfinite(kinks).sum(axis=1).max(initial=0)]
