"""Stores: their rates, levels, reserve and costs."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.results.checker.audit import UNIT_MW, Audit
from gridcommit.results.checker.series import column, outside, previous


def check_storage(audit: Audit) -> None:
    stores, plans, power, hours = audit.case.storage, audit.plans[audit.stores], audit.power[audit.stores], audit.hours
    if not stores:
        return
    charge = audit.table(p.charge or [max(-mw, 0.0) for mw in p.power] for p in plans)
    discharge = audit.table(p.discharge or [max(mw, 0.0) for mw in p.power] for p in plans)
    audit.require("storage power", stores, np.abs(power - discharge + charge))
    most_in, most_out = column(s.max_charge_mw for s in stores), column(s.max_discharge_mw for s in stores)
    for rate, least, most in (
        (charge, column(store.min_charge_mw for store in stores), most_in),
        (discharge, column(store.min_discharge_mw for store in stores), most_out),
    ):
        audit.require("storage rate", stores, outside(rate, least * (rate > UNIT_MW), most))
    audit.require("storage mode", stores, np.minimum(charge, discharge) * (1 - column(s.simultaneous for s in stores)))

    into, out_of = column(s.charge_efficiency for s in stores), column(s.discharge_efficiency for s in stores)
    kept = (1 - column(store.loss_per_h for store in stores)) ** hours
    moved = (charge * into - discharge / out_of) * hours
    inflow = column(store.inflow_mw for store in stores) * hours
    initial = column(store.initial_mwh for store in stores)
    low, high = (np.zeros_like(power) + column(getattr(s, bound) for s in stores) for bound in ("min_mwh", "max_mwh"))
    floor, ceiling = low.copy(), high.copy()
    floor[:, -1:] = np.maximum(low[:, -1:], column((store.final_min_mwh for store in stores), -np.inf))
    ceiling[:, -1:] = np.minimum(high[:, -1:], column(store.final_max_mwh for store in stores))

    level = audit.table(plan.level for plan in plans)
    if unstated := [row for row, plan in enumerate(plans) if plan.level is None]:
        level[unstated] = _fullest_levels(initial, kept, moved, inflow, ceiling)[unstated]
    inflow_used = level - previous(level, initial) * kept - moved
    audit.require("storage balance", stores, outside(inflow_used, 0.0, inflow), UNIT_MW * max(hours.max(), 1.0))
    audit.require("storage level", stores, outside(level, floor, ceiling))

    up_room = np.minimum(most_out - power, (level - low) * out_of / hours)
    down_room = np.minimum(most_in + power, (high - level) / into / hours)
    audit.require("reserve cap", stores, audit.up[audit.stores] - np.maximum(up_room, 0.0))
    audit.require("reserve cap", stores, audit.down[audit.stores] - np.maximum(down_room, 0.0))

    per_h = charge * column(store.charge_cost_per_mwh for store in stores)
    per_h += discharge * column(store.discharge_cost_per_mwh for store in stores)
    audit.pay("storage", audit.stores, per_h * hours)


def _fullest_levels(initial: Floats, kept: Floats, moved: Floats, inflow: Floats, ceiling: Floats) -> Floats:
    """The levels of stores that spill only what they must to stay under every later ceiling."""
    level = ceiling.copy()
    for t in range(level.shape[1] - 1, 0, -1):
        level[:, t - 1] = np.minimum(level[:, t - 1], (level[:, t] - moved[:, t]) / np.maximum(kept[:, t], 1e-12))
    for t in range(level.shape[1]):
        dry = (level[:, t - 1] if t else initial[:, 0]) * kept[:, t] + moved[:, t]
        level[:, t] = np.clip(level[:, t], dry, dry + inflow[:, t])
    return level
