"""Egret's unit-commitment models in JSON, by the rules of its tight formulation with slack on each bus's balance."""

from collections import defaultdict
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from gridcommit.case import Case
from gridcommit.case.validate.faults import shown
from gridcommit.formats.drafts import Draft, Values
from gridcommit.formats.egret.elements import Element, Model, is_amount
from gridcommit.formats.egret.fuels import Fuels
from gridcommit.formats.egret.network import add_network, add_security_constraints
from gridcommit.formats.egret.services import BASIC, add_services
from gridcommit.formats.egret.thermal import Thermal
from gridcommit.formats.source import Source

__all__ = ["read_egret"]

PROFILED = {"min_mw": "p_min", "max_mw": "p_max", "cost_per_mwh": "p_cost"}
STORAGE = {
    "max_mwh": "energy_capacity",
    "max_charge_mw": "max_charge_rate",
    "min_charge_mw": "min_charge_rate",
    "max_discharge_mw": "max_discharge_rate",
    "min_discharge_mw": "min_discharge_rate",
    "charge_cost_per_mwh": "charge_cost",
    "discharge_cost_per_mwh": "discharge_cost",
}
LEVELS = {
    "min_mwh": "minimum_state_of_charge",
    "initial_mwh": "initial_state_of_charge",
    "final_min_mwh": "end_state_of_charge",
}
# The second is spelt as Egret reads it.
EFFICIENCIES = {"charge_efficiency": "charge_efficiency", "discharge_efficiency": "discharge_efficienty"}
UNREAD_EFFICIENCY = (
    "Egret reads discharge_efficienty and passes over discharge_efficiency, which was not honoured here either. To "
    "apply it, set the discharge_efficiency of"
)


@np.errstate(all="ignore")  # Validation names what is not finite.
def read_egret(document: dict[str, Any], source: Source, name: str) -> Case:
    model = Model(document, source)
    draft = Draft(source, name, {"periods": model.periods, "period_h": model.period_h, "start": _start(model)})
    add_network(model, draft)
    units = _add_generators(model, draft)
    stores = {name: _add_store(name, store, model, draft) for name, store in model.of_kind("storage").items()}
    _add_loads(model, draft)
    _add_surplus(model, draft)
    add_services(model, draft, units)
    add_security_constraints(model, draft, stores)
    model.name_unread()
    return source.build(draft.data)


def _start(model: Model) -> datetime | None:
    """If the time keys are times, a period apart."""
    with suppress(TypeError, ValueError, OverflowError):
        first, last = (datetime.fromisoformat(model.time_keys[end]) for end in (0, -1))
        if last - first == timedelta(hours=model.period_h * (model.periods - 1)):
            return first
    return None


def _add_generators(model: Model, draft: Draft) -> list[Thermal]:
    thermal = {}
    for name, unit in model.of_kind("generator").items():
        if (kind := unit.name("generator_type")) == "thermal":
            thermal[name] = unit
        elif kind in ("renewable", "virtual"):
            series = {field: unit.amounts(key, 0) for field, key in PROFILED.items()}
            record = {"name": name, "bus": unit.name("bus"), "fuel": unit.name("fuel", kind), **series}
            draft.add("profiled_units", record, unit.place, PROFILED)
        else:
            unit.pass_over(*unit.values)
            draft.source.note(f"As in Egret, generators of the type {shown(kind)} were left out", name)
    fuels = Fuels(model, draft, thermal)
    return [Thermal(name, unit, model, draft, fuels) for name, unit in thermal.items()]


