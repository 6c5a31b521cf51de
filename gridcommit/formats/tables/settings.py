"""The settings table: one record, with a row for each field."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from gridcommit.formats.tables.columns import Column
from gridcommit.formats.tables.dates import ORDERS, AmbiguousDateError, moment
from gridcommit.formats.tables.draft import SPOILT, Entry, Origin
from gridcommit.formats.tables.layout import READING_SETTINGS, SETTINGS
from gridcommit.formats.tables.record_columns import known_column
from gridcommit.formats.tables.records import Parts, fill, finished
from gridcommit.formats.tables.sheet import BadCellError, Findings, Row, Sheet, Value, find_header, folded, split_header
from gridcommit.formats.tables.values import Values

_START = ("time", "start")


@dataclass
class Settings:
    entry: Entry
    reading: dict[str, Any]
    """Those that say how to read the tables, and are no part of the case."""
    late_start: tuple[Column, Value, Origin] | None
    """A start such as 01/02/2030, which waits until the tables have shown their way with dates."""

    @property
    def time(self) -> dict[str, Any]:
        """The settings of time that could be read."""
        time = self.entry.values.get("time")
        return {key: value for key, value in time.items() if value is not SPOILT} if isinstance(time, dict) else {}

    @property
    def time_is_sound(self) -> bool:
        return bool(self.time == self.entry.values.get("time", {}))

    def finish_start(self, values: Values, edges: list[int] | None, findings: Findings) -> None:
        """Failing the tables' way with dates, the start is read in the only way that puts it among their rows."""
        if self.late_start:
            column, cell, origin = self.late_start
            entry, clock = Entry(SETTINGS, origin, Parts()), values.clock
            with suppress(BadCellError):
                fitting = [o for o in ORDERS if edges and edges[0] <= clock.instant(moment(cell, o).at) < edges[-1]]
                values.date_order = fitting[0] if len(fitting) == 1 and not clock.seen_order else None
            fill(entry, column, cell, values, findings, origin)
            self.entry.values["time"] = self.time | entry.values["time"]


def read_settings(values: Values, answers: Mapping[str, str], findings: Findings) -> Settings:
    """Also sets up the clock and the numbers of `values` as the settings say. `answers` replace rows of the table."""
    sheet, clock = values.numbers.sheet, values.clock
    entry, late_start = Entry(SETTINGS, Origin(sheet, 0), Parts()), None
    rows = list(_rows(sheet, findings)) if sheet.rows else []
    for name, answer in answers.items():
        origin = Origin(Sheet("answers", "answers", [], delimiter=","), 0, column=name)
        if known := known_column(SETTINGS, name, origin, findings):
            rows = [row for row in rows if row[0].paths != known.paths] + [(known, answer, origin)]
    for column, cell, origin in sorted(rows, key=lambda row: row[0].paths[0][0] not in ("date_order", "decimal_mark")):
        if column.paths[0] == ("time",):
            findings.add(origin.problem("is not a known setting", "Did you mean 'start'?"))
        elif column.paths[0] == _START and _START not in entry.cells and _is_ambiguous(cell, values):
            late_start = (column, cell, origin)
        else:
            fill(entry, column, cell, values, findings, origin)
        entry.cells[column.paths[0]] = origin
        clock.stated_order, values.numbers.stated_mark = (
            word if isinstance(word := entry.values.get(key), str) else None for key in ("date_order", "decimal_mark")
        )
    finished(entry, findings)
    reading = {key: value for key in READING_SETTINGS if (value := entry.values.pop(key, SPOILT)) is not SPOILT}
    settings = Settings(entry, reading, late_start)
    time = settings.time
    if isinstance(length := time.get("period_h"), float) and not 1e-6 <= length <= 1e6:
        findings.add(entry.problem(("time", "period_h"), f"is {length:g}", "Give from 1e-06 to 1,000,000 hours."))
        entry.values["time"]["period_h"] = SPOILT
    if isinstance(start := time.get("start"), datetime) and not 2 <= start.year <= 9997:
        findings.add(entry.problem(_START, "lies outside the calendar", "Give a date in the years 2 to 9997."))
        entry.values["time"]["start"] = SPOILT
    with suppress(
        KeyError, ValueError, OSError, ImportError, TypeError, RecursionError
    ):  # Validation names a bad zone.
        clock.zone = ZoneInfo(time["timezone"])
    return settings


def _is_ambiguous(cell: Value, values: Values) -> bool:
    try:
        values.clock.moment(cell)
    except BadCellError as bad:
        return isinstance(bad, AmbiguousDateError)
    return False


def _rows(sheet: Sheet, findings: Findings) -> Iterator[tuple[Column, Value, Origin]]:
    """Each setting that has a value. The header, `setting,value`, may be left out."""
    position = find_header(sheet, lambda header: folded(header) in ("setting", "value"))
    if not any(isinstance(cell, str) and cell.casefold() == "value" for cell in sheet.rows[position].cells):
        titles = next((index for index, row in enumerate(sheet.rows) if len(row.cells) > 1), 0)
        sheet, position = replace(sheet, rows=[Row(0, ["setting", "value"]), *sheet.rows[titles:]]), 0
    headers, rows = split_header(sheet, position, findings)
    value_column = next(index for index, header in headers.items() if header.casefold() == "value")
    others = [index for index in headers if index != value_column]
    name_column = next((index for index in others if folded(headers[index]) == "setting"), next(iter(others), None))
    if name_column is None or len(others) > 1:
        column = next((headers[index] for index in others if index != name_column), "")
        message = "is not a known column" if column else "the header has no column setting"
        remedy = "The settings have the columns setting, value and notes."
        findings.add(sheet.problem(message, remedy, sheet.rows[position].number, column))
    if name_column is None:
        return
    for row in rows:
        name, cell = str(row.cell(name_column)), row.cell(value_column)
        origin = Origin(sheet, row.number, name=name if name.isprintable() else "")
        # A setting with no value is left at its default, but `gap 0.01` in one cell is a fault.
        if (name or cell != "") and (known := known_column(SETTINGS, name, origin, findings)) and cell != "":
            yield known, cell, origin
