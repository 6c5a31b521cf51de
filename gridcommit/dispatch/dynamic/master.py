"""The master program: the best blend of known plans under the linking rows."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats
from gridcommit.context import Clock
from gridcommit.dispatch.dynamic.subproblem import Links, Plan
from gridcommit.errors import SolverError
from gridcommit.highs.builder import ABSENT, Builder
from gridcommit.highs.lp import Lp


@dataclass(frozen=True, kw_only=True)
class Blend:
    value: float
    weights: Floats
    slack_mw: Floats
    prices: Floats


class Master:
    """Plans enter as differences from the first, which keeps the numbers small."""

    def __init__(self, first: Plan) -> None:
        builder, every = Builder(), np.ones(first.totals_mw.shape, dtype=bool)
        self._rows, self._slacks = builder.rows(every), builder.columns(every, 0.0, np.inf)
        builder.add(self._rows, self._slacks)
        builder.rows([True], 1.0, 1.0)
        self._first_column, self._lp = builder.column_count, Lp(builder.program().model(), {"presolve": "off"})
        self.plans: list[Plan] = []
        self.add(first)

    def add(self, plan: Plan) -> None:
        self.plans.append(plan)
        change_mw = (plan.totals_mw - self.plans[0].totals_mw).ravel()
        column = np.concatenate([[ABSENT], change_mw * (np.abs(change_mw) > 1e-9), [1.0]])
        self._lp.add_columns(sparse.csc_array(column[:, None]), np.zeros(1), np.zeros(1), np.full(1, np.inf))

    def solve(self, links: Links, clock: Clock) -> Blend:
        first = self.plans[0]
        rows, slacks = self._rows.ravel(), self._slacks.ravel()
        self._lp.set_row_bounds(rows, (links.least_mw - first.totals_mw).ravel(), np.full(rows.size, np.inf))
        self._lp.set_bounds(slacks, np.zeros(slacks.size), links.most_slack_mw.ravel())
        costs = links.cost_weight * np.array([plan.cost - first.cost for plan in self.plans])
        self._lp.set_costs(np.arange(1, self._first_column + len(costs)), np.append(links.slack_cost, costs))
        if (found := self._lp.solve(clock)) is None:
            raise SolverError("HiGHS found no blend of plans where there was one before.")
        weights = np.maximum(found.x[self._first_column :], 0.0)
        return Blend(
            value=found.objective + links.cost_weight * first.cost,
            weights=weights / weights.sum(),
            slack_mw=np.maximum(found.x[self._slacks], 0.0),
            prices=np.clip(
                found.row_duals[self._rows], 0.0, np.where(links.most_slack_mw < np.inf, np.inf, links.slack_cost)
            ),
        )
