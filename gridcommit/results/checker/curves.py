"""Many curves at once."""

from collections.abc import Sequence

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Curve
from gridcommit.results.checker.series import column


def rates(curves: Sequence[Curve], power: Floats, min_mw: Floats) -> Floats:
    """Each curve's rate at its row of outputs."""
    rate = column(c.constant for c in curves) + column(c.linear for c in curves) * power
    rate += column(c.quadratic for c in curves) * power**2
    if any(curve.valve_amplitude for curve in curves):
        angle = column(c.valve_rad_per_mw for c in curves) * (min_mw - power)
        rate += np.abs(column(c.valve_amplitude for c in curves) * np.sin(angle))
    if any(curve.exp_scale for curve in curves):
        # An absurd output must end as a fault, not as an overflow.
        exponent = np.minimum(column(c.exp_per_mw for c in curves) * power, 300.0)
        rate += column(c.exp_scale for c in curves) * np.exp(exponent)
    for points in {len(curve.value) for curve in curves} - {0}:
        rows = [row for row, curve in enumerate(curves) if len(curve.value) == points]
        rate[rows] += _tables([curves[row] for row in rows], power[rows])
    return rate


def _tables(curves: Sequence[Curve], power: Floats) -> Floats:
    """Tables of one length, from the last segment to the first, so that each end continues outward."""
    mw = [column(point) for point in zip(*(curve.mw for curve in curves), strict=True)]
    value = [column(point) for point in zip(*(curve.value for curve in curves), strict=True)]
    rate: Floats = value[0] + np.zeros_like(power)
    is_last = np.ones(power.shape, dtype=bool)
    for right in range(len(mw) - 1, 0, -1):
        width = mw[right] - mw[right - 1]
        slope = (value[right] - value[right - 1]) / np.where(width > 0, width, 1.0)
        applies = (width > 0) & (is_last | (power <= mw[right]))
        rate = np.where(applies, value[right - 1] + slope * (power - mw[right - 1]), rate)
        is_last &= width <= 0
    return rate
