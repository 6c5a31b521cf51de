"""Branch and bound on an LP that stays in HiGHS, for callers who know what is worth branching on.

HiGHS's own search spends seconds on cuts, and cannot be told to try a sum before its terms. This one has no cuts. It
tries both sides of the weightiest fractions, and remembers what each has gained.
"""

import heapq
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.context import Clock
from gridcommit.errors import SolverError
from gridcommit.highs.lp import Basis, Lp
from gridcommit.highs.model import Settings

logger = logging.getLogger(__name__)

INTEGRAL = 1e-5

# A node tries this many quantities for the first time, of those with this share of the greatest weight.
MOST_TRIALS, TRIAL_SHARE = 3, 0.15

# A plunge goes on while its node is within this share of the way from the bound to the best cost.
PLUNGE_SHARE = 0.3

# But at first only within what is allowed, where a solution would end the search; and further by that for each of
# these many LPs.
PATIENCE = 50

# Devex pricing. The default's weights would be computed afresh for every basis that is set.
FOR_BRANCHING: Settings = {"simplex_dual_edge_weight_strategy": 1}

Limits = tuple[tuple[int, float, float], ...]
"""For each branch on the way to a node: the quantity, its least and its most."""


@dataclass(frozen=True, kw_only=True)
class Wholes:
    """The quantities that must be whole numbers: first some rows of the LP, then some of its columns."""

    rows: Ints
    sums: sparse.csr_array
    """The entries of those rows."""
    columns: Ints
    copies: Ints
    """What each of those columns is multiplied by."""
    weight: Floats
    """A guess at how much a fraction of each quantity matters."""
    family: Ints
    """Quantities of one family that have the same value probably move together, so only one is tried."""


@dataclass(frozen=True, kw_only=True, order=True)
class _Node:
    bound: float
    number: int
    limits: Limits = field(compare=False)
    basis: Basis = field(compare=False)
    fractional: Ints = field(compare=False)
    values: Floats = field(compare=False)
    """Of the fractional quantities or, if there are none, of all columns."""


