"""A cell as the value of a field, and a column of series as one value for each period."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from gridcommit.case.validate.faults import closest, shown
from gridcommit.errors import InputError
from gridcommit.formats.tables.cells import Numbers, flag, readings, text, usable
from gridcommit.formats.tables.clock import Clock
from gridcommit.formats.tables.draft import SPOILT, Origin
from gridcommit.formats.tables.measures import AS_IT_IS, Scale
from gridcommit.formats.tables.series import SeriesTable
from gridcommit.formats.tables.shapes import Shape, shape_of
from gridcommit.formats.tables.sheet import BadCellError, Findings, Value, folded, trimmed
from gridcommit.formats.tables.timeline import Overlaps
from gridcommit.size_limits import MAX_NESTING, MAX_UNIT_PERIODS

NUMBER = shape_of(float)
NO_VALUE = ("none", "free", "unknown")
"""Words for a null that an empty cell would not give, as in a unit's status or an emission rate."""


class Names:
    """Finds a name as it is, or else as the only one that differs in letter case, spaces or punctuation alone."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._by_folded: dict[str, str | None] = {}
        for name in self.names:
            self._by_folded[folded(name)] = None if folded(name) in self._by_folded else name

    def find(self, name: str) -> str | None:
        return name if name in self.names else self._by_folded.get(folded(name) or "?")


@dataclass
class Laid:
    """A table of series on the study's periods."""

    table: SeriesTable
    overlaps: Overlaps | None
    """None if its times are at fault."""
    findings: Findings
    used: set[str] = field(default_factory=set)
    row_h: list[float] = field(default_factory=list)
    """The length of each row."""

    def __post_init__(self) -> None:
        self.headers = {text(header): header for header in self.table.columns}
        self.names = Names(self.headers)
        self._rows = tuple(self.table.rows[spanned[0][0]].number for spanned in self.overlaps or ())
        self._read: dict[tuple[str, str, bool, bool, Scale], Any] = {}
        self._values_given = 0

    def origin(self, name: str) -> Origin:
        return Origin(self.table.sheet, self.table.header_row, self.headers[name], period_rows=self._rows)

    def series(self, name: str, shape: Shape = NUMBER, *, share: bool = False, scale: Scale = AS_IT_IS) -> Any:
        """A tuple with a value for each period, or SPOILT."""
        self.used.add(name)
        self._values_given += len(self._rows)
        if self._values_given > MAX_UNIT_PERIODS:
            message = f"the series taken from it hold more than the limit of {MAX_UNIT_PERIODS:,} values"
            raise InputError(self.table.sheet.problem(message, "Study a shorter span."))
        key = (name, shape.kind, shape.by_period == "must", share, scale)
        if key not in self._read:
            self._read[key] = self._series(self.headers[name], shape, share, scale)
        return self._read[key]

    def _series(self, header: str, shape: Shape, share: bool, scale: Scale) -> Any:
        table, column, faults = self.table, self.table.columns[header], 0
        needed = (
            range(self.overlaps[0][0][0], self.overlaps[-1][-1][0] + 1) if self.overlaps else range(len(table.rows))
        )
        values: dict[int, Any] = {}
        for index in needed:
            try:
                if (cell := table.rows[index].cell(column)) == "":
                    raise BadCellError("is empty", "Give a value in every row; write 0 for zero.")
                if shape.kind == "number":
                    number = (
                        table.numbers.percent(cell) if scale.in_percent else table.numbers.number(cell, share=share)
                    )
                    values[index] = number * scale.factor / (self.row_h[index] if scale.per_row and self.row_h else 1)
                else:
                    is_free = shape.by_period == "must" and str(cell).casefold() in NO_VALUE
                    values[index] = None if is_free else flag(cell)
            except BadCellError as bad:
                faults += 1
                more = " Cells below it were not read." if faults == 5 else ""
                row = table.rows[index].number
                self.findings.add(table.sheet.problem(bad.message, bad.remedy + more, row, header, ask=bad.ask))
                if more or "ambiguous" in bad.message:
                    break
        if faults or self.overlaps is None:
            return SPOILT
        with self.findings.at(table.sheet, table.header_row, header):
            return tuple(values[s[0][0]] if len(s) == 1 else _mean(values, s, shape) for s in self.overlaps)
        return SPOILT


