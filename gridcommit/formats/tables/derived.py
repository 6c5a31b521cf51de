"""Columns that are no field of a record, worked into those that are: heat-rate bands, efficiencies and the like."""

import math
from itertools import pairwise
from typing import Any

from gridcommit.formats.tables.draft import SPOILT, Draft, Entry
from gridcommit.formats.tables.layout import DERIVED_COLUMNS, POLLUTANTS
from gridcommit.formats.tables.measures import MMBTU_PER_MWH
from gridcommit.formats.tables.sheet import BadCellError

Points = list[tuple[float, float]]
"""Outputs in MW, each with the heat in MMBTU/h there."""


def derive_fields(draft: Draft, configurations: list[Entry]) -> None:
    for entry in (entry for entries in draft.entries.values() for entry in entries):
        if entry.values.get("mean_repair_h") == 0:  # As tables have it for what never fails.
            del entry.values["mean_repair_h"]
    for entries, derive, result in (
        ([*draft.entries["units"], *configurations], _unit, "heat_mmbtu_per_h"),
        (draft.entries["storage"], _store, "max_mwh"),
    ):
        for entry in entries:
            title = entry.table.name
            if given := {key: entry.values.pop(key) for key in DERIVED_COLUMNS[title] if key in entry.values}:
                with draft.findings.at(entry.origin.sheet, entry.origin.row, name=entry.origin.name):
                    if not _is_spoilt([given, entry.values]):
                        derive(entry, given)
                        continue
                entry.values[result] = SPOILT


def _unit(unit: Entry, given: dict[str, Any]) -> None:
    _heat_curve(unit, given)
    _cost(unit, given)
    _emissions(unit, given)


def _is_spoilt(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_is_spoilt, value.values() if isinstance(value, dict) else value))
    return value is SPOILT


def _fixed(value: Any, name: str) -> float:
    if not isinstance(value, float):
        raise BadCellError(f"needs one number for {name}", "Give it in this row.")
    return value


def _numbered(given: dict[str, Any], key: str) -> dict[int, float]:
    parts = given.get(key, {})
    if not all(position.isdecimal() and len(position) < 4 for position in parts):
        raise BadCellError(f"the parts of {key} are not numbered", "Number them 1, 2, 3.")
    return dict(sorted((int(position), value) for position, value in parts.items()))


def _heat_curve(unit: Entry, given: dict[str, Any]) -> None:
    outputs = _numbered(given, "load_point_mw")
    for curve in (unit.values.get("heat_mmbtu_per_h"), unit.values.get("cost_per_h")):
        if outputs and isinstance(curve, dict) and "value" in curve and "mw" not in curve:
            curve["mw"] = list(outputs.values())
            given.pop("load_point_mw", None)
    if not any(key.startswith(("load_point", "efficiency")) or "heat" in key for key in given):
        return
    curve = unit.values.setdefault("heat_mmbtu_per_h", {})
    if "mw" in curve and "value" not in curve and not outputs:
        outputs = {position: _fixed(mw, "each point") for position, mw in enumerate(curve.pop("mw"), 1)}
    if curve.keys() - {"constant", "linear"}:
        raise BadCellError("has both heat rates and a heat curve", "Keep one of the two.")
    full_rates = [curve.pop("linear")] if "linear" in curve else []
    if "efficiency" in given:
        if not 0 < given["efficiency"] <= 1:
            raise BadCellError(f"has an efficiency of {given['efficiency']:g}", "Write 45% as 0.45, or as 45%.")
        full_rates.append(MMBTU_PER_MWH / given["efficiency"])
    if "full_load_heat_rate_mmbtu_per_mwh" in given:
        full_rates.append(given["full_load_heat_rate_mmbtu_per_mwh"])
    if not all(math.isclose(_fixed(rate, "the heat rate"), full_rates[-1], rel_tol=0.01) for rate in full_rates[:-1]):
        raise BadCellError("has heat rates or an efficiency that disagree", "Keep one.")
    increments = list(_numbered(given, "incremental_heat_rate_mmbtu_per_mwh").values())
    points = _stated_points(unit, given, outputs)
    if "constant" in curve and (increments or full_rates) and not points:
        points = [(0.0, _fixed(curve["constant"], "the no-load heat"))]
    if increments and not (len(points) > 1 and len(points) >= len(outputs)):
        points = _by_increments(unit, points, list(outputs.values()), increments)
    elif len(points) < len(outputs):
        raise BadCellError("has a load point with no heat rate", "Give each point its average heat rate.")
    elif points and full_rates and points[-1][0] < (most_mw := _fixed(unit.values.get("max_mw"), "max_mw")):
        points.append((most_mw, most_mw * _fixed(full_rates[-1], "the heat rate")))
    if len(points) > 1:
        unit.values["heat_mmbtu_per_h"] = {"mw": [mw for mw, _ in points], "value": [heat for _, heat in points]}
    elif full_rates or (points and points[0][0] > 0):
        unit.values["heat_mmbtu_per_h"] = {"linear": full_rates[-1] if full_rates else points[0][1] / points[0][0]}
    else:
        raise BadCellError("has heat at no output above 0", "Give a heat rate at full load.")