class Tree:
    """The LP should have been made with `FOR_BRANCHING`.

    `more_rows` may add new rows that a whole solution breaks to the LP, and says whether it did.
    """

    def __init__(
        self,
        lp: Lp,
        wholes: Wholes,
        clock: Clock,
        allowed: float,
        more_rows: Callable[[Floats], bool] = lambda _: False,
    ) -> None:
        self.cost = np.inf
        """Of the best solution. The caller may lower it to that of one found elsewhere."""
        self.allowed = allowed
        """The search ends when the bound is this near the cost."""
        self.solves = 0
        self._lp, self._wholes, self._clock, self._more_rows = lp, wholes, clock, more_rows
        self._free = lp.bounds(wholes.rows, wholes.columns) * np.append(np.ones(len(wholes.rows)), wholes.copies)
        self._limited = self._free
        self._gains, self._tries = np.zeros((2, len(wholes.weight))), np.zeros(len(wholes.weight))
        self._numbers, self._open = count(), list[_Node]()
        self._stuck = False
        self._plunge = self._solve((), None)

    @property
    def bound(self) -> float:
        """True at any moment, also after an error or the deadline."""
        return min([self.cost, *(node.bound for node in (*self._open[:1], self._plunge) if node)])

    def next_solution(self, most_solves: int, enough_bound: float = np.inf) -> Floats | None:
        """The columns of a cheaper whole solution. None once it has finished, or is at either limit."""
        try:
            return self._search(most_solves, enough_bound)
        except SolverError as error:
            logger.info("Branching ends early. %s", error)
            self._stuck = True  # The node stays open, so the bound holds.
            return None

    def _search(self, most_solves: int, enough_bound: float) -> Floats | None:
        while self.solves < most_solves and self.bound < enough_bound and (node := self._next()):
            if len(node.fractional):
                children = self._branch(node)
            elif node.basis.rows < self._lp.highs.getNumRow() or self._more_rows(node.values):
                children = [self._solve(node.limits, node.basis)]
            else:
                self.cost, self._plunge = node.bound, None
                return node.values
            ranked = sorted(child for child in children if child)
            self._plunge = ranked[0] if ranked else None
            for other in ranked[1:]:
                heapq.heappush(self._open, other)
        return None

    def most_promising(self) -> Floats | None:
        """The columns at the node with the lowest bound."""
        if not (waiting := [node for node in (*self._open[:1], self._plunge) if node]):
            return None
        node = min(waiting)
        self._limit(node.limits)
        self._lp.set_basis(node.basis)
        try:
            return found.x if (found := self._lp.solve(self._clock)) else None
        except SolverError as error:
            logger.info("Branching gives no guide. %s", error)
            return None

    @property
    def finished(self) -> bool:
        """The gap is as narrow as allowed, or HiGHS has failed on an LP."""
        return self._stuck or self.bound >= self.cost - self.allowed

    def _next(self) -> _Node | None:
        if self.finished:
            return None
        if node := self._plunge:
            least = self.bound
            reach = max(self.allowed, min(PLUNGE_SHARE * (self.cost - least), self.allowed * self.solves / PATIENCE))
            if node.bound <= least + reach or (not len(node.fractional) and node.bound < self.cost):
                return node
            heapq.heappush(self._open, node)
        self._plunge = heapq.heappop(self._open)
        return self._plunge

    def _branch(self, node: _Node) -> list[_Node | None]:
        best: tuple[float, list[_Node | None]] = (-1.0, [])
        limited = self._limits_as_bounds(node.limits)
        for place in self._candidates(node):
            i, value = int(node.fractional[place]), float(node.values[place])
            sides = (i, limited[0, i], np.floor(value)), (i, np.ceil(value), limited[1, i])
            children = [self._solve((*node.limits, side), node.basis) for side in sides]
            most = min(self.cost - node.bound, 100 * self.allowed)
            gains = np.array([max(child.bound - node.bound, 0.0) if child else most for child in children])
            self._gains[:, i] += gains / np.maximum([value % 1, 1 - value % 1], 0.05)
            self._tries[i] += 1
            if not all(children):
                return children
            best = max(best, (float(self._score(gains)), children), key=lambda pair: pair[0])
        return best[1]

    def _candidates(self, node: _Node) -> list[int]:
        """Places among the node's fractions: the best by past gains, and the weightiest that have not been tried."""
        which, apart = node.fractional, np.stack([node.values % 1, 1 - node.values % 1])
        tried, weight = self._tries[which] > 0, self._wholes.weight[which] * apart.min(axis=0)
        scores = self._score(self._gains[:, which] / np.maximum(self._tries[which], 1) * apart) * tried
        new: dict[tuple[int, float], int] = {}
        for place in np.argsort(-weight, kind="stable").tolist():
            if len(new) == MOST_TRIALS or weight[place] < TRIAL_SHARE * weight.max():
                break
            if not tried[place]:
                new.setdefault((self._wholes.family[which[place]], round(node.values[place], 5)), place)
        return [*([int(scores.argmax())] if tried.any() else []), *new.values()]

    def _score(self, gains: Floats) -> Floats:
        return np.asarray(np.maximum(gains, max(1e-3 * self.allowed, 1e-9)).prod(axis=0))

    def _limits_as_bounds(self, limits: Limits) -> Floats:
        bounds: Floats = self._free.copy()
        for i, least, most in limits:
            bounds[:, i] = least, most
        return bounds

    def _limit(self, limits: Limits) -> None:
        wholes, bounds = self._wholes, self._limits_as_bounds(limits)
        changed = np.flatnonzero((bounds != self._limited).any(axis=0))
        rows, columns = changed[changed < len(wholes.rows)], changed[changed >= len(wholes.rows)]
        self._lp.set_row_bounds(wholes.rows[rows], *bounds[:, rows])
        own = columns - len(wholes.rows)
        self._lp.set_bounds(wholes.columns[own], *(bounds[:, columns] / wholes.copies[own]))
        self._limited = bounds

    def _solve(self, limits: Limits, basis: Basis | None) -> _Node | None:
        """None if nothing within these limits is cheaper than the best solution."""
        self._limit(limits)
        self.solves += 1
        if basis:
            self._lp.set_basis(basis)
        found, wholes = self._lp.solve(self._clock, cutoff=self.cost), self._wholes
        if found is None:
            return None
        values = np.append(wholes.sums @ found.x[: wholes.sums.shape[1]], found.x[wholes.columns] * wholes.copies)
        fractional = np.flatnonzero(np.abs(values - np.round(values)) > INTEGRAL)
        return _Node(
            bound=found.objective,
            number=-next(self._numbers),  # Of equals, the newest first.
            limits=limits,
            basis=self._lp.basis(),
            fractional=fractional,
            values=values[fractional] if len(fractional) else found.x,
        )
