"""The periods of a result, or of one of its weeks, and its series cut down to what a browser can draw."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case.time import Time
from gridcommit.errors import InputError, Problem
from gridcommit.results.report.calendar import Calendar

# Past this many values in a table of units, buses or lines by periods, charts show means over blocks of periods.
MOST_CELLS = 2_000_000


class Periods:
    """Drawn singly or in blocks. `rows` is the most series of one kind, and `first` is the first period's number."""

    def __init__(self, time: Time, rows: int = 1, first: int = 1) -> None:
        self.calendar = calendar = Calendar(time)
        self.first, self.count, self.lengths_h = first, time.periods, np.array(time.lengths_h())
        steps = calendar.days if calendar.is_long else np.arange(self.count)
        self.block = max(math.ceil(rows * len(steps) / MOST_CELLS), 1)
        self._firsts = steps[:: self.block]
        self.is_blocked = len(self._firsts) < self.count

    def matrix(self, rows: Iterable[Sequence[float] | float | None]) -> Floats:
        """One row a series. A single number holds in every period, and None becomes NaN."""
        listed = list(rows)
        values = np.empty((len(listed), self.count))
        for index, row in enumerate(listed):
            if isinstance(row, Sequence) and len(row) != self.count:
                message = f"The result has {self.count} periods, but one of its series has {len(row)} values"
                raise InputError(Problem(message=message, remedy="Run `gridcommit check` on it to find which."))
            values[index] = row
        return values

    def mean(self, values: Floats) -> Floats:
        """Over time, along the last axis."""
        means: Floats = values @ self.lengths_h / self.lengths_h.sum()
        return means

    def blocked(self, values: Floats) -> Floats:
        if not self.is_blocked:
            return values
        weighted: Floats = np.add.reduceat(values * self.lengths_h, self._firsts, axis=-1)
        return weighted / np.add.reduceat(self.lengths_h, self._firsts)

    def peaks(self, values: Floats) -> Floats:
        """The highest in each block."""
        highest: Floats = np.fmax.reduceat(values, self._firsts, axis=-1)
        return highest

    def drawn(self, values: Floats) -> Any:
        """Lists for a chart, by block."""
        return rounded(self.blocked(values))

    def series(self, row: Sequence[float] | float | None) -> Any:
        return None if row is None or row == [] else self.drawn(self.matrix([row])[0])

    def letters(self, row: str) -> str:
        """A letter a block: the one that holds throughout it, or else a dot."""
        own, edges = row[: self.count].ljust(self.count, "."), [*self._firsts.tolist(), self.count]
        if not self.is_blocked:
            return own
        return "".join("." if own[first:end].strip(own[first]) else own[first] for first, end in pairwise(edges))

    def axis(self) -> dict[str, Any]:
        """The edges of the blocks. They lie `at` elapsed hours, so the axis runs on evenly when the clocks change."""
        calendar, edges = self.calendar, [*self._firsts.tolist(), self.count]
        axis = {"first": self.first, "periods": self.count, "hours": float(self.lengths_h.sum())}
        axis |= {"block": self.block, "by_day": calendar.is_long}
        if calendar.stamps is None:
            numbers = [self.first + edge for edge in edges]
            return axis | {"dated": False, "edges": numbers, "at": [number - 0.5 for number in numbers]}
        stamps = [calendar.stamps[edge] for edge in edges]
        clocks_change = len({stamp.utcoffset() for stamp in stamps}) > 1
        return axis | {
            "dated": True,
            "edges": [stamp.replace(tzinfo=None).isoformat(" ", "minutes") for stamp in stamps],
            "at": np.round(calendar.elapsed_h[edges], 4).tolist(),
            "zone": calendar.time.timezone or _offset(stamps[0]),
            "clocks": [stamp.tzname() for stamp in stamps] if clocks_change else None,
        }


def rounded(values: Floats) -> Any:
    """Lists with five digits of the largest value, and at least two decimals."""
    largest = float(np.max(np.abs(values), initial=0.0, where=np.isfinite(values)))
    decimals = min(max(5 - math.ceil(math.log10(largest)), 2), 6) if largest > 0 else 0
    return (np.round(values, decimals) + 0.0).tolist()


def _offset(stamp: datetime) -> str | None:
    if stamp.utcoffset() in (None, timedelta(0)):
        return None if stamp.tzinfo is None else "UTC"
    return f"UTC{stamp.strftime('%z')[:3]}:{stamp.strftime('%z')[3:5]}"
