"""The tables of an RTS-GMLC folder, and the day-ahead series that its pointers name."""

import csv
import io
import math
import os
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from gridcommit.allowance import claim
from gridcommit.case.validate.faults import closest, shown
from gridcommit.errors import InputError, Problem
from gridcommit.formats.entries import REQUIRED
from gridcommit.formats.files import confine, label, read_bytes
from gridcommit.formats.source import Source
from gridcommit.formats.text import decode
from gridcommit.size_limits import MAX_MAGNITUDE, MAX_PIECES

CELL_BYTES, ROW_BYTES = 70, 250

POINTERS = "timeseries_pointers.csv"
BLANK = ("", "na", "n/a")


def _folded(header: str) -> str:
    return " ".join(header.casefold().split())


def within(folder: Path, name: str) -> Path:
    """The entry of this name, in any letter case: the published pointers say HYDRO for the folder Hydro."""
    try:
        entries = os.listdir(folder)
    except (OSError, ValueError):
        entries = []
    alike = sorted(entry for entry in entries if entry.casefold() == name.casefold())
    return folder / (alike[0] if alike and name not in alike else name)


class Table:
    def __init__(self, path: Path, confined_to: Path | None, source: Source) -> None:
        self.file, self.source = label(path, confined_to), source
        text = decode(read_bytes(path, confined_to), self.file, source.notes)
        source.limit(max(map(text.count, "\r\n")), MAX_PIECES, "rows", file=self.file)
        self.delimiter = max(",;\t", key=text.lstrip()[:2000].partition("\n")[0].count)
        cells = text.count(self.delimiter)
        claim(
            4 * len(text) + CELL_BYTES * cells + ROW_BYTES * max(map(text.count, "\r\n")),
            f"its {cells:,} cells",
            self.file,
        )
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=self.delimiter, strict=True)
        try:
            rows = [Row(self, number, cells) for number, cells in enumerate(reader, 1) if any(map(str.strip, cells))]
        except csv.Error as error:
            raise self.refusal(f"line {reader.line_num}", f"is not valid CSV: {error}", "Check its quotes.") from None
        self.headers = [cell.strip() for cell in rows[0].cells] if rows else []
        self.columns = {_folded(header): column for column, header in enumerate(self.headers)}
        self.rows = rows[1:]
        for column, header in enumerate(self.headers):
            if header and self.columns[_folded(header)] != column:
                raise self.refusal("", f"has the column {shown(header)} twice", "Keep one.")
        for row in self.rows:
            if any(map(str.strip, row.cells[len(self.headers) :])):
                raise self.refusal(row.place, "has more cells than the header", "Look for a comma within a number.")

    def refusal(self, place: str, message: str, remedy: str) -> InputError:
        """For a fault after which the table cannot be read."""
        problem = Problem(file=self.file, place=place, message=message, remedy=remedy)
        return InputError([*dict.fromkeys(self.source.problems[:50]), problem])

    def has(self, header: str) -> bool:
        return _folded(header) in self.columns

    def column(self, header: str) -> int:
        if (column := self.columns.get(_folded(header))) is None:
            near = closest(header, self.headers)
            raise self.refusal(
                "", f"has no column {shown(header)}", f"Add it{f', or rename {near!r}' if near else ''}."
            )
        return column


@dataclass(slots=True)
class Row:
    table: Table
    position: int
    cells: list[str]

    @property
    def place(self) -> str:
        return f"row {self.position}"

    def refuse(self, header: str, message: str, remedy: str) -> None:
        self.table.source.refuse(self.place, header, message, remedy, file=self.table.file)

    def text(self, header: str) -> str:
        column = self.table.column(header)
        return self.cells[column].strip() if column < len(self.cells) else ""

    def names(self, header: str) -> list[str]:
        """A list written as (A,B,C)."""
        return [name.strip() for name in self.text(header).strip("()").split(",")]

    def number(self, header: str, default: Any = REQUIRED) -> Any:
        text = self.text(header)
        if default is not REQUIRED and text.lower() in BLANK:
            return default
        try:
            value = float(text.replace(",", ".") if self.table.delimiter == ";" else text)
        except ValueError:
            value = math.nan
        if abs(value) <= MAX_MAGNITUDE and "_" not in text:
            return value
        self.refuse(header, f"{shown(text)} is not a number" if text else "is empty", "Write a plain number.")
        return 1.0

    def add(self, data: dict[str, Any], kind: str, record: dict[str, Any], headers: dict[str, str]) -> None:
        self.table.source.add(data, kind, record, self.place, headers, self.table.file)


