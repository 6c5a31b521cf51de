"""From a case to tables that read back as the same case."""

import json
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import groupby
from typing import Any

from gridcommit.case import Case, ProfiledUnit, ThermalUnit, Time
from gridcommit.case.fields import Path
from gridcommit.case.record import Record
from gridcommit.formats.tables.cells import readings
from gridcommit.formats.tables.columns import header_for
from gridcommit.formats.tables.layout import PART_TABLES, RECORD_TABLES, SERIES_TABLES, SETTINGS, TITLES, Table
from gridcommit.formats.tables.loads import SYSTEM_LOAD
from gridcommit.formats.tables.shapes import Shape
from gridcommit.formats.tables.sheet import folded, is_remark, is_total, trimmed
from gridcommit.formats.tables.time_columns import role_of
from gridcommit.spreadsheets import Cell

Grid = list[list[Cell]]

# The series that have a table of their own, with a column for each record.
_HOMES = {
    ("load_points", "mw"): "load",
    ("units", "max_mw"): "availability",
    ("renewables", "max_mw"): "availability",
    ("fuels", "price_per_mmbtu"): "fuel_prices",
}
# Written even at their defaults, because the reader takes an empty cell for an oversight.
_STATED = {"fuels": ("price_per_mmbtu",)}


class _ByPeriod(tuple[Any, ...]):
    """A series on its way to a column."""


def tables_of(case: Case) -> dict[str, Grid]:
    writer = _Writer(case)
    tables = {"settings": writer.settings()}
    for title, table in RECORD_TABLES.items():
        holder = case if len(table.path) == 1 else getattr(case, str(table.path[0]))
        if records := getattr(holder, str(table.path[-1]), ()):
            tables[title] = writer.records(table, [(record, record.name, {}) for record in records])
            tables |= writer.parts(title, records)
    if not case.loads:
        tables["load_points"] = [["name", "mw"]]
    elif (
        tables["load_points"][0] == ["name"]
        and [load.name for load in case.loads] == [SYSTEM_LOAD]
        and case.network is None
    ):
        del tables["load_points"]
    tables |= writer.maintenance() | writer.series_tables()
    return {title: tables[title] for title in TITLES if title in tables}


