"""The periods of a result, and its series cut down to what a browser can draw."""

import math
from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import accumulate
from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.errors import InputError, Problem
from gridcommit.results.result import Result
from gridcommit.results.totals import time_of

# Past this many values in the table of units by periods, charts show means over blocks of periods.
MOST_CELLS = 2_000_000


class Periods:
    def __init__(self, result: Result) -> None:
        self.time = time_of(result)
        self.count = self.time.periods
        self.lengths_h = np.array(self.time.lengths_h())
        self.block = max(math.ceil(len(result.units) * self.count / MOST_CELLS), 1)
        self._firsts = np.arange(0, self.count, self.block)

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
        if self.block == 1:
            return values
        weighted: Floats = np.add.reduceat(values * self.lengths_h, self._firsts, axis=-1)
        return weighted / np.add.reduceat(self.lengths_h, self._firsts)

    def drawn(self, values: Floats) -> Any:
        """Lists for a chart, by block."""
        return rounded(self.blocked(values))

    def series(self, row: Sequence[float] | float | None) -> Any:
        return None if row is None or row == [] else self.drawn(self.matrix([row])[0])

    def axis(self) -> dict[str, Any]:
        """The edges of the blocks. Times keep the first period's offset, so the axis never runs back or jumps."""
        edges = [*self._firsts.tolist(), self.count]
        axis = {"periods": self.count, "hours": float(self.lengths_h.sum()), "block": self.block}
        stamps = self.time.timestamps()
        if stamps is None:
            return axis | {"dated": False, "edges": [edge + 1 for edge in edges]}
        elapsed_h = list(accumulate(self.time.lengths_h(), initial=0.0))
        start = stamps[0].replace(tzinfo=None)
        times = [(start + timedelta(seconds=round(3600 * elapsed_h[edge]))).isoformat(" ") for edge in edges]
        offset = f"{stamps[0]:%z}"
        zone = f"UTC{offset[:3]}:{offset[3:5]}".removesuffix("+00:00") if offset else None
        return axis | {"dated": True, "edges": times, "zone": zone}


def rounded(values: Floats) -> Any:
    """Lists with five digits of the largest value, and at least two decimals."""
    largest = float(np.max(np.abs(values), initial=0.0, where=np.isfinite(values)))
    decimals = min(max(5 - math.ceil(math.log10(largest)), 2), 6) if largest > 0 else 0
    return (np.round(values, decimals) + 0.0).tolist()
