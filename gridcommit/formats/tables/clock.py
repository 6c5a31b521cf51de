"""From the times that tables show to elapsed seconds, through changes of the clocks."""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from gridcommit.formats.tables.dates import AmbiguousDateError, Moment, moment
from gridcommit.formats.tables.sheet import Ask, BadCellError, Value

_EPOCH = datetime(1970, 1, 1)
# One zone for each common rule of daylight saving.
_COMMON_ZONES = ("America/New_York", "Europe/Berlin", "Europe/London", "Europe/Athens", "Australia/Sydney")
ASK_FOR_ZONE = Ask(
    "timezone", (*sorted([*_COMMON_ZONES, "America/Chicago", "America/Denver", "America/Los_Angeles"]), "UTC")
)


@dataclass
class Clock:
    zone: tzinfo | None = None
    stated_order: str | None = None
    seen_order: str | None = None
    """Whether the day or the month comes first in the tables read so far."""
    first_year: int | None = None
    """That of the leading table, for months that name none."""
    offsets: list[datetime] = field(default_factory=list)
    """With no zone, the times of the leading table if they have UTC offsets. A time with none borrows theirs."""

    def moment(self, cell: Value, order: str | None = None) -> Moment:
        try:
            return moment(cell, self.stated_order or order)
        except AmbiguousDateError:
            return moment(cell, self.seen_order)

    def readings(self, at: datetime) -> list[int]:
        """The instants at which the clocks show this: none when they skip it, and two when they repeat it."""
        if at.tzinfo is None and self.offsets:
            return [self.instant(at)]
        if at.tzinfo is not None or self.zone is None:
            return [_seconds(at)]
        first, second = _seconds(at.replace(tzinfo=self.zone)), _seconds(at.replace(tzinfo=self.zone, fold=1))
        return [first] if first == second else [first, second] if first < second else []

    def instant(self, at: datetime) -> int:
        """Of a time that stands alone, such as the start of an outage."""
        if at.tzinfo is None and self.offsets:
            later = bisect_right(self.offsets, at, key=lambda known: known.replace(tzinfo=None))
            return _seconds(at.replace(tzinfo=self.offsets[max(later - 1, 0)].tzinfo))
        if self.zone is None and not self.offsets:
            return _seconds(at.replace(tzinfo=None))
        return _seconds(at if at.tzinfo else at.replace(tzinfo=self.zone))

    def time_at(self, instant: int) -> datetime:
        """With an offset only where it needs one."""
        try:
            at = _EPOCH + timedelta(seconds=instant)
            if self.zone is None and not self.offsets:
                return at
            at = at.replace(tzinfo=UTC).astimezone(self.zone or self.offsets[0].tzinfo)
        except OverflowError:
            raise BadCellError("the time lies outside the calendar", "Give a date in the years 2 to 9997.") from None
        return at.replace(tzinfo=None) if self.zone and not at.fold else datetime.fromisoformat(at.isoformat())

    def label(self, instant: int) -> str:
        return self.time_at(instant).isoformat(" ", "minutes")

    def may_be_daylight_saving(self, at: datetime) -> bool:
        """Whether a fault at this time may be no more than a change of clocks that day, which no zone explains."""
        if self.zone is not None or at.tzinfo is not None or not 1900 < at.year < 9000:
            return False
        before, after = at - timedelta(hours=26), at + timedelta(hours=2)
        return any(zone.utcoffset(before) != zone.utcoffset(after) for zone in map(ZoneInfo, _COMMON_ZONES))


def _seconds(at: datetime) -> int:
    return round((at.replace(tzinfo=None) - _EPOCH - (at.utcoffset() or timedelta())).total_seconds())
