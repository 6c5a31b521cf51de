"""Tables with a row for each record."""

from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import Any

from gridcommit.case.fields import Path
from gridcommit.case.validate.faults import child, shown
from gridcommit.formats.tables.columns import Column, header_for
from gridcommit.formats.tables.dates import evident_order
from gridcommit.formats.tables.draft import SPOILT, Entry, Origin
from gridcommit.formats.tables.headers import column_named
from gridcommit.formats.tables.layout import SETTINGS, Table
from gridcommit.formats.tables.measures import AS_IT_IS, MW, Scale, heading, series_scale
from gridcommit.formats.tables.record_columns import record_columns
from gridcommit.formats.tables.renames import Renames, ask_about
from gridcommit.formats.tables.sheet import (
    BadCellError,
    Findings,
    Percentage,
    Value,
    find_header,
    is_total,
    split_header,
)
from gridcommit.formats.tables.values import Laid, Values
from gridcommit.size_limits import MAX_RECORDS

_SHARES = ("efficiency", "loss_per_h", "gap", "share", "outage_rate")
"""The ends of the names of fields that may be given in percent."""
_MOST_MMBTU_PER_MWH = 100


class _Positions(dict[Any, Any]):
    """A list while its items arrive, in any order."""


class Parts(dict[Any, Any]):
    """A record or a map while its parts arrive."""


def read_records(table: Table, values: Values, renames: Renames, findings: Findings) -> list[Entry]:
    sheet = values.numbers.sheet
    position = find_header(sheet, lambda header: bool(column_named(table, header) or renames.of(table.name, header)))
    headers, rows = split_header(sheet, position, findings)
    header_row = sheet.rows[position].number
    columns = record_columns(table, headers, rows, Origin(sheet, header_row), renames, findings)
    by_path = {path: column.header for column in columns.values() for path in column.paths}
    name_columns = [index for key in table.keys for index, column in columns.items() if (key,) in column.paths]
    if not name_columns:
        findings.add(sheet.problem(f"the header has no column {table.keys[0]}", "Add it.", header_row))
        findings.stop_if_any()
    if len(rows) > MAX_RECORDS:
        findings.add(sheet.problem(f"has more than the limit of {MAX_RECORDS:,} rows", "Split the case."))
        findings.stop_if_any()
    times = [index for index, column in columns.items() if column.shape.kind == "time"]
    values = replace(values, date_order=evident_order(row.cell(index) for row in rows for index in times))
    entries = []
    for row in rows:
        cells = [(columns[index], cell) for index, cell in enumerate(row.cells) if cell != "" and index in columns]
        name = next((cell for index in name_columns if (cell := row.cell(index)) != ""), "")
        origin = Origin(sheet, row.number, name=name if isinstance(name, str) and name.isprintable() else "")
        if row is rows[-1] and is_total(str(name)):
            findings.add(origin.problem("this looks like a row of totals", "Delete it, or begin it with '# '."))
        elif cells:
            entry = Entry(table, origin, Parts(), headers=by_path, header_row=header_row)
            for column, cell in cells:
                fill(entry, column, cell, values, findings)
            entries.append(finished(_sized(entry, [column for column, _ in cells], findings), findings))
    return entries


def _sized(entry: Entry, columns: list[Column], findings: Findings) -> Entry:
    """The entry with what was given by its size, as a ramp in percent a minute, in its own units."""
    for column in (column for column in columns if column.scale.of):
        size = entry.values.get(column.scale.of)
        if not isinstance(size, float):
            message = f"is in proportion to {column.scale.of}, which is not one number in this row"
            findings.add(_at(entry.origin, column, entry).problem(message, "Give it in the field's own unit."))
        for *outer, last in column.paths:
            holder = reduce(child, outer, entry.values)
            if isinstance(holder, dict) and last in holder:
                holder[last] = _times(holder[last], size) if isinstance(size, float) else SPOILT
    return entry


def _times(value: Any, factor: float) -> Any:
    if value is SPOILT or value is None or factor == 1:
        return value
    if factor is SPOILT:
        return SPOILT
    return tuple(part * factor for part in value) if isinstance(value, tuple) else value * factor


