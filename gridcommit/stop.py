"""A request to end early, which reaches a method as its time limit."""

import math
import time
from dataclasses import dataclass


@dataclass(kw_only=True)
class Stop:
    """Once it is asked for, the search's time is up. A schedule in hand then has `grace_s` to be finished."""

    grace_s: float = 0.0
    asked_s: float = math.inf
    """On the scale of `time.monotonic`, like the other moments here."""
    found_s: float = math.inf
    """When the search that is under way first reported a schedule."""
    _patience_s: float = 0.0

    @property
    def asked(self) -> bool:
        return self.asked_s < math.inf

    def ask(self, *, patient: bool = False) -> None:
        """From any thread. If `patient`, a search with no schedule yet may take the grace to find its first."""
        self._patience_s = self.grace_s if patient else 0.0
        self.asked_s = min(self.asked_s, time.monotonic())

    def end_s(self, *, with_grace: bool) -> float:
        search_end_s = max(self.asked_s, min(self.found_s, self.asked_s + self._patience_s))
        return search_end_s + (self.grace_s if with_grace and self.found_s < math.inf else 0.0)
