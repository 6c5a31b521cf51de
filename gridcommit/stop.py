"""A request to end early, which reaches a method as its time limit."""

import math
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridcommit.case import Case

LEAST_GRACE_S, MOST_GRACE_S = 4.0, 30.0
# About twice what a final dispatch takes for each unit and each branch, in each period.
UNIT_PERIOD_S, BRANCH_PERIOD_S = 1.2e-4, 4e-5
# A patient stop waits this many graces for a first schedule.
PATIENCE = 2


def grace_for(case: "Case") -> float:
    branches = len(case.network.branches) if case.network and case.network.enabled else 0
    period_s = UNIT_PERIOD_S * len(case.resources()) + BRANCH_PERIOD_S * branches
    return min(LEAST_GRACE_S + period_s * case.time.periods, MOST_GRACE_S)


@dataclass(kw_only=True)
class Stop:
    """Once it is asked for, the search's time is up. A schedule in hand then has `grace_s` to be finished."""

    grace_s: float = LEAST_GRACE_S
    asked_s: float = math.inf
    """On the scale of `time.monotonic`, like the other moments here."""
    found_s: float = math.inf
    """When the search that is under way first reported a schedule."""
    _patient: bool = False

    @property
    def asked(self) -> bool:
        return self.asked_s < math.inf

    def ask(self, *, patient: bool = False) -> None:
        """From any thread. If `patient`, a search with no schedule yet has a while to find its first."""
        self._patient = patient
        self.asked_s = min(self.asked_s, time.monotonic())

    def begin_search(self) -> bool:
        """For the next part of a study, such as a window. False if the stop leaves it no time."""
        self.found_s = math.inf
        return time.monotonic() < self.end_s(with_grace=False)

    def note_schedule(self) -> None:
        self.found_s = min(self.found_s, time.monotonic())

    def end_s(self, *, with_grace: bool) -> float:
        patience_s = PATIENCE * self.grace_s if self._patient else 0.0
        search_end_s = max(self.asked_s, min(self.found_s, self.asked_s + patience_s))
        return search_end_s + (self.grace_s if with_grace and self.found_s < math.inf else 0.0)
