"""A study's days, weeks and months, by its local clock."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Ints
from gridcommit.case.time import Time

# A study of more days than this is shown by day and by month, and in detail a week at a time.
MOST_DAYS = 35
DAYS_A_MONTH = 30
"""Where a study has no dates."""


class Week(NamedTuple):
    """Its periods count from 1."""

    name: str
    first: int
    last: int


class Calendar:
    """`days` and `months` hold the periods with which each begins. `stamps` and `elapsed_h` include the study's end."""

    def __init__(self, time: Time) -> None:
        self.time = time
        self.elapsed_h = np.append(0.0, np.cumsum(time.lengths_h()))
        with_end = time.model_copy(update={"periods": time.periods + 1, "period_h": (*time.lengths_h(), 0.0)})
        self.stamps = with_end.timestamps()
        if self.stamps:
            self._day = np.array([stamp.toordinal() for stamp in self.stamps[:-1]])
            month = np.array([12 * stamp.year + stamp.month for stamp in self.stamps[:-1]])
        else:
            self._day = ((self.elapsed_h[:-1] + 1e-6) // 24).astype(int)
            month = self._day // DAYS_A_MONTH
        self.days, self.months = _firsts(self._day), _firsts(month)
        self.is_long = MOST_DAYS < len(self.days) < time.periods

    def weeks(self) -> list[Week]:
        """Of a long study, from its first day."""
        if not self.is_long:
            return []
        firsts = _firsts((self._day - self._day[0]) // 7).tolist()
        ends = [*firsts[1:], self.time.periods]
        return [Week(self._span(first, end - 1), first + 1, end) for first, end in zip(firsts, ends, strict=True)]

    def month_names(self) -> list[str]:
        if self.stamps:
            return [f"{self.stamps[first]:%b %Y}" for first in self.months]
        return [f"From period {first + 1}" for first in self.months]

    def _span(self, first: int, last: int) -> str:
        if stamps := self.stamps:
            return f"{_date(stamps[first])} to {_date(stamps[last])} {stamps[last].year}"
        return f"Periods {first + 1} to {last + 1}"


def _firsts(keys: Ints) -> Ints:
    return np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))


def _date(stamp: datetime) -> str:
    return f"{stamp.day} {stamp:%b}"
