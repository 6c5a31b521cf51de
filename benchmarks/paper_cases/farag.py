"""The entries of Farag, Al-Baiyat and Cheng: AC dispatch of a 10-bus and a 30-bus system."""

from typing import Any

from benchmarks.paper_cases.entry import Entry
from gridcommit.case.validate import build_case

POLLUTANT = "emission"
BASE_MVA = 100.0


def entry(name: str, spec: dict[str, Any], data: dict[str, Any]) -> Entry:
    options = spec.get("options", {})
    is_clean = name.endswith("lossless_emission") or options.get("objective") == "emission"
    case: dict[str, Any] = {
        "name": name,
        "notes": [f"Data: {data['source']}."],
        "thermal_units": [_unit(unit, *point) for unit, *point in zip(data["units"], *_point(name, data), strict=True)],
        "loads": [
            {
                "name": bus["id"],
                "bus": bus["id"],
                "mw": bus["pd"],
                "mvar": bus["qd"],
                "shed_price_per_mwh": options.get("shed_price"),
            }
            for bus in data["buses"]
            if bus["pd"] or bus["qd"]
        ],
        "network": _network(data, options) | {"enabled": "lossless" not in name},
        "study": {
            "method": "ac-lp",
            "objective": POLLUTANT if is_clean else "cost",
            "options": {"power_flow": True} if "power_flow" in name else {},
        },
    }
    if "emission_cap" in options:
        case["emission_caps"] = [{"name": "cap", "pollutant": POLLUTANT, "max_t": options["emission_cap"]}]
    if is_clean:
        return Entry(case=build_case(case), measure=lambda result: result.emissions[POLLUTANT])
    return Entry(case=build_case(case))


def _point(name: str, data: dict[str, Any]) -> tuple[list[float], list[float]]:
    """The units' set points of output and voltage."""
    units, printed = data["units"], data["printed"]
    held_pu = [unit["v_set"] for unit in units]
    if name.endswith("printed_emission_point"):
        return printed["min_emission"]["dispatch"], held_pu
    if not name.endswith("printed_point"):
        return [unit["p0"] for unit in units], held_pu
    if "min_cost" in printed:
        return printed["min_cost"]["dispatch"], held_pu
    return printed["final_dispatch"], [printed["final_voltages"][unit["bus"] - 1] for unit in units]


def _unit(unit: dict[str, Any], setpoint_mw: float, voltage_pu: float) -> dict[str, Any]:
    record = {
        "name": unit["id"],
        "bus": unit["bus"],
        "must_run": True,
        "min_mw": unit["pmin"],
        "max_mw": unit["pmax"],
        "min_mvar": unit["qmin"],
        "max_mvar": unit["qmax"],
        "setpoint_mw": setpoint_mw,
        "voltage_pu": voltage_pu,
        "cost_per_h": {"constant": unit["c0"], "linear": unit["c1"], "quadratic": unit["c2"]},
    }
    if "e0" in unit:
        # The paper's curve takes output in per unit.
        curve = {"constant": unit["e0"], "linear": unit["e1"] / BASE_MVA, "quadratic": unit["e2"] / BASE_MVA**2}
        record["emission_t_per_h"] = {POLLUTANT: curve | {"exp_scale": unit["e3"], "exp_per_mw": unit["e4"] / BASE_MVA}}
    return record


def _network(data: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    limits = options.get("line_limits", {})
    return {
        "flow": "ac",
        "base_mva": BASE_MVA,
        "ac_rating": "mw",
        "ac_voltage": "free" if options.get("free_voltage") else "fixed",
        "buses": [
            {
                "name": bus["id"],
                "reference": bus["type"] == "slack",
                "shunt_mvar": bus["bs"],
                "min_voltage_pu": bus["vmin"],
                "max_voltage_pu": bus["vmax"],
            }
            for bus in data["buses"]
        ],
        "branches": [
            {
                "name": (name := f"{branch['from']}-{branch['to']}"),
                "from_bus": branch["from"],
                "to_bus": branch["to"],
                "r_pu": branch["r"],
                "x_pu": branch["x"],
                "b_pu": branch["b"],
                "tap": branch["tap"] or 1.0,
                "rating_mw": limits.get(name, limits.get("all")),
                "in_service": name != options.get("outage"),
            }
            for branch in data["branches"]
        ],
    }
