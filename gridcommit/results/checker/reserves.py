"""Reserve: who may hold it, how much, and whether there is enough. Each unit's room for it is with its limits."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Reserve, ThermalUnit
from gridcommit.results.checker.audit import UNIT_MW, Audit
from gridcommit.results.checker.series import column
from gridcommit.results.checker.states import States
from gridcommit.results.result import BandUse


def check_reserves(audit: Audit, states: States) -> None:
    _read_holdings(audit, states)
    _check_thermal_holdings(audit, states)
    _check_offers(audit, states)
    products = audit.case.reserves
    counted = [sum(audit.held[name] for name in _counted_toward(audit, product)) for product in products]
    total = audit.table(np.sum(held, axis=0).tolist() for held in counted)
    needed = audit.table(
        _needed_mw(audit, product, np.asarray(held)).tolist() for product, held in zip(products, counted, strict=True)
    )
    audit.require_or_pay("reserve", products, needed - total, column(product.penalty_per_mwh for product in products))
    for product, mw, needed_mw in zip(products, total.tolist(), needed.tolist(), strict=True):
        audit.bands[product.name] = BandUse(
            kind="up reserve" if product.direction == "up" else "down reserve",
            mw=mw,
            min_mw=tuple(needed_mw) if product.covers_largest_unit else product.requirement_mw,
            max_mw=None,
        )


def _counted_toward(audit: Audit, product: Reserve) -> list[str]:
    names = {product.name}
    while more := {name for one in audit.case.reserves if one.name in names for name in one.includes} - names:
        names |= more
    return sorted(names)


def _needed_mw(audit: Audit, product: Reserve, held: Floats) -> Floats:
    """The requirement, or what the loss of one unit would take, its own reserve included, where that is more."""
    needed = np.zeros(audit.periods) + product.requirement_mw
    if not product.covers_largest_unit:
        return needed
    network = audit.case.network
    in_zone = {bus.name for bus in network.buses if bus.zone == product.zone} if network else set()
    for row, unit in enumerate(audit.case.thermal_units):
        is_in_zone = product.zone is None or unit.bus in in_zone
        if is_in_zone if product.covered_units is None else unit.name in product.covered_units:
            needed = np.maximum(needed, audit.power[row] + held[row])
    return needed


def _eligible(audit: Audit, product: Reserve) -> Flags:
    network = audit.case.network
    in_zone = {bus.name for bus in network.buses if bus.zone == product.zone} if network else set()
    return np.array(
        [
            (isinstance(unit, ThermalUnit) if unit.reserves is None else product.name in unit.reserves)
            and (product.zone is None or unit.bus in in_zone)
            for unit in audit.units
        ],
        dtype=bool,
    )


def _read_holdings(audit: Audit, states: States) -> None:
    """Fill in what each unit holds of each product, and in all."""
    products, plans = audit.case.reserves, audit.plans
    eligible = {product.name: _eligible(audit, product) for product in products}
    choices = sum((eligible[p.name] for p in products if p.direction == "up"), np.zeros(len(plans), dtype=int))
    stated = audit.table(plan.reserve for plan in plans)
    itemised = np.array([bool(plan.reserves) for plan in plans], dtype=bool)
    sole = ~itemised & (choices == 1)

    # Reserve that belongs to no product meets no requirement, but the unit must still have room for it.
    spare = stated * (~itemised & ~sole)[:, None]
    audit.require("negative reserve", audit.units, -spare)
    audit.up += spare
    audit.up_in_all += spare
    audit.up_within_limits += spare
    audit.up_on_ramp += spare * (not products)
    if (spare[choices > 1] > UNIT_MW).any():
        audit.notes.append("Where a unit may hold several up products, only `reserves` by product counts toward them.")

    for product in products:
        allowed = eligible[product.name]
        held = np.zeros_like(stated)
        held[itemised] = audit.table(plan.reserves.get(product.name) for plan in plans if plan.reserves)
        if product.direction == "up":
            held[sole & allowed] = stated[sole & allowed]
            audit.up_in_all += held
            running = held * ~_is_quick_start(audit, states, product)
            audit.up += running
            audit.up_within_limits += running * product.within_start_stop_limits
            audit.up_on_ramp += running * (product.shares_ramp and product.response_h is None)
        else:
            audit.down += held
        audit.held[product.name] = held
        audit.require("negative reserve", audit.units, -held)
        audit.require("reserve eligibility", audit.units, held * ~allowed[:, None])
    totalled = column(bool(plan.reserve) for plan in plans)
    audit.require("reserve total", audit.units, np.abs(stated - audit.up_in_all) * totalled)


def _is_quick_start(audit: Audit, states: States, product: Reserve) -> Flags:
    """Where a unit is off and has terms for this product."""
    flags = np.zeros(audit.power.shape, dtype=bool)
    flags[audit.thermal] = ~states.on & (column(product.name in u.reserve_offers for u in audit.case.thermal_units) > 0)
    return flags


def _check_offers(audit: Audit, states: States) -> None:
    for row, unit in enumerate(audit.case.thermal_units):
        if not (offers := unit.reserve_offers):
            continue
        held, on = np.array([audit.held[name][row] for name in offers]), states.on[row]
        over = held * on - column(offer.max_mw for offer in offers.values())
        audit.require("reserve cap", [unit], over.max(axis=0, keepdims=True))
        cost = held * column(offer.cost_per_mwh for offer in offers.values()) * audit.hours
        audit.pay("reserve", [row], cost.sum(axis=0, keepdims=True))

        held_off = np.array([state is False for state in unit.status or (None,)]) & (not unit.standby)
        most = np.clip(column(offer.quick_start_mw for offer in offers.values()), 0.0, np.maximum(unit.max_mw, 0.0))
        most = most * ~(states.outage[row] | held_off)
        over = np.array([(held * (most <= own)).sum(axis=0) - own for own in most]) * ~on
        audit.require("quick start", [unit], over.max(axis=0, keepdims=True))


def _check_thermal_holdings(audit: Audit, states: States) -> None:
    units, products = audit.case.thermal_units, audit.case.reserves
    up, power = audit.up[audit.thermal], audit.power[audit.thermal]
    per_mw = column((unit.reserve_per_mw for unit in units), np.nan)
    most = np.fmin(column(unit.max_reserve_mw for unit in units), per_mw * power)
    audit.require("reserve cap", units, up - most)

    timed = [(product, product.response_h) for product in products if product.response_h is not None]
    for direction, within_h in sorted({(product.direction, response_h) for product, response_h in timed}):
        rate = states.limit(units, f"ramp_{direction}_mw_per_h")
        fast = [audit.held[p.name] for p, response_h in timed if p.direction == direction and response_h <= within_h]
        audit.require("reserve response", units, np.sum(fast, axis=0)[audit.thermal] * states.on - rate * within_h)
