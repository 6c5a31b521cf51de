"""Cells as text, flags and numbers, however people spell them."""

import json
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, time, timedelta
from functools import cached_property

from gridcommit.case.validate.faults import shown
from gridcommit.formats.tables.sheet import Ask, BadCellError, Findings, Percentage, Sheet, Unreadable, Value

_TRUE = ("true", "yes", "y", "on", "1", "1.0", "wahr", "vrai", "verdadero", "operating")
_FALSE = ("false", "no", "n", "off", "0", "0.0", "falsch", "faux", "falso", "retired")
_NUMBER = r"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
_SPELLINGS = {
    "point": (re.compile(_NUMBER.format(group=",", mark="."), re.ASCII), str.maketrans("", "", ", '")),
    "comma": (re.compile(_NUMBER.format(group=".", mark=","), re.ASCII), str.maketrans(",", ".", ". '")),
}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '", "$\u20ac\u00a3")


def usable(cell: Value) -> Value:
    if isinstance(cell, Unreadable):
        raise BadCellError(cell.message, cell.remedy)
    return cell


def text(cell: Value) -> str:
    """Text in double quotes is a JSON string, so that any name can be written."""
    if isinstance(usable(cell), date | time | timedelta):
        raise BadCellError(f"holds the date or time {cell}, not text", "Format the cell as text, and type it again.")
    if isinstance(cell, str) and cell.startswith('"'):
        with suppress(ValueError):
            return str(json.loads(cell))
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def flag(cell: Value) -> bool:
    word = str(usable(cell)).casefold()
    if word not in _TRUE and word not in _FALSE:
        raise BadCellError(f"{shown(str(cell))} is neither true nor false", "Write true or false.")
    return word in _TRUE


def readings(cell: str) -> dict[str, float]:
    """The number that the text is with a decimal point, and with a decimal comma, where it is one."""
    if len(cell) > 400:
        return {}
    plain = cell.translate(_TYPOGRAPHY).strip()
    if plain == "-" and "$" in cell:  # How the accounting format shows nothing.
        plain = "0"
    if plain.startswith("(") and plain.endswith(")"):
        plain = "-" + plain[1:-1].strip()
    return {mark: float(plain.translate(rid)) for mark, (form, rid) in _SPELLINGS.items() if form.fullmatch(plain)}


class Numbers:
    """The numbers of one sheet. Whether 1,234 is above a thousand follows from how its other numbers are spelt."""

    def __init__(self, sheet: Sheet, findings: Findings, others: Iterable["Numbers"] = ()) -> None:
        self.sheet, self.findings, self.others = sheet, findings, others
        self.stated_mark: str | None = None
        self.is_published = False
        """Whether the table is a system operator's download. They all write a decimal point."""

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that cells use beyond doubt."""
        marked = {cell for row in self.sheet.rows for cell in row.cells if isinstance(cell, str)}
        found = (readings(cell.removesuffix("%")) for cell in marked if "," in cell or "." in cell)
        return {mark for reading in found if len(reading) == 1 for mark in reading}

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in str(cell) and readings(str(cell)) for row in self.sheet.rows for cell in row.cells)

    @cached_property
    def _has_dollars(self) -> bool:
        return any(isinstance(cell, str) and "$" in cell for row in self.sheet.rows for cell in row.cells)

    def number(self, cell: Value, *, share: bool = False) -> float:
        """A finite number. Only a `share` may be a percentage."""
        if isinstance(cell, str):
            value = self._spelt(cell[:-1]) / 100 if share and cell.endswith("%") else self._spelt(cell)
        elif isinstance(cell, int | float) and not isinstance(cell, bool):
            value = float(cell) if abs(cell) < 1e308 else math.inf
        else:
            raise BadCellError(f"holds {usable(cell)}, not a number", "Format the cell as a number, and type it again.")
        if not math.isfinite(value):
            raise BadCellError(f"{shown(cell)} is not a finite number", "Write a number; a limit may be left empty.")
        return value

    def percent(self, cell: Value) -> float:
        """The share that a cell is under a header in percent, whether or not it says so itself."""
        is_marked = isinstance(cell, Percentage) or (isinstance(cell, str) and cell.endswith("%"))
        return self.number(cell, share=True) / (1 if is_marked else 100)

    def whole(self, cell: Value) -> int:
        if isinstance(cell, str) and cell.isdecimal() and len(cell) < 400:
            return int(cell)
        if not (value := self.number(cell)).is_integer():
            raise BadCellError(f"{shown(cell)} is not a whole number", "Write a whole number.")
        return int(value)

    def _spelt(self, cell: str) -> float:
        if self.sheet.delimiter == "," and self.stated_mark != "comma" and not self._has_commas and "_" not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        found = readings(cell)
        if not found:
            remedy = "Write a plain number such as 1234.5, in the column's unit; or, for no value, nothing."
            raise BadCellError(f"{shown(cell)} is not a number", remedy)
        values = set(found.values())
        return values.pop() if len(values) == 1 else found[self._mark(cell, found)]

    def _mark(self, cell: str, found: dict[str, float]) -> str:
        if len(self.marks) == 1:
            return min(self.marks)
        if self.stated_mark:
            return self.stated_mark
        if not self.marks:
            if self.sheet.delimiter == "," and "." in cell:
                return "point"
            alike = [other for other in self.others if other.sheet.delimiter == self.sheet.delimiter]
            if len(marks := {mark for other in alike for mark in other.marks}) == 1:
                self.findings.note(f"{self.sheet.label} was read with a decimal {min(marks)}, as the other tables are.")
                return min(marks)
            if "," in cell and ("$" in cell or "\u00a3" in cell):
                return "point"
            if (self.is_published and self.sheet.delimiter != ";") or (
                self.sheet.delimiter == "," and self._has_dollars
            ):
                self.findings.note(f"In {self.sheet.label}, a comma within a number sets the thousands apart.")
                return "point"
        raise BadCellError(
            f"{shown(cell)} is ambiguous: {found['point']:g} with a decimal point, {found['comma']:g} with a comma",
            "In the settings table, set decimal_mark to point or comma.",
            Ask("decimal_mark", ("point", "comma")),
        )
