"""Points from lists and ranges of values."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import product
from typing import Any

from gridcommit.errors import InputError, Problem
from gridcommit.sweeps.point import Point, check_count, check_paths, claim_points, parameters

_NUMBER = re.compile(r"[+-]?((0|[1-9][0-9]{0,30})(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][+-]?[0-9]{1,2})?")
_WORDS = {"true": True, "false": False, "null": None}
_HOW_TO_VARY = "Write PATH=A,B,C or PATH=FIRST:LAST:STEP."


def points(
    vary: Sequence[str] = (), scenarios: bytes | str | None = None, file: str = "", *, sampled: bool = False
) -> list[Point]:
    """Each row of the CSV of scenarios, with each combination of the varied values. The last varies fastest."""
    if not vary and scenarios is None and not sampled:
        raise InputError(
            Problem(message="the sweep varies nothing", remedy=f"{_HOW_TO_VARY} Or give scenarios, or samples.")
        )
    rows = [Point({})]
    if scenarios is not None:
        from gridcommit.sweeps.scenarios import read_scenarios

        rows = read_scenarios(scenarios, file or "scenarios")
    axes: dict[str, list[Any]] = {}
    count, columns = len(rows), set(parameters(rows))
    check_paths(len(columns) + len(vary))
    letters = sum(len(str(row.settings)) + len(row.name) for row in rows) / count
    for text in vary:
        path, values = _axis(text)
        if path in axes or path in columns:
            raise _bad_axis(text, f"{path} is varied twice", "Give all its values at once.")
        axes[path] = values
        count, letters = count * len(values), letters + len(path) + len(text) / len(values)
        check_count(count)
    claim_points(count, len(columns) + len(axes), letters)
    return [
        Point(row.settings | dict(zip(axes, values, strict=True)), row.name)
        for row in rows
        for values in product(*axes.values())
    ]


def _bad_axis(text: str, message: str, remedy: str = _HOW_TO_VARY) -> InputError:
    return InputError(Problem(place=f"--vary {text[:80]}", message=message, remedy=remedy))


def _axis(text: str) -> tuple[str, list[Any]]:
    path, _, listed = text.partition("=")
    if not path.strip() or not listed.strip():
        raise _bad_axis(text, "it needs a path and values")
    if re.search(r"(?<![0-9.])[0-9]{1,3},0[0-9]{2}(?![0-9])", listed):
        raise _bad_axis(text, "a comma separates values", "Write numbers without thousands marks.")
    values: list[Any] = []
    for item in _items(listed):
        ends = [part.strip() for part in item.split(":")]
        if not item:
            raise _bad_axis(text, "one value is empty")
        if len(ends) > 1 and all(_NUMBER.fullmatch(end) for end in ends):
            values += _range(text, [Decimal(end) for end in ends])
        else:
            values.append(_value(item))
        check_count(len(values))
    return path.strip(), values


def _items(listed: str) -> Iterator[str]:
    """Split at the commas outside brackets, so that a value may be a list."""
    depth = start = 0
    for position, letter in enumerate(listed):
        depth += (letter in "[{") - (letter in "]}")
        if letter == "," and depth <= 0:
            yield listed[start:position].strip()
            start = position + 1
    yield listed[start:].strip()


def _range(text: str, ends: list[Decimal]) -> list[Any]:
    """In decimal, so that 0.9:1.1:0.1 gives just those three numbers."""
    if len(ends) != 3:
        raise _bad_axis(text, "a range has three parts")
    first, last, step = ends
    if step == 0 or (last - first) / step < 0:
        raise _bad_axis(text, f"steps of {step} do not lead from {first} to {last}")
    count = int((last - first) / step) + 1
    check_count(count)
    kind = int if all(end == end.to_integral_value() and abs(end) < 2**53 for end in ends) else float
    return [kind(first + index * step) for index in range(count)]


def _value(text: str) -> Any:
    """Other text is left for the field to read."""
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() and len(text) < 16 else float(text)
    return _WORDS.get(text.lower(), text)