def _stated_points(unit: Entry, given: dict[str, Any], outputs: dict[int, float]) -> Points:
    """Where the heat itself is known: at each average heat rate, and at the minimum output."""
    if any(later <= earlier for earlier, later in pairwise(outputs.values())):
        raise BadCellError("its load points do not rise", "Give each as the whole output there, not a band's width.")
    least_mw = unit.values.get("min_mw", 0.0)
    points = {}
    if "min_load_heat_mmbtu_per_h" in given:
        points[_fixed(least_mw, "min_mw")] = given["min_load_heat_mmbtu_per_h"]
    averages = _numbered(given, "average_heat_rate_mmbtu_per_mwh")
    if "min_load_heat_rate_mmbtu_per_mwh" in given:
        averages = {-1: given["min_load_heat_rate_mmbtu_per_mwh"]} | averages
    for position, rate in averages.items():
        if position not in outputs and (position > 0 or not least_mw):
            what = f"load point {position}" if position > 0 else "min_mw"
            raise BadCellError(f"has an average heat rate at {what}, which is not given", "Give that output.")
        mw = outputs[position] if position in outputs else _fixed(least_mw, "min_mw")
        points[mw] = mw * rate
    return sorted(points.items())


def _by_increments(unit: Entry, known: Points, outputs: list[float], increments: list[float]) -> Points:
    """Each rate holds over one band. The count of rates shows whether a load point ends its band or begins it."""
    if not known or (outputs and known[0][0] > outputs[0]):
        message = "has incremental heat rates, but not the heat at the minimum output, from which they count"
        raise BadCellError(message, "Add the average heat rate there, as Heat Rate at Min, or No Load Heat (MMBtu/h).")
    most_mw = _fixed(unit.values.get("max_mw"), "max_mw")
    points = known[:1]
    edges = [points[0][0], *(mw for mw in outputs if mw > points[0][0])]
    falls_short = edges[-1] < 0.999 * most_mw
    if falls_short and len(outputs) > 1:
        least_mw = _fixed(unit.values.get("min_mw", 0.0), "min_mw")
        are_widths = any(math.isclose(sum(outputs) + base, most_mw, rel_tol=1e-3) for base in (0, least_mw))
        if len(increments) < len(edges) and (are_widths or edges[1] <= least_mw):
            message = f"its last load point is below max_mw ({most_mw:g}), so its bands are in doubt"
            raise BadCellError(message, "Give each load point as the whole output at which its band ends.")
    if len(increments) == len(edges):
        # Either the last rate runs on to the maximum, or the first is for the band below the known heat.
        edges, increments = ([*edges, most_mw], increments) if falls_short else (edges, increments[1:])
    if len(increments) != len(edges) - 1:
        message = f"has {len(increments)} incremental heat rates for {len(edges) - 1} bands"
        raise BadCellError(message, "Give each rate the load point at which its band ends.")
    for (low, high), rate in zip(pairwise(edges), increments, strict=True):
        points.append((high, points[-1][1] + rate * (high - low)))
    return points


def _cost(unit: Entry, given: dict[str, Any]) -> None:
    """A cost that includes the fuel would pay for it a second time, beside a heat rate."""
    burns_fuel = "heat_mmbtu_per_h" in unit.values
    if "fuel_cost_per_mwh" in given:
        if burns_fuel:
            raise unit.unclear("fuel_cost_per_mwh", "would be added to the fuel of the heat rate", "fuel_price_per_mwh")
        curve = unit.values.setdefault("cost_per_h", {})
        curve["linear"] = given["fuel_cost_per_mwh"] + _fixed(curve.get("linear", 0.0), "cost_per_mwh")
    if "whole_cost_per_mwh" in given:
        curve = unit.values.setdefault("cost_per_h", {})
        if curve.keys() & {"linear", "value"}:
            raise unit.unclear("whole_cost_per_mwh", "may include the unit's other costs")
        if burns_fuel:
            raise unit.unclear("whole_cost_per_mwh", "may include the fuel of the heat rate", "cost_per_mwh")
        curve["linear"] = given["whole_cost_per_mwh"]


def _emissions(unit: Entry, given: dict[str, Any]) -> None:
    """A rate for each MWh is all that the unit emits, so it takes the place of its fuel's."""
    for pollutant in POLLUTANTS:
        if (rate := given.get(key := f"{pollutant.lower()}_t_per_mwh")) is not None:
            own_rates = unit.values.setdefault("emission_t_per_mmbtu", {})
            curves = unit.values.setdefault("emission_t_per_h", {})
            if pollutant in own_rates or pollutant in curves:
                raise unit.unclear(key, f"gives the unit's {pollutant} a second time")
            own_rates[pollutant] = 0.0
            curves[pollutant] = {"linear": rate}


def _store(store: Entry, given: dict[str, Any]) -> None:
    if "duration_h" in given and "max_mwh" not in store.values:
        store.values["max_mwh"] = given["duration_h"] * _fixed(store.values.get("max_discharge_mw"), "its power")
    if (efficiency := given.get("round_trip_efficiency")) is not None:
        if store.values.keys() & {"charge_efficiency", "discharge_efficiency"}:
            raise store.unclear("round_trip_efficiency", "gives the efficiency a second time")
        if not 0 < efficiency <= 1:
            raise BadCellError(f"has a round-trip efficiency of {efficiency:g}", "Write 85% as 0.85, or as 85%.")
        store.values["charge_efficiency"] = store.values["discharge_efficiency"] = math.sqrt(efficiency)
