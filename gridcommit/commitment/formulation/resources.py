"""All that has no commitment: profiled units, storage, shedding, flexible load and DC links."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case.values import stacked
from gridcommit.commitment.formulation.choices import Choice
from gridcommit.commitment.problem.rows import Coupling
from gridcommit.commitment.problem.system import System
from gridcommit.highs.builder import Builder, Entries


@dataclass(frozen=True, kw_only=True)
class Stores:
    charge: Ints
    discharge: Ints
    level: Ints
    """The part of the level that is within its limits. `overfull` adds to it and `overdrawn` takes from it."""
    overfull: Ints
    overdrawn: Ints
    reserve: Ints
    """By product, store and period."""
    choices: list[Choice]


@dataclass(frozen=True, kw_only=True)
class Resources:
    """Columns by record and period. They come first in every model of a system, so their numbers never change."""

    profiled: Ints
    shed: Ints
    served: Ints
    link: Ints
    unserved: Ints
    """By bus, like `surplus`. Only when seeking the least violation."""
    surplus: Ints
    stores: Stores
    count: int

    def periods(self) -> Ints:
        """The period of each column; -1 for a store's choice of direction."""
        stores, period = self.stores, np.full(self.count, -1)
        own = self.profiled, self.shed, self.served, self.link, self.unserved, self.surplus, stores.reserve
        for columns in *own, stores.charge, stores.discharge, stores.level, stores.overfull, stores.overdrawn:
            period[columns] = np.arange(columns.shape[-1])
        return period


def resource_columns(coupling: Coupling) -> Resources:
    return add_resources(Builder(), Entries(), coupling)


def add_resources(model: Builder, totals: Entries, coupling: Coupling) -> Resources:
    system = coupling.system
    case, periods, per_mwh = system.case, system.periods, system.cost_weight * system.hours

    def each(records: Any, field: str, missing: float = np.inf) -> Floats:
        return stacked((getattr(record, field) for record in records), periods, missing)

    def inject(terminals: Any, sign: float, low_mw: Floats | float, high_mw: Floats, cost: Floats | float) -> Ints:
        columns = model.columns((high_mw != 0) | (low_mw != 0), low_mw, high_mw, cost)
        totals.add(system.power_total[np.array(terminals, dtype=int)], columns, sign)
        return columns

    units, at_bus = system.profiled, system.grid.bus_index
    terminals = [system.terminal_of[unit.name] for unit in units]
    profiled = inject(terminals, 1, each(units, "min_mw"), each(units, "max_mw"), per_mwh * each(units, "cost_per_mwh"))
    shed_price = each(case.loads, "shed_price_per_mwh", np.nan)
    most_shed_mw = np.clip(each(case.loads, "mw"), 0.0, each(case.loads, "max_shed_mw")) * ~np.isnan(shed_price)
    shed = inject([at_bus[load.bus] for load in case.loads], 1, 0.0, most_shed_mw, per_mwh * shed_price)
    flexible = case.flexible_loads
    value = per_mwh * each(flexible, "value_per_mwh")
    served = inject([at_bus[load.bus] for load in flexible], -1, 0.0, each(flexible, "max_mw"), -value)
    most_mw, least_mw = each(system.links, "max_mw"), each(system.links, "min_mw", np.nan)
    link = inject(system.link_terminal, 1, np.where(np.isnan(least_mw), -most_mw, least_mw), most_mw, 0.0)

    buses, last_cost = range(len(at_bus)), coupling.last_weight * system.hours
    room_mw = np.maximum(system.demand_mw, 0.0), _most_injection_mw(system)
    unserved = inject(buses, 1, 0.0, room_mw[0] * system.least_violation, last_cost)
    surplus = inject(buses, -1, 0.0, room_mw[1] * system.least_violation, last_cost)
    stores = _add_stores(model, totals, coupling)
    return Resources(
        profiled=profiled,
        shed=shed,
        served=served,
        link=link,
        unserved=unserved,
        surplus=surplus,
        stores=stores,
        count=model.column_count,
    )


def _most_injection_mw(system: System) -> Floats:
    most_mw, at_bus = np.maximum(-system.demand_mw, 0.0), system.grid.bus_index
    if system.least_violation:
        buses = [at_bus[unit.bus] for unit in (*system.fleet.units, *system.profiled)]
        profiled_mw = stacked((unit.max_mw for unit in system.profiled), system.periods)
        np.add.at(
            most_mw, np.array(buses, dtype=int), np.maximum(np.vstack([system.fleet.rules.max_mw, profiled_mw]), 0.0)
        )
    return most_mw


