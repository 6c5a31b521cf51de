"""CSV files as sheets, whatever their encoding and delimiter."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from gridcommit.errors import InputError, Problem
from gridcommit.formats.tables.room import ROW_BYTES, Room
from gridcommit.formats.tables.sheet import (
    TITLE_ROWS,
    Row,
    Sheet,
    Value,
    filled_row,
    folded,
    trimmed,
)
from gridcommit.formats.text import decode
from gridcommit.size_limits import MAX_RECORDS, MAX_UNIT_PERIODS
from gridcommit.spreadsheets import MAX_SHEET_ROWS, unguarded

SUFFIXES = (".csv", ".tsv", ".txt")
_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_CELL_BYTES = 8
_MOST_COLUMNS = 2 * MAX_RECORDS
# One of these heads a column in every table of a case.
_KEY_HEADERS = {"name", "unit", "setting", "time", "timestamp", "date", "hour", "hourending", "period"}


def csv_sheet(
    title: str, file: str, data: bytes, notes: list[str] | None, encoding: str | None = None, room: Room | None = None
) -> Sheet:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(Problem(message="this is a workbook, not CSV", remedy="Save it as CSV.", file=file))
    text = decode(data, file, notes, encoding=encoding)
    if stated := re.match(r'"?sep=([,;\t|])"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:200_000], candidate))
    lines = max(text.count("\n"), text.count("\r"))
    cell_count = lines + text.count(delimiter)
    if lines > MAX_SHEET_ROWS or cell_count > MAX_UNIT_PERIODS:
        message = f"has more than the limit of {MAX_SHEET_ROWS:,} lines or {MAX_UNIT_PERIODS:,} cells"
        raise InputError(Problem(message=message, remedy="Leave out what the study does not need.", file=file))
    (room or Room()).take(max(len(text), ROW_BYTES * lines + _CELL_BYTES * cell_count), file)
    # What compresses well is repeated, and is then held once.
    shared_cell = lru_cache(1 << 16)(_cell)
    rows: list[Row] = []
    number = 0
    try:
        for number, cells in enumerate(_records(text, delimiter, strict=True), 1):
            if row := filled_row(number, list(map(shared_cell, cells))):
                rows.append(row)
    except OverflowError:
        message = f"has more than the limit of {_MOST_COLUMNS:,} cells in one row"
        raise InputError(Problem(message=message, remedy="Give each row a line.", file=file)) from None
    except csv.Error as error:
        message = f"a double quote is not closed, or is out of place ({error})"
        remedy = 'Put the whole cell in double quotes, and write each quote inside it twice ("").'
        raise InputError(Problem(message=message, remedy=remedy, file=file, place=f"row {number + 1}")) from None
    return Sheet(title, file, rows, delimiter)


def stated_encoding(settings: bytes) -> str | None:
    """The `encoding` setting, which is needed before any table can be decoded."""
    found = re.search(rb'(?:^|[\r\n])"?encoding"? *[,;\t|] *"?([\w-]+)', settings, re.IGNORECASE)
    return found[1].decode() if found else None


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    """Raises OverflowError before a row of too many cells is built."""
    delimiters = 0

    def lines() -> Iterator[str]:
        nonlocal delimiters
        for match in _LINE.finditer(text):
            line = match[0]
            delimiters += line.count(delimiter)
            if delimiters > _MOST_COLUMNS:
                raise OverflowError
            # A comment is blanked before it is parsed, as it may hold a lone quote.
            yield "\n" if line.startswith("# ") and delimiter not in line else line

    for record in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict):
        delimiters = 0
        yield record


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How well this delimiter sets a key header apart, and how many rows it splits alike."""
    try:
        rows = list(islice(_records(text, delimiter, strict=False), 2 * TITLE_ROWS))
    except csv.Error:
        return 0, 0
    widths = Counter(map(len, rows))
    headers = [len(row) for row in rows if any(folded(cell) in _KEY_HEADERS for cell in row[:20])]
    if headers:
        return max((min(width, 2), widths[width]) for width in headers)
    return 0, max((count for width, count in widths.items() if width > 1), default=0)


def _cell(cell: str) -> Value:
    cell = trimmed(cell)
    if cell.startswith('="') and cell.endswith('"'):  # How exports keep Excel from changing text.
        return trimmed(cell[2:-1])
    return unguarded(cell)