def _mean(values: dict[int, Any], spanned: list[tuple[int, int]], shape: Shape) -> Any:
    if len({values[row] for row, _ in spanned}) == 1:
        return values[spanned[0][0]]
    if shape.kind != "number":
        raise BadCellError("changes within a period", "Give it one value for each period.")
    return sum(values[row] * seconds for row, seconds in spanned) / sum(seconds for _, seconds in spanned)


@dataclass
class Values:
    """Reads the cells of one table of records."""

    numbers: Numbers
    clock: Clock
    series: Laid | None = None
    date_order: str | None = None

    def series_named(self, cell: Value, shape: Shape) -> str | None:
        """The column of the series table that the cell names, if it may name one."""
        if shape.by_period == "never" or self.series is None or not isinstance(cell, str) or readings(cell):
            return None
        return self.series.names.find(text(cell))

    def value(self, cell: Value, shape: Shape, *, share: bool = False) -> Any:
        word = str(usable(cell)).casefold()
        if shape.by_period == "must":
            remedy = (
                "Name a column of the series table; or use must_run, in_service, initial_h or the table maintenance."
            )
            raise BadCellError(f"{shown(cell)} is not the name of a series", remedy)
        if shape.kind == "text":
            return text(cell).casefold() if text(cell).casefold() in shape.choices else text(cell)
        if shape.nullable and shape.is_scalar and word in NO_VALUE:
            return None
        if shape.kind == "number":
            return self._number(cell, shape, share)
        if shape.kind == "whole":
            return self.numbers.whole(cell)
        if shape.kind == "flag":
            return flag(cell)
        if shape.kind == "time":
            return self.clock.moment(cell, self.date_order).at
        return self._json(cell) if shape.kind == "json" else self._several(cell, shape)

    def _number(self, cell: Value, shape: Shape, share: bool) -> float:
        try:
            return self.numbers.number(cell, share=share)
        except BadCellError as bad:
            if shape.by_period == "may" and self.series and (near := closest(str(cell), self.series.headers)):
                raise BadCellError(bad.message + ", nor a series", f"Did you mean the series {near!r}?") from None
            raise

    def _json(self, cell: Value) -> Any:
        if isinstance(cell, bool | int | float):
            return cell
        spelt = str(cell)
        if spelt.casefold() in ("true", "false"):
            return flag(cell)
        if spelt.removeprefix("-").isdecimal() and len(spelt) < 400:
            return int(spelt)
        if readings(spelt):
            return self.numbers.number(spelt)
        try:
            value = json.loads(spelt, parse_constant=str)
        except (ValueError, RecursionError):
            return spelt
        if _depth(value) > MAX_NESTING:
            raise BadCellError(f"is nested more than {MAX_NESTING} deep", "Give a plain value.")
        return value

    def _several(self, cell: Value, shape: Shape) -> Any:
        """A whole list or map in one cell: `a; b` or `a=1; b=-1`."""
        if cell == "{}" or str(cell).casefold() == "none":
            return [] if shape.kind == "list" else {}
        if shape.kind == "record" or not shape.item.is_scalar:
            raise BadCellError(f"cannot hold {shown(cell)}: it has several parts", "Give each part its own column.")
        items = [trimmed(item) for item in cell.split(";")] if isinstance(cell, str) else [cell]
        if shape.kind == "list":
            return [self.value(item, shape.item) for item in items if item != ""]
        pairs = [[trimmed(side) for side in str(item).rpartition("=")] for item in items if item != ""]
        if not all(key and value for key, _, value in pairs) or len({key for key, _, _ in pairs}) < len(pairs):
            raise BadCellError(f"{shown(cell)} is not a list of distinct names with values", "Write it as a=1; b=-1.")
        return {text(key): self.value(value, shape.item) for key, _, value in pairs}


def _depth(value: Any) -> int:
    depth, level = 0, [value]
    while level := [part for part in level if isinstance(part, list | dict)]:
        depth, level = depth + 1, [inner for p in level for inner in (p.values() if isinstance(p, dict) else p)]
    return depth
