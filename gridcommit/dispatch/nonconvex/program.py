"""The exact program over total output and total reserve, with dominance.

At any prices, a dispatch costs the Lagrangian bound plus its excess: what each unit pays above its best choice, and
the price of reserve beyond the need. So the programs keep only choices and states within a limit on the excess, and
raise the limit until a dispatch fits under it. That dispatch is optimal.
"""

from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.context import Clock
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.dispatch.nonconvex.grid import Grid
from gridcommit.dispatch.nonconvex.multipliers import best_multipliers
from gridcommit.dispatch.nonconvex.recursions import WORK, Choices, Pruning, States, extend_states, extend_totals
from gridcommit.errors import DeadlineError

WIDEN = 2.5
STATE_BYTES = 24


class TooLargeError(Exception):
    """The states do not fit in the memory, or the work, that is allowed."""


@dataclass
class Budget:
    bytes_left: float
    clock: Clock
    work_left: float = np.inf

    def spend(self, memory_bytes: float = 0, work: int = 0) -> None:
        self.bytes_left -= memory_bytes
        self.work_left -= work
        if min(self.bytes_left, self.work_left) < 0:
            raise TooLargeError
        if self.clock.expired():
            raise DeadlineError


def cheapest(grid: Grid, allowed: Budget, *, with_reserve: bool) -> Ints | None:
    """The choice of each row in the optimal dispatch, or None if the grid has none."""
    multipliers = best_multipliers(grid, with_reserve=with_reserve)
    if multipliers is None:
        return None
    excess, steps, reserve_price = multipliers.excess(grid), grid.steps, multipliers.reserve_price
    held_mw, reserve_mw = grid.reserve_as_counted()
    noise = 1e-13 * float(np.abs(grid.cost).max(initial=0.0)) + 1e-300
    widest = float(np.maximum.reduceat(excess, grid.first[:-1]).sum())
    if with_reserve:
        spread_mw = abs(reserve_mw) + float(np.maximum.reduceat(np.abs(held_mw), grid.first[:-1]).sum())
        widest += spread_mw * (reserve_price if grid.shortfall_price == np.inf else grid.shortfall_price)
    dearer = excess[excess > noise]
    limit = float(np.partition(dearer, 3)[3]) if len(dearer) > 3 else widest
    while True:
        kept = np.flatnonzero(excess <= limit + noise)
        kept = kept[np.lexsort((excess[kept], grid.row[kept]))]
        search = _Search(grid, kept, Choices(steps[kept], excess[kept], held_mw[kept]), limit + noise)
        budget = replace(allowed)
        if search.tabulate(budget):
            picks = search.with_reserve(reserve_mw, reserve_price, budget) if with_reserve else search.without_reserve()
            if picks is not None:
                return search.chosen(picks)
        if limit >= widest:
            return None
        limit *= WIDEN


