"""Dates and times of day, however people spell them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

from gridcommit.case.validate.faults import shown
from gridcommit.formats.tables.cells import usable
from gridcommit.formats.tables.sheet import Ask, BadCellError, Value

ORDERS = ("dmy", "mdy")
DAY = timedelta(days=1)

_MONTHS = "january february march april may june july august september october november december"
_OFFSETS_H = {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_OFFSETS_H |= {"wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_CLOCK = re.compile(
    r"(?P<h>\d{1,2})(?::(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d{1,9})?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<oh>\d\d?)(?::?(?P<om>\d\d))?)?"
    rf"(?:\(?(?P<zone>{'|'.join(_OFFSETS_H)})\)?|dst|\*)?",
    re.ASCII,
)
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/. ]) ?(?P<b>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"[-/., ] ?(?P<c>\d{1,4})(?:(?:t|,? |_)(?P<clock>.+))?",
    re.ASCII,
)
_MONTH_FORMS = [
    re.compile(r"(?P<year>\d{4})(?:[-/. m]|(?=\d\d$))(?P<month>\d\d?|[a-z]{3,9})", re.ASCII),
    re.compile(r"(?P<month>\d\d?|[a-z]{3,9})[-/., ]{1,2}(?P<year>\d{4}|(?<=[a-z]-)\d\d)", re.ASCII),
]
_EXCEL_EPOCH = datetime(1899, 12, 30)


class AmbiguousDateError(BadCellError):
    """The date reads both with its day first and with its month first."""


class Moment(NamedTuple):
    at: datetime
    clock: timedelta | None
    """The time of day as it was written, which may be 24:00; None for a date alone."""


def moment(cell: Value, order: str | None = None) -> Moment:
    """A date with or without a time. `order` settles one such as 01/02/2030."""
    if isinstance(cell, datetime):
        return Moment(cell, cell - cell.replace(hour=0, minute=0, second=0, microsecond=0))
    if isinstance(cell, date):
        return Moment(datetime.combine(cell, time()), None)
    spelt = " ".join(str(usable(cell)).casefold().split())
    try:
        if (match := _DATE.fullmatch(spelt)) and not re.search(r"\dt\d\d([+-]\d\d)?$", spelt):
            return _written(match, order)
        if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", spelt):  # Excel's count of days, its date format lost.
            return moment(_EXCEL_EPOCH + timedelta(minutes=round(float(spelt.replace(",", ".")) * 1440)))
        at = datetime.fromisoformat(spelt.upper())
        return moment(at if len(spelt) > 8 else at.date())
    except (ValueError, OverflowError):
        message = f"{shown(str(cell))} is not a date and time" if spelt else "is empty"
        raise BadCellError(message, "Write it as 2030-01-31 14:00.") from None


def _written(match: re.Match[str], order: str | None) -> Moment:
    a, b, c = match["a"], match["b"], match["c"]
    if a.isdigit() and len(a) == 4:
        year, month, day = a, b, c
    elif a.isalpha() or b.isalpha():
        year, month, day = (c, a, b) if a.isalpha() else (c, b, a)
    else:
        if order is None and a.lstrip("0") != b.lstrip("0") and not (order := _evident_order(match)):
            message = f"{match[0]!r} is ambiguous: its day or its month may come first"
            remedy = "Write dates as 2030-01-31, or set date_order to dmy or mdy in settings."
            raise AmbiguousDateError(message, remedy, Ask("date_order", ORDERS))
        year, month, day = (c, a, b) if order == "mdy" else (c, b, a)
    if len(year) not in (2, 4):
        raise ValueError(year)
    midnight = datetime(int(year) + (2000 if len(year) == 2 else 0), _month_number(month), int(day))
    if not match["clock"]:
        return Moment(midnight, None)
    clock, zone = _clock(match["clock"])
    return Moment((midnight + clock).replace(tzinfo=zone), clock)


def _month_number(month: str) -> int:
    return next((number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(month)), 0) or int(month)


def month_alone(cell: Value, year: int | None = None) -> date | None:
    """The first day of a month with no day, such as 2030-07 or Jul-30; or, given its year, 7 or July."""
    spelt = str(cell).casefold().removesuffix(".0")
    if year is not None and re.fullmatch(r"\d\d?|[a-z]{3,9}", spelt, re.ASCII):
        spelt = f"{spelt} {year:04}"
    if match := next(filter(None, (form.fullmatch(spelt) for form in _MONTH_FORMS)), None):
        with suppress(ValueError):
            return date(int(match["year"]) + 2000 * (len(match["year"]) == 2), _month_number(match["month"]), 1)
    return None


def _evident_order(match: re.Match[str]) -> str | None:
    a, b = match["a"], match["b"]
    if not (a.isdigit() and b.isdigit() and len(a) <= 2):
        return None
    # No country puts the month first between dots.
    return "mdy" if int(b) > 12 else "dmy" if int(a) > 12 or match["mark"] == "." else None


def evident_order(cells: Iterable[Value]) -> str | None:
    """Whether the day or the month comes first, if some of these dates show it and none disagrees."""
    matches = (_DATE.fullmatch(cell.casefold()) for cell in cells if isinstance(cell, str))
    orders = {_evident_order(match) for match in matches if match} - {None}
    return orders.pop() if len(orders) == 1 else None


def time_of_day(cell: Value) -> tuple[timedelta, tzinfo | None]:
    if isinstance(cell, time):
        return datetime.combine(date.min, cell) - datetime.min, None
    if isinstance(cell, timedelta) and timedelta() <= cell <= DAY:
        return cell, None
    if cell == datetime(1900, 1, 1):  # How a workbook holds 24:00.
        return DAY, None
    try:
        return _clock(" ".join(str(usable(cell)).casefold().split()))
    except ValueError:
        message = f"{shown(str(cell))} is not a time of day" if cell != "" else "is empty"
        raise BadCellError(message, "Write it as 14:00, or as a whole hour.") from None


def _clock(spelt: str) -> tuple[timedelta, tzinfo | None]:
    if not (match := _CLOCK.fullmatch(spelt)):
        raise ValueError(spelt)
    hour, minute, second = int(match["h"]), int(match["m"] or 0), float((match["s"] or "0").replace(",", "."))
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0) if 1 <= hour <= 12 else 99
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    if clock > DAY or minute > 59 or second >= 60:
        raise ValueError(spelt)
    if match["sign"]:
        offset = timedelta(hours=int(match["oh"]), minutes=int(match["om"] or 0))
        return clock, timezone(offset if match["sign"] == "+" else -offset)
    if match["zone"]:
        return clock, timezone(timedelta(hours=_OFFSETS_H[match["zone"]]), match["zone"])
    return clock, UTC if match["utc"] else None
