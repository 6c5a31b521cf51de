"""Which periods each window keeps, and which it solves."""

from dataclasses import dataclass

import numpy as np

from gridcommit.case import Case
from gridcommit.case.slices import SECOND_H
from gridcommit.windows.notice import notice_h


@dataclass(frozen=True)
class Window:
    """Periods count from 0. It keeps `first` up to `kept_end`, and solves up to `end`."""

    first: int
    kept_end: int
    end: int
    is_extended: bool
    """Whether it looks further ahead than was asked, to see a change in the case's limits coming."""


def plan_windows(case: Case) -> list[Window]:
    assert case.study.window_h is not None
    edges_h, periods = np.cumsum([0.0, *case.time.lengths_h()]), case.time.periods

    def reaching(hours: float) -> int:
        return min(int(np.searchsorted(edges_h, hours - SECOND_H)), periods)

    seen_from_h = edges_h[:-1] - notice_h(case) + SECOND_H
    windows, first = [], 0
    while first < periods:
        kept_end = max(reaching(edges_h[first] + case.study.window_h), first + 1)
        asked = max(reaching(edges_h[kept_end] + case.study.look_ahead_h), kept_end)
        unseen = np.flatnonzero(seen_from_h[asked:] < edges_h[kept_end])
        end = asked + int(unseen.max(initial=-1)) + 1
        # What a window that reaches the end has found, no later one can better.
        windows.append(Window(first, periods if end == periods else kept_end, end, end > asked))
        first = windows[-1].kept_end
    return windows
