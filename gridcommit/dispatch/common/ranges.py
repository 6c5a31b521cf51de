"""The window in which each row's output must lie, from its limits, starts, stops and ramps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case, Series, ThermalUnit
from gridcommit.case.values import initial_state_h
from gridcommit.dispatch.common.curves import by_period_and_row
from gridcommit.dispatch.common.status import Status, was_on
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
    rise_mw_per_h: Floats
    fall_mw_per_h: Floats
    conflicts: tuple[Violation, ...]

    def rise_mw(self, period: int) -> Floats:
        return np.where(self.joined[period], self.rise_mw_per_h * self.lengths_h[period], np.inf)

    def fall_mw(self, period: int) -> Floats:
        return np.where(self.joined[period], self.fall_mw_per_h * self.lengths_h[period], np.inf)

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
    lengths_h = np.array(case.time.lengths_h())
    floor = by_period_and_row([*(unit.min_mw for unit in units), *(low for low, _ in others)], periods).copy()
    top = by_period_and_row([*(unit.max_mw for unit in units), *(high for _, high in others)], periods).copy()
    floor[:, : len(units)] *= status.on
    top[:, : len(units)] *= status.on
    low, high, entry = floor.copy(), top.copy(), np.full(top.shape, np.inf)
    joined = np.zeros(top.shape, dtype=bool)
    rise = _limits((unit.ramp_up_mw_per_h for unit in units), len(others))
    fall = _limits((unit.ramp_down_mw_per_h for unit in units), len(others))
    conflicts = []
    for row, unit in enumerate(units):
        on, known = status.on[:, row], ~(status.open[:, row] & loosened)
        before = np.append(was_on(unit, on[0]), on[:-1])
        settled = known & np.append(True, known[:-1])
        starts, stops = np.flatnonzero(on & ~before & settled), np.flatnonzero(before & ~on & settled)
        if starts.size:
            top[starts, row] = np.minimum(top[starts, row], _limit(unit.start_limit_mw))
            if unit.ramp_at_start_stop:
                entry[starts, row] = floor[starts, row] + rise[row] * lengths_h[starts]
        if stops.size:
            last = stops[stops > 0] - 1
            top[last, row] = np.minimum(top[last, row], _limit(unit.stop_limit_mw))
            if unit.ramp_at_start_stop:
                high[last, row] = np.minimum(high[last, row], floor[last, row] + fall[row] * lengths_h[last + 1])
            if stops[0] == 0:
                conflicts += _first_stop(unit, fall[row] * lengths_h[0])
        if min(rise[row], fall[row]) < np.inf:
            joined[1:, row] = (on & before & settled)[1:]
            if on[0] and known[0] and unit.initial_mw is not None and (initial_state_h(unit) or 0.0) > 0:
                entry[0, row] = unit.initial_mw + rise[row] * lengths_h[0]
                low[0, row] = max(low[0, row], unit.initial_mw - fall[row] * lengths_h[0])
        if not known.all():
            low[~known, row] = floor[~known, row] = np.minimum(floor[~known, row], 0.0)
            high[~known, row] = top[~known, row] = np.maximum(top[~known, row], 0.0)
    np.minimum(high, np.minimum(top, entry), out=high)
    linked = np.flatnonzero(joined.any(axis=1)).tolist()
    # A window is narrowed by its neighbour only while that one is not empty, so that each conflict is named once.
    for here, there, up, down in [(t, t - 1, rise, fall) for t in linked] + [
        (t - 1, t, fall, rise) for t in linked[::-1]
    ]:
        into = max(here, there)
        tied = joined[into] & (low[there] <= high[there] + TOLERANCE_MW) & (low[here] <= high[here] + TOLERANCE_MW)
        np.minimum(high[here], high[there] + up * lengths_h[into], out=high[here], where=tied)
        np.maximum(low[here], low[there] - down * lengths_h[into], out=low[here], where=tied)
    for period, row in np.argwhere(low > high + TOLERANCE_MW).tolist():
        limit = "ramp down" if low[period, row] > floor[period, row] else "ramp up"
        if top[period, row] < floor[period, row]:
            limit = "start limit" if top[period, row] == units[row].start_limit_mw else "stop limit"
        amount = float(low[period, row] - high[period, row])
        conflicts.append(Violation(limit=limit, where=units[row].name, period=period + 1, amount=amount))
    return Windows(
        low_mw=np.minimum(low, high, out=low),
        high_mw=high,
        floor_mw=floor,
        top_mw=top,
        entry_mw=entry,
        joined=joined,
        lengths_h=lengths_h,
        rise_mw_per_h=rise,
        fall_mw_per_h=fall,
        conflicts=tuple(conflicts),
    )


def _limit(value: float | None) -> float:
    return np.inf if value is None else value


def _limits(values: Iterable[float | None], padding: int) -> Floats:
    return np.array([*map(_limit, values), *[np.inf] * padding])


def _first_stop(unit: ThermalUnit, fall_mw: float) -> list[Violation]:
    """A stop in the first period must be within reach of the initial output."""
    if unit.initial_mw is None:
        return []
    least_mw = unit.min_mw[0] if isinstance(unit.min_mw, tuple) else unit.min_mw
    over_mw = {
        "stop limit": unit.initial_mw + unit.initial_reserve_mw - _limit(unit.stop_limit_mw),
        "ramp down": unit.initial_mw - least_mw - fall_mw if unit.ramp_at_start_stop else 0.0,
    }
    return [Violation(limit=k, where=unit.name, period=1, amount=mw) for k, mw in over_mw.items() if mw > TOLERANCE_MW]
