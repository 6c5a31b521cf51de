"""Gaing's systems, for one hour and over the day of Chandram et al."""

from typing import Any

from benchmarks.paper_cases.entry import Entry
from benchmarks.paper_cases.units import ramps, thermal_unit
from gridcommit.case import Case


def entry(name: str, spec: dict[str, Any], data: dict[str, Any]) -> Entry:
    everything = name.endswith("static")
    units = [
        thermal_unit(
            unit,
            must_run=True,
            prohibited_mw=unit["prohibited_zones"] if everything or "zones" in name else [],
            **({} if name.endswith(("no_ramps", "plain")) else ramps(unit)),
        )
        for unit in data["units"]
    ]
    loss, demand = data["loss"], [data["static_demand"]] if "static" in name else data["demand"]
    losses = {"units": [unit["name"] for unit in units], "b_per_mw": loss["B"], "b0": loss["B0"], "b00_mw": loss["B00"]}
    case = {
        "name": name,
        "notes": [data["source"]],
        "time": {"periods": len(demand)},
        "thermal_units": units,
        "loads": [{"name": "demand", "mw": demand}],
        "losses": losses if everything or "losses" in name else None,
        "study": {"method": "dynamic-dispatch", "gap": 1e-8} if "look_ahead" in name else {"method": "equal-embedded"},
    }
    return Entry(case=Case.model_validate(case))
