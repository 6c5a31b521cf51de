"""The case's data while it is gathered, with the cell that each part came from."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

from gridcommit.case import Case
from gridcommit.case.fields import Path
from gridcommit.case.validate import build_case
from gridcommit.errors import InputError, Problem
from gridcommit.formats.tables.columns import header_for
from gridcommit.formats.tables.layout import RECORD_TABLES, SETTINGS, Table
from gridcommit.formats.tables.renames import ask_about, remedy_by
from gridcommit.formats.tables.sheet import Ask, BadCellError, Findings, Sheet

SPOILT: Any = math.nan
"""Stands for a value whose fault is already known. Validation passes over it, and over what follows from it."""


@dataclass(frozen=True)
class Origin:
    sheet: Sheet
    row: int
    column: str = ""
    name: str = ""
    period_rows: tuple[int, ...] = ()
    """For a series, the row of each period."""

    def problem(self, message: str, remedy: str, ask: Ask | None = None) -> Problem:
        period = re.search(r" in period (\d+)", message) if self.period_rows else None
        row = self.period_rows[min(int(period[1]), len(self.period_rows)) - 1] if period else self.row
        return self.sheet.problem(message, remedy, row, self.column, self.name, ask)


@dataclass(eq=False)
class Entry:
    """One record: a row of its table, or what a column of series implies."""

    table: Table
    origin: Origin
    values: dict[str, Any] = field(default_factory=dict)
    cells: dict[Path, Origin] = field(default_factory=dict)
    """The fields that came from elsewhere than its row."""
    headers: dict[Path, str] = field(default_factory=dict)
    """Its table's own headers."""
    header_row: int = 0
    parts: dict[Path, "Entry"] = field(default_factory=dict)
    """The items of its fields that are rows of another table."""

    def lack(self, path: Path) -> Problem:
        """A column that is not there is one fault, not one for each row."""
        if part := self.parts.get(path[:2]):
            return part.lack(path[2:])
        if self.header_row and not any(inner[: len(path)] == path for inner in self.headers):
            message = f"the header has no column {header_for(self.table, path)}"
            return self.origin.sheet.problem(message, "Add it.", self.header_row)
        return self.problem(path, "is empty", "Give a value.")

    def problem(self, path: Path, message: str, remedy: str) -> Problem:
        if part := self.parts.get(path[:2]):
            return part.problem(path[2:], message, remedy)
        for length in range(len(path), 0, -1):
            if origin := self.cells.get(path[:length]):
                return origin.problem(message, remedy)
        within = [header for inner, header in self.headers.items() if inner[: len(path)] == path]
        column = within[0] if within and path else header_for(self.table, path)
        if self.table is SETTINGS:
            return replace(self.origin.problem(message, remedy), field=column)
        return self.origin.sheet.problem(message, remedy, self.origin.row, column, self.origin.name)

    def unclear(self, key: str, message: str, *choices: str) -> BadCellError:
        """A doubt about what one of its columns is."""
        header = self.headers[key,]
        ask = ask_about(self.table.name, header, choices)
        return BadCellError(f"column {header} {message}", remedy_by(ask), ask)

    def give(self, key: str, value: Any, origin: Origin) -> None:
        """Fill a field from another table."""
        if key in self.values:
            source = self.cells.get((key,), self.origin)
            raise BadCellError(f"{key} is given in {source.sheet.label}, row {source.row}, too", "Keep one of the two.")
        self.values[key], self.cells[key,] = value, origin


@dataclass
class Draft:
    settings: Entry
    findings: Findings
    entries: dict[str, list[Entry]] = field(default_factory=lambda: {title: [] for title in RECORD_TABLES})

    def named(self, *titles: str) -> dict[str, Entry]:
        found: dict[str, Entry] = {}
        for entry in (entry for title in titles for entry in self.entries[title]):
            if isinstance(name := entry.values.get("name"), str):
                found.setdefault(name, entry)
        return found

    def add(self, title: str, origin: Origin, **values: Any) -> Entry:
        """A record that no row of its own table gives."""
        entry = Entry(RECORD_TABLES[title], origin, values, {(key,): origin for key in values})
        self.entries[title].append(entry)
        return entry

    def case(self) -> Case:
        """The valid case, or one error with all that was found here and all that validation finds."""
        data = dict(self.settings.values)
        if isinstance(notes := data.get("notes", []), list):
            data["notes"] = [*notes, *self.findings.notes]
        for title, entries in self.entries.items():
            if entries:
                *outer, last = RECORD_TABLES[title].path
                (data.setdefault(str(outer[0]), {}) if outer else data)[str(last)] = [e.values for e in entries]
        paths: list[Path] = []

        def remember(path: Path) -> tuple[str, str, str]:
            paths.append(path)
            return "", "", ""

        try:
            case = build_case(data, locate=remember)
        except InputError as error:
            if not paths:
                raise  # It is too large as a whole.
            for path, problem in zip(paths, error.problems, strict=False):
                if not _is_spoilt(data, path):
                    self.findings.add(self._located(path, problem))
            if len(error.problems) > len(paths) or not self.findings.problems:
                self.findings.add(Problem(message="There may be more problems", remedy="Mend these and try again."))
        self.findings.stop_if_any()
        return case

    def _located(self, path: Path, problem: Problem) -> Problem:
        message, remedy = problem.message, problem.remedy
        for title, table in RECORD_TABLES.items():
            key = str(table.path[-1])
            if twin := re.search(rf"#(\d+) of {key}$", message):
                origin = self.entries[title][int(twin[1]) - 1].origin
                message = f"{message[: twin.start()]}row {origin.row} of {origin.sheet.label}"
            remedy = re.sub(rf"^Define it in (network\.)?{key}\.", f"Add it to the table {title}.", remedy)
        for title, table in RECORD_TABLES.items():
            if path[: len(table.path)] == table.path:
                if not (rest := path[len(table.path) :]):
                    return Problem(message=message, remedy=remedy, place=f"table {title}")
                entry = self.entries[title][int(rest[0])]
                return entry.lack(rest[1:]) if message == "is missing" else entry.problem(rest[1:], message, remedy)
        return self.settings.problem(path, message, remedy)


def _is_spoilt(data: Any, path: Path) -> bool:
    for key in path:
        try:
            data = data[key]
        except (KeyError, IndexError, TypeError):
            break
    return data is SPOILT
