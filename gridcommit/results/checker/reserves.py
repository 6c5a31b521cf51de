"""Reserve: who may hold it, how much, and whether there is enough. Each unit's room for it is with its limits."""

import numpy as np

from gridcommit.arrays import Flags
from gridcommit.case import Reserve, ThermalUnit
from gridcommit.results.checker.audit import UNIT_MW, Audit
from gridcommit.results.checker.series import column
from gridcommit.results.result import BandUse


def check_reserves(audit: Audit) -> None:
    _read_holdings(audit)
    _check_thermal_holdings(audit)
    products = audit.case.reserves
    total = audit.table(audit.held[product.name].sum(axis=0).tolist() for product in products)
    short = column(product.requirement_mw for product in products) - total
    audit.require_or_pay("reserve", products, short, column(product.penalty_per_mwh for product in products))
    for product, mw in zip(products, total.tolist(), strict=True):
        audit.bands[product.name] = BandUse(
            kind="up reserve" if product.direction == "up" else "down reserve",
            mw=mw,
            min_mw=product.requirement_mw,
            max_mw=None,
        )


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


def _read_holdings(audit: Audit) -> None:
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
    audit.up_on_ramp += spare * (not products)
    if (spare[choices > 1] > UNIT_MW).any():
        audit.notes.append("Where a unit may hold several up products, only `reserves` by product counts toward them.")

    for product in products:
        allowed = eligible[product.name]
        held = np.zeros_like(stated)
        held[itemised] = audit.table(plan.reserves.get(product.name) for plan in plans if plan.reserves)
        if product.direction == "up":
            held[sole & allowed] = stated[sole & allowed]
            audit.up += held
            audit.up_on_ramp += held * (product.shares_ramp and product.response_h is None)
        else:
            audit.down += held
        audit.held[product.name] = held
        audit.require("negative reserve", audit.units, -held)
        audit.require("reserve eligibility", audit.units, held * ~allowed[:, None])
    totalled = column(bool(plan.reserve) for plan in plans)
    audit.require("reserve total", audit.units, np.abs(stated - audit.up) * totalled)


def _check_thermal_holdings(audit: Audit) -> None:
    units, products = audit.case.thermal_units, audit.case.reserves
    up, power = audit.up[audit.thermal], audit.power[audit.thermal]
    per_mw = column((unit.reserve_per_mw for unit in units), np.nan)
    most = np.fmin(column(unit.max_reserve_mw for unit in units), per_mw * power)
    audit.require("reserve cap", units, up - most)

    timed = [(product, product.response_h) for product in products if product.response_h is not None]
    for direction, within_h in sorted({(product.direction, response_h) for product, response_h in timed}):
        rate = column(unit.ramp_up_mw_per_h if direction == "up" else unit.ramp_down_mw_per_h for unit in units)
        fast = [audit.held[p.name] for p, response_h in timed if p.direction == direction and response_h <= within_h]
        audit.require("reserve response", units, np.sum(fast, axis=0)[audit.thermal] - rate * within_h)
