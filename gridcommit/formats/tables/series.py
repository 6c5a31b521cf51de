"""Tables with a row for each period and a column for each series."""

import re
from dataclasses import dataclass
from datetime import datetime

from gridcommit.formats.tables.cells import Numbers
from gridcommit.formats.tables.clock import Clock
from gridcommit.formats.tables.dates import moment
from gridcommit.formats.tables.sheet import TITLE_ROWS, BadCellError, Findings, Row, Sheet, split_header
from gridcommit.formats.tables.stamps import HOUR_LABEL, Stamps, role_of
from gridcommit.size_limits import MAX_PERIODS


@dataclass(eq=False)
class SeriesTable:
    sheet: Sheet
    numbers: Numbers
    header_row: int
    columns: dict[str, int]
    """Those that hold series, by header."""
    rows: list[Row]
    lengths_h: list[float] | None = None
    edges: list[int] | None = None
    """When each row begins and the last ends. None if the rows are only numbered."""
    is_sound: bool = False
    """Whether its times could be read."""


def read_series_table(
    numbers: Numbers, clock: Clock, period_s: int | None, start: datetime | None, findings: Findings, *, leads: bool
) -> SeriesTable:
    """The table that `leads` is the first with times: it settles whether times have UTC offsets."""
    sheet = numbers.sheet
    if (position := _header_position(sheet)) is None:
        remedy = "Name the first column time (such as 2030-01-31 14:00) or period (1, 2, 3); or give date and hour."
        findings.add(sheet.problem("no header has a column of times", remedy, sheet.rows[0].number))
        return SeriesTable(sheet, numbers, 0, {}, [])
    headers, rows = split_header(sheet, position, findings)
    headers, rows = _hour_by_hour(headers, rows)
    table = SeriesTable(sheet, numbers, sheet.rows[position].number, {}, rows)
    for column, header in headers.items():
        if role_of(header) is None and table.columns.setdefault(header, column) != column:
            findings.add(sheet.problem("is there twice", "Keep one.", table.header_row, header))
    if len(rows) > MAX_PERIODS:
        findings.add(sheet.problem(f"has more than the limit of {MAX_PERIODS:,} rows", "Keep a shorter span."))
    elif not rows:
        findings.add(sheet.problem("has no rows below its header", "Add a row for each period, or remove the table."))
    else:
        with findings.at(sheet):
            try:
                _read_times(table, Stamps(sheet, rows, headers, numbers, clock, findings, period_s), start, leads)
            except OverflowError:
                raise BadCellError("its times run off the calendar", "Give dates in the years 2 to 9997.") from None
    return table


def _hour_by_hour(headers: dict[int, str], rows: list[Row]) -> tuple[dict[int, str], list[Row]]:
    """A table with a row for each day and a column for each hour, as one with a row for each hour."""
    days = {column: header for column, header in headers.items() if role_of(header) in ("date", "year", "month", "day")}
    labels = {
        column: HOUR_LABEL.fullmatch(re.sub(r"^h(our|r)?[ _]?(?=\d)|(:00)+$", "", header.casefold()))
        for column, header in headers.items()
        if column not in days
    }
    hours = {column: int(label[1]) for column, label in labels.items() if label}
    if not days or len(hours) < len(labels) or not set(range(1, 24)) < set(hours.values()) <= set(range(26)):
        return headers, rows
    spread = [
        Row(row.number, [*map(row.cell, days), hour, row.cell(column)])
        for row in rows[: MAX_PERIODS // 20]
        for column, hour in hours.items()
        # A change of clocks leaves one of these empty. On any other day it is then found missing.
        if row.cell(column) != "" or hour not in (2, 3, 25)
    ]
    return dict(enumerate([*days.values(), "hour", "load_mw"])), spread


def _read_times(table: SeriesTable, stamps: Stamps, start: datetime | None, leads: bool) -> None:
    if not stamps.role and not stamps.has_days:
        raise BadCellError("its columns of time do not give a date", "Add a column time, or date.")
    table.lengths_h = stamps.lengths_h()
    if not stamps.failed and not stamps.are_numbered():
        table.edges = stamps.edges(table.lengths_h, start)
        if not stamps.failed and stamps.clock.zone is None:
            if leads and stamps.times[0].tzinfo:
                stamps.clock.offsets = stamps.times
            if bool(stamps.times[0].tzinfo) != bool(stamps.clock.offsets):
                raise BadCellError(
                    "only some tables give UTC offsets with their times", "Set timezone in the settings."
                )
    table.is_sound = not stamps.failed


def _header_position(sheet: Sheet) -> int | None:
    """The last row with a column of times that lies above the data. A title such as `Date: today` may have one too."""
    found = None
    for position, row in enumerate(sheet.rows[:TITLE_ROWS]):
        if any(isinstance(cell, str) and role_of(cell) for cell in row.cells):
            found = position
        elif found is not None and len(row.cells) > 1 and (str(row.cells[0])[:1].isdigit() or _is_time(row)):
            break
        elif position and len(row.cells) > 1 and sheet.rows[position - 1].cells[0] == "" and _is_time(row):
            sheet.rows[position - 1].cells[0] = "time"  # A data frame's index has no header.
            return position - 1
    return found


def _is_time(row: Row) -> bool:
    try:
        return moment(row.cells[0], "dmy").clock is not None
    except BadCellError:
        return False
