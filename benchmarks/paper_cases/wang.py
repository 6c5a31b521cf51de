"""The commitment systems of Wang et al. and of Kazarlis et al."""

from typing import Any

from benchmarks.paper_cases.entry import Entry
from benchmarks.paper_cases.units import polynomial, spinning, thermal_unit
from gridcommit.case import Case

PEAK_MW = 2850.0
POLLUTANT = "emission"


def entry(name: str, spec: dict[str, Any], data: dict[str, Any]) -> Entry:
    options, demand = spec["options"], data["demand"]
    share = options.get("reserve_fraction")
    reserve_mw = [share * mw for mw in demand] if share else data["reserve"]
    case = {
        "name": name,
        "notes": [data["source"]],
        "time": {"periods": len(demand)},
        "thermal_units": [_unit(unit, row, options) for row, unit in enumerate(data["units"])],
        "loads": [{"name": "demand", "mw": demand}],
        "reserves": spinning(reserve_mw) if any(reserve_mw) else [],
        "study": {"method": "auto", "gap": 1e-5},
    }
    if "buses" in data:
        case["network"] = _network(data, options)
        case["loads"] = [
            {
                "name": f"bus {bus['id']}",
                "bus": str(bus["id"]),
                "mw": [bus["peak_load"] * mw / PEAK_MW for mw in demand],
            }
            for bus in data["buses"]
            if bus["peak_load"]
        ]
    if "emission_cap" in options:
        case["emission_caps"] = [{"name": "cap", "pollutant": POLLUTANT, "max_t": options["emission_cap"]}]
    return Entry(case=Case.model_validate(case))


def _unit(unit: dict[str, Any], row: int, options: dict[str, Any]) -> dict[str, Any]:
    made = thermal_unit(unit, min_up_h=unit["min_up"], min_down_h=unit["min_down"], initial_h=unit["initial_hours"])
    if "hot_start" in unit:
        cold_h = unit["min_down"] + unit["cold_hours"] + 1
        return made | {"start_tiers": [{"cost": unit["hot_start"]}, {"off_h": cold_h, "cost": unit["cold_start"]}]}
    made |= {
        "bus": str(unit["bus"]),
        "start_tiers": [{"cost": unit["start_alpha"]}],
        "cooling_cost": unit["start_beta"],
        "cooling_h": unit["start_tau"],
        "emission_t_per_h": {POLLUTANT: polynomial(unit, unit["emission_factor"])},
    }
    if share := options.get("ramp_fraction"):
        rate = share * unit["pmax"]
        made |= {"ramp_up_mw_per_h": rate, "ramp_down_mw_per_h": rate, "ramp_at_start_stop": False}
    if earlier := options.get("keep_running"):
        made["status"] = [True if state == "1" else None for state in earlier["commitment"][row]]
    return made


def _network(data: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    limits_mw = options.get("line_limits", {})
    return {
        "enabled": options.get("network", False),
        "buses": [{"name": str(bus["id"]), "reference": bus["id"] == data["reference_bus"]} for bus in data["buses"]],
        "branches": [
            {
                "name": str(line["id"]),
                "from_bus": str(line["from"]),
                "to_bus": str(line["to"]),
                "x_pu": line["x"],
                "rating_mw": limits_mw.get(f"{line['from']}-{line['to']}", line["limit"]),
            }
            for line in data["branches"]
        ],
    }
