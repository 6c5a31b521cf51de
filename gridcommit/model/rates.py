"""Many cost, emission or heat curves at once, each reduced to one form that gives its exact rate and slope."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Curve, Series

Terms = Sequence[tuple[Floats | Series, Curve]]
"""Weights and curves whose sum is one row's rate."""

Number = float | Floats


@dataclass(frozen=True, kw_only=True)
class Rates:
    """constant + linear*P + quadratic*P^2 + sum of hinge_slope*max(P - hinge_mw, 0)
    + sum of valve_amplitude*|sin(valve_rad_per_mw*(P - origin_mw))| + sum of exp_scale*exp(exp_per_mw*P).

    All fields lead with the same axes. The summed ones have one more, which is padded with zeros.
    """

    constant: Floats
    linear: Floats
    quadratic: Floats
    origin_mw: Floats
    hinge_mw: Floats
    hinge_slope: Floats
    valve_amplitude: Floats
    valve_rad_per_mw: Floats
    exp_scale: Floats
    exp_per_mw: Floats

    def __getitem__(self, index: Any) -> Rates:
        return Rates(**{part.name: getattr(self, part.name)[index] for part in fields(self)})

    def rate(self, mw: Floats) -> Floats:
        rate: Floats = self.constant + (self.linear + self.quadratic * mw) * mw
        for k in range(self.hinge_mw.shape[-1]):
            rate += self.hinge_slope[..., k] * np.maximum(mw - self.hinge_mw[..., k], 0.0)
        for k in range(self.valve_amplitude.shape[-1]):
            rate += self.valve_amplitude[..., k] * np.abs(np.sin(self.valve_rad_per_mw[..., k] * (mw - self.origin_mw)))
        for k in range(self.exp_scale.shape[-1]):
            rate += self.exp_scale[..., k] * np.exp(self.exp_per_mw[..., k] * mw)
        return rate

    def marginal(self, mw: Floats) -> Floats:
        """The slope just above these outputs, without the valve-point ripple."""
        slope: Floats = self.linear + 2 * self.quadratic * mw
        for k in range(self.hinge_mw.shape[-1]):
            slope += self.hinge_slope[..., k] * (mw >= self.hinge_mw[..., k])
        for k in range(self.exp_scale.shape[-1]):
            slope += self.exp_scale[..., k] * self.exp_per_mw[..., k] * np.exp(self.exp_per_mw[..., k] * mw)
        return slope

    def most_curvature(self, low_mw: Floats, high_mw: Floats) -> Floats:
        """A limit on the second derivative between kinks. A ripple lowers it, unless its weight is negative."""
        exponent = np.maximum(self.exp_per_mw * low_mw[..., None], self.exp_per_mw * high_mw[..., None])
        bend = np.maximum(self.exp_scale, 0.0) * self.exp_per_mw**2 * np.exp(exponent)
        ripple = np.maximum(-self.valve_amplitude, 0.0) * self.valve_rad_per_mw**2
        curvature: Floats = np.maximum(2 * self.quadratic + bend.sum(axis=-1) + ripple.sum(axis=-1), 0.0)
        return curvature

    def bends_down(self) -> Flags:
        """Whether a part other than the ripple is not convex, as a negative price can make it."""
        noise = 1e-8 * (np.abs(self.linear) + np.abs(self.hinge_slope).sum(axis=-1))
        bends: Flags = (self.hinge_slope < -noise[..., None]).any(axis=-1) | (self.exp_scale < 0).any(axis=-1)
        return bends | (self.quadratic < 0)

    def curved(self) -> Flags:
        """Whether it is more than straight pieces and a ripple."""
        return np.asarray((self.quadratic != 0) | self.exp_scale.any(axis=-1))

    def changes(self) -> Flags:
        """For curves by period and row: whether each period's differ from those before."""
        changed = np.zeros(len(self.constant), dtype=bool)
        for part in fields(self):
            values = getattr(self, part.name)
            if values.strides[0] and values.size:
                changed[1:] |= (values[1:] != values[:-1]).reshape(len(values) - 1, values[0].size).any(axis=1)
        return changed

    def distance_from(self, mw: Floats) -> Rates:
        """Rates of the same shape that measure half the squared distance from these outputs."""
        none: Any = {part.name: np.zeros((*mw.shape, 0)) for part in fields(self) if part.name.startswith(_SUMMED)}
        return replace(self, constant=mw**2 / 2, linear=-mw, quadratic=np.full(mw.shape, 0.5), **none)


_SUMMED = ("hinge", "valve", "exp")


