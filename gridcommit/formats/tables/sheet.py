"""A table as it was saved, whether a CSV file or a worksheet, and the faults found in it."""

import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import NamedTuple

from gridcommit.case.validate.faults import refusal, shown
from gridcommit.errors import InputError, Problem, Question
from gridcommit.formats.tables.measures import measure
from gridcommit.size_limits import MAX_LISTED_PROBLEMS

TITLE_ROWS = 30
"""How far down a header is looked for."""
REMARK_COLUMNS = ("note", "notes", "comment", "comments", "description", "remark", "remarks")
_SPACES = str.maketrans("\u00a0\u202f", "  ", "\u200b\u200e\u200f\ufeff")


class Ask(NamedTuple):
    """The setting that would settle a doubt, and the values that it could have."""

    setting: str
    choices: tuple[str, ...]


class BadCellError(Exception):
    """What is wrong with a cell, raised by code that does not know where the cell is."""

    def __init__(self, message: str, remedy: str, ask: Ask | None = None) -> None:
        self.message, self.remedy, self.ask = message, remedy, ask


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell with no usable value. It is a fault only if the cell is needed."""

    message: str
    remedy: str


class Percentage(float):
    """A workbook's number that is shown in percent: 0.9 for 90%."""


Value = str | int | float | bool | date | time | timedelta | Unreadable
"""Text is trimmed, and an empty cell is the empty text."""


class Row(NamedTuple):
    number: int
    cells: list[Value]

    def cell(self, column: int) -> Value:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(eq=False)
class Sheet:
    title: str
    file: str
    rows: list[Row]
    """Only those that hold something, without their trailing empty cells."""
    delimiter: str = ""
    """Empty in a workbook."""

    @property
    def label(self) -> str:
        return self.file if self.delimiter else f"sheet {self.title}"

    def problem(
        self, message: str, remedy: str, row: int = 0, column: str = "", name: str = "", ask: Ask | None = None
    ) -> Problem:
        place = [] if self.delimiter else [self.label]
        place += [f"row {row}" + (f" ({name[:60]})" if name else "")] if row else []
        column = column if column.isprintable() and len(column) <= 60 else shown(column)
        where = f"column {column}" if column else ""
        # Headers and keys are quoted in these, and may hold what would forge a line or drive a terminal.
        message, remedy = (text if text.isprintable() else repr(text)[1:-1] for text in (message, remedy))
        found = Problem(message=message, remedy=remedy, file=self.file, place=", ".join(place), field=where)
        return Question(**vars(found), **ask._asdict()) if ask else found


@dataclass
class Findings:
    """Faults are gathered, so that one message lists them all."""

    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    currencies: dict[str, str] = field(default_factory=dict)
    """A header that names each."""

    def add(self, problem: Problem) -> None:
        if problem not in self.problems:
            self.problems.append(problem)
        if len(self.problems) > MAX_LISTED_PROBLEMS:
            self.problems[MAX_LISTED_PROBLEMS:] = [Problem(message="More problems are not listed", remedy=_TRY_AGAIN)]
            raise InputError(self.problems)

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    @contextmanager
    def at(self, sheet: Sheet, row: int = 0, column: str = "", name: str = "") -> Iterator[None]:
        """Record a bad cell at this place, and carry on after the block."""
        try:
            yield
        except BadCellError as bad:
            self.add(sheet.problem(bad.message, bad.remedy, row, column, name, bad.ask))

    def stop_if_any(self) -> None:
        if self.problems:
            raise refusal(self.problems, 0)


_TRY_AGAIN = "Mend those above and try again."


def trimmed(text: str) -> str:
    """Without the spaces around it, and with its other spaces and its accents in their usual form."""
    text = text.strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_SPACES)).strip()


def folded(text: object) -> str:
    """What is left of a header or a title when letter case, spaces and punctuation do not count."""
    return "".join(filter(str.isalnum, str(text).casefold().replace("/", "per").replace("%", "percent")))


def is_remark(header: Value) -> bool:
    return isinstance(header, str) and (header.startswith("#") or header.casefold() in REMARK_COLUMNS)


def is_missing(cell: Value) -> bool:
    """Whether it is how a download says that it has no value."""
    return isinstance(cell, str) and cell.casefold() in ("", "-", ".", "n/a", "na", "n/e", "nan", "null")


def is_total(name: str) -> bool:
    return name.casefold() in ("total", "totals", "sum", "grand total")


def filled_row(number: int, cells: list[Value]) -> Row | None:
    while cells and cells[-1] == "":
        cells.pop()
    return Row(number, cells) if cells else None


def split_header(sheet: Sheet, position: int, findings: Findings) -> tuple[dict[int, str], list[Row]]:
    """The headers by column and the rows below them, given the header's position. Remarks are left out."""
    header = sheet.rows[position]
    width = sum(cell != "" for cell in header.cells)
    for row in sheet.rows[:position]:
        filled = [cell for cell in row.cells if cell != ""]
        if (
            len(filled) >= max(3, width - 1)
            and sum(str(cell)[0].isdigit() for cell in filled) > 1
            and not _is_comment(row)
        ):
            message = f"this looks like data, but lies above the header in row {header.number}"
            findings.add(sheet.problem(message, "Move it below the header, or begin it with '# '.", row.number))
    rows = [row for row in sheet.rows[position + 1 :] if not _is_comment(row)]
    if rows and rows[0].cells[0] == "" and all(map(_is_unit_or_blank, rows[0].cells)):
        remedy = "Put each unit in its header, as in Pmax (MW), and delete this row."
        findings.add(sheet.problem("this looks like a row of units of measure", remedy, rows.pop(0).number))
    named = {column: cell for column, cell in enumerate(header.cells) if cell != ""}
    blank = [column for column in range(len(header.cells)) if column not in named]
    if blank[:1] == [0] and all(str(row.cells[0]) == str(index) for index, row in enumerate(rows)):
        del blank[0]  # A data frame's row numbers.
    strays = (r for r in rows if len(r.cells) > len(header.cells) or any(r.cell(column) != "" for column in blank))
    if stray := next(strays, None):
        column = next(c for c in (*blank, *range(len(header.cells), len(stray.cells))) if stray.cell(c) != "")
        message = f"cell {column + 1} holds {shown(stray.cells[column])}, but its column has no header"
        hint = f" Put a value that holds {sheet.delimiter!r} in double quotes." if sheet.delimiter else ""
        findings.add(sheet.problem(message, f"Name the column; one named notes is not read.{hint}", stray.number))
    for column, cell in named.items():
        if isinstance(cell, Unreadable):
            findings.add(sheet.problem(f"header {column + 1} {cell.message}", cell.remedy, header.number))
    return {c: str(cell) for c, cell in named.items() if not is_remark(cell) and type(cell) is not Unreadable}, rows


def find_header(sheet: Sheet, knows: Callable[[str], bool]) -> int:
    """The position of the first row with the most known headers. Titles may lie above it."""
    scores = [
        -1 if _is_comment(row) else sum(isinstance(cell, str) and knows(cell) for cell in row.cells[:200])
        for row in sheet.rows[:TITLE_ROWS]
    ]
    if max(scores) == 0:
        scores = [score + (len(row.cells) > 1) for score, row in zip(scores, sheet.rows, strict=False)]
    return scores.index(max(scores))


def _is_unit_or_blank(cell: Value) -> bool:
    return cell in ("", "-") or (isinstance(cell, str) and len(cell) < 30 and measure(cell) is not None)


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first[:1] == "#" and (first[1:2] in ("", " ", "#") or len(row.cells) == 1)
