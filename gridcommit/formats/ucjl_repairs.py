"""What UnitCommitment.jl changes in a thermal unit before it solves, where a case would take the values as given.

It also mends start-up delays and costs that are out of order. No case can hold those, so they are refused.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

Note = Callable[[str], None]

REPAIRED = "As in UnitCommitment.jl, "
# A slope may fall by this much, in money per MW and step, before the curve counts as not convex.
SLOPE_ROUND_OFF = 1e-5


def start_limit_mw(limit_mw: float | None, min_mw: Any, note: Note) -> float | None:
    if limit_mw is None or limit_mw >= (least_mw := float(np.max(min_mw))):
        return limit_mw
    note(REPAIRED + "a start-up limit below the minimum output was raised to it, in these units")
    return least_mw


def convex_costs(mw: list[Any], costs: list[Any], note: Note) -> list[Any]:
    """The costs at the points of a curve, once no slope is below the one before. A point may be a list by period."""
    if len(mw) < 3:
        return costs
    outputs, values = np.split(np.array(np.broadcast_arrays(*mw, *costs), dtype=float).reshape(2 * len(mw), -1), 2)
    widths = np.diff(outputs, axis=0)
    if (widths < 0).any():
        return costs  # Validation names that fault.
    given = np.diff(values, axis=0) / np.where(widths > 0, widths, np.inf)
    slopes = given.copy()
    for k in range(1, len(slopes)):
        slopes[k] = np.where(slopes[k] < slopes[k - 1] - SLOPE_ROUND_OFF, slopes[k - 1], slopes[k])
    added = np.cumsum((slopes - given) * widths, axis=0)
    if not added.any():
        return costs
    note(REPAIRED + "each slope of a cost curve that is not convex was raised to the one before, in these units")
    return [costs[0], *(point.tolist() if len(point) > 1 else float(point[0]) for point in values[1:] + added)]
