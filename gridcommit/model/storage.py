"""Stores: their columns, their direction, and the reserve that they can hold."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case.open_ends import open_end
from gridcommit.highs.builder import Builder, Entries
from gridcommit.model.choice import Choice
from gridcommit.model.indexing import later
from gridcommit.model.store_levels import StoreLevels
from gridcommit.model.system import System
from gridcommit.model.tallies import time_factors
from gridcommit.model.waterways import add_waterways


@dataclass(frozen=True, kw_only=True)
class Stores:
    charge: Ints
    discharge: Ints
    level: Ints
    """The part of the level that is within its limits. `overfull` adds to it and `overdrawn` takes from it."""
    overfull: Ints
    overdrawn: Ints
    first_level: Ints
    """Of a store whose level before the first period is chosen."""
    spill: Ints
    """Of reservoirs. Other stores spill through the slack of their balance."""
    reserve: Ints
    """By product, store and period."""
    choices: list[Choice]


def add_stores(model: Builder, totals: Entries, system: System, unserved_weight: float) -> Stores:
    """`unserved_weight` is what a MWh unserved costs when the least violation is sought."""
    stores, hours, rules = system.case.storage, system.hours, system.fleet.rules
    levels = StoreLevels(stores, hours)
    each = levels.each
    most_in, most_out, min_mwh, max_mwh = map(each, ("max_charge_mw", "max_discharge_mw", "min_mwh", "max_mwh"))
    per_mwh, every = system.cost_weight * hours, np.ones(max_mwh.shape, dtype=bool)
    charge = model.columns(most_in > 0, 0.0, most_in, per_mwh * each("charge_cost_per_mwh"))
    discharge = model.columns(most_out > 0, 0.0, most_out, per_mwh * each("discharge_cost_per_mwh"))
    at = system.power_total[np.array([system.terminal_of[store.name] for store in stores], dtype=int)]
    totals.add(at, discharge)
    totals.add(at, charge, -1.0)

    lowest, highest = np.maximum(min_mwh, levels.final_min_mwh), np.minimum(max_mwh, levels.final_max_mwh)

    def at_ends(field: str) -> Floats:
        return np.array([open_end(store, field) for store in stores]).reshape(-1, 1)

    is_last = np.arange(len(hours)) == len(hours) - 1
    worth = at_ends("last_per_mwh") + each("final_value_per_mwh")
    level = model.columns(every, lowest, highest, -system.cost_weight * worth * is_last)
    first_mwh = at_ends("first_min_mwh"), at_ends("first_max_mwh")
    first_level = model.columns(first_mwh[1] > 0, *first_mwh, system.cost_weight * at_ends("first_per_mwh"))
    initial_mwh = np.array([store.initial_mwh for store in stores])
    # A level gives way before load does: it is the one thing that the operator can let go.
    may_break, break_cost = every & system.least_violation, unserved_weight / 4
    most_over_mwh = np.maximum(max_mwh.max(axis=1), initial_mwh)[:, None]
    overfull = model.columns(may_break, 0.0, most_over_mwh, break_cost)
    overdrawn = model.columns(may_break, 0.0, lowest, break_cost)
    held = np.stack([level, overfull, overdrawn]), np.array([1.0, 1.0, -1.0])[:, None, None]
    balance, spill = add_waterways(model, stores, levels, rules.edges_h, discharge)
    levels.add_balance(model, balance, charge, discharge, *held)
    model.add(balance[:, :1], first_level, -levels.kept[:, :1])

    _add_ramps(model, levels, hours, charge, discharge)

    exclusive, choices = (each("simultaneous") == 0) & (most_in > 0) & (most_out > 0), []
    one_way = model.rows(exclusive, upper=1.0)
    for rate, least_mw, most_mw in (
        (charge, each("min_charge_mw"), most_in),
        (discharge, each("min_discharge_mw"), most_out),
    ):
        active = model.columns(exclusive | (least_mw > 0), 0.0, 1.0, integer=True)
        for rows, limit_mw in (model.rows(active, upper=0.0), most_mw), (model.rows(least_mw > 0, lower=0.0), least_mw):
            model.add(rows, rate)
            model.add(rows, active, -limit_mw)
        model.add(one_way, active)
        choices.append(Choice(active, rate[None]))

    eligible = np.array([[store.name in names for store in stores] for names in system.fleet.providers], dtype=bool)
    reserve = model.columns(eligible.reshape(len(rules.reserve_is_up), len(stores), 1) & every, 0.0, most_in + most_out)
    totals.add(system.reserve_total[:, None], reserve)
    _add_tallies(totals, system, reserve)
    ways = (
        (1.0, rules.reserve_is_up, most_out, levels.mwh_out, -min_mwh),
        (-1.0, ~rules.reserve_is_up, most_in, levels.mwh_in, max_mwh),
    )
    for sign, products, most_mw, mwh_per_mw, end_mwh in ways:
        holds = reserve[products].any(axis=0)
        power, energy = model.rows(holds, upper=most_mw), model.rows(holds, upper=end_mwh)
        model.add(power, reserve[products])
        model.add(power, discharge, sign)
        model.add(power, charge, -sign)
        model.add(energy, reserve[products], mwh_per_mw)
        model.add(energy, level, -sign)
    if (holds := may_break & reserve.any(axis=0)).any():
        # While its level is past a limit, `level` says too much or too little of what a store could give or take.
        is_past = model.columns(holds, 0.0, 1.0, integer=True)
        past, held_back = model.rows(holds, upper=0.0), model.rows(holds, upper=most_in + most_out)
        model.add(past, overfull)
        model.add(past, overdrawn)
        model.add(past, is_past, -(most_over_mwh + lowest))
        model.add(held_back, reserve)
        model.add(held_back, is_past, most_in + most_out)
        choices.append(Choice(is_past, np.stack([overfull, overdrawn])))
    return Stores(
        charge=charge,
        discharge=discharge,
        level=level,
        overfull=overfull,
        overdrawn=overdrawn,
        first_level=first_level,
        spill=spill,
        reserve=reserve,
        choices=choices,
    )


def _add_ramps(model: Builder, levels: StoreLevels, hours: Floats, charge: Ints, discharge: Ints) -> None:
    initial_mw, overlap_mw = levels.each("initial_mw", np.nan), levels.each("initial_overlap_mw")
    for name, rate, sign in ("discharge", discharge, 1.0), ("charge", charge, -1.0):
        rise_mw, fall_mw = (hours * levels.each(f"{name}_ramp_{way}_mw_per_h") for way in ("up", "down"))
        before_mw = np.where(np.arange(len(hours)) == 0, np.maximum(sign * initial_mw, 0.0) + overlap_mw, 0.0)
        limited = (np.isfinite(rise_mw) | np.isfinite(fall_mw)) & ~np.isnan(before_mw)
        if limited.any():
            rows = model.rows(limited, before_mw - fall_mw, before_mw + rise_mw)
            model.add(rows, rate)
            model.add(rows, later(rate, -1), -1.0)


def _add_tallies(totals: Entries, system: System, reserve: Ints) -> None:
    for one, total in zip(system.sums, system.tallies.total, strict=True):
        for k, product in enumerate(system.fleet.products if one.reserves else ()):
            weights = [one.reserves.get(product.name, {}).get(store.name, 0.0) for store in system.case.storage]
            totals.add(total, reserve[k], np.outer(weights, time_factors(one, ("reserve", k), system.hours)))
