"""A case as the tables that the dashboard shows. Each cell has the path by which a setting changes it."""

import json
from collections.abc import Iterator
from datetime import datetime
from functools import cache, reduce
from typing import Any

from gridcommit.case import Case
from gridcommit.case.fields import Path
from gridcommit.case.plain_names import PLAIN_FIELDS, paths_named
from gridcommit.case.record import Named, Record
from gridcommit.case.validate.faults import child
from gridcommit.errors import InputError, Problem
from gridcommit.formats.tables.layout import RECORD_TABLES
from gridcommit.formats.tables.shapes import Shape, shape_of

Json = dict[str, Any]

_PLAIN = {path: name for name, path in PLAIN_FIELDS.items()}
_TABLE_PATHS = {table.path for table in RECORD_TABLES.values()}
_AS_JSON = {("list", "text"), ("list", "list"), ("map", "map")}
"""What one cell holds whole, by its kind and that of its items."""
_NOT_SETTINGS = ("format", "format_version", "name", "notes")


def case_tables(case: Case) -> list[Json]:
    """A cell is text, a summary of a series, or null where its record has no such field."""
    tables = []
    for title, table in RECORD_TABLES.items():
        if records := _at(case, table.path):
            is_known = paths_named(title, Case) or title in Case.model_fields
            tables.append(_record_table(title, title if is_known else _dotted(table.path), table.path, records))
    return [*tables, _settings_table(case)]


def series_at(case: Case, at: Path) -> list[tuple[str | None, str]]:
    """When each period begins, and its value in the cell at this path."""
    value, periods = _at(case, at), case.time.periods
    values = value if isinstance(value, tuple) else (value,) * periods
    if len(values) != periods or not all(isinstance(one, int | float | None) for one in values):
        raise InputError(Problem(field="at", message="there is no series here", remedy="Open the tables again."))
    stamps = case.time.timestamps()
    times = [f"{stamp:%Y-%m-%d %H:%M %Z}".strip() for stamp in stamps] if stamps else [None] * periods
    return list(zip(times, map(_text, values), strict=True))


def _record_table(title: str, prefix: str, at: Path, records: tuple[Any, ...]) -> Json:
    kind: Any = type(records[0])
    rows = [dict(_leaves(record, shape_of(kind), ())) for record in records]
    shapes = {path: shape for row in rows for path, (_, shape, _) in row.items()}
    used = {path for row in rows for path, (_, _, is_given) in row.items() if is_given}
    paths = sorted(shapes, key=lambda path: _order(kind, path))
    return {
        "name": title,
        "key_title": "name",
        "columns": [
            {
                "title": _plain(path),
                "path": _plain(path),
                "at": path,
                "help": kind.model_fields[str(path[0])].description,
                "used": path in used,
                "by_period": shapes[path].by_period != "never",
            }
            for path in paths
        ],
        "rows": [
            {
                "id": index,
                "name": record.name,
                "path": f"{prefix}.{record.name}",
                "at": (*at, index),
                "cells": [_cell(*row[path][:2]) if path in row else None for path in paths],
            }
            for index, (record, row) in enumerate(zip(records, rows, strict=True))
        ],
    }


def _settings_table(case: Case) -> Json:
    rows = [
        {"id": _dotted(path), "name": _dotted(path), "path": _dotted(path), "at": path, "cells": [_cell(value, shape)]}
        for name, part in shape_of(Case).parts.items()
        if name not in _NOT_SETTINGS and getattr(case, name) is not None
        for path, (value, shape, _) in _leaves(getattr(case, name), part, (name,))
    ]
    column = {"title": "value", "path": "", "at": (), "help": None, "used": True, "by_period": False}
    return {"name": "settings", "key_title": "setting", "columns": [column], "rows": rows}


def _leaves(value: Any, shape: Shape, path: Path, default: Any = None) -> Iterator[tuple[Path, Any]]:
    if path in _TABLE_PATHS:
        return
    if shape.is_scalar or (shape.kind, shape.parts.get("", shape).kind) in _AS_JSON:
        yield path, (value, shape, value != default)
    elif isinstance(value, Record):
        for name, default in _defaults(type(value)).items():
            if not (name == "name" and isinstance(value, Named)):
                yield from _leaves(getattr(value, name), shape.parts[name], (*path, name), default)
    elif value:
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, shape.item, (*path, inner.name if isinstance(inner, Named) else key))


@cache
def _defaults(kind: type[Record]) -> dict[str, Any]:
    return {name: field.get_default(call_default_factory=True) for name, field in kind.model_fields.items()}


def _cell(value: Any, shape: Shape) -> str | Json:
    if not (isinstance(value, tuple) and shape.by_period != "never"):
        return _text(value)
    if shape.kind != "flag":
        return {"low": min(value), "high": max(value)}
    counts = {state: value.count(state) for state in (True, False) if state in value}
    return {"words": ", ".join(f"{_text(state)} in {count}" for state, count in counts.items()) or "empty"}


def _text(value: Any) -> str:
    """As a setting would give it."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, datetime):
        return value.isoformat()
    return f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _at(case: Case, path: Path) -> Any:
    return reduce(_step, path, case)


def _step(holder: Any, key: str | int) -> Any:
    if isinstance(holder, tuple) and isinstance(key, str):
        return next((record for record in holder if isinstance(record, Named) and record.name == key), None)
    return child(holder, key)


def _dotted(path: Path) -> str:
    return ".".join(str(key + 1) if isinstance(key, int) else key for key in path)


def _plain(path: Path) -> str:
    """The name that the files of tables use, such as `start_cost_2`, where there is one."""
    name = _PLAIN.get(".".join("#" if isinstance(key, int) else key for key in path))
    return name.replace("#", _dotted(tuple(key for key in path if isinstance(key, int)))) if name else _dotted(path)


def _order(kind: type[Record], path: Path) -> tuple[Any, ...]:
    """By field, and within one by position, so that the parts of each point of a curve lie together."""
    return list(kind.model_fields).index(str(path[0])), [key for key in path if isinstance(key, int)]