class Hourly:
    """A file of series: one row an hour with a column for each object, or one row a day with a column for each hour."""

    def __init__(self, table: Table) -> None:
        self.table, self.by_day = table, not table.has("Period")
        columns = [table.column(header) for header in ("Year", "Month", "Day", "Period")[: 3 if self.by_day else 4]]
        self.rows: dict[datetime, Row] = {}
        for row in table.rows:
            try:
                year, month, day, period, *_ = *(int(row.cells[column]) for column in columns), 1
                time = datetime(year, month, day, period - 1)
            except (ValueError, IndexError, OverflowError):
                remedy = "Give Year, Month and Day, and a Period from 1 to 24."
                raise table.refusal(row.place, "has no valid date and hour", remedy) from None
            if (first := self.rows.setdefault(time, row)) is not row:
                raise table.refusal(row.place, f"repeats {time:%Y-%m-%d %H:%M}, of {first.place}", "Keep one.")
        if not self.rows:
            raise table.refusal("", "has no rows", "Add the series.")

    def values(self, column: str, start: datetime, hours: int) -> list[float]:
        first, last = min(self.rows), max(self.rows)
        values, time = [], start
        for _ in range(hours):
            if (row := self.rows.get(time.replace(hour=0) if self.by_day else time)) is None:
                message = f"has no row for {time:%Y-%m-%d %H:%M}; it runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
                raise self.table.refusal("", message, "Give a start and hours that it covers, or add the row.")
            values.append(row.number(str(time.hour + 1) if self.by_day else column))
            time = min(time, datetime(9999, 12, 31, 22, 1)) + timedelta(hours=1)
        return values


class Folder:
    def __init__(self, path: Path, confined_to: Path | None, source: Source) -> None:
        self.path, self.confined_to, self.source = path, confined_to, source
        self._files: dict[Path, Hourly] = {}
        self.pointers: dict[tuple[str, str, str], Row] = {}
        """By category, object and parameter."""
        for row in self.rows(POINTERS):
            key = row.text("Category"), row.text("Object"), row.text("Parameter")
            if row.text("Simulation").upper() == "DAY_AHEAD" and self.pointers.setdefault(key, row) is not row:
                row.refuse("Object", f"is a duplicate of {self.pointers[key].place}", "Keep one.")
        self.unused = dict.fromkeys(self.pointers)

    def rows(self, name: str, *, optional: bool = False) -> list[Row]:
        path = within(self.path, name)
        return [] if optional and not os.path.lexists(path) else Table(path, self.confined_to, self.source).rows

    def hourly(self, key: tuple[str, str, str]) -> Hourly:
        self.unused.pop(key, None)
        pointer, path = self.pointers[key], self.path
        written = pointer.text("Data File").replace("\\", "/")
        path = Path("/") if written.startswith("/") else path
        for part in written.split("/")[:200]:
            path = within(path, part)
        try:
            confine(path, self.confined_to)
        except InputError:
            message = f"{shown(written)} lies outside the case's folder"
            raise pointer.table.refusal(pointer.place, message, "Move the file inside, and point to it.") from None
        if not os.path.isfile(path):
            raise pointer.table.refusal(pointer.place, f"there is no file {written[:200]!r}", "Correct its Data File.")
        if (real := path.resolve()) not in self._files:
            self._files[real] = Hourly(Table(real, self.confined_to and self.confined_to.resolve(), self.source))
        return self._files[real]
