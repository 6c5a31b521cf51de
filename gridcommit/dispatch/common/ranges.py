"""The window in which each row's output must lie, from its limits, starts, stops and ramps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case, Series
from gridcommit.dispatch.common.status import Status
from gridcommit.model.rates import by_period_and_row
from gridcommit.model.switches import on_before
from gridcommit.model.unit_limits import UnitLimits
from gridcommit.results.result import Violation

TOLERANCE_MW = 1e-6


@dataclass(frozen=True, kw_only=True)
class Windows:
    """By period and row. A unit that is off has all its limits at zero."""

    low_mw: Floats
    high_mw: Floats
    """Narrowed to what ramps can reach from the start of the horizon, and leave in time for a stop."""
    floor_mw: Floats
    """The limit on output less down reserve."""
    top_mw: Floats
    """The limit on output plus up reserve."""
    entry_mw: Floats
    """The limit on output plus reserve that shares the ramp, at a start or from the initial output."""
    joined: Flags
    """Whether the ramp limits tie this output to the one in the period before."""
    lengths_h: Floats
    limits: UnitLimits
    conflicts: tuple[Violation, ...]

    def rise_mw(self, period: int) -> Floats:
        return np.where(self.joined[period], self.limits.rise_mw_per_h * self.lengths_h[period], np.inf)

    def fall_mw(self, period: int) -> Floats:
        return np.where(self.joined[period], self.limits.fall_mw_per_h * self.lengths_h[period], np.inf)

    def reach_mw(self, period: int, before_mw: Floats | None = None) -> Floats:
        """The highest level that ramps allow after these outputs, or else after the highest possible."""
        before_mw = self.high_mw[period - 1] if before_mw is None else before_mw
        reach_mw: Floats = np.minimum(self.entry_mw[period], before_mw + self.rise_mw(period))
        return reach_mw

    def after(self, period: int, before_mw: Floats) -> tuple[Floats, Floats]:
        """The window that these outputs leave to the period after them."""
        low_mw, high_mw = self.low_mw[period], self.high_mw[period]
        return (
            np.clip(before_mw - self.fall_mw(period), low_mw, high_mw),
            np.clip(before_mw + self.rise_mw(period), low_mw, high_mw),
        )


def windows_of(
    case: Case, status: Status, others: Sequence[tuple[Floats | Series, Floats | Series]], loosened: bool
) -> Windows:
    """`others` holds the least and most MW of the rows after the thermal units."""
    periods, units = case.time.periods, case.thermal_units
    min_mw = by_period_and_row([*(unit.min_mw for unit in units), *(low for low, _ in others)], periods)
    max_mw = by_period_and_row([*(unit.max_mw for unit in units), *(high for _, high in others)], periods)
    limits = UnitLimits(units, np.array(case.time.lengths_h()), min_mw.T)

    def with_others(flags: Flags) -> Flags:
        return np.pad(flags, ((0, 0), (0, len(others))), constant_values=True)

    on, before = with_others(status.on), with_others(on_before(units, status.on.T).T)
    known = with_others(~(status.open & loosened))
    settled = known & np.vstack([known[:1], known[:-1]])
    floor, top = min_mw * on, max_mw * on
    low, high, entry = floor.copy(), top.copy(), np.full(top.shape, np.inf)

    period, row = np.nonzero(on & ~before & settled)
    top[period, row] = np.minimum(top[period, row], limits.start_limit_mw[row])
    entry[period, row] = limits.start_ramp_mw(row, period)

    stops = before & ~on & settled
    last, row = np.nonzero(stops[1:])
    stop_mw = limits.stop_limit_mw[row]
    # A limit below the minimum leaves no room of any kind, and is named as the cause.
    is_top = limits.stop_counts_reserve[row] | (stop_mw < floor[last, row])
    top[last, row] = np.minimum(top[last, row], np.where(is_top, stop_mw, np.inf))
    high[last, row] = np.minimum.reduce([high[last, row], stop_mw, limits.stop_ramp_mw(row, last + 1)])

    joined = on & before & settled & (np.minimum(limits.rise_mw_per_h, limits.fall_mw_per_h) < np.inf)
    before_mw = np.where(joined[0], limits.before_mw, np.nan)
    entry[0] = np.fmin(entry[0], before_mw + limits.rise_mw_per_h * limits.hours[0])
    low[0] = np.fmax(low[0], before_mw - limits.fall_mw_per_h * limits.hours[0])
    joined[0] = False

    low[~known] = floor[~known] = np.minimum(floor[~known], 0.0)
    high[~known] = top[~known] = np.maximum(top[~known], 0.0)
    np.minimum(high, np.minimum(top, entry), out=high)
    _narrow(low, high, joined, limits)

    excess_mw = limits.first_stop_excess_mw()
    conflicts = [
        Violation(limit=limit, where=units[g].name, period=1, amount=float(mw[g]))
        for g in np.flatnonzero(stops[0])
        for limit, mw in excess_mw.items()
        if mw[g] > TOLERANCE_MW
    ]
    for t, g in np.argwhere(low > high + TOLERANCE_MW).tolist():
        limit = "ramp down" if low[t, g] > floor[t, g] else "ramp up"
        if top[t, g] < floor[t, g]:
            limit = "start limit" if top[t, g] == limits.start_limit_mw[g] else "stop limit"
        amount = float(low[t, g] - high[t, g])
        conflicts.append(Violation(limit=limit, where=units[g].name, period=t + 1, amount=amount))
    return Windows(
        low_mw=np.minimum(low, high, out=low),
        high_mw=high,
        floor_mw=floor,
        top_mw=top,
        entry_mw=entry,
        joined=joined,
        lengths_h=limits.hours,
        limits=limits,
        conflicts=tuple(conflicts),
    )


def _narrow(low: Floats, high: Floats, joined: Flags, limits: UnitLimits) -> None:
    """Forward and then back, to what the neighbour can reach. An empty window narrows none, and so is named once."""
    linked = np.flatnonzero(joined.any(axis=1)).tolist()
    forward = [(t, t - 1, limits.rise_mw_per_h, limits.fall_mw_per_h) for t in linked]
    back = [(t - 1, t, limits.fall_mw_per_h, limits.rise_mw_per_h) for t in reversed(linked)]
    for here, there, up, down in forward + back:
        into = max(here, there)
        tied = joined[into] & (low[there] <= high[there] + TOLERANCE_MW) & (low[here] <= high[here] + TOLERANCE_MW)
        np.minimum(high[here], high[there] + up * limits.hours[into], out=high[here], where=tied)
        np.maximum(low[here], low[there] - down * limits.hours[into], out=low[here], where=tied)
