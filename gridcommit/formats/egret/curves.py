"""Egret's curves of cost and fuel: points or a polynomial, for all periods or for each."""

from typing import Any

import numpy as np

from gridcommit.formats.curves import table
from gridcommit.formats.drafts import Values, plain
from gridcommit.formats.egret.elements import Element
from gridcommit.formats.entries import is_number

Points = tuple[Values, Values]
"""Outputs and rates, each with a row for each point and a column for each period, or one for all."""

IN_TWO_PIECES = "As in Egret, a quadratic curve became two straight pieces of equal width in these generators"


def is_pair(value: Any) -> bool:
    return type(value) is list and len(value) == 2 and all(map(is_number, value))


def curve_points(unit: Element, name: str, key: str, least_mw: Values, most_mw: Values) -> Points:
    """From the least output to the most."""
    curves = unit.by_period(key) or [unit.values[key]]
    count = max(len(curves), least_mw.size, most_mw.size)
    ranges = zip(np.broadcast_to(least_mw, count), np.broadcast_to(most_mw, count), strict=True)
    periods = []
    for period, (low, high) in enumerate(ranges):
        if not (points := _points(unit, name, key, curves[period % len(curves)], low, max(low, high))):
            return np.zeros((1, 1)), np.zeros((1, 1))
        periods.append(points)
    most = max(map(len, periods))
    mw, rate = np.array([points + points[-1:] * (most - len(points)) for points in periods]).T
    return mw, rate


def as_curve(mw: Values, rate: Values) -> dict[str, Any]:
    if all(np.ndim(plain(row)) == 0 for row in (*mw, *rate)):
        return table(zip(mw[:, 0].tolist(), rate[:, 0].tolist(), strict=True))
    return {"mw": [row.tolist() if row.size > 1 else row.item() for row in mw], "value": list(map(plain, rate))}


def _points(unit: Element, name: str, key: str, curve: Any, low: float, high: float) -> list[tuple[float, float]]:
    given = curve if isinstance(curve, dict) else {}
    values, form = given.get("values"), given.get("cost_curve_type", given.get("fuel_curve_type", "piecewise"))
    if form == "polynomial" and isinstance(values, dict) and all(map(is_number, values.values())):
        if any(value for power, value in values.items() if power not in ("0", "1", "2")):
            unit.refuse(key, "is of higher degree than 2", "Give it as points.")
        constant, linear, quadratic = (values.get(power, 0.0) for power in "012")
        if quadratic and high > low:
            unit.source.note(IN_TWO_PIECES, name)
        outputs = sorted({low, (low + high) / 2 if quadratic else low, high})
        return [(mw, constant + linear * mw + quadratic * mw**2) for mw in outputs]
    if form != "piecewise" or type(values) is not list or not values or not all(map(is_pair, values)):
        remedy = "Give its values as pairs of output and rate; or, for a polynomial, as coefficients by power."
        unit.refuse(key, "is not a curve", remedy)
        return []
    mw, rate = map(np.array, table(values).values())
    if (np.diff(mw) <= 0).any():
        unit.refuse(key, "has outputs that do not rise", "List the outputs rising, each once.")
        return []
    outputs = sorted({low, *mw[(mw > low + 1e-7) & (mw < high - 1e-7)], high})
    slopes = np.diff(rate) / np.diff(mw) if len(mw) > 1 else np.zeros(1)
    return [
        (at, np.interp(at, mw, rate) + slopes[0] * min(at - mw[0], 0) + slopes[-1] * max(at - mw[-1], 0))
        for at in outputs
    ]
