"""The look-ahead systems of Ab. Ghani, Hindi and Singh."""

from typing import Any

import numpy as np

from benchmarks.paper_cases.entry import Entry
from benchmarks.paper_cases.units import ramps, spinning, thermal_unit
from gridcommit.case import Case
from gridcommit.context import Context
from gridcommit.dispatch.common.fleet import fleet_of
from gridcommit.solving import solve_case

RESERVES_MW = {"basic": None, "groups": None, "reserve400": 400, "relaxed": [240, 240, 240, 500, 240]}


def entry(name: str, spec: dict[str, Any], data: dict[str, Any]) -> Entry:
    if name.endswith("printed_dispatch"):
        power_mw = np.array(data["printed"]["dispatch"], dtype=float).T
        return Entry(compute=lambda: fleet_of(_case(name, data)).running_cost(power_mw))
    if name.endswith("most_reserve"):
        return Entry(compute=lambda: [_most_reserve_mw(name, data, period) for period in range(len(data["demand"]))])
    return Entry(case=_case(name, data))


def _case(name: str, data: dict[str, Any], **changes: Any) -> Case:
    units, lengths_h, variant = data["units"], data.get("duration", 1.0), name.rsplit("_", 1)[1]
    if "dynamic" in name:
        assumed = data["assumed_dynamics"]
        units = [
            unit | {key: assumed[key][k] for key in ("p0", "ramp_up", "ramp_down")} for k, unit in enumerate(units)
        ]
        lengths_h = assumed["duration"]
    reserve_mw = RESERVES_MW.get(variant, data.get("reserve"))
    case = {
        "name": name,
        "notes": [data["source"]],
        "time": {"periods": len(data["demand"]), "period_h": lengths_h},
        "thermal_units": [
            thermal_unit(unit, must_run=True, reserve_per_mw=_slope(unit), **(ramps(unit) if "p0" in unit else {}))
            for unit in units
        ],
        "loads": [{"name": "demand", "mw": data["demand"]}],
        "reserves": spinning(reserve_mw) if reserve_mw else [],
        "groups": [
            {"name": f"group {g['id']}", "units": list(map(str, g["units"])), "min_mw": g["min"], "max_mw": g["max"]}
            for g in ([] if variant == "basic" else data.get("groups", []))
        ],
        "study": {
            "method": "dynamic-dispatch",
            "gap": 1e-9,
            "cost_rule": "trapezoid" if "dynamic" in name or variant == "trapezoid" else "step",
            "options": {"period_by_period": True} if name.endswith("period_by_period") else {},
        },
    }
    return Case.model_validate(case | changes)


def _slope(unit: dict[str, Any]) -> float | None:
    """The reserve per MW of output that peaks at the level `sl`. A level of zero means no reserve."""
    return unit["sl"] and (unit["pmax"] - unit["sl"]) / unit["sl"] if "sl" in unit else None


def _most_reserve_mw(name: str, data: dict[str, Any], period: int) -> float:
    """With energy free and a price on a requirement that cannot be met, the least cost holds the most reserve."""
    asked_mw = [10_000.0 * (t == period) for t in range(len(data["demand"]))]
    free = data | {"units": [unit | {"c1": 0} for unit in data["units"]]}
    case = _case(name, free, reserves=[spinning(asked_mw)[0] | {"penalty_per_mwh": 1.0}])
    with Context() as context:
        return sum(unit.reserve[period] for unit in solve_case(case, context).units.values())