def _add_store(name: str, store: Element, model: Model, draft: Draft) -> str:
    record = {field: store.amount(key, 0) for field, key in STORAGE.items()}
    record |= {field: store.amount(key, 1) for field, key in EFFICIENCIES.items()}
    if store.amount("discharge_efficiency", record["discharge_efficiency"]) != record["discharge_efficiency"]:
        draft.source.note(UNREAD_EFFICIENCY, name)
    initial = store.amount("initial_state_of_charge", 0.5)
    for (field, key), default in zip(LEVELS.items(), (0, initial, initial), strict=True):
        record[field] = store.amount(key, default) * record["max_mwh"]
    # Nothing is lost in the first period.
    record["loss_per_h"] = (1 - store.amount("retention_rate_60min", 1)) * (np.arange(model.periods) > 0)
    for rate, side in ("charge", "input"), ("discharge", "output"):
        range_mw = record[f"max_{rate}_mw"] - record[f"min_{rate}_mw"]
        for way in "up", "down":
            ramp = store.amount(f"ramp_{way}_{side}_60min", None)
            if ramp is not None and ramp * model.period_h < range_mw:
                record[f"{rate}_ramp_{way}_mw_per_h"] = ramp
    out_mw, in_mw = store.amount("initial_discharge_rate", 0), store.amount("initial_charge_rate", 0)
    record |= {"initial_mw": out_mw - in_mw, "initial_overlap_mw": min(out_mw, in_mw)}
    record |= {"name": name, "bus": store.name("bus"), "fuel": store.name("fuel", "") or None}
    return str(draft.add("storage", record, store.place, STORAGE | LEVELS | EFFICIENCIES)["name"])


def _add_loads(model: Model, draft: Draft) -> None:
    price, keys = model.penalty("load_mismatch_cost", 1), {"mw": "p_load", "max_mw": "p_load", "min_mw": "p_load"}
    for name, load in model.of_kind("load").items():
        mw = load.amounts("p_load")
        record: dict[str, Any]
        if not load.has("p_price"):
            shares = _shares(load)
            for bus, share in shares.items():
                record = {"name": f"{name} at {bus}" if len(shares) > 1 else name, "bus": bus, "mw": share * mw}
                draft.add("loads", record | {"shed_price_per_mwh": price}, load.place, keys)
            continue
        record, value = {"name": name, "bus": load.name("bus")}, load.amounts("p_price")
        if model.system.has("reserve_requirement"):
            # What it is served counts as reserve, which only a resource can hold.
            record |= {"fuel": "responsive load", "min_mw": -mw, "max_mw": 0, "cost_per_mwh": value}
            draft.add("profiled_units", record | {"reserves": [BASIC]}, load.place, keys)
        else:
            draft.add("flexible_loads", record | {"max_mw": mw, "value_per_mwh": value}, load.place, keys)


def _shares(load: Element) -> dict[str, float]:
    """By bus."""
    if not isinstance(spread := load.values.get("bus"), dict):
        return {load.name("bus"): 1.0}
    load.pass_over("bus")
    if isinstance(shares := spread.get("values"), dict) and all(map(is_amount, shares.values())):
        return shares
    load.refuse("bus", "is neither a bus nor load distribution factors", "Give its values as a share for each bus.")
    return {}


def _add_surplus(model: Model, draft: Draft) -> None:
    """A bus may throw away as much as it can inject, at the price of unserved load."""
    most_mw: dict[str, Values] = defaultdict(lambda: np.zeros(()))
    for kind, field, sign in (
        ("thermal_units", "max_mw", 1),
        ("profiled_units", "max_mw", 1),
        ("storage", "max_discharge_mw", 1),
        ("loads", "mw", -1),
    ):
        for record in draft.data.get(kind, ()):
            most_mw[record["bus"]] = most_mw[record["bus"]] + np.maximum(sign * np.asarray(record[field]), 0)
    price = model.penalty("load_mismatch_cost", 1)
    for bus in model.of_kind("bus"):
        if most_mw[bus].any():
            sink = {"name": f"surplus at {bus}", "bus": bus, "fuel": "surplus", "min_mw": -most_mw[bus], "max_mw": 0}
            draft.add("profiled_units", sink | {"cost_per_mwh": -price})