class _Writer:
    def __init__(self, case: Case) -> None:
        self.case, self.times = case, _times(case.time)
        self.series: dict[str, dict[str, _ByPeriod]] = {title: {} for title in SERIES_TABLES}
        self.outages: Grid = []
        self._taken: set[str] = set()

    def settings(self) -> Grid:
        time, cells = self.case.time, dict(_cells(self.case, SETTINGS.shape, ()))
        cells.pop(("time",), None)
        cells["time", "periods"] = time.periods
        if isinstance(time.period_h, tuple):
            del cells["time", "period_h"]
        else:
            cells["time", "period_h"] = time.period_h
        paths = sorted(cells, key=lambda path: _order(SETTINGS.shape, path))
        return [["setting", "value"], *([header_for(SETTINGS, path), cells[path]] for path in paths)]

    def parts(self, owners: str, records: tuple[Any, ...]) -> dict[str, Grid]:
        tables = {}
        for title, part in PART_TABLES.items():
            rows = []
            for owner in records if part.owners == owners else ():
                held = getattr(owner, title)
                for key, record in held.items() if part.by else enumerate(held, 1):
                    leading = {part.table.keys[0]: owner.name} | ({part.by: key} if part.by else {})
                    rows.append((record, f"{owner.name[:100]} {getattr(record, 'name', key)}", leading))
            if rows:
                tables[title] = self.records(part.table, rows)
        return tables

    def records(self, table: Table, records: list[tuple[Any, str, dict[str, Any]]]) -> Grid:
        """Each comes with a name for its series, and the cells that say whose part it is."""
        rows = []
        for record, label, leading in records:
            cells = {path: cell for path, cell in _cells(record, table.shape, ()) if not _is_part(table, path)}
            cells |= {(column,): _text(text) for column, text in leading.items()}
            for key in _STATED.get(table.name, ()):
                cells.setdefault((key,), getattr(record, key))
            needs_cost = "cost_per_h" in table.shape.parts and not getattr(record, "configurations", ())
            if needs_cost and not any(path[0] in ("cost_per_h", "heat_mmbtu_per_h") for path in cells):
                cells["cost_per_h", "linear"] = 0.0
            for path in [path for path in cells if path[:-1] == ("start_tiers",)]:
                del cells[path]  # A tier that is all defaults, which is plainer as a start that costs nothing.
                cells[*path, "cost"] = 0.0
            for path in [path for path, cell in cells.items() if isinstance(cell, _ByPeriod)]:
                if name := self._place(table, record, label, path, cells.pop(path)):
                    cells[path] = name
            rows.append(cells)
        paths = sorted({path for cells in rows for path in cells}, key=lambda path: _order(table.shape, path))
        return [[header_for(table, path) for path in paths], *([cells.get(path) for path in paths] for cells in rows)]

    def _place(self, table: Table, record: Any, name: str, path: Path, series: _ByPeriod) -> str | None:
        """Put a series in its table. Returns what the record's cell must say to find it."""
        home = _HOMES.get((table.name, str(path[0]))) if len(path) == 1 else None
        if home and not (home == "availability" and _runs_at_zero(record)):
            self.series[home][_text(name, header=True)] = series
        elif path == ("status",) and any(state is not None for state in series):
            self._add_outages([_text(name), None], series)
        elif (table.name, path) == ("branches", ("outage",)) and any(series):
            self._add_outages([None, _text(name)], [False if is_out else None for is_out in series])
        else:
            stem = label = re.sub(r"[^\w-]+", " ", trimmed(f"{name[:200]} {header_for(table, path)}")).strip(" -")
            while folded(label) in self._taken or role_of(label):
                label = f"{stem} {len(self._taken) + len(label)}" if label == stem else label + "x"
            self._taken.add(folded(label))
            self.series["series"][_text(label, header=True)] = series
            return _text(label)
        return None

    def _add_outages(self, names: list[Cell], states: Iterable[bool | None]) -> None:
        first = 0
        for state, run in groupby(states):
            end = first + len(list(run))
            span = [self.times[first], self.times[end]] if self.times else [first + 1, end]
            self.outages += [] if state is None else [[*names, *span, "on" if state else "off"]]
            first = end

    def maintenance(self) -> dict[str, Grid]:
        span = ["from", "to"] if self.times else ["first_period", "last_period"]
        columns = zip(["unit", "branch", *span, "status"], *self.outages, strict=True)
        filled = [column for column in columns if any(cell is not None for cell in column[1:])]
        return {"maintenance": [list(row) for row in zip(*filled, strict=True)]} if filled else {}

    def series_tables(self) -> dict[str, Grid]:
        time = self.case.time
        index: dict[str, Any] = {"time": self.times[:-1]} if self.times else {"period": range(1, time.periods + 1)}
        tables = {title: columns for title, columns in self.series.items() if columns}
        if isinstance(time.period_h, tuple):
            index["period_h"], tables = time.period_h, tables or {"series": {}}
        return {
            title: [
                [*index, *columns],
                *(
                    ["free" if cell is None else cell for cell in row]
                    for row in zip(*index.values(), *columns.values(), strict=True)
                ),
            ]
            for title, columns in tables.items()
        }


def _is_part(table: Table, path: Path) -> bool:
    """Whether the cell belongs in a table of parts, or says only that a part is all defaults."""
    part = PART_TABLES.get(str(path[0]))
    return part is not None and part.owners == table.name and len(path) > 1


def _runs_at_zero(unit: ThermalUnit | ProfiledUnit) -> bool:
    """Whether it has a maximum of 0 that is no outage, as it would be in the table of availability."""
    zeros = [period for period, mw in enumerate(unit.max_mw) if mw == 0] if isinstance(unit.max_mw, tuple) else []
    if isinstance(unit, ThermalUnit):
        return any(unit.status is None or unit.status[period] is not False for period in zeros)
    return any(unit.min_mw[period] if isinstance(unit.min_mw, tuple) else unit.min_mw for period in zeros)


