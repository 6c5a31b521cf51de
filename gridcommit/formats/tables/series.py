"""Tables with a row for each period and a column for each series."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timezone
from typing import Any
from zoneinfo import ZoneInfo

from gridcommit.allowance import claim
from gridcommit.case.validate.faults import listed
from gridcommit.errors import Problem
from gridcommit.formats.tables.cells import Numbers
from gridcommit.formats.tables.clock import ASK_FOR_ZONE, Clock
from gridcommit.formats.tables.dates import moment
from gridcommit.formats.tables.load_columns import by_their_words, chosen_columns, in_doubt
from gridcommit.formats.tables.long_tables import (
    is_long,
    key_columns,
    refuse_several_systems,
    rows_of_areas,
    widened,
    with_units,
)
from gridcommit.formats.tables.measures import heading
from gridcommit.formats.tables.publishers import ISO_NE, Publisher, publisher_of, untag
from gridcommit.formats.tables.renames import IGNORE, Renames, ask_about, remedy_by
from gridcommit.formats.tables.sheet import (
    TITLE_ROWS,
    Ask,
    BadCellError,
    Findings,
    Row,
    Sheet,
    folded,
    is_missing,
    split_header,
)
from gridcommit.formats.tables.stamps import HOUR_LABEL, MOST_DAYS_CLOSED, Stamps
from gridcommit.formats.tables.time_columns import cut_spans, role_of, with_zone_of, zone_of, zone_that_shows
from gridcommit.size_limits import MAX_PERIODS

_TIME_HEADERS = ("time", "hour_ending", "date", "month", "period")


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
    counts_hours: bool = False
    """Whether its rows are numbered as hours, whatever the length of a period."""
    is_by_days: bool = False
    """Whether each row is a day, or several."""
    was_long: bool = False
    """Whether its columns were the values of a key, such as an area."""
    held: set[int] = field(default_factory=set)
    """The positions of the days that have the prices of the trading day before."""


@dataclass
class SeriesReader:
    """What holds for all of a case's tables of series."""

    clock: Clock
    period_s: int | None
    start: datetime | None
    reading: dict[str, Any]
    renames: Renames
    findings: Findings

    def read(self, title: str, numbers: Numbers, *, leads: bool) -> SeriesTable:
        """The table that `leads` is the first with times: it settles whose clocks they follow."""
        sheet, findings = numbers.sheet, self.findings
        is_tagged = untag(sheet)
        if (position := _header_position(sheet, lambda header: self._renamed(title, header))) is None:
            findings.add(_lack_of_times(title, sheet))
            return SeriesTable(sheet, numbers, 0, {}, [])
        table = SeriesTable(sheet, numbers, sheet.rows[position].number, {}, [])
        headers, rows = split_header(sheet, position, findings)
        publisher = ISO_NE if is_tagged else publisher_of(headers, rows)
        numbers.is_published = publisher is not None
        headers = {column: new for column, old in headers.items() if (new := self._renamed(title, old))}
        for column, header in headers.items():
            # A date alone under such a header is a whole day.
            if publisher and rows and len(str(rows[0].cell(column))) > len("2030-07-14"):
                headers[column] = publisher.endings.get(folded(header), header)
        with findings.at(sheet, table.header_row):
            headers, rows = self._wide(title, table, *_hour_by_hour(headers, rows))
            cut_spans(rows, headers)
            table.rows = rows
            for column, header in headers.items():
                if role_of(header) is None and table.columns.setdefault(header, column) != column:
                    findings.add(sheet.problem("is there twice", "Keep one.", table.header_row, header))
        if len(table.rows) > MAX_PERIODS:
            findings.add(sheet.problem(f"has more than the limit of {MAX_PERIODS:,} rows", "Keep a shorter span."))
        elif not rows:
            findings.add(
                sheet.problem("has no rows below its header", "Add a row for each period, or remove the table.")
            )
        elif table.rows:
            with findings.at(sheet):
                try:
                    self._read_times(title, table, headers, publisher, leads)
                except OverflowError:
                    raise BadCellError("its times run off the calendar", "Give dates in the years 2 to 9997.") from None
        return table

    def _renamed(self, title: str, header: str) -> str:
        """As the settings say, but in the unit that it gives itself. Empty if it is not to be read."""
        name = self.renames.of(title, header)
        if name is None or name == IGNORE:
            return "" if name else header
        if role_of(name):
            return with_zone_of(header, name)
        stated = heading(header)
        return f"{heading(name).stem or 'load'} ({stated.unit})" if stated.measure else name

    def _wide(
        self, title: str, table: SeriesTable, headers: dict[int, str], rows: list[Row]
    ) -> tuple[dict[int, str], list[Row]]:
        """With one row for each time."""
        if title == "load" and (areas := self.reading.get("load_areas")):
            rows = rows_of_areas(headers, rows, areas)
        elif title == "load":
            refuse_several_systems(headers, rows)
        if not is_long(headers, rows):
            return with_units(headers, rows), rows
        keys = key_columns(headers, rows)
        values = {header: column for column, header in headers.items() if column not in keys and not role_of(header)}
        kept = list(values)
        if title == "load" and (chosen := self.reading.get("load_columns")):
            kept = chosen_columns(kept, chosen, "load_columns")
        elif title == "load" and (left_out := by_their_words(kept, "load_columns")):
            kept = [header for header in kept if header not in left_out]
            self.findings.note(f"These columns of {table.sheet.label} are not read: {listed(left_out)}.")
        if len(kept) == 1:
            table.was_long = True
            return widened(headers, rows, values[kept[0]])
        message = f"has several rows for each time, so needs one column of values, but has {listed(kept) or 'none'}"
        if title == "load" and values:
            raise in_doubt(message, list(values), "load_columns")
        raise BadCellError(message, "Keep one.", ask_about(title, kept[-1], []) if kept else None)

    def _read_times(
        self, title: str, table: SeriesTable, headers: dict[int, str], publisher: Publisher | None, leads: bool
    ) -> None:
        clock, order = self.clock, publisher.date_order if publisher else None
        skips_days = title == "fuel_prices" and not leads
        stamps = Stamps(
            table.sheet, table.rows, headers, table.numbers, clock, self.findings, self.period_s, order, skips_days
        )
        if not stamps.role and not stamps.has_days and not stamps.months_each:
            raise BadCellError("its columns of time do not give a date", "Add a column time, or date.")
        table.lengths_h = stamps.lengths_h()
        if stamps.failed or stamps.are_numbered():
            table.counts_hours = stamps.role in ("hour", "ending") and table.lengths_h is None
            table.is_sound = not stamps.failed
            return
        if stamps.zone:
            stamps.clock = Clock(ZoneInfo(stamps.zone), clock.stated_order, clock.seen_order)
        elif leads and clock.zone is None and publisher and publisher.zone:
            trial = replace(stamps, clock=replace(clock), findings=Findings())
            if not trial.edges(table.lengths_h, self.start):
                self._adopt(publisher.zone, table)
        table.edges = stamps.edges(table.lengths_h, self.start)
        if stamps.failed:
            return
        table.rows, table.is_by_days = stamps.rows, stamps.is_by_days
        if leads:
            clock.seen_order, clock.first_year = stamps.clock.seen_order, stamps.times[0].year
        if clock.zone is None:
            self._settle_zone(table, stamps, leads)
        if skips_days and stamps.is_by_days and table.edges[1] - table.edges[0] <= 25 * 3600:
            _hold_prices(table)
        table.is_sound = True

    def _settle_zone(self, table: SeriesTable, stamps: Stamps, leads: bool) -> None:
        """With no zone in the settings, the leading table may show one. Failing that, all have offsets or none has."""
        times = [at.replace(tzinfo=at.tzinfo or UTC) for at in stamps.times] if stamps.zone == "UTC" else stamps.times
        if leads and (zone := _zone_shown(stamps)):
            self._adopt(zone, table)
        elif leads and times[0].tzinfo:
            self.clock.offsets = times
        elif bool(times[0].tzinfo or stamps.zone) != bool(self.clock.offsets) and not stamps.is_by_days:
            message = "only some tables give UTC offsets or a zone with their times"
            raise BadCellError(message, "Set timezone in the settings.", ASK_FOR_ZONE)

    def _adopt(self, zone: str, table: SeriesTable) -> None:
        self.clock.zone = ZoneInfo(zone)
        self.findings.note(
            f"Times are those of {zone}, which fits {table.sheet.label}. The setting timezone changes that."
        )


