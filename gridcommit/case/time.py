"""The periods of a study."""

from datetime import UTC, datetime, timedelta
from itertools import accumulate
from zoneinfo import ZoneInfo

from pydantic import Field

from gridcommit.case.record import Record, Series


class Time(Record):
    periods: int = Field(1, ge=1, description="Number of periods.")
    period_h: Series = Field(1.0, description="Length of each period.")
    start: datetime | None = Field(None, description="When the first period begins.")
    timezone: str | None = Field(None, description="IANA zone of the clock times, such as America/Denver.")

    def lengths_h(self) -> tuple[float, ...]:
        return self.period_h if isinstance(self.period_h, tuple) else (self.period_h,) * self.periods

    def timestamps(self) -> list[datetime] | None:
        """When each period begins. Hours are elapsed time, so a change of clocks shifts the labels."""
        if self.start is None:
            return None
        steps = [timedelta(seconds=round(3600 * h)) for h in accumulate(self.lengths_h()[:-1], initial=0.0)]
        if self.timezone is None:
            return [self.start + step for step in steps]
        zone = ZoneInfo(self.timezone)
        first = (self.start if self.start.tzinfo else self.start.replace(tzinfo=zone)).astimezone(UTC)
        return [(first + step).astimezone(zone) for step in steps]

    def label(self, period: int) -> str:
        """A period, counted from 1, as messages name it."""
        stamps = self.timestamps()
        return f"period {period}" + (f" ({stamps[period - 1]:%Y-%m-%d %H:%M})" if stamps else "")