def _times(time: Time) -> list[datetime]:
    """The start of each period and the end of the last; none where the periods are better numbered."""
    if time.start is None or isinstance(time.period_h, tuple) or time.start.second or time.start.microsecond:
        return []
    minutes = round(time.period_h * 60)
    if not 0 < minutes <= 360 or minutes / 60 != time.period_h or time.start.fold or not 1970 < time.start.year < 9000:
        return []
    stamps = time.model_copy(update={"periods": time.periods + 1}).timestamps() or []
    is_repeated = any(at.utcoffset() != at.replace(fold=1 - at.fold).utcoffset() for at in stamps)
    return [at.replace(tzinfo=None) for at in stamps] if time.timezone and not is_repeated else stamps


def _cells(value: Any, shape: Shape, path: Path) -> Iterator[tuple[Path, Any]]:
    """A value as cells, each with the path of the field that it fills. What is at its default has none."""
    if value is None and shape.kind != "json":
        yield path, "unknown"
    elif shape.is_scalar:
        yield path, _ByPeriod(value) if isinstance(value, tuple) else _scalar(value, shape)
    elif shape.kind == "list" and (joined := _joined(value, shape.item)):
        yield path, joined
    else:
        parts: list[tuple[Any, Any]]
        if isinstance(value, Record):
            fields = type(value).model_fields
            parts = [
                (key, part)
                for key, part in value.__dict__.items()
                if key in shape.parts and part != fields[key].get_default(call_default_factory=True)
            ]
        else:
            parts = list(value.items() if isinstance(value, dict) else enumerate(value))
        # A network is there whenever its tables are.
        if not parts and path and not getattr(value, "buses", ()):
            yield path, "none" if shape.kind == "list" else "{}"
        for key, part in parts:
            yield from _cells(part, shape.part(key), (*path, key))


def _scalar(value: Any, shape: Shape) -> Cell:
    if shape.kind == "json":
        if isinstance(value, bool | float):
            return value
        is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w-]*", value, re.ASCII)
        return value if is_word and value.casefold() not in ("true", "false", "null") else json.dumps(value)
    if shape.kind == "whole" and abs(value) > 2**53:
        return str(value)
    cell: Cell = _text(value) if shape.kind == "text" else value
    return cell


def _text(text: str, *, header: bool = False) -> str:
    """As it is, or as a JSON string where the reader would take it for something else."""
    is_plain = (
        text.isprintable()
        and text == trimmed(text)
        and not text.startswith(('"', "#", '="', "{}"))
        and text.casefold() not in ("", "none")
        and not is_total(text)
        and not (header and (is_remark(text) or role_of(text)))
        # Such a name would be taken as a sign of how the table spells its numbers.
        and not (("," in text or text.count(".") > 1) and readings(text.removesuffix("%")))
    )
    return text if is_plain else json.dumps(text, ensure_ascii=not (text.isprintable() and text == trimmed(text)))


def _joined(items: tuple[Any, ...], shape: Shape) -> str | None:
    """A list in one cell, if it is one of short names or of numbers."""
    if shape.by_period != "never" or shape.kind not in ("text", "number"):
        return None
    if shape.kind == "number":
        # A fourth decimal keeps 1.234 from being taken for a thousand.
        words = [word + "0" if len(set(readings(word).values())) > 1 else word for word in map(repr, items)]
    elif all(len(item) <= 40 and ";" not in item for item in items):
        words = [_text(item) for item in items]
    else:
        return None
    return joined if len(joined := "; ".join(words)) < 30_000 else None


def _order(shape: Shape, path: Path) -> list[tuple[int, str]]:
    """Columns follow their fields' order, except that the two columns of each point of a curve lie together."""
    steps = []
    for key in path:
        position = list(shape.parts).index(str(key)) if shape.kind == "record" else key if isinstance(key, int) else 0
        steps.append((position, key if shape.kind == "map" and isinstance(key, str) else ""))
        shape = shape.part(key)
    if path[-2:-1] in (("mw",), ("value",)) and isinstance(path[-1], int):
        steps[-2:] = [(-1, ""), steps[-1], steps[-2]]
    return steps