def _zone_shown(stamps: Stamps) -> str | None:
    """By the header of the times, by the names of zones in them, or by local times beside those in UTC."""
    if stamps.zone != "UTC":
        is_named = (stamps.times[0].tzname() or "").islower()
        return stamps.zone or (zone_that_shows(stamps.times) if is_named else None)
    for column, header in stamps.headers.items():
        if role_of(header) == stamps.role and zone_of(header) != "UTC":
            order = stamps.clock.seen_order
            with suppress(BadCellError, ValueError):
                local = [moment(row.cell(column), order).at.replace(tzinfo=None) for row in stamps.rows]
                pairs = zip(local, stamps.times, strict=True)
                shown = [at.replace(tzinfo=timezone(at - utc.replace(tzinfo=None))) for at, utc in pairs]
                return zone_that_shows(shown) or zone_of(header)
    return None


def _hold_prices(table: SeriesTable) -> None:
    """A day with no row, or with an empty cell, has the price of the last day that had one."""
    table.held = {day for day in range(1, len(table.rows)) if table.rows[day] is table.rows[day - 1]}
    claim(8 * len(table.rows) * len(table.columns), "its prices for every day", table.sheet.file)
    quoted: dict[int, int] = {}
    for day, row in enumerate(list(table.rows)):
        cells = dict(enumerate(row.cells))
        for column in table.columns.values():
            if not is_missing(row.cell(column)):
                quoted[column] = day
            elif column in quoted and day - quoted[column] <= MOST_DAYS_CLOSED:
                cells[column] = table.rows[quoted[column]].cell(column)
                table.held.add(day)
        table.rows[day] = Row(row.number, [cells.get(column, "") for column in range(max(cells) + 1)])


def _lack_of_times(title: str, sheet: Sheet) -> Problem:
    header = next((row for row in sheet.rows[:TITLE_ROWS] if len(row.cells) > 1), sheet.rows[0])
    remedy = "Name the first column time (such as 2030-01-31 14:00) or period (1, 2, 3); or give date and hour."
    ask = None
    if len(header.cells) > 1 and isinstance(first := header.cells[0], str) and first[:1].isalpha():
        ask = Ask(ask_about(title, first, []).setting, _TIME_HEADERS)
        remedy = f"{remedy} {remedy_by(ask)}"
    return sheet.problem("no header has a column of times", remedy, header.number, ask=ask)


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


def _header_position(sheet: Sheet, renamed: Callable[[str], str]) -> int | None:
    """The last row with a column of times that lies above the data. A title such as `Date: today` may have one too."""
    found = None
    for position, row in enumerate(sheet.rows[:TITLE_ROWS]):
        if any(isinstance(cell, str) and role_of(renamed(cell)) for cell in row.cells):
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