def fill(
    entry: Entry, column: Column, cell: Value, values: Values, findings: Findings, origin: Origin | None = None
) -> None:
    origin = origin or entry.origin
    try:
        if column.is_guess and column.shape.kind != "text":
            value = SPOILT
        elif values.series and (name := values.series_named(cell, column.shape)):
            value, column = _series(values.series, name, column)
            entry.cells |= dict.fromkeys(column.paths, values.series.origin(name))
        elif column.scale.in_percent:
            value = values.numbers.percent(cell)
        elif isinstance(cell, Percentage) and not _is_share(column) and column.measure == MW:
            raise BadCellError(f"{cell:.0%} is not a number of MW", "Give it in MW, or put (%) in the header.")
        else:
            value = values.value(cell, column.shape, share=_is_share(column))
            if column.paths == (("to",),) and values.clock.moment(cell, values.date_order).clock is None:
                findings.note(f"In {origin.sheet.label}, a `to` with no time of day is 00:00, as that day begins.")
        if value is not SPOILT and value is not None:
            value = _converted(value, column, origin, findings)
    except BadCellError as bad:
        # A word such as Operating, in a column that is ours by its name alone.
        ask = ask_about(entry.table.name, column.header, ["in_service"]) if column.name == "status" else None
        findings.add(_at(origin, column, entry).problem(bad.message, bad.remedy, bad.ask or ask))
        value = SPOILT
    for path in column.paths:
        if not _put(entry.values, path, value):
            findings.add(_at(origin, column, entry).problem("is given twice", "Keep one."))


def _at(origin: Origin, column: Column, entry: Entry) -> Origin:
    return origin if entry.table is SETTINGS else replace(origin, column=column.header)


def _is_share(column: Column) -> bool:
    return str(column.paths[0][-1]).endswith(_SHARES) or bool(column.scale.of)


def _series(table: Laid, name: str, column: Column) -> tuple[Any, Column]:
    """The series that a cell names. Where its own header gives a unit, that holds in place of the column's."""
    stated = heading(name)
    scale = stated.measure and column.measure and series_scale(stated.measure, column.measure)
    if scale and column.scale.of:
        raise BadCellError(f"names a series in {stated.unit}", f"Name it in a column headed {column.name}.")
    if scale:
        series = table.series(name, column.shape, share=_is_share(column), scale=scale)
        return series, replace(column, scale=AS_IT_IS, is_bare=False)
    if column.measure and stated.is_bracketed and not (column.scale.in_percent and stated.unit == "%"):
        raise BadCellError(f"names a series in {stated.unit}, which does not measure {column.name}", "Convert it.")
    scale = Scale(in_percent=column.scale.in_percent)
    return table.series(name, column.shape, share=_is_share(column), scale=scale), column


def _converted(value: Any, column: Column, origin: Origin, findings: Findings) -> Any:
    if column.shape.choices and value not in column.shape.choices:
        raise BadCellError(f"is {shown(value)}", f"Use {' or '.join(map(str, column.shape.choices))}.")
    if column.is_heat_rate:
        highest = max(value) if isinstance(value, tuple) else value
        if highest > _MOST_MMBTU_PER_MWH and column.is_bare:
            findings.note(f"In {origin.sheet.label}, a heat rate above 100 with no unit is read as Btu/kWh.")
            return _times(value, 0.001)
        if highest > _MOST_MMBTU_PER_MWH and column.header == "heat_rate":
            remedy = "If it is in BTU/kWh, name the column heat_rate_btu_per_kwh."
            raise BadCellError("is above 100, which is no heat rate in MMBTU/MWh", remedy)
        if 0 < highest < _MOST_MMBTU_PER_MWH and column.scale.factor < 0.01:
            remedy = f"If it is in MMBTU/MWh, name the column {column.name}."
            raise BadCellError("is below 100, which is no heat rate in BTU/kWh or kJ/kWh", remedy)
    return _times(value, column.scale.factor)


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
