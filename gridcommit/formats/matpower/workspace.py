"""The values that a MATPOWER file assigns. Its arithmetic is worked out here; the file is never run."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridcommit import size_limits
from gridcommit.allowance import claim
from gridcommit.arrays import Floats
from gridcommit.case.validate.faults import shown
from gridcommit.formats.matpower.arithmetic import DIGITS, NAME, Arithmetic, Budget, NotArithmeticError, to_float
from gridcommit.formats.matpower.constants import CONSTANTS, INDEX_FUNCTIONS
from gridcommit.formats.matpower.statements import QUOTED, Statement, statements
from gridcommit.formats.source import Source

IDLE = re.compile(r"function\b.*|end|endfunction|define_constants|\w+\s*=\s*struct\s*(?:\(\s*\))?")
COLUMN_NAMES = re.compile(r"\[([\w\s,~]*+)\]\s*+=\s*+(\w++)(?:\(\))?")
ASSIGNMENT = re.compile(rf"({NAME})\s*+(\([^=]*+)?=\s*+(.*)")
SWITCH = re.compile(r"if[\s(]++(\w++)[\s)]*+")
BLOCK_WORD = re.compile(r"(?:if|else|elseif|for|parfor|while|switch|try|function)\b")
NUMBER = re.compile(rf"[+-]?(?:{DIGITS}|[Ii]nf|NaN|nan)", re.ASCII)
BYTES_PER_NUMBER = 40
SAVE_AGAIN = "Load the case in MATPOWER and write it with savecase, which writes plain numbers."

Rows = list[tuple[str, list[float]]]
"""Each row of a table, after its place in the file."""


@dataclass
class Value:
    field: str
    """Its name without the struct's, such as `bus` for `mpc.bus`."""
    line: int
    pieces: list[tuple[int, str]]
    """Its text, line by line and without brackets."""
    is_table: bool
    numbers: Floats | None = None
    """Once it has been worked out."""
    places: list[str] | None = None
    is_used: bool = False
    """Whether arithmetic has referred to it."""

    def text(self) -> str:
        return " ".join(piece for _, piece in self.pieces).strip()


