"""A case in a few figures, by which its author can see that it was read as it was meant."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case.case import Case
from gridcommit.case.resources import ThermalUnit
from gridcommit.case.values import by_period, cost_terms, fixed_status, heat_price_per_mmbtu
from gridcommit.model.rates import rate_of


@dataclass(frozen=True)
class Merit:
    """A thermal unit at its highest output. Prices that vary are taken at their mean over time."""

    unit: ThermalUnit
    max_mw: float
    cost_per_mwh: float
    heat_rate_mmbtu_per_mwh: float | None
    start_cost: float
    """Of its coldest start, with the fuel."""


@dataclass(frozen=True)
class Balance:
    """By period, what is asked for and what could be given."""

    load_mw: Floats
    thermal_mw: Floats
    renewable_mw: Floats
    storage_mw: Floats

    @property
    def capacity_mw(self) -> Floats:
        return self.thermal_mw + self.renewable_mw + self.storage_mw


def balance(case: Case) -> Balance:
    periods = case.time.periods
    load_mw, thermal_mw, renewable_mw, storage_mw = np.zeros((4, periods))
    for load in case.loads:
        load_mw += load.mw
    for unit in (unit for unit in case.thermal_units if unit.in_service):
        thermal_mw += np.where(fixed_status(unit, periods)[1], 0.0, unit.max_mw)
    for plant in (plant for plant in case.profiled_units if plant.in_service):
        renewable_mw += plant.max_mw
    for store in (store for store in case.storage if store.in_service):
        storage_mw += store.max_discharge_mw
    return Balance(load_mw, thermal_mw, renewable_mw, storage_mw)


def merit_order(case: Case) -> list[Merit]:
    """The thermal units that can produce, from the cheapest at full load."""
    lengths_h = np.array(case.time.lengths_h())
    weights = lengths_h / lengths_h.sum()
    merits = []
    for unit in case.thermal_units:
        max_mw = float(np.max(unit.max_mw))
        if not unit.in_service or max_mw <= 0:
            continue
        full_mw = by_period(max_mw, case.time.periods)
        with np.errstate(all="ignore"):
            cost = float(weights @ rate_of(cost_terms(case, unit), unit.min_mw, full_mw))
            heat = unit.heat_mmbtu_per_h
            heat_rate = float(weights @ rate_of([(1.0, heat)], unit.min_mw, full_mw)) / max_mw if heat else None
        start_cost = unit.cooling_cost
        for tier in unit.start_tiers[-1:]:
            start_cost += tier.cost + tier.heat_mmbtu * float(weights @ heat_price_per_mmbtu(case, unit))
        merits.append(Merit(unit, max_mw, cost / max_mw, heat_rate, start_cost))
    return sorted(merits, key=lambda merit: merit.cost_per_mwh)
