"""Which periods each window keeps, and which it solves."""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import accumulate, pairwise

from gridcommit.case import Case, ThermalUnit
from gridcommit.case.slices import SECOND_H


@dataclass(frozen=True)
class Window:
    """Periods count from 0. It keeps `first` up to `kept_end`, and solves up to `end`."""

    first: int
    kept_end: int
    end: int
    is_extended: bool
    """Whether it looks further ahead than was asked, to see a fixed status coming."""


def plan_windows(case: Case) -> list[Window]:
    assert case.study.window_h is not None
    edges_h, periods = list(accumulate(case.time.lengths_h(), initial=0.0)), case.time.periods

    def reaching(hours: float) -> int:
        return min(bisect_left(edges_h, hours - SECOND_H), periods)

    changes = [(unit, t) for unit in case.thermal_units for t in _forced_changes(unit)]
    windows, first = [], 0
    while first < periods:
        kept_end = max(reaching(edges_h[first] + case.study.window_h), first + 1)
        asked = max(reaching(edges_h[kept_end] + case.study.look_ahead_h), kept_end)
        unseen = [
            t + 1
            for unit, t in changes
            if t >= asked and edges_h[t] - edges_h[kept_end] < _notice_h(unit, t, kept_end - 1) - SECOND_H
        ]
        end = max(unseen, default=asked)
        # What a window that reaches the end has found, no later one can better.
        windows.append(Window(first, periods if end == periods else kept_end, end, bool(unseen)))
        first = windows[-1].kept_end
    return windows


def _state(unit: ThermalUnit, period: int) -> bool | None:
    state = unit.status[period] if unit.status else None
    return (unit.must_run or None) if state is None else state


def _forced_changes(unit: ThermalUnit) -> list[int]:
    states = [_state(unit, period) for period in range(len(unit.status or ()))]
    return [t for t, (before, now) in enumerate(pairwise(states), 1) if now is not None and now != before]


def _notice_h(unit: ThermalUnit, change: int, last_kept: int) -> float:
    """How long before a fixed change of status a choice in the kept periods could rule that change out."""
    is_free = _state(unit, last_kept) is None
    if _state(unit, change):
        return unit.min_down_h if is_free else 0.0
    most = max(unit.max_mw) if isinstance(unit.max_mw, tuple) else unit.max_mw
    least = min(unit.min_mw) if isinstance(unit.min_mw, tuple) else unit.min_mw
    notice_h = unit.min_up_h if is_free else 0.0
    stops_from = min(most, least if unit.ramp_at_start_stop and unit.ramp_down_mw_per_h is not None else most)
    if unit.stop_limit_mw is not None and unit.stop_limit_mw < most:
        stops_from, notice_h = min(stops_from, unit.stop_limit_mw), max(notice_h, 2 * SECOND_H)
    if unit.ramp_down_mw_per_h:
        notice_h = max(notice_h, (most - stops_from) / unit.ramp_down_mw_per_h)
    return notice_h