def _add_stores(model: Builder, totals: Entries, coupling: Coupling) -> Stores:
    system = coupling.system
    stores, hours, rules = system.case.storage, system.hours, system.fleet.rules

    def each(field: str) -> Floats:
        return stacked((getattr(store, field) for store in stores), system.periods)

    most_in, most_out, min_mwh, max_mwh = map(each, ("max_charge_mw", "max_discharge_mw", "min_mwh", "max_mwh"))
    per_mwh, every = system.cost_weight * hours, np.ones(max_mwh.shape, dtype=bool)
    charge = model.columns(most_in > 0, 0.0, most_in, per_mwh * each("charge_cost_per_mwh"))
    discharge = model.columns(most_out > 0, 0.0, most_out, per_mwh * each("discharge_cost_per_mwh"))
    at = system.power_total[np.array([system.terminal_of[store.name] for store in stores], dtype=int)]
    totals.add(at, discharge)
    totals.add(at, charge, -1.0)

    lowest, highest = min_mwh.copy(), max_mwh.copy()
    for s, store in enumerate(stores):
        lowest[s, -1] = max(lowest[s, -1], store.final_min_mwh or 0.0)
        highest[s, -1] = min(highest[s, -1], np.inf if store.final_max_mwh is None else store.final_max_mwh)
    level = model.columns(every, lowest, highest)
    initial_mwh = np.array([store.initial_mwh for store in stores])
    # A level gives way before load does: it is the one thing that the operator can let go.
    may_break, break_cost = every & system.least_violation, coupling.last_weight / 4
    overfull = model.columns(may_break, 0.0, np.maximum(max_mwh.max(axis=1), initial_mwh)[:, None], break_cost)
    overdrawn = model.columns(may_break, 0.0, lowest, break_cost)
    held = np.stack([level, overfull, overdrawn]), np.array([1.0, 1.0, -1.0])[:, None, None]

    kept = (1 - each("loss_per_h")) ** hours
    mwh_in, mwh_out = hours * each("charge_efficiency"), hours / each("discharge_efficiency")
    carried = np.zeros(kept.shape)
    carried[:, 0] = kept[:, 0] * initial_mwh
    flow = model.rows(every, carried, carried + hours * each("inflow_mw"))
    model.add(flow, *held)
    model.add(flow[:, 1:], held[0][:, :, :-1], -kept[:, 1:] * held[1])
    model.add(flow, charge, -mwh_in)
    model.add(flow, discharge, mwh_out)

    exclusive, choices = (each("simultaneous") == 0) & (most_in > 0) & (most_out > 0), []
    one_way = model.rows(exclusive, upper=1.0)
    for rate, least_mw, most_mw in (
        (charge, each("min_charge_mw"), most_in),
        (discharge, each("min_discharge_mw"), most_out),
    ):
        active = model.columns(exclusive | (least_mw > 0), 0.0, 1.0, integer=True)
        for rows, limit_mw in (model.rows(active, upper=0.0), most_mw), (model.rows(least_mw > 0, lower=0.0), least_mw):
            model.add(rows, rate)
            model.add(rows, active, -limit_mw)
        model.add(one_way, active)
        choices.append(Choice(active, rate[None]))

    eligible = np.array([[store.name in names for store in stores] for names in system.fleet.providers], dtype=bool)
    reserve = model.columns(eligible.reshape(len(rules.reserve_is_up), len(stores), 1) & every, 0.0, most_in + most_out)
    totals.add(system.reserve_total[:, None], reserve)
    ways = (
        (1.0, rules.reserve_is_up, most_out, mwh_out, -min_mwh),
        (-1.0, ~rules.reserve_is_up, most_in, mwh_in, max_mwh),
    )
    for sign, products, most_mw, mwh_per_mw, end_mwh in ways:
        holds = reserve[products].any(axis=0)
        power, energy = model.rows(holds, upper=most_mw), model.rows(holds, upper=end_mwh)
        model.add(power, reserve[products])
        model.add(power, discharge, sign)
        model.add(power, charge, -sign)
        model.add(energy, reserve[products], mwh_per_mw)
        model.add(energy, level, -sign)
    return Stores(
        charge=charge,
        discharge=discharge,
        level=level,
        overfull=overfull,
        overdrawn=overdrawn,
        reserve=reserve,
        choices=choices,
    )
