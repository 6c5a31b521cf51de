"""The Lagrangian: with the linking rows priced, every block plans alone. Its value is a true lower bound."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.pricing.offer import make_offer, price_message
from gridcommit.commitment.pricing.unit_dp.flips import Penalties
from gridcommit.commitment.pricing.units import exact_plans, flip_units, plan_units
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Message
from gridcommit.highs.lp import Lp
from gridcommit.model.resources import resources_alone
from gridcommit.model.rows import Rows
from gridcommit.model.start_costs import start_tiers_of, starts_in
from gridcommit.model.system import System
from gridcommit.model.tallies import ON, START, Quantity


@dataclass(frozen=True, kw_only=True)
class Priced:
    """Everyone's best answer to one set of multipliers."""

    multipliers: Floats
    bound: float
    is_local: bool
    """Whether some states were fixed, so that `bound` is true only of schedules that have them."""
    unit_values: Floats
    on: Flags
    power_mw: Floats
    reserve_mw: Floats
    """By unit, product and period."""
    shares: Floats
    """What the units add to the tallies."""
    resources: Floats
    resource_costs: Floats
    """Net of what each column earns."""
    totals: Floats


class Pricing:
    def __init__(self, work: Workspace) -> None:
        self.work = work
        self.system = work.system
        columns, self.resources, self.resource_totals = resources_alone(work.linking)
        self.resource_periods = columns.periods()
        self.stored = np.unique(self.resources.matrix.indices)
        """The columns that have rows of their own, and so need an LP."""
        self._stores = Lp(self.resources.part(self.stored).model()) if len(self.stored) else None
        self._fixed: Flags | None = None
        """The states fixed on, and those fixed off."""
        self._penalties: tuple[Priced, Penalties] | None = None

    def fixing(self, units: Ints, on: Flags, off: Flags) -> "Pricing":
        """The same, with these states of these units fixed as well."""
        other = copy(self)
        other._fixed = np.zeros((2, *self.system.fleet.shape), bool) if self._fixed is None else self._fixed.copy()
        other._fixed[:, units] |= np.stack([on, off])
        other._penalties = None
        return other

    def forget_basis(self) -> None:
        """Which of equal plans the stores take depends on it."""
        if self._stores:
            self._stores = Lp(self.resources.part(self.stored).model())

    def prices(self, rows: Rows, multipliers: Floats) -> Message:
        prices = price_message(self.system, rows.prices(multipliers))
        return prices if self._fixed is None else {**prices, "fixed": np.packbits(self._fixed, axis=2)}

    def price(self, rows: Rows, multipliers: Floats) -> Priced:
        """The bound is infinite if some unit or store cannot meet its own rules."""
        multipliers = rows.admissible(multipliers)
        plans = self.work.map(plan_units, self.system.fleet.shape[0], self.prices(rows, multipliers))
        return self.gather(rows, multipliers, plans)

    def repriced(self, rows: Rows, priced: Priced, units: Ints) -> Priced:
        """With the bound and values brought up to date after these few units were fixed. The plans stay."""
        prices = self.prices(rows, priced.multipliers)
        values = priced.unit_values.copy()
        values[units] = exact_plans(self.work, prices, make_offer(self.system, prices), units).value
        bound = priced.bound + (values - priced.unit_values).sum()
        return replace(priced, bound=bound, is_local=True, unit_values=values)

    def gather(self, rows: Rows, multipliers: Floats, plans: Arrays) -> Priced:
        """Add the other resources' answers to the units' plans."""
        system = self.system
        costs = self.resources.cost - self.resource_totals.T @ rows.prices(multipliers)
        x, feasible = self._best_resources(costs)
        power_mw = plans["power_mw"].astype(float)
        shares = _shares(system, plans, power_mw)
        if system.trajectories:
            power_mw += system.trajectories.output_mw(plans["on"])
        totals = self.resource_totals @ x
        totals[system.power_total] += system.terminal_units @ power_mw
        totals[system.reserve_total] += plans["reserve_mw"].sum(axis=0, dtype=float)
        system.tallies.add_shares(totals, shares)
        totals[system.state_total] = plans["on"][:, : system.state_total.shape[1]]
        value = float(plans["value"].sum() + (costs * x).sum() + (multipliers * rows.rhs).sum())
        return Priced(
            multipliers=multipliers,
            bound=value if feasible else np.inf,
            is_local=self._fixed is not None,
            unit_values=plans["value"],
            on=plans["on"],
            power_mw=power_mw,
            reserve_mw=plans["reserve_mw"],
            shares=shares,
            resources=x,
            resource_costs=costs,
            totals=totals,
        )

    def _best_resources(self, costs: Floats) -> tuple[Floats, bool]:
        x = np.where(costs < 0, self.resources.upper, self.resources.lower)
        if self._stores is None:
            return x, True
        self._stores.set_costs(np.arange(len(self.stored)), costs[self.stored])
        found = self._stores.solve(self.work.context.clock)
        x[self.stored] = found.x if found else 0.0
        return x, found is not None

    def penalties(self, rows: Rows, priced: Priced) -> Penalties:
        """Each unit's least value with each state forced on, and off."""
        if self._penalties is None or self._penalties[0] is not priced:
            prices = self.prices(rows, priced.multipliers)
            found = Penalties(**self.work.map(flip_units, self.system.fleet.shape[0], prices))
            for values in found:
                # Apart, the rows of a combined cycle say nothing of what a forced state costs the plant.
                values[self.system.fleet.in_plant] = priced.unit_values[self.system.fleet.in_plant, None]
            self._penalties = priced, found
        return self._penalties[1]


def _shares(system: System, plans: Arrays, power_mw: Floats) -> Floats:
    tallies, rules, on = system.tallies, system.fleet.rules, plans["on"]
    if not tallies.matrices:
        return np.zeros(0)
    quantities: dict[Quantity, Floats] = {ON: on, START: starts_in(rules, on) * 1.0}
    quantities |= {("reserve", k): plans["reserve_mw"][:, k] for k in range(len(rules.reserve_is_up))}
    if system.curves.number_of:
        amounts = system.tangents.amounts(on, power_mw)
        unit, period, tier = start_tiers_of(rules, on)
        amounts[:, unit, period] += rules.tier_heat_mmbtu[tier] * system.curves.per_start_mmbtu[:, unit, period]
        quantities |= tallies.of_amounts(amounts, plans["second_share"] if plans["second_share"].size else None)
    return tallies.shares(quantities)
