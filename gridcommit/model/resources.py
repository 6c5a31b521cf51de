"""All that has no commitment: profiled units, storage, shedding, flexible load and DC links."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.case.values import stacked
from gridcommit.highs.builder import Builder, Entries, Program
from gridcommit.model.linking import Linking
from gridcommit.model.storage import Stores, add_stores
from gridcommit.model.system import System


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
        """The period of each column."""
        stores, period = self.stores, np.full(self.count, -1)
        own = (
            *(choice.columns for choice in stores.choices),
            self.profiled,
            self.shed,
            self.served,
            self.link,
            self.unserved,
            self.surplus,
            stores.reserve,
            stores.first_level,
        )
        for columns in *own, stores.charge, stores.discharge, stores.level, stores.overfull, stores.overdrawn:
            period[columns] = np.arange(columns.shape[-1])
        return period


def resource_columns(linking: Linking) -> Resources:
    return add_resources(Builder(), Entries(), linking)


def resources_alone(linking: Linking) -> tuple[Resources, Program, sparse.csr_array]:
    """With no units: the columns, their program, and what each adds to the totals."""
    model, totals = Builder(), Entries()
    columns = add_resources(model, totals, linking)
    return columns, model.program(), totals.matrix(linking.system.total_count, model.column_count)


def add_resources(model: Builder, totals: Entries, linking: Linking) -> Resources:
    system = linking.system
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

    buses, last_cost = range(len(at_bus)), linking.last_weight * system.hours
    room_mw = np.maximum(system.demand_mw, 0.0), _most_injection_mw(system)
    unserved = inject(buses, 1, 0.0, room_mw[0] * system.least_violation, last_cost)
    surplus = inject(buses, -1, 0.0, room_mw[1] * system.least_violation, last_cost)
    stores = add_stores(model, totals, system, linking.last_weight)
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
