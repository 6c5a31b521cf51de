"""MATPOWER case files: one hour, in which every generator in service runs."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from gridcommit.case.validate.faults import closest, shown
from gridcommit.formats.curves import table
from gridcommit.formats.matpower import dc_lines
from gridcommit.formats.matpower.statements import QUOTED
from gridcommit.formats.matpower.workspace import SAVE_AGAIN, Value, Workspace
from gridcommit.formats.source import Source

__all__ = ["case_data", "has_bus_table", "is_matpower"]

Row = dict[str, float]

# Each table's columns, and how many of them it must have.
TABLES = {
    "bus": ("bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin", 13),
    "gen": ("bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin Pc1 Pc2", 10),
    "branch": ("fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax", 11),
    "dcline": ("fbus tbus status Pf Pt Qf Qt Vf Vt Pmin Pmax QminF QmaxF QminT QmaxT loss0 loss1", 11),
}
FIELDS = (*TABLES, "gencost", "dclinecost", "baseMVA", "genfuel")
LABELS = ("version", "gentype", "areas", "bus_name", "gen_name", "branch_name")
"""Fields that change nothing in a study."""
BUS = {"shunt_mw": "Gs", "shunt_mvar": "Bs", "min_voltage_pu": "Vmin", "max_voltage_pu": "Vmax"}
LOAD = {"mw": "Pd", "mvar": "Qd"}
GEN = {"min_mw": "Pmin", "max_mw": "Pmax", "setpoint_mw": "Pg"}
BRANCH = {"r_pu": "r", "x_pu": "x", "b_pu": "b", "shift_deg": "angle"}
OTHER_COLUMNS = {
    "name": "bus_i",
    "min_mvar": "Qmin",
    "max_mvar": "Qmax",
    "voltage_pu": "Vg",
    "cost_per_h": "gencost",
    "from_bus": "fbus",
    "to_bus": "tbus",
    "tap": "ratio",
    "rating_mw": "rateA",
    "emergency_rating_mw": "rateC",
    "min_angle_deg": "angmin",
    "max_angle_deg": "angmax",
}
COLUMNS = BUS | LOAD | GEN | BRANCH | OTHER_COLUMNS


def is_matpower(text: str) -> bool:
    return re.search(r"\b(?:baseMVA|bus|gen|branch)[ \t]{0,80}=", text) is not None


def has_bus_table(text: str) -> bool:
    return re.search(r"\bbus[ \t]{0,80}=[ \t]{0,80}\[", text) is not None


def case_data(text: str, source: Source, *, with_generators: bool) -> dict[str, Any]:
    workspace = Workspace(text, source)
    _check_fields(workspace.fields(), source)
    data: dict[str, Any] = {"network": {"base_mva": _base_mva(workspace, source)}}
    _add_buses(data, workspace, source)
    if with_generators:
        _add_generators(data, workspace, source)
    _add_branches(data, workspace, source)
    curves = _add_dc_lines(data, workspace, source, with_generators)
    _bound_infinite_limits(data, source)
    for link, curve in curves:
        if with_generators:
            dc_lines.add_cost_curve(data, link, curve, source)
        else:
            source.note("Only the linear cost was honoured in these DC lines", link["name"])
    return data


def _check_fields(fields: dict[str, Value], source: Source) -> None:
    absent = [name for name in FIELDS if name not in fields]
    for name, value in fields.items():
        if name in FIELDS or name in LABELS or value.is_used:
            continue
        if len(source.problems) < 20 and (near := closest(name, absent)) and abs(len(near) - len(name)) < 2:
            source.refuse(f"line {value.line}", name, "is not a field", f"Did you mean {near!r}?")
            absent.remove(near)
        else:
            source.note("These fields of the file were not honoured", name)
    for name in ("baseMVA", "bus", "gen", "branch"):
        if name in absent:
            source.refuse("", f"mpc.{name}", "is missing", "Add it.")
    source.stop_if_refused()


def _base_mva(workspace: Workspace, source: Source) -> float:
    value = workspace.fields()["baseMVA"]
    place = f"line {value.line} (baseMVA)"
    source.came_from(("network", "base_mva"), place, {})
    cells = [cell for _, row in workspace.rows(value) for cell in row]
    if len(cells) != 1:
        source.refuse(place, "", f"{shown(value.text())} is not a number", f"Write a plain number. {SAVE_AGAIN}")
        return 1.0
    return cells[0]


def _rows(workspace: Workspace, name: str, source: Source) -> Iterator[tuple[str, Row]]:
    names, least = TABLES[name][0].split(), TABLES[name][1]
    rows = workspace.rows(value) if (value := workspace.fields().get(name)) else []
    usual = max(least, *(width for width, _ in Counter(len(row) for _, row in rows).most_common(1)), 0)
    for place, values in rows:
        if len(values) != usual:
            remedy = f"Give every row the same columns, beginning {' '.join(names[:least])}."
            source.refuse(place, "", f"has {len(values)} columns, not {usual}", remedy)
        row = dict.fromkeys(names, 0.0) | dict(zip(names, values, strict=False))
        for column in [column for column, value in row.items() if math.isnan(value)]:
            source.refuse(place, column, "is NaN", "Give a number.")
            row[column] = 1.0
        yield place, row


def _name(value: float) -> str:
    return f"{value:.15g}"


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _taken(row: Row, columns: dict[str, str]) -> dict[str, Any]:
    return {field: row[column] for field, column in columns.items()}


def _add_buses(data: dict[str, Any], workspace: Workspace, source: Source) -> None:
    loaded = set()
    for place, row in _rows(workspace, "bus", source):
        name = _name(row["bus_i"])
        if row["type"] == 0:
            source.note("These buses have type 0, and were read as ordinary buses", name)
        elif row["type"] not in (1, 2, 3, 4):
            source.refuse(place, "type", f"is {row['type']:g}", "Use 1 (PQ), 2 (PV), 3 (reference) or 4 (isolated).")
        bus = {"name": name, "zone": _name(row["area"]), "reference": row["type"] == 3, "in_service": row["type"] != 4}
        source.add(data, "network.buses", bus | _taken(row, BUS), place, COLUMNS)
        if (row["Pd"] or row["Qd"]) and name not in loaded:
            source.add(data, "loads", {"name": name, "bus": name} | _taken(row, LOAD), place, COLUMNS)
            loaded.add(name)


def _add_generators(data: dict[str, Any], workspace: Workspace, source: Source) -> None:
    rows = list(_rows(workspace, "gen", source))
    costs, fields = _costs(workspace, len(rows), source), workspace.fields()
    fuels = [word[1:-1] for word in re.findall(QUOTED, fields["genfuel"].text())] if "genfuel" in fields else []
    for index, (place, row) in enumerate(rows):
        name = str(index + 1)
        if row["Pc1"] != row["Pc2"]:
            source.note("The PQ capability curves of these generators were not honoured", name)
        unit = {
            "name": name,
            "bus": _name(row["bus"]),
            "fuel": fuels[index] or None if len(fuels) == len(rows) else None,
            "in_service": row["status"] > 0,
            "must_run": True,
            **_reactive(name, row, source),
        }
        source.add(data, "thermal_units", unit | _taken(row, GEN) | costs[index], place, COLUMNS)


def _reactive(name: str, row: Row, source: Source) -> dict[str, Any]:
    """A generator that can only draw power is a dispatchable load, whose one reactive limit gives its power factor."""
    if row["Pmin"] < 0 and row["Pmax"] == 0:
        if not (row["Qmin"] and row["Qmax"]) and math.isfinite(mvar := row["Qmin"] or row["Qmax"]):
            return {"mvar_per_mw": mvar / row["Pmin"] + 0.0}
        source.note("These dispatchable loads have no power factor, as their Qmin and Qmax do not give one", name)
    return {"min_mvar": _finite(row["Qmin"]), "max_mvar": _finite(row["Qmax"]), "voltage_pu": row["Vg"] or None}


def _costs(workspace: Workspace, count: int, source: Source) -> list[dict[str, Any]]:
    fields = workspace.fields()
    if "gencost" not in fields:
        source.notes.append("The file has no gencost table, so all generation is free.")
        return [{}] * count
    rows = workspace.rows(fields["gencost"])
    if len(rows) not in (count, 2 * count):
        message = f"has {len(rows)} rows for {count} generators"
        source.refuse(f"line {fields['gencost'].line}", "gencost", message, "Give one for each, in service or not.")
        return [{}] * count
    if any(any(row[4:]) for _, row in rows[count:]):
        source.notes.append("The costs of reactive power in the gencost table were not honoured.")
    return [_cost(str(name), place, row, source) for name, (place, row) in enumerate(rows[:count], 1)]


def _cost(name: str, place: str, row: list[float], source: Source) -> dict[str, Any]:
    if len(row) < 4 or row[0] not in (1, 2) or not all(map(math.isfinite, row)):
        remedy = "Give model (1 or 2), startup, shutdown, n, and then the points or coefficients, as finite numbers."
        source.refuse(place, "", "is not a cost", remedy)
        return {}
    model, start, stop, n, *rest = row
    width = int(n) * (2 if model == 1 else 1)
    if n != int(n) or not 0 <= width <= len(rest):
        what = "points, two numbers each" if model == 1 else "coefficients"
        source.refuse(place, "n", f"is {n:g}, but {len(rest)} numbers follow", f"Make it the number of {what}.")
        return {}
    if any(rest[width:]):
        source.note("Numbers beyond the n of gencost were passed over, as in MATPOWER, for these", name)
    rest = rest[:width]
    if model == 1:
        curve = table(zip(rest[::2], rest[1::2], strict=True))
    else:
        if any(rest[:-3]):
            source.refuse(place, "n", "the cost is of higher degree than 2", "Give it as points (model 1).")
        curve = dict(zip(("constant", "linear", "quadratic"), reversed(rest), strict=False))
    return {"cost_per_h": curve, "start_tiers": [{"cost": start}] if start else None, "stop_cost": stop}


def _link(name: str, row: Row) -> dict[str, Any]:
    return {"name": name, "from_bus": _name(row["fbus"]), "to_bus": _name(row["tbus"]), "in_service": row["status"] > 0}


def _add_branches(data: dict[str, Any], workspace: Workspace, source: Source) -> None:
    for index, (place, row) in enumerate(_rows(workspace, "branch", source), 1):
        is_limited = bool(row["angmin"] or row["angmax"])
        branch = {
            "tap": row["ratio"] or 1.0,
            "rating_mw": _finite(row["rateA"]) or None,
            "emergency_rating_mw": _finite(row["rateC"]) or None,
            "min_angle_deg": row["angmin"] if is_limited and row["angmin"] > -360 else None,
            "max_angle_deg": row["angmax"] if is_limited and row["angmax"] < 360 else None,
        }
        source.add(data, "network.branches", _link(str(index), row) | _taken(row, BRANCH) | branch, place, COLUMNS)


def _add_dc_lines(
    data: dict[str, Any], workspace: Workspace, source: Source, with_generators: bool
) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Returns the links whose cost is more than a toll, each with the rest of its curve."""
    rows, stated = list(_rows(workspace, "dcline", source)), workspace.fields().get("dclinecost")
    costs = workspace.rows(stated) if stated else []
    if stated and costs and len(costs) != len(rows):
        message = f"has {len(costs)} rows for {len(rows)} DC lines"
        source.refuse(f"line {stated.line}", "dclinecost", message, "Give one for each, in service or not.")
    dead = {bus["name"] for bus in data["network"].get("buses", ()) if not bus["in_service"]}
    curves = []
    for index, (place, row) in enumerate(rows):
        name = f"dc{index + 1}"
        curve = _cost(name, *costs[index], source).get("cost_per_h", {}) if index < len(costs) else {}
        fields = _link(name, row) | dc_lines.link_fields(row, curve)
        link = source.add(data, "network.dc_links", fields, place, dc_lines.COLUMNS)
        if not link["in_service"] or dead & {link["from_bus"], link["to_bus"]}:
            continue
        source.note("These DC lines were read as links with no reactive power", name)
        if row["loss0"]:
            dc_lines.add_constant_loss(data, link, row["loss0"], source, as_shunt=not with_generators)
        if any(curve.get("value", ())) or curve.get("constant") or curve.get("quadratic"):
            curves.append((link, curve | {"linear": 0.0}))
    return curves


def _bound_infinite_limits(data: dict[str, Any], source: Source) -> None:
    """A case has finite limits, so Inf becomes twice all the finite power that could be given or drawn."""
    network = data["network"]
    limited = [*data.get("thermal_units", ()), *network.get("dc_links", ())]
    sizes_mw = [
        *(record[limit] for record in limited for limit in ("min_mw", "max_mw")),
        *(load["mw"] for load in data.get("loads", ())),
        *(bus["shunt_mw"] for bus in network.get("buses", ())),
        network["base_mva"],
    ]
    most_mw = float(f"{2 * sum(abs(mw) for mw in sizes_mw if math.isfinite(mw)):.2g}")
    note = (
        f"A limit of Inf became {most_mw:,.10g} MW, twice all finite loads and limits, in these generators or DC lines"
    )
    for record in limited:
        for limit, sign in ("min_mw", -1), ("max_mw", 1):
            if record[limit] == sign * math.inf:
                record[limit] = sign * most_mw
                source.note(note, record["name"])
