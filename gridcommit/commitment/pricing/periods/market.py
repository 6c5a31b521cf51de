"""One period's balance and lines against the supply curves of all terminals."""

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.pricing.periods.simplex import Answer, PeriodLp, solve_period

# Stands for no bound on a surplus or a slack.
VAST_MW = 1e8
STEPS_A_ROW = 30


class Market:
    def __init__(self, terminal: Ints, cost: Floats, width_mw: Floats, least_mw: Floats) -> None:
        """Pieces of supply, on top of each terminal's least power."""
        self._used, self._terminal = np.unique(terminal, return_inverse=True)
        self._cost, self._width_mw, self._least_mw = cost, width_mw, least_mw
        self._weights = np.zeros((0, len(self._used)))
        self._rhs, self._least, self._most = np.zeros((3, 0))
        self._keys, self._basis = np.zeros((2, 0), dtype=int)
        self.multipliers = np.zeros(0)
        self.shortfalls = np.zeros(0)
        self.power_mw = least_mw
        self.taken_mw = np.zeros(len(cost))
        """By piece."""

    def add_rows(self, weights: Floats, rhs: Floats, least: Floats, most: Floats, slack_keys: Ints) -> None:
        """With the range of each one's multiplier."""
        first_slack, more = len(self._cost) + len(self._rhs), len(rhs)
        self._basis = np.append(self._basis + more * (self._basis >= first_slack), first_slack + np.arange(more))
        self._weights = np.vstack([self._weights, weights[:, self._used]])
        self._rhs = np.append(self._rhs, rhs - (weights * self._least_mw).sum(axis=1))
        self._least = np.append(self._least, least)
        self._most = np.append(self._most, most)
        self._keys = np.append(self._keys, slack_keys)

    def clear(self) -> None:
        rows, pieces = len(self._rhs), len(self._cost)
        group = (self._keys[:, None] == self._keys).argmax(axis=1)
        lp = PeriodLp(
            terminal=self._terminal,
            cost=np.concatenate([self._cost, -self._least, self._most]),
            upper=np.concatenate([self._width_mw, np.full(rows, VAST_MW), VAST_MW * (group == np.arange(rows))]),
            weights=np.ascontiguousarray(self._weights),
            rhs=self._rhs,
            group=group,
        )
        answer = Answer(self._basis, np.zeros(pieces + 2 * rows), np.zeros(rows))
        solve_period(lp, answer, STEPS_A_ROW * rows)
        self.multipliers = np.clip(answer.multipliers, self._least, self._most)
        self.shortfalls = answer.x[pieces + rows + group] - answer.x[pieces : pieces + rows]
        self.taken_mw = answer.x[:pieces]
        supplied_mw = np.bincount(self._used[self._terminal], self.taken_mw, len(self._least_mw))
        self.power_mw = self._least_mw + supplied_mw
