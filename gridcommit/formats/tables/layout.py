"""The tables of a case and their names. Their columns follow from the records."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from gridcommit.case import Case, Series
from gridcommit.case.fields import Path
from gridcommit.case.plain_names import TABLE_TITLES
from gridcommit.formats.tables.shapes import Shape, shape_of
from gridcommit.formats.tables.sheet import folded


@dataclass(frozen=True, eq=False)
class Table:
    """A table with a row for each record."""

    name: str
    path: Path
    shape: Shape
    keys: tuple[str, ...] = ("name",)
    """The header has one of these, by which messages name a row."""


@dataclass(frozen=True)
class PartTable:
    """A table whose rows are parts of another table's, as a unit's configurations are."""

    table: Table
    owners: str
    """The title of that other table."""
    by: str = ""
    """Where the field is a map, the column of its keys."""


def _with(shape: Shape, extras: dict[str, Any]) -> Shape:
    return replace(shape, parts=shape.parts | {name: shape_of(annotation) for name, annotation in extras.items()})


_CASE = shape_of(Case)
_SPAN: dict[str, Any] = {"from": datetime, "to": datetime}
POLLUTANTS = ("CO2", "SO2", "NOx")
BANDS = ("load_point_mw", "average_heat_rate_mmbtu_per_mwh", "incremental_heat_rate_mmbtu_per_mwh")
# Columns that are no field of a record: the reader works them into those that are.
DERIVED_COLUMNS: dict[str, dict[str, Any]] = {
    "units": {
        **dict.fromkeys(BANDS, dict[str, float]),
        "full_load_heat_rate_mmbtu_per_mwh": float,
        "min_load_heat_rate_mmbtu_per_mwh": float,
        "min_load_heat_mmbtu_per_h": float,
        "efficiency": float,
        "fuel_cost_per_mwh": float,
        "whole_cost_per_mwh": float,
        **{f"{pollutant.lower()}_t_per_mwh": float for pollutant in POLLUTANTS},
    },
    "storage": {"duration_h": float, "round_trip_efficiency": float},
}
DERIVED_COLUMNS["configurations"] = {name: kind for name, kind in DERIVED_COLUMNS["units"].items() if "_t_" not in name}
_EXTRAS: dict[str, dict[str, Any]] = {
    "thermal_units": {"fuel_price_per_mmbtu": Series, **DERIVED_COLUMNS["units"]},
    "storage": DERIVED_COLUMNS["storage"],
    "buses": {"load_share": float},
}


def _split(shape: Shape, path: Path = ()) -> tuple[list[Table], Shape]:
    """Each list of records is a table, and all that is left is a setting."""
    tables, rest = [], {}
    for name, part in shape.parts.items():
        if part.kind == "list" and part.item.kind == "record":
            extras = _SPAN if "first_period" in part.item.parts else _EXTRAS.get(name, {})
            tables.append(Table(TABLE_TITLES.get(name, name), (*path, name), _with(part.item, extras)))
        elif part.kind == "record":
            inner, rest[name] = _split(part, (*path, name))
            tables += inner
        else:
            rest[name] = part
    return tables, replace(shape, parts=rest)


_TABLES, _REST = _split(_CASE)
RECORD_TABLES = {table.name: table for table in _TABLES}


def _parts(owners: str, field: str, owner_column: str, by: str = "") -> PartTable:
    item = RECORD_TABLES[owners].shape.parts[field].item
    leading = _with(replace(item, parts={}), dict.fromkeys(filter(None, (owner_column, by)), str))
    shape = _with(replace(item, parts=leading.parts | item.parts), DERIVED_COLUMNS.get(field, {}))
    return PartTable(Table(field, (field,), shape, (owner_column,)), owners, by)


PART_TABLES = {
    parts.table.name: parts
    for parts in (
        _parts("units", "configurations", "unit"),
        _parts("units", "transitions", "unit"),
        _parts("units", "reserve_offers", "unit", by="product"),
        _parts("fuel_contracts", "tranches", "contract"),
    )
}

READING_SETTINGS: dict[str, Any] = {
    "hours": float,
    "shed_price_per_mwh": float,
    "network_file": str,
    "contingency_file": str,
    "decimal_mark": Literal["point", "comma"],
    "date_order": Literal["dmy", "mdy"],
    "encoding": str,
    "columns": dict[str, str],
    "load_columns": tuple[str, ...],
    "load_areas": tuple[str, ...],
}
SETTINGS = Table("settings", (), _with(_REST, READING_SETTINGS))

_OUTAGE = {"unit": str, "branch": str, **_SPAN, "first_period": int, "last_period": int}
_OUTAGE |= {"status": bool, "max_mw": float, "forced": bool}
MAINTENANCE = Table("maintenance", ("maintenance",), _with(Shape("record"), _OUTAGE), ("unit", "branch"))

SERIES_TABLES = ("load", "availability", "capacity_factors", "fuel_prices", "series")
"""Tables with a row for each period. The first that is present gives the study its span, unless the settings do."""

_OF_RECORDS = (*[*RECORD_TABLES][1:], *PART_TABLES, "maintenance")
TITLES = ("settings", "units", *SERIES_TABLES[:1], *_OF_RECORDS, *SERIES_TABLES[1:])

_OTHER_TITLES = {
    "generators": "units",
    "lines": "branches",
    "demand": "load",
    "loads": "load",
    "outages": "maintenance",
    **{field: title for field, title in TABLE_TITLES.items() if field != "loads"},
}
_BY_FOLDED = {folded(name): title for name, title in (_OTHER_TITLES | {title: title for title in TITLES}).items()}
_TELLING_WORDS = {
    ("load", "load_points", "flexible_loads"): "loads?|demand",
    ("units", "renewables", "storage"): "units|unit data|gens?|generators?|fleet|thermals?|plants",
}


def table_named(title: str) -> str | None:
    """The table that a file or sheet of this name is."""
    return None if is_set_aside(title) else _BY_FOLDED.get(folded(title))


def tables_among(titles: Collection[str]) -> dict[str, str]:
    """The table that each is. Where the units or the load have none, the only name that speaks of them will do."""
    found = {title: table for title in titles if (table := table_named(title))}
    for tables, words in _TELLING_WORDS.items():
        others = [title for title in titles if title not in found and not is_set_aside(title)]
        telling = [title for title in others if re.search(rf"(?i)(?<![a-z])({words})(?![a-z])", title)]
        if len(telling) == 1 and not set(tables) & set(found.values()):
            found[telling[0]] = tables[0]
    return found


def is_set_aside(title: str) -> bool:
    """The user's own files and sheets, hidden files, and Excel's lock files."""
    return title.startswith(("_", "#", ".", "~$")) or folded(title) in ("readme", "notes", "license", "licence")