class _Search:
    """The programs under one limit on the excess. Only rows that are left a choice are stages."""

    def __init__(self, grid: Grid, kept: Ints, choices: Choices, limit: float) -> None:
        self.grid, self.kept, self.limit = grid, kept, limit
        first = np.searchsorted(grid.row[kept], np.arange(len(grid.first)))
        self.first, self.rows = first[:-1], np.flatnonzero(np.diff(first) > 1)
        least_steps, least_mw = (np.minimum.reduceat(v, self.first) for v in (choices.steps, choices.held_mw))
        self.target, self.settled_mw = grid.target - int(least_steps.sum()), float(least_mw.sum())
        self.stages = [
            Choices(choices.steps[at] - least_steps[row], choices.excess[at], choices.held_mw[at] - least_mw[row])
            for row in self.rows.tolist()
            for at in [slice(first[row], first[row + 1])]
        ]
        # For each count of stages: the lowest total that they reach, and the least excess of each total from there.
        self.tables: list[tuple[int, Floats]] = [(0, np.zeros(1))]

    def tabulate(self, budget: Budget) -> bool:
        """The one-state recursion. Returns whether it reaches the target."""
        to_come = sum(int(stage.steps.max()) for stage in self.stages)
        for stage in self.stages:
            (lowest, before), most = self.tables[-1], int(stage.steps.max())
            to_come -= most
            low, high = max(lowest, self.target - to_come), min(lowest + len(before) - 1 + most, self.target)
            if low > high:
                return False
            budget.spend(8 * (high - low + 1))
            after = np.full(high - low + 1, np.inf)
            size = max(WORK // len(stage.steps), 1)
            for begin in range(0, len(before), size):
                budget.spend(
                    work=extend_totals(before[begin : begin + size], stage, lowest + begin - low, self.limit, after)
                )
            if not (live := np.flatnonzero(after < np.inf)).size:
                return False
            self.tables.append((low + int(live[0]), after[live[0] : live[-1] + 1]))
        return self.tables[-1][0] == self.target

    def without_reserve(self) -> list[int]:
        total, picks = self.target, []
        for stage, (lowest, table) in zip(self.stages[::-1], self.tables[-2::-1], strict=True):
            left = total - stage.steps - lowest
            inside = np.flatnonzero((left >= 0) & (left < len(table)))
            picks.append(int(inside[np.argmin(table[left[inside]] + stage.excess[inside])]))
            total -= int(stage.steps[picks[-1]])
        return picks[::-1]

    def with_reserve(self, reserve_mw: float, price: float, budget: Budget) -> list[int] | None:
        """The two-state recursion, from the last stage to the first, so that the tables bound what is to come."""
        need_mw, penalty = reserve_mw - self.settled_mw, self.grid.shortfall_price
        to_come_mw = sum(float(stage.held_mw.max()) for stage in self.stages)
        none = np.zeros(1, dtype=np.int32)
        states, lowest = States(np.arange(2), np.array([min(need_mw, 0.0)]), np.zeros(1), none, none), self.target
        trail = []
        for stage, (low, table) in zip(self.stages[::-1], self.tables[-2::-1], strict=True):
            to_come_mw -= float(stage.held_mw.max())
            least_mw = need_mw - to_come_mw - TOLERANCE_MW if penalty == np.inf else -np.inf
            pruning = Pruning(self.limit, price, need_mw, least_mw)
            states, lowest = _extend(states, stage, low - lowest, table, pruning, budget), low
            if not len(states.cost):
                return None
            trail.append((states.parent, states.choice))
        short_mw = need_mw - states.held_mw
        excess = states.cost - price * need_mw + np.where(short_mw > TOLERANCE_MW, penalty, 0.0) * short_mw
        state, picks = int(excess.argmin()), []
        if excess[state] > self.limit:
            return None
        for parent, choice in trail[::-1]:
            picks.append(int(choice[state]))
            state = int(parent[state])
        return picks

    def chosen(self, picks: list[int]) -> Ints:
        place = self.first.copy()
        place[self.rows] += np.array(picks, dtype=np.int64)
        return self.kept[place]


def _extend(before: States, stage: Choices, shift: int, to_come: Floats, pruning: Pruning, budget: Budget) -> States:
    size, group = 2 * len(before.cost) + 64, 0
    after = _resized(before._replace(first=np.zeros(len(to_come) + 1, dtype=np.int64)), size)
    while group < len(to_come):
        group, work = extend_states(before, stage, shift, to_come, pruning, after, group)
        budget.spend(work=work)
        if group < len(to_come) and work < WORK:
            size *= 2
            if 2 * size * STATE_BYTES > budget.bytes_left:
                raise TooLargeError
            after = _resized(after, size)
    count = int(after.first[-1])
    budget.spend(8 * count)
    return _resized(after, count)


def _resized(states: States, size: int) -> States:
    return States._make([states.first, *(np.resize(values[:size], size) for values in states[1:])])
