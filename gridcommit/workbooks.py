"""Rows of cells as a workbook. Numbers keep every digit, and text that looks like a formula stays text."""

import io
import math
import re
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

from gridcommit.errors import InputError, NoRoomError, Problem
from gridcommit.spreadsheets import MAX_SHEET_COLUMNS, MAX_SHEET_ROWS, Cell, Rows, timestamp

MAX_CELL_CHARACTERS = 32_767

_WIDEST = 90
_MOST_ROUNDED_CELLS = 100_000
"""A format on each number nearly doubles the time to write, and a larger sheet is not read by eye."""
# What XML cannot carry, and an underscore that would be read as the start of the escape for it.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def workbook_bytes(sheets: Mapping[str, Rows], *, rounded: bool = False) -> bytes:
    """An .xlsx file with a sheet for each table, whose first row is its header. `rounded` only hides digits."""
    from openpyxl import Workbook

    tables = {title: [list(row) for row in rows] for title, rows in sheets.items()}
    for title, rows in tables.items():
        _check_fits(title, rows)
    book = Workbook(write_only=True)
    stream = io.BytesIO()
    try:
        for title, rows in tables.items():
            _fill(book.create_sheet(title), rows, rounded)
        book.save(stream)
    except OSError as error:
        # openpyxl keeps each sheet in a temporary file. One that is left open would complain when it is collected.
        for sheet in book.worksheets:
            with suppress(Exception):
                sheet.close()
        raise NoRoomError("The workbook cannot be made", error) from None
    return stream.getvalue()


def sheet_names(path: Path) -> list[str]:
    """Of the workbook there; none if that is anything else."""
    import zipfile

    with suppress(OSError, KeyError, RuntimeError, zlib.error, zipfile.BadZipFile):
        if path.is_file():
            with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as index:
                return re.findall(r'<(?:\w+:)?sheet\s[^>]*?name="([^"]*)"', index.read(2**20).decode(errors="replace"))
    return []


def _check_fits(title: str, rows: list[list[Cell]]) -> None:
    longest = max((len(_escaped(cell)) for cell in chain.from_iterable(rows) if isinstance(cell, str)), default=0)
    for size, most, what in (
        (len(rows), MAX_SHEET_ROWS, "rows"),
        (max(map(len, rows), default=0), MAX_SHEET_COLUMNS, "columns"),
        (longest, MAX_CELL_CHARACTERS, "characters in one cell"),
    ):
        if size > most:
            message = f"the table has {size:,} {what}, and a workbook holds at most {most:,}"
            raise InputError(Problem(message=message, remedy="Write CSV instead.", place=f"sheet {title}"))


def _fill(sheet: Any, rows: list[list[Cell]], rounded: bool) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    # A font with no name is not the workbook's own, but whatever the reader falls back on.
    bold, left, right = Font(name="Calibri", size=11, bold=True), Alignment("left", indent=1), Alignment("right")
    rounded = rounded and sum(map(len, rows)) <= _MOST_ROUNDED_CELLS
    looks = [_Look.of(column, rounded) for column in zip_longest(*rows)]
    for number, look in enumerate(looks, 1):
        sheet.column_dimensions[get_column_letter(number)].width = look.width
    sheet.freeze_panes = "B2"

    def made(value: Cell, look: _Look, is_header: bool) -> Any:
        stored, data_type = _stored(value)
        shown_as = look.format_of(value)
        if stored is None or (look.is_numeric and not (data_type or shown_as or is_header)):
            return stored
        cell = WriteOnlyCell(sheet, stored)
        if data_type:
            # Set past openpyxl's own guess, which takes "=A1" for a formula and "#N/A" for an error.
            cell.data_type = data_type
        if shown_as and data_type != "s":
            cell.number_format = shown_as
        if is_header:
            cell.font = bold
        if is_header or not look.is_numeric:
            cell.alignment = right if look.is_numeric else left
        return cell

    for number, row in enumerate(rows):
        sheet.append([made(value, look, number == 0) for value, look in zip(row, looks, strict=False)])


def _stored(cell: Cell) -> tuple[Cell, str]:
    """What the file holds, and its type where openpyxl must not be left to choose."""
    if isinstance(cell, float):
        if not math.isfinite(cell):
            return (None, "") if math.isnan(cell) else (str(cell), "s")
        # openpyxl writes 16 digits, and some numbers need 17.
        return (cell, "") if float(f"{cell:.16g}") == cell else (float.__repr__(cell), "n")
    if isinstance(cell, datetime) and (cell.tzinfo or cell.microsecond or not 1901 <= cell.year < 9999):
        return timestamp(cell), "s"
    if isinstance(cell, str):
        return _escaped(cell), "s"
    return cell, ""


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


@dataclass(frozen=True)
class _Look:
    """How a column is shown."""

    width: float
    is_numeric: bool
    largest: float | None
    """The size of its numbers, where they are shown rounded."""

    @classmethod
    def of(cls, column: Sequence[Cell], rounded: bool) -> "_Look":
        header, cells = column[0], [cell for cell in column[1:] if cell is not None]
        numbers = [cell for cell in cells if isinstance(cell, int | float) and not isinstance(cell, bool)]
        largest = max((abs(number) for number in numbers if math.isfinite(number)), default=0.0)
        texts = (timestamp(cell) if isinstance(cell, datetime) else cell for cell in cells)
        longest = max((len(text) for text in texts if isinstance(text, str)), default=0)
        width = min(max(1.1 * len(str(header or "")), longest, len(f"{largest:,.2f}"), 8), _WIDEST) + 3
        return cls(width, len(numbers) == len(cells), largest if rounded and float in map(type, numbers) else None)

    def format_of(self, cell: Cell) -> str:
        if isinstance(cell, datetime):
            return "yyyy-mm-dd hh:mm:ss" if cell.second else "yyyy-mm-dd hh:mm"
        if self.largest is None or not isinstance(cell, int | float) or isinstance(cell, bool):
            return ""
        size = self.largest if self.is_numeric else abs(cell)
        return "#,##0.00" if size >= 10 else "0.0000" if size >= 1e-3 else ""
