"""The columns and rows of units, stores and reserves, under a commitment that is already made."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case, ProfiledUnit, ThermalUnit
from gridcommit.case.values import initial_state_h, stacked
from gridcommit.dispatch.ac.ledger import NEVER, Ledger
from gridcommit.dispatch.common.status import SLACK_H
from gridcommit.highs.builder import ABSENT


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
    rising = np.array([product.direction == "up" for product in case.reserves], dtype=bool)
    up, down = reserve[rising], reserve[~rising]
    for held, sign, edge in (up, 1.0, max_mw), (down, -1.0, min_mw):
        room = ledger.rules(held.any(axis=0), upper=sign * edge)
        ledger.add(room, power, sign)
        ledger.add(room, held)
    _add_reserve_limits(ledger, case, power[:thermal], reserve[:, :thermal], rising)
    _add_ramps(ledger, case, running, min_mw[:thermal], power[:thermal], reserve[:, :thermal], rising)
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


def start_heat_mmbtu(case: Case, on: Flags) -> Floats:
    """The fuel that starts burn, by thermal unit and period."""
    heat = np.zeros(on.shape)
    for row, unit in enumerate(case.thermal_units):
        if not any(tier.heat_mmbtu for tier in unit.start_tiers):
            continue
        state_h = initial_state_h(unit)
        off_h = (0.0 if on[row, 0] else np.inf) if state_h is None else max(-state_h, 0.0)
        for period, hours in enumerate(case.time.lengths_h()):
            if on[row, period] and off_h:
                reached = [tier for tier in unit.start_tiers if off_h >= tier.off_h - SLACK_H]
                heat[row, period] = (reached[-1] if reached else unit.start_tiers[0]).heat_mmbtu
            off_h = 0.0 if on[row, period] else off_h + hours
    return heat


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


def _add_reserve_limits(ledger: Ledger, case: Case, power: Ints, reserve: Ints, rising: Flags) -> None:
    units, periods = case.thermal_units, case.time.periods

    def limit(held: Ints, most_mw: Floats) -> Ints:
        rows = ledger.rules(held.any(axis=0) & np.isfinite(most_mw), upper=most_mw)
        ledger.add(rows, held)
        return rows

    limit(reserve[rising], stacked((unit.max_reserve_mw for unit in units), periods))
    share = stacked((unit.reserve_per_mw for unit in units), periods)
    ledger.add(limit(reserve[rising], np.where(np.isfinite(share), 0.0, np.inf)), power, -share)
    response_h = np.array([product.response_h or np.inf for product in case.reserves])
    for direction, rates in (
        (rising, [unit.ramp_up_mw_per_h for unit in units]),
        (~rising, [unit.ramp_down_mw_per_h for unit in units]),
    ):
        for hours in np.unique(response_h[direction & np.isfinite(response_h)]):
            limit(reserve[direction & (response_h <= hours)], hours * stacked(rates, periods))


def _add_ramps(
    ledger: Ledger, case: Case, on: Flags, min_mw: Floats, power: Ints, reserve: Ints, rising: Flags
) -> None:
    """Ramp limits, and the limits at starts and stops."""
    units, periods = case.thermal_units, case.time.periods
    names = [unit.name for unit in units]
    was_on, before_mw, reserve_before_mw = np.roll(on, 1, axis=1), np.zeros(on.shape), np.zeros(on.shape)
    for row, unit in enumerate(units):
        state_h = initial_state_h(unit)
        was_on[row, 0] = on[row, 0] if state_h is None else state_h > 0
        if was_on[row, 0]:
            before_mw[row, 0] = np.nan if unit.initial_mw is None else unit.initial_mw
        reserve_before_mw[row, 0] = unit.initial_reserve_mw
    starts, stops = on & ~was_on, was_on & ~on
    from_minimum = np.array([unit.ramp_at_start_stop for unit in units], dtype=bool)[:, None]
    min_before_mw = np.hstack([min_mw[:, :1], min_mw[:, :-1]])

    def earlier(columns: Ints) -> Ints:
        shifted = np.roll(columns, 1, axis=-1)
        shifted[..., 0] = ABSENT
        return shifted

    def limit(name: str, where: Flags, most_mw: Floats) -> Ints:
        return ledger.limits(name, names, upper=most_mw, where=where, rank=NEVER)

    rise_mw = stacked((unit.ramp_up_mw_per_h for unit in units), periods) * ledger.hours
    rows = limit("ramp up", on & (was_on | from_minimum), rise_mw + before_mw + starts * min_mw)
    sharing = np.array([p.response_h is None and p.shares_ramp for p in case.reserves], dtype=bool)
    ledger.add(rows, power)
    ledger.add(rows, reserve[rising & sharing])
    ledger.add(rows, earlier(power), -1.0)

    fall_mw = stacked((unit.ramp_down_mw_per_h for unit in units), periods) * ledger.hours
    rows = limit("ramp down", was_on & (on | from_minimum), fall_mw - before_mw + stops * min_before_mw)
    ledger.add(rows, earlier(power))
    ledger.add(rows, power, -1.0)

    rows = limit("start limit", starts, stacked((unit.start_limit_mw for unit in units), periods))
    ledger.add(rows, power)
    ledger.add(rows, reserve[rising])

    last_mw = stacked((unit.stop_limit_mw for unit in units), periods)
    rows = limit("stop limit", stops, last_mw - before_mw - reserve_before_mw)
    ledger.add(rows, earlier(power))
    ledger.add(rows, earlier(reserve[rising]))


def _add_storage(ledger: Ledger, case: Case, power: Ints, up: Ints, down: Ints) -> tuple[Ints, Ints, Ints]:
    stores, hours = case.storage, ledger.hours
    every = np.ones(power.shape, dtype=bool)

    def table(field: str) -> Floats:
        return stacked((getattr(store, field) for store in stores), len(hours))

    charge = ledger.variables(every, 0.0, table("max_charge_mw"), table("charge_cost_per_mwh"))
    discharge = ledger.variables(every, 0.0, table("max_discharge_mw"), table("discharge_cost_per_mwh"))
    level = ledger.variables(every, -np.inf, np.inf)
    net = ledger.rules(every, 0.0, 0.0)
    for columns, sign in (power, 1.0), (discharge, -1.0), (charge, 1.0):
        ledger.add(net, columns, sign)

    kept = (1 - table("loss_per_h")) ** hours
    stored, drawn = hours * table("charge_efficiency"), hours / table("discharge_efficiency")
    carried_mwh = kept * table("initial_mwh") * (np.arange(len(hours)) == 0)
    rows = ledger.rules(every, carried_mwh, carried_mwh + hours * table("inflow_mw"))
    ledger.add(rows, level)
    ledger.add(rows[:, 1:], level[:, :-1], -kept[:, 1:])
    ledger.add(rows, charge, -stored)
    ledger.add(rows, discharge, drawn)

    names, least_mwh, most_mwh = [store.name for store in stores], table("min_mwh"), table("max_mwh")
    rows = ledger.limits("storage level", names, lower=least_mwh)
    ledger.add(rows, level)
    ledger.add(rows, up, -drawn)
    rows = ledger.limits("storage level", names, upper=most_mwh)
    ledger.add(rows, level)
    ledger.add(rows, down, stored)
    final_min_mwh = stacked((store.final_min_mwh for store in stores), len(hours), -np.inf)
    last = np.arange(len(hours)) == len(hours) - 1
    ledger.add(ledger.limits("storage level", names, final_min_mwh, table("final_max_mwh"), where=last), level)
    return charge, discharge, level
