"""Rows of cells as CSV or as a workbook. Numbers keep every digit, and text that looks like a formula stays text."""

import csv
import io
import math
import re
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

from gridcommit.errors import InputError, NoRoomError, Problem

Cell = str | int | float | bool | datetime | None
Rows = Iterable[Iterable[Cell]]

MAX_CELL_CHARACTERS = 32_767
MAX_SHEET_COLUMNS = 16_384
MAX_SHEET_ROWS = 1_048_576

_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
# What XML cannot carry, and an underscore that would be read as the start of the escape for it.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs where the text is not plain ASCII."""
    stream = io.StringIO()
    csv.writer(stream).writerows([_csv_cell(cell) for cell in row] for row in rows)
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def unguarded(text: str) -> str:
    """The text of a CSV cell, less the apostrophe that `csv_bytes` puts before what looks like a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _csv_cell(cell: Cell) -> str | int | None:
    if isinstance(cell, float):
        return None if math.isnan(cell) else float.__repr__(cell).removesuffix(".0")
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return _timestamp(cell) if isinstance(cell, datetime) else cell


def _timestamp(time: datetime) -> str:
    return time.isoformat(" ", "auto" if time.second or time.microsecond else "minutes")


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """An .xlsx file with a sheet for each table, whose first row is its header."""
    from openpyxl import Workbook

    tables = {title: [list(row) for row in rows] for title, rows in sheets.items()}
    for title, rows in tables.items():
        _check_fits(title, rows)
    book = Workbook(write_only=True)
    stream = io.BytesIO()
    try:
        for title, rows in tables.items():
            _fill(book.create_sheet(title), rows)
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
    longest = max((len(cell) for cell in chain.from_iterable(rows) if isinstance(cell, str)), default=0)
    for size, most, what in (
        (len(rows), MAX_SHEET_ROWS, "rows"),
        (max(map(len, rows), default=0), MAX_SHEET_COLUMNS, "columns"),
        (longest, MAX_CELL_CHARACTERS, "characters in one cell"),
    ):
        if size > most:
            message = f"the table has {size:,} {what}, and a workbook holds at most {most:,}"
            raise InputError(Problem(message=message, remedy="Write CSV instead.", place=f"sheet {title}"))


def _fill(sheet: Any, rows: list[list[Cell]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def typed(text: str, data_type: str) -> Any:
        # Set past openpyxl's own guess, which takes "=A1" for a formula and "#N/A" for an error.
        cell = WriteOnlyCell(sheet)
        cell._value, cell.data_type = text, data_type
        return cell

    def convert(cell: Cell) -> Any:
        if isinstance(cell, float):
            if not math.isfinite(cell):
                return None if math.isnan(cell) else typed(str(cell), "s")
            # openpyxl writes 16 digits, and some numbers need 17.
            return cell if float(f"{cell:.16g}") == cell else typed(float.__repr__(cell), "n")
        if isinstance(cell, datetime) and (cell.tzinfo or cell.microsecond or not 1901 <= cell.year < 9999):
            return typed(_timestamp(cell), "s")
        if isinstance(cell, str):
            return typed(_NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", cell), "s")
        return cell

    widths: dict[int, int] = {}
    for row in islice(rows, 50):
        for column, cell in enumerate(row, 1):
            width = len(str(cell)) if isinstance(cell, str | datetime) else 0
            widths[column] = max(widths.get(column, 9), min(width, 60))
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = width + 2
    sheet.freeze_panes = "B2"
    bold = Font(bold=True)
    for number, row in enumerate(rows):
        cells = [convert(cell) for cell in row]
        if number == 0:
            for cell, converted in zip(row, cells, strict=True):
                if isinstance(cell, str):
                    converted.font = bold
        sheet.append(cells)
