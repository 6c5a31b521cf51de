"""An Excel workbook as sheets. Formulas give the values that Excel last saved with them."""

import re
import warnings
from datetime import datetime, time
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import openpyxl
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import is_datetime
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from gridcommit.errors import InputError, Problem
from gridcommit.formats import archive
from gridcommit.formats.tables.layout import table_named
from gridcommit.formats.tables.sheet import Sheet, Unreadable, Value, filled_row, trimmed
from gridcommit.size_limits import MAX_UNPACKED_BYTES
from gridcommit.spreadsheets import MAX_SHEET_COLUMNS

_MOST_CELLS = MAX_UNPACKED_BYTES // 50
"""Empty cells cost nothing in the file, so they count against about what a full one of the largest size holds."""
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_NOT_CALCULATED = Unreadable(
    "holds a formula that has never been calculated",
    "Open the workbook in Excel or LibreOffice and save it, or put the value in its place.",
)


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """openpyxl's public reader gives formulas or their values, not both, and no merged cells while it streams."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        cell["is_formula"] = element.find(FORMULA_TAG) is not None
        return cell


class _Reader(ExcelReader):  # type: ignore[misc]
    """openpyxl undoes one kind of escape in shared strings, after which the others cannot be told from plain text."""

    def read_strings(self) -> None:
        if part := self.package.find(SHARED_STRINGS):
            with self.archive.open(part.PartName[1:]) as source:
                for _, node in iterparse(source):
                    if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                        self.shared_strings.append(Text.from_tree(node).content)
                        node.clear()


def workbook_sheets(path: Path) -> list[Sheet]:
    """All its sheets. Of one that is no table of a case, only the first row is read."""
    with archive.opened(path) as parts, path.open("rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of styles and extensions, which are no matter here.
        _refuse_entities(parts, path)
        try:
            reader = _Reader(stream, read_only=True, data_only=True, keep_links=False)
            reader.read()
            book = reader.wb
            # Programs that cannot calculate save each formula as 0, and ask Excel to calculate on opening.
            names = [name for name in parts.namelist() if name.endswith("/workbook.xml")]
            stale = any(re.search(rb'fullCalcOnLoad="(1|true)"', parts.read(name)) for name in names)
            return [_sheet(book, worksheet, path.name, stale) for worksheet in book.worksheets]
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl meets damage with errors of every kind.
            message = f"this is not a readable .xlsx workbook ({type(error).__name__}: {str(error)[:100]})"
            raise InputError(Problem(message=message, remedy="Save it again as .xlsx.", file=path.name)) from None


def _refuse_entities(parts: ZipFile, path: Path) -> None:
    """XML entities would swell past the size that the archive declares."""
    for member in parts.infolist():
        with parts.open(member) as part:
            if b"<!ENTITY" in part.read(65536).replace(b"\0", b""):
                message = f"{member.filename} declares XML entities, which no workbook needs"
                raise InputError(Problem(message=message, remedy="Save it again as .xlsx.", file=path.name))


def _sheet(book: Any, worksheet: Any, file: str, stale: bool) -> Sheet:
    sheet = Sheet(trimmed(worksheet.title), file, [])
    days = {index for index in book._date_formats if _shows_only_days(worksheet, index)}
    grid: dict[int, list[Value]] = {}
    room = _MOST_CELLS
    with worksheet._get_source() as source:
        parser = _Parser(
            source, worksheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        for number, cells in parser.parse():
            for cell in cells:
                if (value := _value(cell, days, stale)) != "":
                    room = _place(grid, number, cell["column"], value, room, sheet)
            if grid and table_named(sheet.title) is None:
                break
    for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
        first = grid.get(merged.min_row, [])[merged.min_col - 1 : merged.min_col]
        # A merged cell stands for each row that it spans; only a number does for each column, as text is a title.
        last = merged.max_col if first and isinstance(first[0], int | float) else merged.min_col
        for number in range(merged.min_row, merged.max_row + 1) if first else ():
            room -= 1
            for column in range(merged.min_col, last + 1) if number in grid or room < 0 else ():
                room = _place(grid, number, column, first[0], room, sheet)
    sheet.rows = [row for number in sorted(grid) if (row := filled_row(number, grid[number]))]
    return sheet


def _place(grid: dict[int, list[Value]], number: int, column: int, value: Value, room: int, sheet: Sheet) -> int:
    cells = grid.setdefault(number, [])
    room -= max(column - len(cells), 1)
    if room < 0 or column > MAX_SHEET_COLUMNS:
        message = f"the sheet spans more than {_MOST_CELLS:,} cells or {MAX_SHEET_COLUMNS:,} columns"
        raise InputError(sheet.problem(message, "Delete what lies outside the table.", number))
    cells.extend([""] * (column - len(cells)))
    cells[column - 1] = value
    return room


def _shows_only_days(worksheet: Any, style: int) -> bool:
    cell = openpyxl.cell.read_only.ReadOnlyCell(worksheet, 1, 1, None, style_id=style)
    return bool(is_datetime(cell.number_format.lower()) == "date")


def _value(cell: dict[str, Any], days: set[int], stale: bool) -> Value:
    value: Value | None = cell["value"]
    if cell["is_formula"] and cell["data_type"] != "str" and (value is None or (stale and value in (0, time()))):
        return _NOT_CALCULATED
    if cell["data_type"] == "e":
        return Unreadable(f"holds the error {value}", "Mend its formula, or put a value in its place.")
    if isinstance(value, str):
        return trimmed(_ESCAPE.sub(_unescaped, value))
    if isinstance(value, datetime) and cell["style_id"] in days and value.time() == time():
        return value.date()
    return "" if value is None else value


def _unescaped(match: re.Match[str]) -> str:
    code = int(match[1], 16)
    return match[0] if 0xD800 <= code <= 0xDFFF else chr(code)
