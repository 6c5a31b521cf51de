"""Rows of cells as CSV. Numbers keep every digit, and text that looks like a formula stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable
from datetime import datetime

Cell = str | int | float | bool | datetime | None
Rows = Iterable[Iterable[Cell]]

MAX_SHEET_COLUMNS = 16_384
MAX_SHEET_ROWS = 1_048_576

_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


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
    return timestamp(cell) if isinstance(cell, datetime) else cell


def timestamp(time: datetime) -> str:
    return time.isoformat(" ", "auto" if time.second or time.microsecond else "minutes")
