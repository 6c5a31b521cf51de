"""Stores: their rates, levels, reserve and costs."""

from collections.abc import Sequence

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Storage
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
    initial = np.where(column(store.cyclic for store in stores) > 0, level[:, -1:], initial)
    _check_water(audit, inflow - (level - previous(level, initial) * kept - moved), inflow, discharge / out_of)
    worth = column(store.final_value_per_mwh for store in stores)
    audit.pay("stored energy", audit.stores, worth * (initial - level[:, -1:]))
    _check_ramps(audit, "discharge", discharge, 1.0)
    _check_ramps(audit, "charge", charge, -1.0)
    audit.require("storage level", stores, outside(level, floor, ceiling))

    up_room = np.minimum(most_out - power, (level - low) * out_of / hours)
    down_room = np.minimum(most_in + power, (high - level) / into / hours)
    audit.require("reserve cap", stores, audit.up[audit.stores] - np.maximum(up_room, 0.0))
    audit.require("reserve cap", stores, audit.down[audit.stores] - np.maximum(down_room, 0.0))

    per_h = charge * column(store.charge_cost_per_mwh for store in stores)
    per_h += discharge * column(store.discharge_cost_per_mwh for store in stores)
    audit.pay("storage", audit.stores, per_h * hours)


def reservoirs(stores: Sequence[Storage]) -> set[str]:
    fed = {store.downstream for store in stores}
    return {
        store.name
        for store in stores
        if store.downstream or store.name in fed or np.any(store.min_outflow_mw) or store.max_outflow_mw is not None
    }


def _check_water(audit: Audit, unused_mwh: Floats, inflow_mwh: Floats, drawn_mw: Floats) -> None:
    """What each store's own inflow and level do not account for, with what arrives from upstream, is its spill."""
    stores, hours = audit.case.storage, audit.hours
    row_of, edges_h = {store.name: row for row, store in enumerate(stores)}, np.append(0.0, np.cumsum(hours))

    def steps_to_the_sea(store: Storage) -> int:
        return 1 + steps_to_the_sea(stores[row_of[store.downstream]]) if store.downstream in row_of else 0

    spill_mwh = unused_mwh.copy()
    for store in sorted(stores, key=steps_to_the_sea, reverse=True):
        if store.downstream in row_of:
            row = row_of[store.downstream]
            left_mwh = np.append(0.0, np.cumsum(drawn_mw[row_of[store.name]] * hours + spill_mwh[row_of[store.name]]))
            when_h = edges_h - store.travel_h
            arrived_mwh = np.interp(when_h, edges_h, left_mwh) + np.minimum(when_h, 0.0) * store.initial_outflow_mw
            spill_mwh[row] += store.downstream_mwh_per_mwh * np.diff(arrived_mwh)

    names, tolerance = reservoirs(stores), UNIT_MW * max(hours.max(), 1.0)
    is_reservoir = column(store.name in names for store in stores) > 0
    audit.require(
        "storage balance", stores, outside(spill_mwh, 0.0, np.where(is_reservoir, np.inf, inflow_mwh)), tolerance
    )
    spill_mw = np.maximum(spill_mwh, 0.0) / hours
    limits = column(s.min_outflow_mw for s in stores), column(s.max_outflow_mw for s in stores)
    audit.require(
        "outflow", stores, np.where(is_reservoir, outside(drawn_mw + spill_mw, *limits), 0.0), tolerance / hours.min()
    )
    for store, plan, mw, spills in zip(
        stores, audit.plans[audit.stores], spill_mw, is_reservoir | inflow_mwh.any(axis=1, keepdims=True), strict=True
    ):
        if plan.spill is not None:
            audit.require("reported spill", [store], np.abs(mw - plan.spill)[None], tolerance / hours.min())
        if spills:
            audit.spill_mw[store.name] = np.round(mw, 6)


def _check_ramps(audit: Audit, name: str, rate: Floats, sign: float) -> None:
    stores = audit.case.storage
    net_mw = np.maximum(sign * column((store.initial_mw for store in stores), np.nan), 0.0)
    change = rate - previous(rate, net_mw + column(store.initial_overlap_mw for store in stores))
    rise, fall = (
        column(getattr(s, f"{name}_ramp_{way}_mw_per_h") for s in stores) * audit.hours for way in ("up", "down")
    )
    audit.require("storage ramp", stores, outside(change, -fall, rise))


def _fullest_levels(initial: Floats, kept: Floats, moved: Floats, inflow: Floats, ceiling: Floats) -> Floats:
    """The levels of stores that spill only what they must to stay under every later ceiling."""
    level = ceiling.copy()
    for t in range(level.shape[1] - 1, 0, -1):
        level[:, t - 1] = np.minimum(level[:, t - 1], (level[:, t] - moved[:, t]) / np.maximum(kept[:, t], 1e-12))
    for t in range(level.shape[1]):
        dry = (level[:, t - 1] if t else initial[:, 0]) * kept[:, t] + moved[:, t]
        level[:, t] = np.clip(level[:, t], dry, dry + inflow[:, t])
    return level
