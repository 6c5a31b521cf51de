"""The rows of gen.csv as thermal units, profiled units and storage."""

import math
from collections.abc import Callable
from typing import Any

from gridcommit.formats.curves import table
from gridcommit.formats.rts_gmlc.folder import BLANK, Row

T_PER_LB = 0.00045359237
PROFILED_TYPES = ("HYDRO", "ROR", "PV", "RTPV", "WIND", "SYNC_COND")
STORAGE_TYPES = ("STORAGE", "CSP")
HEADERS = {
    "name": "GEN UID",
    "bus": "Bus ID",
    "fuel": "Fuel",
    "min_mw": "PMin MW",
    "max_mw": "PMax MW",
    "min_mvar": "QMin MVAR",
    "max_mvar": "QMax MVAR",
    "voltage_pu": "V Setpoint p.u.",
    "setpoint_mw": "MW Inj",
    "ramp_up_mw_per_h": "Ramp Rate MW/Min",
    "ramp_down_mw_per_h": "Ramp Rate MW/Min",
    "forced_outage_rate": "FOR",
    "mean_repair_h": "MTTR Hr",
    "min_up_h": "Min Up Time Hr",
    "min_down_h": "Min Down Time Hr",
    "heat_mmbtu_per_h": "Output_pct",
    "start_tiers": "Start Time and Start Heat",
    "max_charge_mw": "Pump Load MW",
    "charge_efficiency": "Storage Roundtrip Efficiency",
    "discharge_efficiency": "Storage Roundtrip Efficiency",
}

FindSeries = Callable[[str], Any]
"""A generator's series for a parameter, or None."""


def resource(row: Row) -> dict[str, Any]:
    names = {field: row.text(HEADERS[field]) for field in ("name", "bus")} | {"fuel": row.text("Fuel") or None}
    numbers = {field: row.number(HEADERS[field], None) for field in ("min_mvar", "max_mvar", "setpoint_mw")}
    outages = [field for field in ("forced_outage_rate", "mean_repair_h") if row.table.has(HEADERS[field])]
    given = ("voltage_pu", *outages)  # For these, a zero means none.
    return names | numbers | {field: row.number(HEADERS[field], None) or None for field in given}


def profiled(row: Row, series: FindSeries) -> dict[str, Any]:
    return _limits(row, series) | {"cost_per_mwh": row.number("VOM", 0.0)}


def thermal(row: Row, series: FindSeries) -> dict[str, Any]:
    ramp = row.number("Ramp Rate MW/Min", None)
    min_down_h = math.ceil(row.number("Min Down Time Hr", 0.0))
    return _limits(row, series) | {
        "cost_per_h": {"linear": row.number("VOM", 0.0)},
        "heat_mmbtu_per_h": _heat(row),
        "emission_t_per_mmbtu": _emission_rates(row),
        "ramp_up_mw_per_h": ramp and 60 * ramp,
        "ramp_down_mw_per_h": ramp and 60 * ramp,
        "min_up_h": math.ceil(row.number("Min Up Time Hr", 0.0)),
        "min_down_h": min_down_h,
        "start_tiers": _start_tiers(row, min_down_h),
        "stop_cost": row.number("Non Fuel Shutdown Cost $", 0.0),
    }


def storage(row: Row, head: Row, inflow_mw: Any) -> dict[str, Any]:
    initial_mwh = 1000 * head.number("Initial Volume GWh")
    store = {
        "max_mwh": 1000 * head.number("Max Volume GWh"),
        "initial_mwh": initial_mwh,
        "final_min_mwh": initial_mwh or None,
        "max_discharge_mw": row.number("PMax MW"),
        "max_charge_mw": row.number("Pump Load MW", 0.0),
        "discharge_cost_per_mwh": row.number("VOM", 0.0),
        "inflow_mw": inflow_mw,
    }
    if store["max_charge_mw"]:
        each_way = math.sqrt(max(row.number("Storage Roundtrip Efficiency"), 0.0) / 100)
        store |= {"charge_efficiency": each_way, "discharge_efficiency": each_way}
    return store


def _limits(row: Row, series: FindSeries) -> dict[str, Any]:
    limits = {field: series(HEADERS[field]) or row.number(HEADERS[field]) for field in ("min_mw", "max_mw")}
    if not isinstance(limits["max_mw"], float):
        limits["rated_mw"] = row.number(HEADERS["max_mw"], None)
    return limits


def _heat(row: Row) -> dict[str, Any]:
    """Heat rates are in BTU/kWh: an average up to the first point, then one for each step."""
    least, most = row.number("PMin MW"), row.number("PMax MW")
    points = [(0.0, 0.0)]
    while row.table.has(header := f"Output_pct_{len(points) - 1}"):
        if (share := row.number(header, None)) is None:
            break
        # The shares are rounded, so the ends miss the limits by a hair.
        mw = next((limit for limit in (least, most) if abs(share * most - limit) < 1e-4), round(share * most, 6))
        rate = row.number("HR_avg_0" if len(points) == 1 else f"HR_incr_{len(points) - 1}")
        points.append((mw, points[-1][1] + (mw - points[-1][0]) * rate / 1000))
    if len(points) == 1:
        row.refuse("Output_pct_0", "is empty", "Give the first point of the heat-rate curve.")
    return table(points[1:])


def _start_tiers(row: Row, min_down_h: float) -> list[dict[str, float]]:
    heat_by_off_h = {}
    for state in ("Hot", "Warm", "Cold"):
        off_h, heat = row.number(f"Start Time {state} Hr", None), row.number(f"Start Heat {state} MBTU", None)
        if off_h is not None and heat is not None:
            # Of the states reached by the earliest start, or at the same time, the coldest applies.
            heat_by_off_h[max(off_h, min_down_h)] = heat
    cost = row.number("Non Fuel Start Cost $", 0.0)
    return [{"off_h": off_h, "heat_mmbtu": heat, "cost": cost} for off_h, heat in (heat_by_off_h or {0: 0}).items()]


def _emission_rates(row: Row) -> dict[str, float | None]:
    rates = {}
    for header in row.table.headers:
        words = header.split()
        if len(words) == 3 and (words[0].lower(), words[2].lower()) == ("emissions", "lbs/mmbtu"):
            is_known = row.text(header).lower() not in ("unit-specific", *BLANK)
            rates[words[1]] = row.number(header) * T_PER_LB if is_known else None
    return rates
