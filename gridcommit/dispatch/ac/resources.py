"""The columns and rows of units, stores and reserves, under a commitment that is already made."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case, ProfiledUnit, ThermalUnit
from gridcommit.case.values import stacked
from gridcommit.dispatch.ac.ledger import NEVER, Ledger
from gridcommit.highs.builder import ABSENT
from gridcommit.model.store_levels import StoreLevels
from gridcommit.model.switches import on_before
from gridcommit.model.unit_limits import UnitLimits, shares_ramp


@dataclass(frozen=True, kw_only=True)
class Resources:
    """Columns by resource and period, in the order of `Case.resources`."""

    on: Flags
    min_mw: Floats
    max_mw: Floats
    power: Ints
    reserve: Ints
    """By product first."""
    charge: Ints
    discharge: Ints
    level: Ints


def add_resources(ledger: Ledger, case: Case, running: Flags) -> Resources:
    periods, thermal = case.time.periods, len(case.thermal_units)
    makers: list[ThermalUnit | ProfiledUnit] = [*case.thermal_units, *case.profiled_units]
    stores = case.storage
    on = np.vstack([running, np.ones((len(case.resources()) - thermal, periods), dtype=bool)])
    min_mw = np.vstack(
        [stacked((u.min_mw for u in makers), periods), -stacked((s.max_charge_mw for s in stores), periods)]
    )
    max_mw = stacked([*(u.max_mw for u in makers), *(s.max_discharge_mw for s in stores)], periods)
    cost = np.zeros(on.shape)
    cost[thermal : len(makers)] = stacked((unit.cost_per_mwh for unit in case.profiled_units), periods)
    power = ledger.variables(on, min_mw, max_mw, cost)

    reserve = _add_reserves(ledger, case, on, max_mw - min_mw)
    limits = UnitLimits(case.thermal_units, ledger.hours, min_mw)
    for limit in limits.reserve_limits(case.reserves, min_mw, max_mw):
        held = reserve[limit.products]
        rows = ledger.rules(held.any(axis=0) & np.isfinite(limit.most_mw), upper=limit.most_mw)
        ledger.add(rows, power, -limit.per_mw)
        ledger.add(rows, held)
    rising = np.array([product.direction == "up" for product in case.reserves], dtype=bool)
    up, down = reserve[rising], reserve[~rising]
    ramped = reserve[np.array([shares_ramp(product) for product in case.reserves], dtype=bool)]
    _add_ramps(ledger, case, limits, on, power, up, ramped)
    kept = slice(len(makers), None)
    charge, discharge, level = _add_storage(ledger, case, power[kept], up[:, kept], down[:, kept])
    return Resources(
        on=on,
        min_mw=min_mw,
        max_mw=max_mw,
        power=power,
        reserve=reserve,
        charge=charge,
        discharge=discharge,
        level=level,
    )


def _add_reserves(ledger: Ledger, case: Case, on: Flags, range_mw: Floats) -> Ints:
    periods, products = case.time.periods, case.reserves
    needed_mw = stacked((product.requirement_mw for product in products), periods)
    price = stacked((product.penalty_per_mwh for product in products), periods, np.nan) * ledger.hours
    rows = ledger.limits("reserve", products, needed_mw, where=needed_mw > 0, price=price)
    reserve = np.zeros((len(products), *on.shape), dtype=np.int64)
    for number, product in enumerate(products):
        providers = {unit.name for unit in case.providers(product)}
        allowed = np.array([unit.name in providers for unit in case.resources()], dtype=bool)[:, None]
        reserve[number] = ledger.variables(allowed & on & (range_mw > 0) & (needed_mw[number] > 0), 0.0, range_mw)
    ledger.add(rows[:, None], reserve)
    return reserve


def _add_ramps(ledger: Ledger, case: Case, limits: UnitLimits, on: Flags, power: Ints, up: Ints, ramped: Ints) -> None:
    """Ramp limits, and the limits at starts and stops. What came before the first period is a constant."""
    names, thermal = [unit.name for unit in case.resources()], len(case.thermal_units)
    was_on = np.vstack([on_before(case.thermal_units, on[:thermal]), on[thermal:]])
    starts, stops = on & ~was_on, was_on & ~on
    row, period = np.arange(len(on))[:, None], np.arange(case.time.periods)
    from_before = was_on & (period == 0)
    before_mw = np.where(from_before, limits.before_mw[row], 0.0)
    reserve_before_mw = from_before * limits.reserve_before_mw[row]

    def earlier(columns: Ints) -> Ints:
        return np.where(period > 0, np.roll(columns, 1, axis=-1), ABSENT)

    def limit(name: str, where: Flags, most_mw: Floats, *added: Ints) -> Ints:
        rows = ledger.limits(name, names, upper=most_mw, where=where, rank=NEVER)
        for columns in added:
            ledger.add(rows, columns)
        return rows

    rise_mw = np.where(starts, limits.start_ramp_mw(row, period), limits.rise_mw_per_h[row] * ledger.hours)
    ledger.add(limit("ramp up", on, rise_mw + before_mw, power, ramped), earlier(power), -1.0)
    fall_mw = np.where(stops, limits.stop_ramp_mw(row, period), limits.fall_mw_per_h[row] * ledger.hours)
    ledger.add(limit("ramp down", was_on, fall_mw - before_mw, earlier(power)), power, -1.0)
    limit("start limit", starts, limits.start_limit_mw[row], power, up)
    counted = np.where(limits.stop_counts_reserve[row], earlier(up), ABSENT)
    limit("stop limit", stops, limits.stop_limit_mw[row] - before_mw - reserve_before_mw, earlier(power), counted)


def _add_storage(ledger: Ledger, case: Case, power: Ints, up: Ints, down: Ints) -> tuple[Ints, Ints, Ints]:
    levels, names = StoreLevels(case.storage, ledger.hours), [store.name for store in case.storage]
    every = np.ones(power.shape, dtype=bool)
    charge = ledger.variables(every, 0.0, levels.each("max_charge_mw"), levels.each("charge_cost_per_mwh"))
    discharge = ledger.variables(every, 0.0, levels.each("max_discharge_mw"), levels.each("discharge_cost_per_mwh"))
    level = ledger.variables(every, -np.inf, np.inf)
    net = ledger.rules(every, 0.0, 0.0)
    for columns, sign in (power, 1.0), (discharge, -1.0), (charge, 1.0):
        ledger.add(net, columns, sign)
    levels.add_balance(ledger, ledger.rules(every, *levels.gain_mwh), charge, discharge, level)

    rows = ledger.limits("storage level", names, lower=levels.each("min_mwh"))
    ledger.add(rows, level)
    ledger.add(rows, up, -levels.mwh_out)
    rows = ledger.limits("storage level", names, upper=levels.each("max_mwh"))
    ledger.add(rows, level)
    ledger.add(rows, down, levels.mwh_in)
    ledger.add(ledger.limits("storage level", names, levels.final_min_mwh, levels.final_max_mwh), level)
    return charge, discharge, level
