"""Storage units, and stores, whose power has no limit."""

import math
from typing import Any

import numpy as np

from gridcommit.formats.drafts import Values
from gridcommit.formats.pypsa.components import Component
from gridcommit.formats.pypsa.study import Study

KEYS = {
    "max_charge_mw": "p_min_pu",
    "max_discharge_mw": "p_max_pu",
    "charge_efficiency": "efficiency_store",
    "discharge_efficiency": "efficiency_dispatch",
    "loss_per_h": "standing_loss",
    "inflow_mw": "inflow",
}
UNIT_KEYS = KEYS | {"max_mwh": "max_hours", "min_mwh": "state_of_charge_set", "initial_mwh": "state_of_charge_initial"}
STORE_KEYS = KEYS | {"max_mwh": "e_max_pu", "min_mwh": "e_min_pu", "initial_mwh": "e_initial"}


def is_cyclic(one: Component) -> bool:
    return one.flag("e_cyclic" if one.table.kind == "stores" else "cyclic_state_of_charge")


def add_storage_unit(study: Study, unit: Component) -> str:
    size_mw = study.finite_size(unit)
    for key in "p_dispatch_set", "p_store_set":
        if unit.gives(key, math.nan):
            unit.refuse(key, "cannot be honoured", "Fix the net output with p_set.")
    record = {
        "max_charge_mw": 0 - size_mw * unit.amounts("p_min_pu", -1),
        "max_discharge_mw": size_mw * unit.amounts("p_max_pu", 1),
        "charge_efficiency": unit.amounts("efficiency_store", 1),
        "discharge_efficiency": unit.amounts("efficiency_dispatch", 1),
        "inflow_mw": unit.amounts("inflow"),
        "discharge_cost_per_mwh": study.cost(unit, "marginal_cost"),
    }
    if unit.gives("inflow") and unit.gives("spill_cost"):
        study.source.note("spill_cost was not honoured in", unit.place)
    most_mwh = np.asarray(size_mw * unit.number("max_hours", 1))
    levels = _levels(study, unit, np.zeros(()), most_mwh, "state_of_charge")
    return _add(study, unit, record | levels, UNIT_KEYS)


def add_store(study: Study, store: Component) -> str:
    size_mwh, cost_per_mwh = study.finite_size(store), study.cost(store, "marginal_cost")
    levels = _levels(study, store, size_mwh * store.amounts("e_min_pu"), size_mwh * store.amounts("e_max_pu", 1), "e")
    # Twice what would empty or fill it in one period, so that this limit never binds.
    room_mw = 2 * max(levels["max_mwh"].max(), levels["initial_mwh"]) / study.weightings.period_h.min()
    record = {
        "max_charge_mw": room_mw,
        "max_discharge_mw": room_mw,
        "charge_cost_per_mwh": 0 - cost_per_mwh,
        "discharge_cost_per_mwh": cost_per_mwh,
    }
    return _add(study, store, record | levels, STORE_KEYS)


def _levels(study: Study, one: Component, least_mwh: Values, most_mwh: Values, level: str) -> dict[str, Any]:
    """`level` is PyPSA's name for it."""
    scale, fixed_mwh = study.weightings.on_levels, one.amounts(f"{level}_set", math.nan)
    initial_mwh = 0.0 if is_cyclic(one) else one.number(f"{level}_initial")
    loss = one.amounts("standing_loss")
    if (floor_mwh := min(least_mwh.min(), initial_mwh, 0.0)) < 0:
        if loss.any():
            one.refuse("standing_loss", "cannot be honoured where the level may be negative", "Make it 0.")
        study.source.note("A level is never negative here, so it counts from the lowest in", one.place)
    if scale != 1:
        loss = 1 - np.maximum(1 - loss, 0) ** (1 / scale)
    return {
        "min_mwh": scale * (np.fmax(least_mwh, fixed_mwh) - floor_mwh),
        "max_mwh": scale * (np.fmin(most_mwh, fixed_mwh) - floor_mwh),
        "initial_mwh": 0.0 if is_cyclic(one) else scale * (initial_mwh - floor_mwh),
        "cyclic": is_cyclic(one),
        # Nothing is lost of the initial level in the first snapshot.
        "loss_per_h": loss if is_cyclic(one) else loss * (np.arange(study.draft.periods) > 0),
    }


def _add(study: Study, one: Component, record: dict[str, Any], keys: dict[str, str]) -> str:
    if one.number("sign", 1) != 1:
        one.refuse("sign", "is not 1, which cannot be honoured in storage", "Give its sizes in MW and MWh.")
    for key in "marginal_cost_storage", "marginal_cost_quadratic":
        if one.gives(key):
            study.source.note(f"{key} was not honoured in", one.place)
    record |= {"bus": one.text("bus"), "fuel": one.text("carrier") or None, "simultaneous": True}
    name = study.add("storage", one, record, keys)
    if one.gives("p_set", math.nan):
        fixed_mw = one.amounts("p_set", math.nan)
        room_mw = 2 * max(np.max(record["max_charge_mw"]), np.max(record["max_discharge_mw"]))
        sides = (np.where(np.isnan(fixed_mw), free_mw, fixed_mw) for free_mw in (-room_mw, room_mw))
        study.draft.add_bounds(f"p_set of {name}", {"output": {name: 1.0}}, next(sides), next(sides))
    return name
