"""The assignments of a MATPOWER file, read as data. Nothing in it is ever run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from gridcommit import size_limits
from gridcommit.case.validate.faults import shown
from gridcommit.formats.source import Source

QUOTED = r"""'[^'\n]*+'|"[^"\n]*+\""""
CODE = re.compile(rf"""(?:[^%#'".]++|{QUOTED}|['"]|\.(?!\.\.))*+""")
ASSIGNMENT = re.compile(r"(?:\w++\.)?([A-Za-z][\w.]*+)\s*+=\s*+")
IDLE = re.compile(r"function\b.*|(?:end|endfunction|return|define_constants)\b")
SCALAR = re.compile(rf"{QUOTED}|[^;,]*+")
UP_TO_CLOSE = re.compile(rf"""(?:[^\]}}'"]++|{QUOTED})*+""")
NUMBER = re.compile(r"[+-]?(?:(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][+-]?\d++)?|[Ii]nf|NaN|nan)")
MOST_STATEMENTS = 300
SAVE_AGAIN = "Load the case in MATPOWER and write it with savecase, which writes plain numbers."


@dataclass(frozen=True)
class Value:
    line: int
    pieces: list[tuple[int, str]]
    """Its text, line by line and without brackets."""

    def text(self) -> str:
        return " ".join(piece for _, piece in self.pieces).strip()


def assignments(text: str, source: Source) -> dict[str, Value]:
    """Each field's value by its name, such as `bus` for `mpc.bus`."""
    found: dict[str, Value] = {}
    source.limit(max(map(text.count, "\r\n;")), size_limits.MAX_PIECES, "rows")
    lines, statements = _code(text), 0
    for line, code in lines:
        while code := code.lstrip("; ,\t"):
            source.limit(statements := statements + 1, MOST_STATEMENTS, "statements", f"line {line}")
            if idle := IDLE.match(code):
                code = code[idle.end() :]
                continue
            if not (target := ASSIGNMENT.match(code)):
                source.refuse(
                    f"line {line}", "", f"{shown(code)} is a command, and a case file is never run", SAVE_AGAIN
                )
                break
            name, code, value = target[1], code[target.end() :], Value(line, [])
            if code.startswith(("[", "{")):
                line, code = _bracketed(line, code[1:], lines, value, name, source)
            else:
                value.pieces.append((line, _matched(SCALAR, code)))
                code = code[len(value.pieces[0][1]) :]
            if name in found:
                message = f"is a duplicate: line {found[name].line} gives it too"
                source.refuse(f"line {value.line}", name, message, "Give it once.")
            found[name] = value
    return found


def _matched(pattern: re.Pattern[str], text: str) -> str:
    return match[0] if (match := pattern.match(text)) else ""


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


def _bracketed(
    line: int, code: str, lines: Iterator[tuple[int, str]], value: Value, name: str, source: Source
) -> tuple[int, str]:
    while True:
        inside = _matched(UP_TO_CLOSE, code)
        value.pieces.append((line, inside))
        if len(inside) < len(code):
            return line, code[len(inside) + 1 :]
        line, code = next(lines, (0, ""))
        if not line or ASSIGNMENT.match(code):
            source.refuse(f"line {value.line}", name, "its bracket is never closed", "End the table with ];")
            source.stop_if_refused()


def matrix(value: Value, name: str, source: Source) -> list[tuple[str, list[float]]]:
    """The rows of a table, each with its place. What is not a number is refused, and read as 1."""
    texts = [(line, row) for line, piece in value.pieces for row in piece.split(";") if row.strip(" \t,")]
    source.limit(len(texts), size_limits.MAX_RECORDS, "rows", f"line {value.line} ({name})")
    rows: list[tuple[str, list[float]]] = []
    for line, text in texts:
        place = f"line {line} ({name} row {len(rows) + 1})"
        if "," in text and re.search(r"\d,\d", text) and re.search(r"\d\s+-?\d", text):
            message = "has a comma within a number, or mixes commas and spaces between numbers"
            source.refuse(place, "", message, "Write decimals with a point, and no thousands marks.")
            source.stop_if_refused()
        rows.append((place, [number(word, place, source) for word in text.replace(",", " ").split()]))
    return rows


def number(word: str, place: str, source: Source) -> float:
    if NUMBER.fullmatch(word):
        return float(word.replace("d", "e").replace("D", "e"))
    source.refuse(place, "", f"{shown(word)} is not a number", f"Write a plain number. {SAVE_AGAIN}")
    return 1.0
