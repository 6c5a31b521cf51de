"""The tables of a case and their names. Their columns follow from the records."""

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


def _with(shape: Shape, extras: dict[str, Any]) -> Shape:
    return replace(shape, parts=shape.parts | {name: shape_of(annotation) for name, annotation in extras.items()})


_CASE = shape_of(Case)
_SPAN: dict[str, Any] = {"from": datetime, "to": datetime}
# Columns that are no field of a record: the reader works them into those that are.
_EXTRAS: dict[str, dict[str, Any]] = {"thermal_units": {"fuel_price_per_mmbtu": Series}, "buses": {"load_share": float}}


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

READING_SETTINGS: dict[str, Any] = {
    "hours": float,
    "shed_price_per_mwh": float,
    "network_file": str,
    "contingency_file": str,
    "decimal_mark": Literal["point", "comma"],
    "date_order": Literal["dmy", "mdy"],
    "encoding": str,
}
SETTINGS = Table("settings", (), _with(_REST, READING_SETTINGS))

_OUTAGE = {"unit": str, **_SPAN, "first_period": int, "last_period": int, "status": bool, "max_mw": float}
MAINTENANCE = Table("maintenance", ("maintenance",), _with(Shape("record", required=("unit",)), _OUTAGE))

SERIES_TABLES = ("load", "availability", "capacity_factors", "fuel_prices", "series")
"""Tables with a row for each period. The first that is present gives the study its span, unless the settings do."""

TITLES = ("settings", "units", *SERIES_TABLES[:1], *[*RECORD_TABLES][1:], "maintenance", *SERIES_TABLES[1:])

_OTHER_TITLES = {
    "generators": "units",
    "lines": "branches",
    "demand": "load",
    "loads": "load",
    "outages": "maintenance",
    **{field: title for field, title in TABLE_TITLES.items() if field != "loads"},
}
_BY_FOLDED = {folded(name): title for name, title in (_OTHER_TITLES | {title: title for title in TITLES}).items()}


def table_named(title: str) -> str | None:
    """The table that a file or sheet of this name is."""
    return None if is_set_aside(title) else _BY_FOLDED.get(folded(title))


def is_set_aside(title: str) -> bool:
    """The user's own files and sheets, hidden files, and Excel's lock files."""
    return title.startswith(("_", "#", ".", "~$")) or folded(title) in ("readme", "notes", "license", "licence")
