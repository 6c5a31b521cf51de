"""When each row of a table of series begins and ends."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from gridcommit.case.validate.faults import shown
from gridcommit.formats.tables.cells import Numbers
from gridcommit.formats.tables.clock import ASK_FOR_ZONE, Clock
from gridcommit.formats.tables.dates import (
    DAY,
    ORDERS,
    AmbiguousDateError,
    evident_order,
    moment,
    month_alone,
    time_of_day,
)
from gridcommit.formats.tables.sheet import Ask, BadCellError, Findings, Row, Sheet, Value, is_missing
from gridcommit.formats.tables.time_columns import columns_by_role, role_of, zone_of

MOST_DAYS_CLOSED = 4
"""A market's longest break, as from Thanksgiving to the Sunday after it."""
HOUR_LABEL = re.compile(r"(?:he ?)?(\d{1,3})(?:\.0|[x*]| dst)?", re.ASCII | re.IGNORECASE)


class _Stamp(NamedTuple):
    at: datetime
    ends: bool = False
    """Whether it is the end of its row."""
    elapsed: int | None = None
    """The start by counting from midnight, on a day whose 23 or 25 hours are simply numbered."""


@dataclass
class Stamps:
    """Reads one table's columns of time. Faults go to the findings."""

    sheet: Sheet
    rows: list[Row]
    headers: dict[int, str]
    numbers: Numbers
    clock: Clock
    findings: Findings
    period_s: int | None
    """The length of a period, if the settings give one."""
    usual_order: str | None = None
    """How its publisher writes dates."""
    skips_days: bool = False
    """Whether days without trading may have no row."""

    def __post_init__(self) -> None:
        self.roles = columns_by_role(self.headers)
        self.role = next((role for role in ("time", "ending", "hour", "period") if role in self.roles), "")
        self.has_days = "date" in self.roles or {"year", "month", "day"} <= self.roles.keys()
        dated = next((role for role in ("date", "day", "month", "year") if role in self.roles), "")
        self.column = self.roles.get(self.role or dated, -1)
        self.zone = zone_of(self.headers.get(self.column, ""))
        """The one that its header names."""
        if self.zone == "UTC" and len(str(self.rows[0].cell(self.column))) > 12:
            self.has_days = False  # A date beside it is a local one.
        self.months_each = {"month": 1, "year": 12}.get(dated, 0) if not self.role else 0
        if self.role in ("", "time", "period") and month_alone(self.rows[0].cell(self.column)):
            self.months_each = 1
        self.times: list[datetime] = []
        self.is_by_days = False
        self._faults_before = len(self.findings.problems)

    @property
    def failed(self) -> bool:
        return len(self.findings.problems) > self._faults_before

    def _refuse(self, row: Row, message: str, remedy: str, ask: Ask | None = None) -> None:
        ask = ASK_FOR_ZONE if remedy is _DAYLIGHT_SAVING else ask
        self.findings.add(self.sheet.problem(message, remedy, row.number, self.headers.get(self.column, ""), ask=ask))

    def lengths_h(self) -> list[float] | None:
        if (column := self.roles.get("period_h")) is None:
            return None
        lengths = []
        for row in self.rows:
            with self.findings.at(self.sheet, row.number, self.headers[column]):
                lengths.append(self.numbers.number(row.cell(column)))
                if not 0 < lengths[-1] <= 1e6:
                    raise BadCellError(f"is {lengths[-1]:g}", "Give hours above 0 and at most 1,000,000.")
        return lengths

    def are_numbered(self) -> bool:
        """Whether the rows are simply counted. If so, the count is checked."""
        first = str(self.rows[0].cell(self.column)).removesuffix(".0")
        if self.has_days or self.months_each or not (self.role == "period" or (first.isdecimal() and len(first) < 5)):
            return False
        expected = 0 if first == "0" and self.role != "ending" else 1
        for row in self.rows:
            with self.findings.at(self.sheet, row.number, self.headers[self.column]):
                wanted, expected = expected, expected + 1
                expected = self.numbers.whole(row.cell(self.column)) + 1
                if expected - 1 != wanted:
                    self._refuse(row, f"is {expected - 1}, where {wanted} comes next", "Give each period one row.")
        if self.role in ("hour", "ending") and self.period_s not in (None, 3600):
            self._refuse(self.rows[0], "counts hours, but period_h is not 1", "Give dates and times, or period.")
        return True

    def edges(self, lengths_h: list[float] | None, start: datetime | None) -> list[int]:
        """The instant at which each row begins, and that at which the last ends."""
        order = self._order(start)
        stamps = self._stamps(order)
        if self.failed:
            return []
        self.clock.seen_order = self.clock.seen_order or order
        if lengths_h is None:
            stamps = self._in_order(stamps)
        self.times = [stamp.at for stamp in stamps]
        if self.clock.zone is None:
            odd = next((i for i, at in enumerate(self.times) if bool(at.tzinfo) != bool(self.times[0].tzinfo)), None)
            if odd is not None:
                self._refuse(
                    self.rows[odd], "only some times have a UTC offset", "Set timezone in the settings.", ASK_FOR_ZONE
                )
                return []
        at_midnight = all(not stamp.ends and stamp.at.hour == stamp.at.minute == 0 for stamp in stamps)
        if lengths_h is None and at_midnight and (len(stamps) > 1 or self.months_each or self._is_date_alone(order)):
            return self._calendar_edges(stamps)
        steps = [round(3600 * h) for h in lengths_h] if lengths_h else [self._step(stamps)] * len(stamps)
        return self._even_edges(stamps, steps)

    def _in_order(self, stamps: list[_Stamp]) -> list[_Stamp]:
        """Oldest first, and without the empty rows that some downloads have for the hour that the clocks skip."""
        values = [column for column, header in self.headers.items() if not role_of(header)]
        pairs = [
            (row, stamp)
            for row, stamp in zip(self.rows, stamps, strict=True)
            if not all(is_missing(row.cell(column)) for column in values) or self._beginnings(stamp, 3600)
        ] or [*zip(self.rows, stamps, strict=True)]
        times = [stamp.at.replace(tzinfo=None) for _, stamp in pairs]
        if times[0] > times[-1] and sum(later < earlier for earlier, later in pairwise(times)) > len(times) / 3:
            pairs.reverse()
        self.rows = [row for row, _ in pairs]
        return [stamp for _, stamp in pairs]

    def _is_date_alone(self, order: str | None) -> bool:
        return not self.role or (not self.has_days and moment(self.rows[0].cell(self.column), order).clock is None)

    def _order(self, start: datetime | None) -> str | None:
        """Day or month first: as stated, as some date shows, or as the only way in which the rows follow in time."""
        column = self.roles.get("date", self.column) if self.has_days else self.column
        cells = [row.cell(column) for row in self.rows]
        if order := self.clock.stated_order or evident_order(cells):
            return order
        try:
            days = {order: [moment(cell, order).at.date() for cell in cells] for order in ORDERS}
        except BadCellError:
            return self.usual_order or self.clock.seen_order
        firsts = [order for order, dates in days.items() if all(day.day == 1 for day in dates)]
        if self.months_each and len(firsts) == 1:
            return firsts[0]
        fitting = [order for order, dates in days.items() if all(abs(b - a) <= DAY for a, b in pairwise(dates))]
        if len(fitting) != 1 and start:
            fitting = [order for order, dates in days.items() if start.date() in dates]
        # The first of each month, day first, would pass for consecutive days of January.
        is_daily = len(cells) > 1 and column == self.column and not any(moment(c, "dmy").clock for c in cells)
        return fitting[0] if len(fitting) == 1 and not is_daily else self.usual_order or self.clock.seen_order

    def _stamps(self, order: str | None) -> list[_Stamp]:
        read: list[tuple[datetime, timedelta | int | None]] = []
        for row in self.rows:
            try:
                read.append(self._read(row, order))
            except BadCellError as bad:
                self._refuse(row, bad.message, bad.remedy, bad.ask)
                if isinstance(bad, AmbiguousDateError) or len(self.findings.problems) - self._faults_before >= 5:
                    break
        if self.failed:
            return []
        clocks = {clock for _, clock in read}
        if any(isinstance(clock, int) for clock in clocks):
            return self._counted(read)
        ends = self.role == "ending" or (DAY in clocks and timedelta() not in clocks)
        return [_Stamp(at, ends) for at, _ in read]

    def _read(self, row: Row, order: str | None) -> tuple[datetime, timedelta | int | None]:
        """The time and its time of day; or the day, and the number of an hour in it."""
        cell = row.cell(self.column)
        if self.months_each:
            return self._month(row, order), None
        if not self.has_days:
            return self._moment(cell, order)
        if "date" in self.roles:
            day, clock = self._moment(row.cell(self.roles["date"]), order)
            if not self.role or (clock and self.role != "ending"):
                return day, clock
            day = day.replace(hour=0, minute=0, second=0)
        else:
            parts = [self.numbers.whole(row.cell(self.roles[part])) for part in ("year", "month", "day")]
            day = self._moment("{:04}-{:02}-{:02}".format(*parts), None)[0]
        if not self.role:
            return day, None
        if label := HOUR_LABEL.fullmatch(str(cell)):
            return day, int(label[1])
        try:
            clock, zone = time_of_day(cell)
        except BadCellError:
            if len(str(cell)) < 13:
                raise
            return self._moment(cell, order)
        return (day + clock).replace(tzinfo=zone), clock

    def _month(self, row: Row, order: str | None) -> datetime:
        """The start of the row's month or year."""
        year = self.numbers.whole(row.cell(self.roles["year"])) if "year" in self.roles else self.clock.first_year
        cell = row.cell(self.column) if self.months_each == 1 else 1
        return self._moment(month_alone(cell, year) or cell, order)[0].replace(day=1, hour=0, minute=0, second=0)

    def _moment(self, cell: Value, order: str | None) -> tuple[datetime, timedelta | None]:
        at, clock = moment(cell, order)
        if not 2 <= at.year <= 9997:
            raise BadCellError(f"{shown(str(cell))} lies outside the calendar", "Give a date in the years 2 to 9997.")
        return at, clock

    def _counted(self, read: list[tuple[datetime, timedelta | int | None]]) -> list[_Stamp]:
        """Days with hours 0 to 23, which begin, or 1 to 24, which end."""
        step = timedelta(seconds=self.period_s if self.role == "period" and self.period_s else 3600)
        labels = [label if isinstance(label, int) else -1 for _, label in read]
        ends = self.role == "ending" or ((self.role != "time" or max(labels) >= 24) and 0 not in labels)
        if self.role == "hour" and ends and max(labels) < 23:
            remedy = "Name the column hour_ending or hour_beginning."
            self._refuse(self.rows[0], "the hours may be those that begin or those that end each row", remedy)
        last: dict[datetime, int] = defaultdict(int)
        for (day, _), label in zip(read, labels, strict=True):
            last[day] = max(last[day], label)
        stamps = []
        for row, (day, _), label in zip(self.rows, read, labels, strict=True):
            midnight = self.clock.instant(day)
            day_long = timedelta(seconds=self.clock.instant(day + DAY) - midnight)
            count = label - ends
            if not 0 <= count < max(day_long, DAY) / step:
                remedy = "Give hours 1 to 24 or 0 to 23; for shorter periods, times of day."
                remedy = _DAYLIGHT_SAVING if self.clock.zone is None and label == 25 else remedy
                self._refuse(row, f"{shown(row.cell(self.column))} is no hour of {day:%Y-%m-%d}", remedy)
                return []
            is_counted = day_long != DAY and (last[day] + 1 - ends) * step == day_long
            elapsed = midnight + round((count * step).total_seconds()) if is_counted else None
            stamps.append(_Stamp(day + label * step, ends, elapsed))
        self.period_s = round(step.total_seconds())
        return stamps

    def _step(self, stamps: list[_Stamp]) -> int:
        instants = [readings[0] for stamp in stamps if (readings := self.clock.readings(stamp.at))]
        steps = Counter(abs(b - a) for a, b in pairwise(instants) if a != b)
        if not steps or self.period_s in steps:
            return self.period_s or 3600
        return max(sorted(steps), key=steps.__getitem__)

    def _even_edges(self, stamps: list[_Stamp], steps: list[int]) -> list[int]:
        return self._in_turn([self._beginnings(stamp, step) for stamp, step in zip(stamps, steps, strict=True)], steps)

    def _beginnings(self, stamp: _Stamp, step: int) -> list[int]:
        """The instants that a row may begin at. Markets label the hours around a change of clocks in several ways."""
        found = [] if stamp.elapsed is None else [stamp.elapsed]
        if not stamp.ends:
            return found + self.clock.readings(stamp.at)
        found += self.clock.readings(stamp.at - min(timedelta(seconds=step), 365 * DAY))
        return found + [instant - step for instant in self.clock.readings(stamp.at)]

    def _calendar_edges(self, stamps: list[_Stamp]) -> list[int]:
        """A row for each day, week or month, which the clocks may make longer or shorter."""
        days, self.is_by_days = [stamp.at for stamp in stamps], True
        if self.months_each or (len(days) > 1 and all(day.day == 1 for day in days)):
            is_yearly = self.months_each == 12 or (not self.months_each and all(day.month == 1 for day in days))
            ends = [(day + (366 if is_yearly else 32) * DAY).replace(day=1) for day in days]
        else:
            gaps = Counter((b - a).days for a, b in pairwise(days) if DAY <= b - a <= 31 * DAY)
            if self.skips_days and 1 in gaps:
                days, gaps = self._every_day(days), Counter([1])
            ends = [day + max(sorted(gaps), key=gaps.__getitem__, default=1) * DAY for day in days]
        begins = [self.clock.readings(day) or [self.clock.instant(day)] for day in days]
        steps = [
            (self.clock.readings(e) or [self.clock.instant(e)])[0] - b[0] for b, e in zip(begins, ends, strict=True)
        ]
        return self._in_turn(begins, steps)

    def _every_day(self, days: list[datetime]) -> list[datetime]:
        """A trading day's row stands again for the weekend and holidays that follow it."""
        ends_a_week = days[-1].weekday() == 4 and all(day.weekday() < 5 for day in days)
        rows, self.times = [], []
        for row, day, following in zip(self.rows, days, [*days[1:], days[-1] + 3 * ends_a_week * DAY], strict=True):
            held = (following - day).days
            for later in range(held if 0 < held <= MOST_DAYS_CLOSED + 1 else 1):
                rows.append(row)
                self.times.append(day + later * DAY)
        self.rows = rows
        return self.times

    def _in_turn(self, beginnings: list[list[int]], steps: list[int]) -> list[int]:
        """Each row must begin where the one above it ends."""
        edges: list[int] = []
        due = None
        for index, (row, possible) in enumerate(zip(self.rows, beginnings, strict=True)):
            if len(self.findings.problems) - self._faults_before >= 10:
                break
            if not possible:
                message = f"{self.times[index]:%Y-%m-%d %H:%M} does not exist: the clocks go forward over it"
                self._refuse(row, message, "Delete the row; or, if the times keep no daylight saving, the timezone.")
                continue
            begin = due if due is not None and due in possible else possible[0]
            if due is not None and begin != due:
                self._out_of_turn(index, due, begin, steps[index], edges)
                if due + steps[index] in next(iter(beginnings[index + 1 : index + 2]), ()):
                    begin = due  # One wrong time: the rows below it are in turn again.
            edges.append(begin)
            due = begin + steps[index]
        return [] if self.failed or due is None else [*edges, due]

    def _out_of_turn(self, index: int, due: int, begin: int, step: int, edges: list[int]) -> None:
        at = self.times[index]
        wanted = at.replace(tzinfo=None) - timedelta(seconds=begin - due)
        if begin in edges:
            message, remedy = f"{at:%Y-%m-%d %H:%M} is repeated", "Delete one of the two rows, or correct its time."
        elif begin > due and (begin - due) % max(step, 1) == 0:
            count = (begin - due) // max(step, 1)
            missing = "the row for {} is" if count == 1 else f"{count} rows from {{}} on are"
            message = f"{missing.format(wanted.isoformat(' ', 'minutes'))} missing before {at:%Y-%m-%d %H:%M}"
            remedy = "Give each period a row, or correct this time."
        else:
            message = f"{at:%Y-%m-%d %H:%M} is out of turn: {wanted:%Y-%m-%d %H:%M} comes next"
            remedy = "Sort the rows by time, evenly spaced; for unequal periods, add a column period_h."
        if abs(begin - due) == 3600 and self.clock.may_be_daylight_saving(at):
            remedy = _DAYLIGHT_SAVING
        self._refuse(self.rows[index], message, remedy)


_DAYLIGHT_SAVING = "If this is daylight saving, set timezone in the settings table, such as America/New_York."
