"""The Lagrangian: with the joining rows priced, every unit plans alone. Its value is a true lower bound."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.formulation.resources import add_resources
from gridcommit.commitment.problem.fleet import start_tiers_of
from gridcommit.commitment.problem.rows import Coupling, Kind, Rows
from gridcommit.commitment.problem.system import System
from gridcommit.commitment.unit_program.flips import Forced, forced_values
from gridcommit.commitment.unit_program.plans import best_plans
from gridcommit.commitment.unit_program.records import Offer
from gridcommit.context import Arrays, Batch, Context, Message, kernel
from gridcommit.highs.builder import Builder, Entries
from gridcommit.highs.lp import Lp


def price_message(system: System, by_total: Floats) -> Message:
    """What the units need to know of the price on each total."""
    return {
        "least_violation": system.least_violation,
        "power": by_total[system.power_total],
        "reserve": by_total[system.reserve_total],
        "caps": -by_total[system.cap_total],
    }


def make_offer(system: System, prices: Message) -> Offer:
    """Fold the prices of caps into each unit's costs."""
    segments, (slope, at_minimum, heat_price) = system.tangents, system.weighted_costs
    if prices["caps"].any() or not segments.convex.all():
        slope, at_minimum, heat_price = slope.copy(), at_minimum.copy(), heat_price.copy()
    for c in np.flatnonzero(prices["caps"]):
        m = system.curves.measure_of_limit[c]
        price = prices["caps"][c] * system.cap_cover[c]
        slope += price[segments.unit] * segments.slope[m]
        at_minimum += price * segments.at_minimum[m]
        heat_price += price * system.curves.per_start_mmbtu[m]
    width_mw = segments.width_mw if segments.convex.all() else segments.width_mw.copy()
    for g in np.flatnonzero(~segments.convex):
        # Cheapest first gives a convex curve below the true one.
        own = slice(segments.first[g], segments.first[g + 1])
        order = np.argsort(slope[own], axis=0, kind="stable")
        slope[own], width_mw[own] = (
            np.take_along_axis(slope[own], order, 0),
            np.take_along_axis(width_mw[own], order, 0),
        )
    must_on, must_off = system.fleet.must_on, system.fleet.must_off
    if (held := prices.get("held")) is not None:
        on, off = np.unpackbits(held, axis=2, count=system.periods).view(bool)
        must_on, must_off = must_on | on, must_off | off
    return Offer(
        first_segment=segments.first,
        width_mw=width_mw,
        slope=slope,
        at_minimum=at_minimum,
        heat_price=heat_price,
        cost_weight=system.cost_weight,
        terminal=system.unit_terminal,
        power_price=prices["power"],
        reserve_price=prices["reserve"],
        must_on=must_on,
        must_off=must_off,
    )


@kernel("units", piece_ms=0.05)
def plan_units(case: Case, batch: Batch) -> Arrays:
    system = case.derived(System, batch.shared["least_violation"])
    return best_plans(system.fleet.rules, make_offer(system, batch.shared), batch.pieces)._asdict()


@kernel("units", piece_ms=0.05)
def force_units(case: Case, batch: Batch) -> Arrays:
    system = case.derived(System, batch.shared["least_violation"])
    return forced_values(system.fleet.rules, make_offer(system, batch.shared), batch.pieces)._asdict()


@dataclass(frozen=True, kw_only=True)
class Priced:
    """Everyone's best answer to one set of multipliers."""

    multipliers: Floats
    bound: float
    held: bool
    """Whether some states were held, so that `bound` is true only of schedules that have them."""
    unit_values: Floats
    on: Flags
    power_mw: Floats
    reserve_mw: Floats
    """By unit, product and period."""
    cap_use: Floats
    """By unit and cap."""
    resources: Floats
    resource_costs: Floats
    """Net of what each column earns."""
    totals: Floats


