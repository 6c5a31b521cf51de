"""All that has no commitment: profiled units, storage, shedding, flexible load and DC links."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.case.values import stacked
from gridcommit.highs.builder import Builder, Entries, Program
from gridcommit.model.choice import Choice
from gridcommit.model.linking import Linking
from gridcommit.model.links import Links, add_links
from gridcommit.model.storage import Stores, add_stores
from gridcommit.model.sums import cost_of_min_take, most_output_mw
from gridcommit.model.system import System


@dataclass(frozen=True, kw_only=True)
class Resources:
    """Columns by record and period. They come first in every model of a system, so their numbers never change."""

    profiled: Ints
    shed: Ints
    served: Ints
    links: Links
    unserved: Ints
    """By bus, like `surplus`. Only when seeking the least violation."""
    surplus: Ints
    stores: Stores
    excess: Ints
    """By reserve product: how far the largest unit raises its requirement."""
    constant: Ints
    """At most one column, which is 1, and has the costs that no choice changes."""
    count: int

    @property
    def choices(self) -> list[Choice]:
        return [*self.stores.choices, self.links.direction]

    def periods(self) -> Ints:
        """The period of each column."""
        period = np.full(self.count, -1)
        parts = (*vars(self).values(), *vars(self.links).values(), *vars(self.stores).values())
        for columns in *parts, *(choice.columns for choice in self.choices):
            if isinstance(columns, np.ndarray):
                period[columns] = np.arange(columns.shape[-1])
        return period


def resource_columns(linking: Linking) -> Resources:
    return add_resources(Builder(), Entries(), linking)


def resources_alone(linking: Linking) -> tuple[Resources, Program, sparse.csr_array]:
    """With no units: the columns, their program, and what each adds to the totals."""
    model, totals = Builder(), Entries()
    columns = add_resources(model, totals, linking, one_way=False)
    return columns, model.program(), totals.matrix(linking.system.total_count, model.column_count)


def add_resources(model: Builder, totals: Entries, linking: Linking, *, one_way: bool = True) -> Resources:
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
    links = add_links(model, totals, system, one_way=one_way)

    buses, last_cost = range(len(at_bus)), linking.last_weight * system.hours
    room_mw = np.maximum(system.demand_mw, 0.0), _most_injection_mw(system)
    unserved = inject(buses, 1, 0.0, room_mw[0] * system.least_violation, last_cost)
    surplus = inject(buses, -1, 0.0, room_mw[1] * system.least_violation, last_cost)
    stores = add_stores(model, totals, system, linking.last_weight)

    most_excess_mw = (
        max((most_output_mw(unit, periods).max() for unit in case.thermal_units), default=0.0)
        if system.excess_total.any()
        else 0.0
    )
    excess = model.columns(system.excess_total, 0.0, most_excess_mw)
    totals.add(system.excess_total, excess)
    fixed_cost = sum(map(cost_of_min_take, case.fuel_contracts))
    fixed_cost += sum(store.final_value_per_mwh * store.initial_mwh for store in case.storage)
    return Resources(
        excess=excess,
        constant=model.columns([fixed_cost != 0], 1.0, 1.0, system.cost_weight * fixed_cost),
        profiled=profiled,
        shed=shed,
        served=served,
        links=links,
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
        if system.trajectories:
            np.add.at(most_mw, np.array(buses[: system.fleet.shape[0]], dtype=int), system.trajectories.most_mw)
    return most_mw
