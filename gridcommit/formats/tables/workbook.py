"""An Excel workbook as sheets. Formulas give the values that Excel last saved with them.

The cells are read from the XML here. Libraries give an error or an uncalculated formula as an empty cell, which would
mean "no limit", or build a sheet before its size is known.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path
from xml.parsers.expat import ExpatError

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_datetime, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from gridcommit.errors import InputError, Problem
from gridcommit.formats import archive
from gridcommit.formats.tables.layout import tables_among
from gridcommit.formats.tables.room import ROW_BYTES, Room
from gridcommit.formats.tables.sheet import Percentage, Sheet, Unreadable, Value, filled_row, trimmed
from gridcommit.formats.tables.xml_parts import Package, Tag
from gridcommit.spreadsheets import MAX_SHEET_COLUMNS

_ELEMENT_BYTES = 8
_CELL_BYTES = 32
_STRING_BYTES = 64
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_NOT_CALCULATED = Unreadable(
    "holds a formula that has never been calculated",
    "Open the workbook in Excel or LibreOffice and save it, or put the value in its place.",
)


def workbook_sheets(path: Path) -> list[Sheet]:
    """All its sheets. Of one that is no table of a case, only the first cell is read."""
    with archive.opened(path) as parts:
        try:
            book = _Book(Package(parts, path.name, Room()))
            tables = tables_among(book.titles.values())
            return [book.sheet(title, part, is_table=title in tables) for part, title in book.titles.items()]
        except (ExpatError, LookupError, TypeError, ValueError) as error:
            message = f"this is not a readable .xlsx workbook ({type(error).__name__}: {str(error)[:100]})"
            raise InputError(Problem(message=message, remedy="Save it again as .xlsx.", file=path.name)) from None


class _Book:
    def __init__(self, package: Package) -> None:
        self.package = package
        index = dict(package.links("").values())["officeDocument"]
        links = package.links(index)
        self.titles: dict[str, str] = {}
        self.epoch = WINDOWS_EPOCH
        self.is_stale = False
        for name, attributes in package.elements(index):
            if name == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self.epoch = MAC_EPOCH
            elif name == "calcPr":
                # Programs that cannot calculate save each formula as 0, and ask Excel to calculate on opening.
                self.is_stale = attributes.get("fullCalcOnLoad") in ("1", "true")
            elif name == "sheet":
                for kind, part in (links[link] for key, link in attributes.items() if key.endswith(":id") and link):
                    if part in self.titles:
                        raise ValueError(f"two sheets are {part}")
                    if kind == "worksheet":
                        self.titles[part] = trimmed(attributes["name"])
        parts = {"sharedStrings": "xl/sharedStrings.xml", "styles": "xl/styles.xml"} | dict(links.values())
        held = set(package.archive.namelist())
        self.strings = self._strings(parts["sharedStrings"]) if parts["sharedStrings"] in held else []
        self.formats = self._formats(parts["styles"]) if parts["styles"] in held else []

    def _strings(self, part: str) -> list[str]:
        tags = self.package.tags(part, _STRING_BYTES)
        return [self._text(tags, "si") for name, attributes, _ in tags if name == "si" and attributes is not None]

    def _text(self, tags: Iterator[Tag], until: str) -> str:
        """Its runs joined, without the phonetic guides that Japanese text carries."""
        runs, is_guide = [], False
        for name, attributes, text in tags:
            if name == until:
                break
            if name == "rPh":
                is_guide = attributes is not None
            elif name == "t" and text and not is_guide:
                self.package.room.take(4 * len(text) if not text.isascii() else len(text), self.package.file)
                runs.append(text)
        return _unescaped("".join(runs))

    def _formats(self, part: str) -> list[str]:
        """What each style of cell shows a number as."""
        shown_as = {str(number): _shown_as(code) for number, code in BUILTIN_FORMATS.items()}
        formats, section = [], ""
        for name, attributes in self.package.elements(part):
            if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = name
            elif (section, name) == ("numFmts", "numFmt"):
                shown_as[attributes["numFmtId"]] = _shown_as(attributes["formatCode"][:255])
            elif (section, name) == ("cellXfs", "xf"):
                formats.append(shown_as.get(attributes.get("numFmtId", "0"), "number"))
        return formats

    def sheet(self, title: str, part: str, *, is_table: bool) -> Sheet:
        grid = _Grid(Sheet(title, self.package.file, []), self.package.room)
        number = column = 0
        tags = self.package.tags(part, _ELEMENT_BYTES)
        for name, attributes, _ in tags:
            if attributes is None:
                continue
            if name == "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                if (value := self._cell(attributes, tags)) != "":
                    grid.place(number, column, value)
                    if not is_table:
                        break
            elif name == "row":
                number, column = int(attributes.get("r", number + 1)), 0
            elif name == "mergeCell":
                grid.merge(*range_boundaries(attributes["ref"]))
        grid.sheet.rows = [row for number in sorted(grid.rows) if (row := filled_row(number, grid.rows[number]))]
        return grid.sheet

    def _cell(self, attributes: dict[str, str], tags: Iterator[Tag]) -> Value:
        kind, stored, is_formula = attributes.get("t", "n"), "", False
        for name, inner, text in tags:
            if name == "c":
                break
            if name == "is" and inner is not None:
                stored = self._text(tags, "is")
            elif name == "v" and kind != "inlineStr":
                stored = text
            elif name == "f":
                is_formula = True
        if is_formula and kind != "str" and (not stored or (self.is_stale and stored in ("0", "0.0"))):
            return _NOT_CALCULATED
        if not stored or kind == "inlineStr":
            return stored
        if kind == "n":
            style = int(attributes.get("s") or 0)
            return self._number(stored, self.formats[style] if 0 <= style < len(self.formats) else "number")
        if kind == "s":
            return self.strings[int(stored)]
        if kind == "b":
            return bool(int(stored))
        if kind == "d":
            moment: Value = from_ISO8601(stored)
            return moment
        return _error(stored[:20]) if kind == "e" else _unescaped(stored)

    def _number(self, stored: str, shown_as: str) -> Value:
        number = int(stored) if stored.removeprefix("-").isdecimal() else float(stored)
        if shown_as == "number":
            return number
        if shown_as == "percentage":
            return Percentage(stored)
        try:
            moment: Value = from_excel(number, self.epoch, timedelta=shown_as == "duration")
        except (OverflowError, ValueError):
            return _error("#VALUE!")
        if shown_as == "date" and isinstance(moment, datetime) and moment.time() == time():
            return moment.date()
        return moment


@dataclass
class _Grid:
    sheet: Sheet
    room: Room
    rows: dict[int, list[Value]] = field(default_factory=dict)

    def place(self, number: int, column: int, value: Value) -> None:
        if not 0 < column <= MAX_SHEET_COLUMNS:
            message = f"the sheet spans more than {MAX_SHEET_COLUMNS:,} columns"
            raise InputError(self.sheet.problem(message, "Delete what lies outside the table.", number))
        cells = self.rows.setdefault(number, [])
        # A shared text counts at each use, as the case would hold it that often.
        text_bytes = len(value) if isinstance(value, str) else 0
        self._take(ROW_BYTES * (not cells) + _CELL_BYTES * max(column - len(cells), 1) + text_bytes)
        cells.extend([""] * (column - len(cells)))
        cells[column - 1] = value

    def merge(self, left: int, top: int, right: int, bottom: int) -> None:
        """A merged cell stands for each row that it spans; only a number does for each column, as text is a title."""
        for value in self.rows.get(top, [])[left - 1 : left]:
            self._take(_CELL_BYTES * max(bottom - top, 0))
            for number in filter(self.rows.__contains__, range(top, bottom + 1)):
                for column in range(left, (right if isinstance(value, int | float) else left) + 1):
                    self.place(number, column, value)

    def _take(self, size_bytes: int) -> None:
        self.room.take(size_bytes, self.sheet.file, self.sheet.label)


def _shown_as(code: str) -> str:
    if is_timedelta_format(code):
        return "duration"
    if is_date_format(code):
        return "date" if is_datetime(code.lower()) == "date" else "time"
    return "percentage" if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code) else "number"


def _error(code: str) -> Unreadable:
    return Unreadable(f"holds the error {code}", "Mend its formula, or put a value in its place.")


def _unescaped(text: str) -> str:
    def letter(match: re.Match[str]) -> str:
        code = int(match[1], 16)
        return match[0] if 0xD800 <= code <= 0xDFFF else chr(code)

    return trimmed(_ESCAPE.sub(letter, text))
