"""Tables with a row for each record."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from gridcommit.case.fields import Path
from gridcommit.case.validate.faults import shown
from gridcommit.formats.tables.columns import Column, column_named, header_for, meant_header
from gridcommit.formats.tables.dates import evident_order
from gridcommit.formats.tables.draft import SPOILT, Entry, Origin
from gridcommit.formats.tables.layout import SETTINGS, Table
from gridcommit.formats.tables.sheet import (
    BadCellError,
    Findings,
    Value,
    find_header,
    folded,
    is_total,
    split_header,
)
from gridcommit.formats.tables.values import Values
from gridcommit.size_limits import MAX_RECORDS

_SHARES = ("efficiency", "loss_per_h", "gap", "load_share")
"""The ends of the names of fields that may be given in percent."""


class _Positions(dict[Any, Any]):
    """A list while its items arrive, in any order."""


class Parts(dict[Any, Any]):
    """A record or a map while its parts arrive."""


def read_records(table: Table, values: Values, findings: Findings) -> list[Entry]:
    sheet = values.numbers.sheet
    position = find_header(sheet, lambda header: column_named(table, header) is not None)
    headers, rows = split_header(sheet, position, findings)
    key, header_row = table.shape.required[0], sheet.rows[position].number
    columns = _columns(table, headers, Origin(sheet, header_row), findings)
    by_path = {path: column.header for column in columns.values() for path in column.paths}
    if (key,) not in by_path:
        findings.add(sheet.problem(f"the header has no column {key}", "Add it.", header_row))
        findings.stop_if_any()
    if len(rows) > MAX_RECORDS:
        findings.add(sheet.problem(f"has more than the limit of {MAX_RECORDS:,} rows", "Split the case."))
        findings.stop_if_any()
    times = [index for index, column in columns.items() if column.shape.kind == "time"]
    values = replace(values, date_order=evident_order(row.cell(index) for row in rows for index in times))
    name_column = next(index for index, column in columns.items() if (key,) in column.paths)
    entries = []
    for row in rows:
        cells = [(columns[index], cell) for index, cell in enumerate(row.cells) if cell != "" and index in columns]
        name = row.cell(name_column)
        origin = Origin(sheet, row.number, name=name if isinstance(name, str) and name.isprintable() else "")
        if row is rows[-1] and is_total(str(name)):
            findings.add(origin.problem("this looks like a row of totals", "Delete it, or begin it with '# '."))
        elif cells:
            entry = Entry(table, origin, Parts(), headers=by_path, header_row=header_row)
            for column, cell in cells:
                fill(entry, column, cell, values, findings)
            entries.append(finished(entry, findings))
    return entries


def _columns(table: Table, headers: dict[int, str], origin: Origin, findings: Findings) -> dict[int, Column]:
    found = {index: known_column(table, h, replace(origin, column=h), findings) for index, h in headers.items()}
    columns: dict[int, Column] = {}
    taken: dict[Path, str] = {}
    for index, column in sorted(((i, c) for i, c in found.items() if c), key=lambda pair: pair[1].is_guess):
        twin = next((taken[path] for path in column.paths if path in taken), None)
        if twin is None:
            columns[index] = column
            taken |= dict.fromkeys(column.paths, column.header)
        elif not column.is_guess:
            message = "is there twice" if twin == column.header else f"says what column {twin} says"
            findings.add(replace(origin, column=column.header).problem(message, "Keep one."))
    return columns


def known_column(table: Table, header: str, origin: Origin, findings: Findings) -> Column | None:
    """A misspelt header is a fault, but stands for what was meant, so that no second fault follows from it."""
    if column := column_named(table, header):
        return column
    what = "setting" if table is SETTINGS else "column"
    if meant := meant_header(table, header):
        remedy = f"Did you mean {meant!r}? To keep a {what} of your own, begin its name with '# '."
    else:
        remedy = f"To keep a {what} of your own, begin its name with '# '. docs/tables.md lists the {what}s."
    findings.add(origin.problem(f"is not a known {what}", remedy))
    column = column_named(table, meant) if meant and table is not SETTINGS else None
    return replace(column, header=header, is_guess=True) if column else None


def fill(
    entry: Entry, column: Column, cell: Value, values: Values, findings: Findings, origin: Origin | None = None
) -> None:
    origin = origin or entry.origin
    try:
        if column.is_guess and column.shape.kind != "text":
            value = SPOILT
        elif values.series and (name := values.series_named(cell, column.shape)):
            value = values.series.series(name, column.shape, share=_is_share(column))
            entry.cells |= dict.fromkeys(column.paths, values.series.origin(name))
        else:
            value = values.value(cell, column.shape, share=_is_share(column))
            if column.paths == (("to",),) and values.clock.moment(cell, values.date_order).clock is None:
                findings.note(f"In {origin.sheet.label}, a `to` with no time of day is 00:00, as that day begins.")
        if value is not SPOILT and value is not None:
            value = _converted(value, column)
    except BadCellError as bad:
        findings.add(_at(origin, column, entry).problem(bad.message, bad.remedy))
        value = SPOILT
    for path in column.paths:
        if not _put(entry.values, path, value):
            findings.add(_at(origin, column, entry).problem("is given twice", "Keep one."))


def _at(origin: Origin, column: Column, entry: Entry) -> Origin:
    return origin if entry.table is SETTINGS else replace(origin, column=column.header)


def _is_share(column: Column) -> bool:
    return str(column.paths[0][-1]).endswith(_SHARES)


def _converted(value: Any, column: Column) -> Any:
    if column.shape.choices and value not in column.shape.choices:
        raise BadCellError(f"is {shown(value)}", f"Use {' or '.join(map(str, column.shape.choices))}.")
    if folded(column.header) == "heatrate" and max(value if isinstance(value, tuple) else [value]) > 100:
        remedy = "If it is in BTU/kWh, name the column heat_rate_btu_per_kwh."
        raise BadCellError("is above 100, which is no heat rate in MMBTU/MWh", remedy)
    if folded(column.header) == "heatratebtuperkwh" and 0 < max(value if isinstance(value, tuple) else [value]) < 100:
        remedy = "If it is in MMBTU/MWh, name the column heat_rate_mmbtu_per_mwh."
        raise BadCellError("is below 100, which is no heat rate in BTU/kWh", remedy)
    if column.factor == 1:
        return value
    return tuple(part * column.factor for part in value) if isinstance(value, tuple) else value * column.factor


def _put(holder: Any, path: Path, value: Any) -> bool:
    for key, following in pairwise(path):
        holder = holder.setdefault(key, _Positions() if isinstance(following, int) else Parts())
        if not isinstance(holder, _Positions | Parts):
            return False
    if path[-1] in holder:
        return False
    holder[path[-1]] = value
    return True


def finished(entry: Entry, findings: Findings) -> Entry:
    """The entry with its numbered parts made into lists."""

    def plain(value: Any, path: Path) -> Any:
        if isinstance(value, Parts):
            return {key: plain(part, (*path, key)) for key, part in value.items()}
        if not isinstance(value, _Positions):
            return value
        if (gap := next((index for index in range(len(value)) if index not in value), None)) is not None:
            later = header_for(entry.table, (*path, max(value)))
            findings.add(
                entry.problem((*path, gap), f"is empty, but {later} is not", "Number them from 1, with no gap.")
            )
            return SPOILT
        return [plain(value[index], (*path, index)) for index in range(len(value))]

    entry.values = plain(entry.values, ())
    return entry
