"""Who earns and pays what, from the checker's measurements of a schedule and the result's prices."""

from typing import Literal

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import SYSTEM_BUS, Case, ProfiledUnit, Resource, Storage, ThermalUnit
from gridcommit.case.capacity import capacity_mw, highest
from gridcommit.results.checker.audit import Audit
from gridcommit.results.checker.series import column
from gridcommit.results.result import ByPeriod, UnitAccount


def unit_accounts(case: Case, audit: Audit) -> dict[str, UnitAccount]:
    """An account for every unit of the case; that of one out of service is empty."""
    totals = {
        "energy_mwh": audit.power @ audit.hours,
        "curtailed_mwh": _curtailed_mw(audit) @ audit.hours,
        "starts": audit.starts,
        "heat_mmbtu": audit.heat_mmbtu.sum(axis=1),
        "cost": audit.unit_cost,
        **_revenues(audit),
    }
    figures = {field: by_unit.tolist() for field, by_unit in totals.items()}
    emitted = {pollutant: tonnes.sum(axis=1).tolist() for pollutant, tonnes in audit.emission_t.items()}
    accounts = {}
    for unit in case.resources():
        row = audit.unit_row.get(unit.name)
        kind = _kind(unit)
        facts = {"kind": kind, "fuel": unit.fuel or kind, "bus": unit.bus if audit.network else SYSTEM_BUS}
        if row is None:
            accounts[unit.name] = UnitAccount.model_validate({**facts, "capacity_mw": 0.0})
            continue
        accounts[unit.name] = UnitAccount.model_validate(
            {
                **facts,
                **_capacities(unit),
                **_further_figures(audit, unit, row),
                **{field: by_unit[row] for field, by_unit in figures.items()},
                "emissions": {pollutant: by_unit[row] for pollutant, by_unit in emitted.items() if by_unit[row]},
            }
        )
    return accounts


def _further_figures(audit: Audit, unit: Resource, row: int) -> dict[str, object]:
    if isinstance(unit, ThermalUnit) and unit.second_fuel:
        fuels = unit.fuel or "", unit.second_fuel.fuel
        return {"fuel_burnt": {fuel: float(audit.burnt_mmbtu[fuel][row].sum()) for fuel in fuels}}
    return {"spilled_mwh": audit.spill_mw[unit.name] @ audit.hours} if unit.name in audit.spill_mw else {}


def _curtailed_mw(audit: Audit) -> Floats:
    """A reservoir's maximum is the size of its turbines, not energy on offer, so it curtails nothing."""
    unused = np.zeros_like(audit.power)
    unused[audit.profiled] = column(unit.max_mw for unit in audit.case.profiled_units) - audit.power[audit.profiled]
    for budget in audit.case.energy_budgets:
        if budget.units and budget.max_mwh is not None:
            unused[audit.rows(budget.units), budget.first_period - 1 : budget.last_period] = 0.0
    return np.maximum(unused, 0.0)


def _kind(unit: Resource) -> Literal["thermal", "profiled", "storage"]:
    return "thermal" if isinstance(unit, ThermalUnit) else "profiled" if isinstance(unit, ProfiledUnit) else "storage"


def _capacities(unit: Resource) -> dict[str, float]:
    stored = {"capacity_mwh": highest(unit.max_mwh)} if isinstance(unit, Storage) else {}
    return {"capacity_mw": capacity_mw(unit), **stored}


def _bus_prices(audit: Audit) -> Floats:
    return audit.table(audit.result.prices[bus] for bus in audit.buses)


def _revenues(audit: Audit) -> dict[str, Floats]:
    if not audit.result.prices:
        return {}
    energy = (audit.power * _bus_prices(audit)[audit.bus_rows(unit.bus for unit in audit.units)]) @ audit.hours
    reserve = np.zeros(len(audit.units))
    for product, prices in audit.result.reserve_prices.items():
        reserve += audit.held[product] @ (audit.hours * prices)
    short = audit.unit_cost - energy - reserve
    # The marginal unit earns exactly its cost, give or take round-off.
    make_whole = np.where(short > 1e-9 * np.abs(audit.unit_cost), short, 0.0)
    return {"energy_revenue": energy, "reserve_revenue": reserve, "make_whole": make_whole}


def mean_prices(audit: Audit) -> tuple[ByPeriod, float | None]:
    """Prices weighted by load, in each period and over all. Where there is no load, buses and hours count alike."""
    if not audit.result.prices:
        return [], None
    load = np.maximum(audit.load, 0.0)
    by_period = np.average(_bus_prices(audit), axis=0, weights=np.where(load.any(axis=0), load, 1.0))
    energy = load.sum(axis=0) * audit.hours
    return by_period.tolist(), float(np.average(by_period, weights=energy if energy.any() else audit.hours))
