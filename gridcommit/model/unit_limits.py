"""How fast a unit can move, how it starts and stops, and how much reserve it can hold, whatever its commitment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Reserve, ThermalUnit
from gridcommit.model.switches import initial_hours


def shares_ramp(product: Reserve) -> bool:
    """Whether holding it takes from the rise into the same period."""
    return product.direction == "up" and product.response_h is None and product.shares_ramp


@dataclass(frozen=True)
class ReserveLimit:
    """By row and period: the sum of these products is at most `most_mw` plus `per_mw` times the output."""

    kind: Literal["headroom", "share", "cap", "footroom", "response"]
    products: Flags
    most_mw: Floats
    """Infinite where there is no such limit."""
    per_mw: Floats | float = 0.0


class UnitLimits:
    """By row of `min_mw`. The thermal units come first, and any rows after them have none of these limits."""

    def __init__(self, units: Sequence[ThermalUnit], hours: Floats, min_mw: Floats) -> None:
        def padded(values: Floats, missing: float) -> Floats:
            return np.append(np.where(np.isnan(values), missing, values), np.full(len(min_mw) - len(units), missing))

        def each(field: str, missing: float = np.inf) -> Floats:
            return padded(np.array([getattr(unit, field) for unit in units], dtype=float), missing)

        self.hours = hours
        self.min_mw = min_mw
        self.rise_mw_per_h = each("ramp_up_mw_per_h")
        self.fall_mw_per_h = each("ramp_down_mw_per_h")
        self.ramps_at_ends = each("ramp_at_start_stop", 0.0) > 0
        self.ramps_at_first_start = each("ramp_at_first_start", 0.0) > 0
        self.start_limit_mw = each("start_limit_mw")
        """On output plus up reserve in a run's first period, as `stop_limit_mw` is in its last."""
        self.stop_limit_mw = each("stop_limit_mw")
        self.stop_counts_reserve = each("stop_limit_counts_reserve", 0.0) > 0
        self.before_mw = np.where(padded(initial_hours(units), 0.0) > 0, each("initial_mw", np.nan), np.nan)
        """The output from which the first period ramps. Not a number if it is unknown, or the unit was not on."""
        self.reserve_before_mw = each("initial_reserve_mw", 0.0) * self.stop_counts_reserve
        """What counts with that toward the stop limit."""
        self.min_before_mw = each("initial_min_mw", np.nan)
        self.max_reserve_mw = each("max_reserve_mw")
        self.reserve_per_mw = each("reserve_per_mw")

    def start_ramp_mw(self, row: Ints, period: Ints) -> Floats:
        """The most output, with reserve that shares the ramp, that the rise from the minimum allows at a start."""
        reach_mw = self.min_mw[row, period] + self.rise_mw_per_h[row] * self.hours[period]
        return np.where(self.ramps_at_ends[row] & ((period > 0) | self.ramps_at_first_start[row]), reach_mw, np.inf)

    def stop_ramp_mw(self, row: Ints, period: Ints) -> Floats:
        """The most output from which the fall to the minimum lets a unit be off in this period.

        The period after the last may be named too, though no stop can lie there.
        """
        is_given = (period == 0) & ~np.isnan(self.min_before_mw[row])
        min_mw = np.where(is_given, self.min_before_mw[row], self.min_mw[row, np.maximum(period - 1, 0)])
        reach_mw = min_mw + self.fall_mw_per_h[row] * self.hours.take(period, mode="wrap")
        return np.where(self.ramps_at_ends[row], reach_mw, np.inf)

    def first_stop_excess_mw(self) -> dict[str, Floats]:
        """By limit, how far each unit is from being able to be off in the first period. Not a number if unknown."""
        rows = np.arange(len(self.min_mw))
        return {
            "stop limit": self.before_mw + self.reserve_before_mw - self.stop_limit_mw,
            "ramp down": self.before_mw - self.stop_ramp_mw(rows, 0 * rows),
        }

    def response_mw(self, product: Reserve) -> Floats:
        """The most of this product, together with the faster ones, that the ramp delivers in its response time."""
        rate = self.rise_mw_per_h if product.direction == "up" else self.fall_mw_per_h
        return np.full(len(rate), np.inf) if product.response_h is None else rate * product.response_h

    def reserve_cap_mw(self, product: Reserve) -> Floats:
        """The same within the unit's cap on up reserve: the most that it can hold, at any output."""
        return np.minimum(self.response_mw(product), self.max_reserve_mw if product.direction == "up" else np.inf)

    def reserve_limits(self, products: Sequence[Reserve], floor_mw: Floats, top_mw: Floats) -> Iterator[ReserveLimit]:
        """All that limits the reserve of running rows, whose output and reserve lie between these ends."""
        up = np.array([product.direction == "up" for product in products], dtype=bool)
        has_share = np.isfinite(self.reserve_per_mw)[:, None]
        share = np.where(has_share, self.reserve_per_mw[:, None], 0.0)
        yield ReserveLimit("headroom", up, top_mw, -1.0)
        yield ReserveLimit("share", up, np.where(has_share, 0.0, np.inf), share)
        yield ReserveLimit("cap", up, self.max_reserve_mw[:, None])
        yield ReserveLimit("footroom", ~up, -floor_mw, 1.0)
        response_h = np.array([product.response_h or np.inf for product in products])
        for k in np.flatnonzero(np.isfinite(response_h)).tolist():
            as_fast = (up == up[k]) & (response_h <= response_h[k])
            yield ReserveLimit("response", as_fast, self.response_mw(products[k])[:, None])