@dataclass
class _Row:
    constant: Number = 0.0
    linear: Number = 0.0
    quadratic: Number = 0.0
    hinges: list[tuple[Number, Number]] = field(default_factory=list)
    valves: list[tuple[Number, Number]] = field(default_factory=list)
    exps: list[tuple[Number, Number]] = field(default_factory=list)


def rates_of(rows: Sequence[Terms], periods: int, origins_mw: Sequence[Series] = ()) -> Rates:
    """Rates by period and row. What is the same in every period is stored once. Origins that are not given are zero."""
    reduced = [_reduce(terms) for terms in rows]
    hinge_mw, hinge_slope = _pairs([row.hinges for row in reduced], periods)
    valve_amplitude, valve_rad_per_mw = _pairs([row.valves for row in reduced], periods)
    exp_scale, exp_per_mw = _pairs([row.exps for row in reduced], periods)
    return Rates(
        constant=by_period_and_row([row.constant for row in reduced], periods),
        linear=by_period_and_row([row.linear for row in reduced], periods),
        quadratic=by_period_and_row([row.quadratic for row in reduced], periods),
        origin_mw=by_period_and_row([*origins_mw, *[0.0] * (len(rows) - len(origins_mw))], periods),
        hinge_mw=hinge_mw,
        hinge_slope=hinge_slope,
        valve_amplitude=valve_amplitude,
        valve_rad_per_mw=valve_rad_per_mw,
        exp_scale=exp_scale,
        exp_per_mw=exp_per_mw,
    )


def rate_of(terms: Terms, origin_mw: Series, mw: Floats) -> Floats:
    """One row's rate in each period, at these outputs."""
    return rates_of([terms], len(mw), [origin_mw]).rate(mw[:, None])[:, 0]


def by_period_and_row(values: Sequence[Number | Series], periods: int) -> Floats:
    """A read-only table with one column for each value."""
    varies = any(isinstance(value, tuple | np.ndarray) for value in values)
    table = np.empty((periods if varies else 1, len(values)))
    for column, value in enumerate(values):
        table[:, column] = value
    return np.broadcast_to(table, (periods, len(values)))


def _pairs(rows: list[list[tuple[Number, Number]]], periods: int) -> tuple[Floats, Floats]:
    depth = max(map(len, rows), default=0)
    padded = [pair for row in rows for pair in [*row, *[(0.0, 0.0)] * (depth - len(row))]]
    first, second = (by_period_and_row([pair[side] for pair in padded], periods) for side in (0, 1))
    return first.reshape(periods, len(rows), depth), second.reshape(periods, len(rows), depth)


def _as_number(series: Floats | Series) -> Number:
    """One number, unless it varies in time."""
    if not isinstance(series, tuple | np.ndarray):
        return series
    values = np.asarray(series, dtype=float)
    return float(values[0]) if (values == values[0]).all() else values


def _reduce(terms: Terms) -> _Row:
    row = _Row()
    for series, curve in terms:
        weight = _as_number(series)
        constant, linear, hinges = _table(curve)
        row.constant = row.constant + weight * (_as_number(curve.constant) + constant)
        row.linear = row.linear + weight * (_as_number(curve.linear) + linear)
        row.quadratic = row.quadratic + (curve.quadratic and weight * curve.quadratic)
        row.hinges += [(mw, weight * slope) for mw, slope in hinges]
        if curve.valve_amplitude and curve.valve_rad_per_mw:
            row.valves.append((weight * abs(curve.valve_amplitude), abs(curve.valve_rad_per_mw)))
        if curve.exp_scale:
            row.exps.append((weight * curve.exp_scale, curve.exp_per_mw))
    return row


def _table(curve: Curve) -> tuple[Number, Number, list[tuple[Number, Number]]]:
    """Its table as a constant, the first slope, and each inner point with the change of slope there."""
    mw, value = [_as_number(x) for x in curve.mw], [_as_number(y) for y in curve.value]
    if len(mw) < 2:
        return value[0] if value else 0.0, 0.0, []
    widths = [right - left for left, right in pairwise(mw)]
    # A piece of no width takes the slope of the one before it, or of the first that has a width.
    slopes: list[Any] = [
        (high - low) * (w > 0) / (w + (w <= 0)) for low, high, w in zip(value, value[1:], widths, strict=False)
    ]
    for k in reversed(range(len(slopes) - 1)):
        slopes[k] = slopes[k] * (widths[k] > 0) + slopes[k + 1] * (widths[k] <= 0)
    for k in range(1, len(slopes)):
        slopes[k] = slopes[k] * (widths[k] > 0) + slopes[k - 1] * (widths[k] <= 0)
    hinges = [(x, after - before) for x, before, after in zip(mw[1:], slopes, slopes[1:], strict=False)]
    return value[0] - slopes[0] * mw[0], slopes[0], hinges