class Workspace:
    """A name is assigned once, and after that only whole columns of a table may change."""

    def __init__(self, text: str, source: Source) -> None:
        self._source = source
        self._values: dict[str, Value] = {}
        self._constants = dict(CONSTANTS)
        self._budget = Budget()
        remaining = statements(text, source)
        for statement in remaining:
            if statement.text.strip() == "return":
                break
            try:
                self._follow(statement, remaining)
            except NotArithmeticError as error:
                message = f"{shown(statement.text)} is a command, and a case file is never run: {error}"
                source.refuse(f"line {statement.line}", "", message, SAVE_AGAIN)
                source.stop_if_refused()

    def fields(self) -> dict[str, Value]:
        """By name, as a version 1 file gives them alone and a later one within a struct."""
        fields = {name: value for name, value in self._values.items() if "." not in name}
        return fields | {value.field: value for name, value in self._values.items() if "." in name}

    def rows(self, value: Value) -> Rows:
        """What is not a number is refused, and read as 1."""
        if value.numbers is not None:
            self._claim(value.numbers.size * BYTES_PER_NUMBER, value)
            places = value.places or [f"line {value.line} ({value.field})"] * len(value.numbers)
            return list(zip(places, value.numbers.tolist(), strict=True))
        # A number takes at least two letters, with its separator.
        self._claim(sum(len(piece) for _, piece in value.pieces) / 2 * BYTES_PER_NUMBER, value)
        texts = [(line, row) for line, piece in value.pieces for row in piece.split(";") if row.strip(" \t,")]
        self._source.limit(len(texts), size_limits.MAX_RECORDS, "rows", f"line {value.line} ({value.field})")
        places = [f"line {line} ({value.field} row {row})" for row, (line, _) in enumerate(texts, 1)]
        return [(place, self._cells(text, place)) for place, (_, text) in zip(places, texts, strict=True)]

    def _claim(self, size_bytes: float, value: Value) -> None:
        claim(0, f"its table {shown(value.field)}", self._source.file, later_bytes=size_bytes)

    def _follow(self, statement: Statement, remaining: Iterator[Statement]) -> None:
        text, line = statement.text.strip(), statement.line
        if statement.table is not None:
            self._define(text, Value(text.split(".", 1)[-1], line, statement.table, is_table=True))
        elif IDLE.fullmatch(text):
            return
        elif (found := COLUMN_NAMES.fullmatch(text)) and found[2] in INDEX_FUNCTIONS:
            numbers = INDEX_FUNCTIONS[found[2]].values()
            self._constants.update(zip(found[1].replace(",", " ").split(), numbers, strict=False))
        elif (found := SWITCH.fullmatch(text)) and not self._look_up(found[1]).any():
            self._pass_over(remaining)
            self._source.notes.append(f"The block at line {line} was passed over, as {found[1]} is 0.")
        elif (found := ASSIGNMENT.fullmatch(text)) and found[2]:
            self._change_columns(found[1], found[2], found[3])
        elif found:
            self._assign(found[1], found[3], line)
        else:
            raise NotArithmeticError("only assignments and arithmetic are read")

    def _pass_over(self, remaining: Iterator[Statement]) -> None:
        for statement in remaining:
            if statement.text.strip() in ("end", "endif"):
                return
            if BLOCK_WORD.match(statement.text):
                break
        raise NotArithmeticError("only a plain block, from if to end, can be passed over")

    def _define(self, name: str, value: Value) -> None:
        for other_name, other in self._values.items():
            if other.field == value.field and ("." in name) == ("." in other_name):
                message = f"is a duplicate: line {other.line} gives it too"
                self._source.refuse(f"line {value.line}", value.field, message, "Give it once.")
        self._values[name] = value

    def _assign(self, name: str, expression: str, line: int) -> None:
        value = Value(name.split(".", 1)[-1], line, [(line, expression)], is_table=False)
        if not re.fullmatch(rf"(?:{QUOTED})+", expression):
            try:
                value.numbers = Arithmetic(expression, self._look_up, self._budget).value()
            except NotArithmeticError:
                # A struct's field is refused where it is needed: one such as a date may never be.
                if "." not in name:
                    raise
        self._define(name, value)

    def _change_columns(self, name: str, subscript: str, expression: str) -> None:
        if name not in self._values:
            raise NotArithmeticError(f"{shown(name)} is not a table that the file has given")
        table = self._look_up(name)
        columns = Arithmetic(subscript, self._look_up, self._budget).whole_columns(table.shape[1])
        new = Arithmetic(expression, self._look_up, self._budget).value()
        if new.shape not in ((1, 1), (len(table), len(columns))):
            raise NotArithmeticError("the sizes of its two sides differ")
        self._budget.spend(numbers=table.size + len(table) * len(columns))
        # A copy, since another name may hold the table as it was.
        changed = self._values[name].numbers = table.copy()
        changed[:, columns] = new

    def _look_up(self, name: str) -> Floats:
        if (value := self._values.get(name)) is None:
            if name not in self._constants:
                raise NotArithmeticError(f"{shown(name)} is not a known number, table or function")
            return np.array([[self._constants[name]]])
        if value.numbers is None:
            if not value.is_table:
                raise NotArithmeticError(f"{shown(name)} is not a number")
            value.numbers, value.places = self._rectangle(value)
        value.is_used = "." not in name
        return value.numbers

    def _rectangle(self, value: Value) -> tuple[Floats, list[str]]:
        rows = self.rows(value)
        usual = max((width for width, _ in Counter(len(row) for _, row in rows).most_common(1)), default=0)
        for place, row in rows:
            if len(row) != usual:
                self._source.refuse(place, "", f"has {len(row)} columns, not {usual}", "Give every row the same.")
        self._source.stop_if_refused()
        return np.array([row for _, row in rows]).reshape(len(rows), usual), [place for place, _ in rows]

    def _number(self, name: str) -> Floats:
        """Cells are worked out late, so they may not refer to a table, which might have changed by then."""
        if name in self._values and self._values[name].is_table:
            raise NotArithmeticError("a cell cannot refer to a table")
        return self._look_up(name)

    def _cells(self, text: str, place: str) -> list[float]:
        if "," in text and re.search(r"\d,\d", text) and re.search(r"\d\s+-?\d", text):
            message = "has a comma within a number, or mixes commas and spaces between numbers"
            self._source.refuse(place, "", message, "Write decimals with a point, and no thousands marks.")
            self._source.stop_if_refused()
        words = text.replace(",", " ").split()
        plain = [to_float(word) if NUMBER.fullmatch(word) else self._constant(word) for word in words]
        if None not in plain:
            return [cell for cell in plain if cell is not None]
        try:
            return Arithmetic(text.strip(" \t,"), self._number, self._budget).row()
        except NotArithmeticError as error:
            message = f"{shown(words[plain.index(None)])} is not a number: {error}"
            self._source.refuse(place, "", message, f"Write a plain number. {SAVE_AGAIN}")
            if self._budget.is_spent():
                self._source.stop_if_refused()
            return [1.0 if cell is None else cell for cell in plain]

    def _constant(self, word: str) -> float | None:
        return None if word in self._values else self._constants.get(word)
