"""Dantzig-Wolfe decomposition: first a blend that keeps the hard limits, then the cheapest such blend."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.dispatch.common.fleet import Fleet
from gridcommit.dispatch.common.horizon import Band, limits_of
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.dispatch.dynamic.master import Blend, Master
from gridcommit.dispatch.dynamic.subproblem import Bound, Links, Subproblem, plan_of
from gridcommit.dispatch.dynamic.task import Tasks
from gridcommit.errors import DeadlineError, SolverError

SMOOTHING = 0.7
"""The weight of the best prices so far against the master's, which swing."""
LEAST_GAP = 1e-10
MAX_WHOLE_ROUNDS = 60

Report = Callable[[str, float | None, float | None], None]
"""Takes the phase, the bound and the cost at the end of a round."""


class NoBalanceError(Exception):
    """The basic model has no point: the load cannot be followed, whatever the linking rows."""


class Decomposition:
    def __init__(self, fleet: Fleet, bands: Sequence[Band], rounds: int, tasks: Tasks, report: Report) -> None:
        self.fleet, self.bands = fleet, bands
        self._most_rounds, self._clock, self._report = rounds, tasks.context.clock, report
        self.rounds = 0
        self.least_mw = limits_of(bands, fleet.periods)
        self._penalty = np.reshape([band.penalty_per_mwh or 0.0 for band in bands], (-1, 1)) * fleet.lengths_h
        self.hard = np.array([band.penalty_per_mwh is None for band in bands], dtype=bool)[:, None]
        self._slack_mw = np.zeros(self.least_mw.shape)
        self.subproblem = Subproblem(fleet, bands, tasks)
        found = self.subproblem.solve(self._costing(self.least_mw), 0 * self._slack_mw)
        if found is None:
            raise NoBalanceError
        self.plan, self.bound = found
        self.master = Master(self.plan)
        report("basic model", self.bound.value, None)

    @property
    def cost(self) -> float:
        """Of the present plan, with its penalties."""
        return self.plan.cost + float((self._penalty * np.maximum(self.least_mw - self.plan.totals_mw, 0.0)).sum())

    def find_feasible(self, least_mw: Floats, weights: Floats) -> Floats:
        """Minimise what the hard rows lack, by these weights a band. What they then lack, no plan can supply."""
        everywhere = np.ones(least_mw.shape)
        slack_cost = weights[:, None] * self.hard * everywhere
        links = Links(least_mw=least_mw, slack_cost=slack_cost, most_slack_mw=np.inf * everywhere, cost_weight=0.0)
        nothing = Bound(value=0.0, balance=self.bound.balance, links=0 * everywhere)
        blend = self._iterate(links, nothing, lambda value: max(1e-6 * value, TOLERANCE_MW / 10), "finding a plan")
        self._slack_mw = blend.slack_mw
        return np.where(self.hard & (blend.slack_mw > TOLERANCE_MW), blend.slack_mw, 0.0)

    def minimise(self, least_mw: Floats, gap: float) -> None:
        """From a feasible blend, until the gap is proven or the time is up."""
        self.least_mw = least_mw
        with suppress(DeadlineError):
            self._iterate(self._costing(least_mw), self.bound, lambda cost: max(gap, LEAST_GAP) * abs(cost), "cost")

    def improve_bound(self, least_mw: Floats, prices: Floats) -> None:
        with suppress(DeadlineError):
            found = self.subproblem.solve(self._costing(least_mw), prices)
            if found and found[1].value > self.bound.value:
                self.bound = found[1]

    def _costing(self, least_mw: Floats) -> Links:
        most_slack_mw = np.where(self.hard, self._slack_mw, np.inf)
        return Links(least_mw=least_mw, slack_cost=self._penalty, most_slack_mw=most_slack_mw, cost_weight=1.0)

    def _iterate(self, links: Links, best: Bound, allowed: Callable[[float], float], phase: str) -> Blend:
        costing, subproblem, smoothing, whole_rounds = bool(links.cost_weight), self.subproblem, 0.0, 0
        settled, is_complete = False, (links.least_mw > -np.inf).all()
        while True:
            blend = self.master.solve(links, self._clock)
            self._keep(blend)
            if costing:
                self.bound = best
            self._report(phase, self.bound.value, self.cost if costing and is_complete else None)
            left = (self.cost if costing else blend.value) - best.value
            if left <= allowed(blend.value) or settled or whole_rounds >= MAX_WHOLE_ROUNDS:
                return blend
            if self.rounds >= self._most_rounds and not subproblem.whole:
                subproblem.take_in_links()
            prices = smoothing * best.links + (1 - smoothing) * blend.prices
            if (found := subproblem.solve(links, prices)) is None:
                raise SolverError("HiGHS found no plan where there was one before.")
            plan, bound = found
            self.rounds, whole_rounds = self.rounds + 1, whole_rounds + subproblem.whole
            best = bound if bound.value > best.value or subproblem.whole else best
            room_mw = np.where(blend.prices > 0, links.least_mw - plan.totals_mw, 0.0)
            helps = links.cost_weight * plan.cost + float((blend.prices * room_mw).sum()) < blend.value - 1e-3 * left
            smoothing = SMOOTHING if helps else 0.0
            self.master.add(plan)
            understated = subproblem.understatement(plan) if costing else 0.0
            if understated > max(0.0 if subproblem.whole else 0.2 * left, 0.2 * allowed(blend.value), 1e-9):
                subproblem.add_tangents(plan)
            else:
                settled = subproblem.whole

    def _keep(self, blend: Blend) -> None:
        used = [(weight, self.master.plans[k]) for k, weight in enumerate(blend.weights.tolist()) if weight]
        power_mw = np.sum([weight * plan.power_mw for weight, plan in used], axis=0)
        held_mw = np.sum([weight * plan.held_mw for weight, plan in used], axis=0)
        self.plan = plan_of(self.fleet, self.bands, power_mw, held_mw)
