"""The basic model: balance, windows and ramps. Without reserve that shares a ramp, it is a minimum-cost flow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.context import Arrays
from gridcommit.dispatch.common.fleet import Fleet
from gridcommit.dispatch.common.horizon import Band, Horizon, first_touches, tangent_pieces
from gridcommit.dispatch.dynamic.task import Tasks
from gridcommit.highs.builder import ABSENT


@dataclass(frozen=True, kw_only=True)
class Links:
    """The linking rows, by band and period: total + slack >= least. A row whose least is minus infinity is idle."""

    least_mw: Floats
    slack_cost: Floats
    most_slack_mw: Floats
    cost_weight: float
    """1 to minimise the cost, and 0 to minimise only what the hard limits lack."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A point of the basic model, with its true cost and its totals in the linking rows."""

    power_mw: Floats
    held_mw: Floats
    cost: float
    totals_mw: Floats


@dataclass(frozen=True, kw_only=True)
class Bound:
    """A Lagrangian bound, with the multipliers of the balance and of the linking rows that give it."""

    value: float
    balance: Floats
    links: Floats


def plan_of(fleet: Fleet, bands: Sequence[Band], power_mw: Floats, held_mw: Floats) -> Plan:
    if len(fleet.products) == 1 and fleet.products[0].up:
        held_mw = fleet.spinning_mw(power_mw)[None]  # A lone product takes all the room, priced or not.
    totals = [b.sign * (power_mw[:, b.members] if b.product is None else held_mw[b.product]).sum(axis=1) for b in bands]
    cost = fleet.running_cost(power_mw) + fleet.fixed_cost
    return Plan(
        power_mw=power_mw, held_mw=held_mw, cost=cost, totals_mw=np.reshape(totals, (len(bands), fleet.periods))
    )


class Subproblem:
    """The linking rows reach it only as prices, unless it is told to take them in."""

    def __init__(self, fleet: Fleet, bands: Sequence[Band], tasks: Tasks) -> None:
        self.fleet, self.bands, self._tasks = fleet, bands, tasks
        self.whole = False
        self._basis: Arrays = {}
        self._touches_mw = first_touches(fleet)
        self._load()

    def take_in_links(self) -> None:
        self.whole = True
        self._load()

    def understatement(self, plan: Plan) -> float:
        """How far the tangents fall short of the plan's true cost."""
        modelled = float((self._pieces.rate(plan.power_mw) * self.fleet.weights_h).sum())
        return plan.cost - self.fleet.fixed_cost - modelled

    def add_tangents(self, plan: Plan) -> None:
        self._touches_mw = np.concatenate([self._touches_mw, plan.power_mw[..., None]], axis=-1)
        self._load()

    def solve(self, links: Links, prices: Floats) -> tuple[Plan, Bound] | None:
        """The best plan when each linking row's total earns its price. None if the basic model has no point."""
        horizon, program = self._horizon, self._program
        cost = program.cost * links.cost_weight
        earned = np.zeros(horizon.base_mw.shape)
        if self.whole:
            cost[self._slacks] = links.slack_cost
            program.row_lower[self._rows] = links.least_mw - self._settled_mw
            program.upper[self._slacks] = links.most_slack_mw
            prices = np.zeros_like(prices)
        for band, price in zip(self.bands, prices, strict=True):
            if band.product is None:
                earned[:, band.members] += band.sign * price[:, None]
            else:
                cost[horizon.held[band.product]] -= price[:, None]
        cost[horizon.filled] -= earned[..., None]
        cost[ABSENT] = 0.0
        if (answer := self._tasks.solve(replace(program, cost=cost).model(), self._basis)) is None:
            return None
        found, self._basis = answer
        offset = float((self._pieces.rate_at_low * self.fleet.weights_h).sum()) + self.fleet.fixed_cost
        value = found.objective + links.cost_weight * offset
        value += float((prices * np.where(prices != 0, links.least_mw, 0.0)).sum() - (earned * horizon.base_mw).sum())
        plan = plan_of(self.fleet, self.bands, horizon.power_mw(found.x), found.x[horizon.held])
        duals = found.row_duals
        return plan, Bound(value=value, balance=duals[self._balance], links=duals[self._rows] if self.whole else prices)

    def _load(self) -> None:
        fleet = self.fleet
        self._pieces = tangent_pieces(fleet, self._touches_mw)
        self._horizon = horizon = Horizon.of(fleet, self._pieces)
        self._balance = horizon.add_balance()
        if self.whole:
            shape = (len(self.bands), fleet.periods)
            self._rows = np.array([horizon.add_band(band) for band in self.bands], dtype=np.int64).reshape(shape)
            self._slacks = horizon.add_slack(self._rows, 0.0)
            self._settled_mw = np.reshape([horizon.settled_mw(band) for band in self.bands], shape)
        self._program = horizon.builder.program()
        self._basis = {}
