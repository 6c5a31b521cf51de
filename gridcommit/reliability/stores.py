"""Supply that is limited in energy: storage, and units with an energy budget of their own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.case.limits import EnergyBudget
from gridcommit.case.resources import ProfiledUnit, Storage, ThermalUnit
from gridcommit.case.values import by_period, span

STORE_PERIOD = np.dtype(
    [
        (name, float)
        for name in (
            *("max_mwh", "min_mwh", "inflow_mwh", "kept_share"),
            *("max_charge_mw", "max_discharge_mw", "charge_efficiency", "discharge_efficiency"),
        )
    ]
)


class Stores(NamedTuple):
    zone: Ints
    initial_mwh: Floats
    periods: NDArray[np.void]
    """By period and store, as STORE_PERIOD."""
    steady_until: Ints
    """By period: the first from then on in which some store that was full would not stay as it is."""


@dataclass(frozen=True)
class Reservoir:
    """A unit split into the output that it must give anyway, and a store of what is left of its budgets."""

    unit: ThermalUnit | ProfiledUnit
    budgets: list[str]
    firm_mw: Floats
    periods: NDArray[np.void]


def reservoirs(case: Case, available_mw: Mapping[str, Floats]) -> list[Reservoir]:
    """Of a unit's hard budgets that overlap in time, the first counts."""
    found = []
    hard = [one for one in case.energy_budgets if one.max_mwh is not None and one.penalty_per_mwh is None]
    units: tuple[ThermalUnit | ProfiledUnit, ...] = (*case.thermal_units, *case.profiled_units)
    for unit in units:
        if own := [budget for budget in hard if budget.units == (unit.name,)]:
            found.append(_reservoir(unit, own, available_mw[unit.name], np.array(case.time.lengths_h())))
    return found


def _reservoir(
    unit: ThermalUnit | ProfiledUnit, budgets: list[EnergyBudget], most_mw: Floats, lengths_h: Floats
) -> Reservoir:
    count = len(most_mw)
    least_mw = by_period(unit.min_mw if isinstance(unit, ProfiledUnit) else 0.0, count)
    periods, firm_mw = np.zeros(count, STORE_PERIOD), most_mw.copy()
    periods["kept_share"] = periods["charge_efficiency"] = periods["discharge_efficiency"] = 1.0
    taken, names = np.zeros(count, dtype=bool), []
    for budget in budgets:
        if not (taken & (covered := span(budget, count))).any():
            firm_mw[covered] = np.clip(least_mw, 0.0, most_mw)[covered]
            left_mwh = max((budget.max_mwh or 0.0) - float(firm_mw[covered] @ lengths_h[covered]), 0.0)
            periods["max_mwh"][covered] = periods["inflow_mwh"][budget.first_period - 1] = left_mwh
            periods["kept_share"][budget.first_period - 1] = 0.0
            taken |= covered
            names.append(budget.name)
    periods["max_discharge_mw"] = most_mw - firm_mw
    return Reservoir(unit, names, firm_mw, periods)


def stores_of(case: Case, limited: list[Reservoir], zone_of_bus: Mapping[str, int]) -> Stores:
    lengths_h = np.array(case.time.lengths_h())
    columns = [*(_periods(store, lengths_h) for store in case.storage), *(one.periods for one in limited)]
    periods = np.zeros((len(lengths_h), len(columns)), STORE_PERIOD)
    for index, column in enumerate(columns):
        periods[:, index] = column
    moves = periods["kept_share"].min(axis=1, initial=1.0) < 1
    moves[1:] |= (periods["max_mwh"][1:] != periods["max_mwh"][:-1]).any(axis=1)
    moments = np.where(moves, np.arange(len(moves)), len(moves))
    return Stores(
        zone=np.array([zone_of_bus[one.bus] for one in (*case.storage, *(r.unit for r in limited))], dtype=np.int64),
        initial_mwh=np.array([store.initial_mwh for store in case.storage] + [0.0] * len(limited), dtype=float),
        periods=periods,
        steady_until=np.minimum.accumulate(moments[::-1])[::-1].copy(),
    )


def _periods(store: Storage, lengths_h: Floats) -> NDArray[np.void]:
    periods = np.zeros(len(lengths_h), STORE_PERIOD)
    for name in set(STORE_PERIOD.names or ()) & set(Storage.model_fields):
        periods[name] = getattr(store, name)
    periods["inflow_mwh"] = np.array(store.inflow_mw) * lengths_h
    periods["kept_share"] = (1 - np.array(store.loss_per_h)) ** lengths_h
    return periods