class Pricing:
    def __init__(self, coupling: Coupling, context: Context) -> None:
        self.system, self.context = coupling.system, context
        model, totals = Builder(), Entries()
        add_resources(model, totals, coupling)
        self.resources = program = model.program()
        self.resource_totals = totals.matrix(self.system.total_count, model.column_count)
        self.stored = np.unique(program.matrix.indices)
        """The columns that have rows of their own, and so need an LP."""
        self._stores = Lp(program.part(self.stored).model()) if len(self.stored) else None
        self._held: Flags | None = None
        """The states held on, and those held off."""

    def holding(self, units: Ints, on: Flags, off: Flags) -> "Pricing":
        """The same, with these states of these units held as well."""
        twin = copy(self)
        twin._held = np.zeros((2, *self.system.fleet.shape), dtype=bool) if self._held is None else self._held.copy()
        twin._held[:, units] |= np.stack([on, off])
        return twin

    def prices(self, rows: Rows, multipliers: Floats) -> Message:
        prices = price_message(self.system, rows.weights.T @ padded(multipliers, len(rows)))
        return prices if self._held is None else {**prices, "held": np.packbits(self._held, axis=2)}

    def price(self, rows: Rows, multipliers: Floats) -> Priced:
        """The bound is infinite if some unit or store cannot meet its own rules."""
        multipliers = admissible(rows, multipliers)
        plans = self.context.map(
            plan_units, self.system.case, self.system.fleet.shape[0], self.prices(rows, multipliers)
        )
        return self.gather(rows, multipliers, plans)

    def repriced(self, rows: Rows, priced: Priced, units: Ints) -> Priced:
        """With the bound and values brought up to date after these few units were held. The plans stay as they were."""
        system, values = self.system, priced.unit_values.copy()
        offer = make_offer(system, self.prices(rows, priced.multipliers))
        values[units] = best_plans(system.fleet.rules, offer, units).value
        return replace(priced, bound=priced.bound + (values - priced.unit_values).sum(), held=True, unit_values=values)

    def gather(self, rows: Rows, multipliers: Floats, plans: Arrays) -> Priced:
        """Add the other resources' answers to the units' plans."""
        system, program = self.system, self.resources
        costs = program.cost - self.resource_totals.T @ (rows.weights.T @ multipliers)
        x, bound = np.where(costs < 0, program.upper, program.lower), 0.0
        if self._stores:
            self._stores.set_costs(np.arange(len(self.stored)), costs[self.stored])
            found = self._stores.solve(self.context.clock)
            x[self.stored], bound = (found.x, 0.0) if found else (0.0, np.inf)
        totals, power_mw = self.resource_totals @ x, plans["power_mw"].astype(float)
        totals[system.power_total] += system.terminal_units @ power_mw
        totals[system.reserve_total] += plans["reserve_mw"].sum(axis=0, dtype=float)
        used = cap_use(system, plans["on"], power_mw)
        totals[system.cap_total] += used.sum(axis=0)
        return Priced(
            multipliers=multipliers,
            bound=bound + float(plans["value"].sum() + (costs * x).sum() + (multipliers * rows.facts["floor"]).sum()),
            held=self._held is not None,
            unit_values=plans["value"],
            on=plans["on"],
            power_mw=power_mw,
            reserve_mw=plans["reserve_mw"],
            cap_use=used,
            resources=x,
            resource_costs=costs,
            totals=totals,
        )

    def forced(self, rows: Rows, priced: Priced) -> Forced:
        prices = self.prices(rows, priced.multipliers)
        return Forced(**self.context.map(force_units, self.system.case, self.system.fleet.shape[0], prices))


def cap_use(system: System, on: Flags, power_mw: Floats) -> Floats:
    """By unit and cap."""
    if not system.caps:
        return np.zeros((len(on), 0))
    amounts, rules = system.tangents.amounts(on, power_mw), system.fleet.rules
    unit, period, tier = start_tiers_of(rules, on)
    amounts[:, unit, period] += rules.tier_heat_mmbtu[tier] * system.curves.per_start_mmbtu[:, unit, period]
    return np.asarray((amounts[system.curves.measure_of_limit] * system.cap_cover).sum(axis=2).T)


def padded(multipliers: Floats, rows: int) -> Floats:
    """Rows only ever join at the end, with a multiplier of zero."""
    return np.append(multipliers, np.zeros(rows - len(multipliers)))


def admissible(rows: Rows, multipliers: Floats) -> Floats:
    """The nearest multipliers whose Lagrangian is a bound: signed as their rows are, and within what a slack costs."""
    most = rows.facts["breach"]
    multipliers = np.clip(padded(multipliers, len(rows)), np.where(rows.of(Kind.BALANCE), -most, 0.0), most)
    slack = np.unique(rows.slack_keys(), return_inverse=True)[1]
    together = np.bincount(slack, np.abs(multipliers))[slack]
    over = together > most
    multipliers[over] *= most[over] / together[over]
    return multipliers
