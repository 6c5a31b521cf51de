"""Which outlook guides each window, and when a new one is made."""

import math

from gridcommit.context import Clock
from gridcommit.results.result import Result
from gridcommit.windows.coarse import size
from gridcommit.windows.giving_way import Attempt
from gridcommit.windows.joining import kept_part
from gridcommit.windows.outlook import QUICK_SIZE, Outlook, look_over
from gridcommit.windows.shares import Shares
from gridcommit.windows.spans import Window
from gridcommit.windows.state import State

# An outlook may take this share of the time that is left.
TIME_SHARE = 0.2


class Foresight:
    """The choice depends only on the earlier windows' results, so a run that is resumed makes the same one."""

    def __init__(self, shares: Shares, windows: list[Window], clock: Clock) -> None:
        self.shares, self.windows, self.clock = shares, windows, clock
        self.size_per_period = size(shares.case) / shares.periods
        self.recent: list[tuple[int, State, Outlook | None]] = []

    def guide(self, states: list[State], earlier: list[Result]) -> tuple[int, Outlook | None]:
        """The outlook for the next window, and the window at which it was made. `states` are those before each."""
        index, before = len(earlier), earlier[-1].details if earlier else {}
        made = int(str(before.get("outlook_from", 0)))
        if not self.shares.reach_beyond(self.windows[index]):
            return made, None
        if before.get("left_plan") and self._is_quick(index):
            made = index
        elif 2 * self._periods_from(index) <= self._periods_from(made):
            # A shorter rest is seen in more detail, and all these outlooks together cost no more than the first.
            outlook = self._outlook(made, states[made])
            made = made if outlook and outlook.is_exact else index
        return made, self._outlook(made, states[made])

    def better(self, index: int, state: State, planned: Attempt, widened: Attempt) -> Attempt:
        """The widened attempt, unless what it takes would leave later windows to pay more, or with no schedule."""
        if widened is planned or not planned.is_valid or not self._is_quick(index + 1):
            return widened
        return planned if self._paid(index, state, planned) < self._paid(index, state, widened) else widened

    def _paid(self, index: int, state: State, attempt: Attempt) -> float:
        """From a window's first period to the end of the case."""
        window = self.windows[index]
        kept = window.kept_end - window.first
        after = state.after(self.shares.case, window.first, window.kept_end, kept_part(attempt.result, kept))
        if (later := self._outlook(index + 1, after)) is None or not later.is_feasible:
            return math.inf
        return round(float(attempt.paid[:kept].sum() + later.paid.sum()), 2)

    def _periods_from(self, index: int) -> int:
        return self.shares.periods - self.windows[index].first

    def _is_quick(self, index: int) -> bool:
        return self.size_per_period * self._periods_from(index) <= QUICK_SIZE

    def _outlook(self, index: int, state: State) -> Outlook | None:
        for known_index, known_state, outlook in self.recent:
            if (known_index, known_state) == (index, state):
                return outlook
        first = self.windows[index].first
        outlook = look_over(
            self.shares.rest(state, first),
            first,
            [window.first - first for window in self.windows[index:]],
            {name: weight[first:] for name, weight in self.shares.weights.items()},
            self.clock.within(TIME_SHARE * self.clock.seconds_left()),
        )
        self.recent = [*self.recent[-2:], (index, state, outlook)]
        return outlook
