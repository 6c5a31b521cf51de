"""The periods of the study, and each table of series laid on them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import accumulate, pairwise
from typing import Any

from gridcommit.formats.tables.clock import Clock
from gridcommit.formats.tables.series import SeriesTable
from gridcommit.formats.tables.sheet import BadCellError, Findings
from gridcommit.size_limits import MAX_PERIODS

Overlaps = list[list[tuple[int, int]]]
"""For each period, the positions of the rows that it spans, each with the seconds that they share."""


@dataclass
class Timeline:
    clock: Clock
    start: datetime | None
    period_h: float | tuple[float, ...]
    periods: int
    edges: list[int] = field(init=False)

    def __post_init__(self) -> None:
        first = self.clock.instant(self.start) if self.start else 0
        lengths = self.period_h if isinstance(self.period_h, tuple) else (self.period_h,) * self.periods
        self.edges = [first + round(3600 * hours) for hours in accumulate(lengths, initial=0.0)]

    def __str__(self) -> str:
        return f"{self.clock.label(self.edges[0])} to {self.clock.label(self.edges[-1])}"

    def touched(self, begin: datetime | None, end: datetime | None) -> range:
        """The periods, from 0, that lie wholly or partly between two times."""
        if self.start is None:
            raise BadCellError("the study has no dates", "Set start in the settings, or use first_period instead.")
        first = bisect_right(self.edges, self.clock.instant(begin)) - 1 if begin else 0
        last = bisect_left(self.edges, self.clock.instant(end)) if end else self.periods
        return range(max(first, 0), min(last, self.periods))

    def _edges_of(self, table: SeriesTable) -> list[int] | None:
        """None if each row is a period. Hours that are only numbered count from the start of the study."""
        if table.counts_hours and any(later - earlier != 3600 for earlier, later in pairwise(self.edges)):
            return [self.edges[0] + 3600 * hour for hour in range(len(table.rows) + 1)]
        return table.edges

    def row_lengths_h(self, table: SeriesTable) -> list[float]:
        return [(later - earlier) / 3600 for earlier, later in pairwise(self._edges_of(table) or self.edges)]

    def overlaps(self, table: SeriesTable, findings: Findings) -> Overlaps | None:
        """None, and a fault, if the table does not cover the study."""
        sheet, rows, edges = table.sheet, table.rows, self._edges_of(table)
        if edges is None:
            if len(rows) == self.periods:
                return [[(row, 1)] for row in range(len(rows))]
            message = f"the table has {len(rows)} rows, but the study has {self.periods} periods"
            findings.add(sheet.problem(message, "Give one row for each period.", rows[-1].number))
            return None
        if edges[0] > self.edges[0] or edges[-1] < self.edges[-1]:
            span = f"{self.clock.label(edges[0])} to {self.clock.label(edges[-1])}"
            remedy = "Give rows for the whole study, or change its start and length in the settings."
            if edges[0] - self.edges[0] == edges[-1] - self.edges[-1] == edges[1] - edges[0]:
                remedy = "If each time is the end of its row, name the column hour_ending. If not, change the start."
            row = rows[0 if edges[0] > self.edges[0] or edges[-1] <= self.edges[0] else -1]
            findings.add(sheet.problem(f"the table runs from {span}, but the study from {self}", remedy, row.number))
            return None
        found = []
        for begin, end in pairwise(self.edges):
            first = min(bisect_right(edges, begin), len(rows)) - 1
            spanned = range(first, max(bisect_left(edges, end), first + 1))
            found.append([(row, min(end, edges[row + 1]) - max(begin, edges[row])) for row in spanned])
        if table.counts_hours:
            findings.note(f"The rows of {sheet.label} are hours from the start of the study, not its periods.")
        if table.held and any(row in table.held for spanned in found for row, _ in spanned):
            findings.note(f"In {sheet.label}, a weekend or holiday with no price has that of the trading day before.")
        if any(len(spanned) > 1 for spanned in found):
            findings.note(f"Where a period spans several rows of {sheet.label}, it takes their mean over time.")
        return found


def timeline_of(settings: dict[str, Any], hours: float | None, tables: Sequence[SeriesTable], clock: Clock) -> Timeline:
    """As the settings of time give it. What they leave out comes from the first table."""
    lead = tables[0] if tables else None
    start = settings.get("start")
    if start is None and (dated := next((table.edges for table in tables if table.edges), None)):
        start = clock.time_at(dated[0])
    first = clock.instant(start) if start else 0
    period_h, lengths = settings.get("period_h"), []
    if lead and period_h is None:
        lengths = lead.lengths_h or [(b - a) / 3600 for a, b in pairwise(lead.edges or ())]
        if lead.lengths_h is None and len(set(lengths)) <= 1:
            period_h, lengths = next(iter(lengths), None), []
        elif lead.edges and lead.edges[0] <= first < lead.edges[-1]:
            lengths = lengths[bisect_right(lead.edges, first) - 1 :]
    period_h = period_h or 1.0
    periods = settings.get("periods")
    if hours is not None:
        counted = _count(hours, period_h, lengths)
        if periods not in (None, counted):
            raise BadCellError(f"{hours:g} hours are not {periods} periods", "Set hours or periods, not both.")
        periods = counted
    if periods is None and lead:
        left_h = (lead.edges[-1] - first) / 3600 if lead.edges else 0
        periods = len(lengths) or (int(left_h / period_h + 1e-9) if left_h >= period_h else len(lead.rows))
    periods = periods or 1
    if not 1 <= periods <= MAX_PERIODS:
        raise BadCellError(f"the study has {periods:,} periods", f"Give it from 1 to {MAX_PERIODS:,}.")
    # A study that is longer than its table gets its own message.
    padded = lengths + lengths[-1:] * (periods - len(lengths))
    return Timeline(clock, start, tuple(padded[:periods]) or period_h, periods)


def _count(hours: float, period_h: float, lengths: list[float]) -> int:
    if lengths:
        totals = list(accumulate(lengths))
        count = min(bisect_left(totals, hours - 1e-6) + 1, len(totals))
        total = totals[count - 1]
    else:
        count = round(min(max(hours, 0) / period_h, 1e9))
        total = count * period_h
    if count < 1 or not math.isclose(total, hours, abs_tol=1e-6):
        raise BadCellError(f"{hours:g} hours are not a whole number of periods", "Change hours, or period_h.")
    return count
