"""The text of a MATPOWER file, cut into statements."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from gridcommit import size_limits
from gridcommit.formats.source import Source

QUOTED = r"""'[^'\n]*+'|"[^"\n]*+\""""
CODE = re.compile(rf"""(?:[^%#'".]++|{QUOTED}|['"]|\.(?!\.\.))*+""")
ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*+)\s*+=\s*+")
FUNCTION = re.compile(r"function\b.*")
MARK = re.compile(rf"{QUOTED}|[(\[{{]|[)\]}}]|[;,]")
UP_TO_CLOSE = re.compile(rf"""(?:[^\]}}'"]++|{QUOTED})*+""")
MOST_STATEMENTS = 300


@dataclass(frozen=True)
class Statement:
    line: int
    text: str
    """For a table, only the name that it is given."""
    table: list[tuple[int, str]] | None = None
    """What lies between a table's brackets, line by line."""


def statements(text: str, source: Source) -> Iterator[Statement]:
    source.limit(max(map(text.count, "\r\n;")), size_limits.MAX_PIECES, "rows")
    lines, count = _code(text), 0
    for line, code in lines:
        while code := code.lstrip("; ,\t"):
            count += 1
            source.limit(count, MOST_STATEMENTS, "statements", f"line {line}")
            target = ASSIGNMENT.match(code)
            if target and code.startswith(("[", "{"), target.end()):
                statement = Statement(line, target[1], [])
                line, code = _fill_table(statement, code[target.end() + 1 :], lines, source)
            else:
                statement = Statement(line, _matched(FUNCTION, code) or _first_statement(code))
                code = code[len(statement.text) :]
            yield statement


def _matched(pattern: re.Pattern[str], text: str) -> str:
    return match[0] if (match := pattern.match(text)) else ""


def _first_statement(code: str) -> str:
    """Up to the first comma or semicolon that is outside brackets and quotes."""
    depth = 0
    for mark in MARK.finditer(code):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if mark[0] in ";," and depth <= 0:
            return code[: mark.start()]
    return code


def _code(text: str) -> Iterator[tuple[int, str]]:
    """The lines without comments, with those that end in `...` joined to the next."""
    depth, carried = 0, []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text.replace("\xa0", " ")), 1):
        mark = line.strip()
        depth += mark == "%{"
        if depth:
            depth -= mark == "%}"
            continue
        carried.append(code := _matched(CODE, mark))
        if not mark.startswith("...", len(code)):
            yield number + 1 - len(carried), " ".join(carried)
            carried = []


def _fill_table(statement: Statement, code: str, lines: Iterator[tuple[int, str]], source: Source) -> tuple[int, str]:
    """Returns the line on which the table ends, and what follows it there."""
    assert statement.table is not None
    line = statement.line
    while True:
        inside = _matched(UP_TO_CLOSE, code)
        statement.table.append((line, inside))
        if len(inside) < len(code):
            return line, code[len(inside) + 1 :]
        line, code = next(lines, (0, ""))
        if not line or ASSIGNMENT.match(code):
            field = statement.text.split(".", 1)[-1]
            source.refuse(f"line {statement.line}", field, "its bracket is never closed", "End the table with ];")
            source.stop_if_refused()
