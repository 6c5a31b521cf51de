"""A result in parts: its text a line at a time, and its series over some of its periods."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

from pydantic import BaseModel
from pydantic_core import from_json, to_json

from gridcommit.case import Case
from gridcommit.case.slices import cut
from gridcommit.results.result import Result

# A list of numbers in any other field runs over periods.
NOT_BY_PERIOD = frozenset({"violations", "penalised", "notes", "details", "changes", "time", "accounts", "limits"})
# Its texts have a letter a period.
LETTERS = "reasons"


def json_lines(result: Result) -> Iterator[bytes]:
    """The text of a result: one line for each field, and for each entry of a table."""
    unwritten = {name: field.exclude_if for name, field in Result.model_fields.items() if field.exclude_if}
    written = ((name, value) for name, value in result if not (name in unwritten and unwritten[name](value)))
    for index, (name, value) in enumerate(written):
        yield b'%s\n "%s": ' % (b"," if index else b"{", name.encode())
        if isinstance(value, dict) and value:
            for place, (key, entry) in enumerate(value.items()):
                yield b"%s\n  %s: %s" % (b"," if place else b"{", to_json(key), to_json(entry, inf_nan_mode="null"))
            yield b"\n }"
        else:
            yield to_json(value, inf_nan_mode="null")
    yield b"\n}\n"


def parse_blocks(blocks: Iterable[bytes], periods: range | None = None) -> Result:
    """Our own text, however it is split. With `periods`, as `periods_of`, and no more is kept in memory."""
    lines = lines_of(blocks)
    if (first := next(lines, b"")) != b"{":
        # Earlier releases stored a result as one line.
        whole = Result.model_validate_json(b"\n".join([first, *lines]))
        return whole if periods is None else periods_of(whole, periods)
    if periods is None:
        return Result.model_validate(fields_of(lines))
    own = slice(periods.start, periods.stop)
    fields = fields_of(lines, lambda name, value: value if name in NOT_BY_PERIOD else _cut(value, own, name == LETTERS))
    return _renumbered(Result.model_validate(fields), periods)


def lines_of(blocks: Iterable[bytes]) -> Iterator[bytes]:
    begun: list[bytes] = []
    for block in chain(blocks, [b"\n"]):
        *ended, rest = block.split(b"\n")
        for piece in ended:
            if line := b"".join([*begun, piece]):
                yield line
            begun = []
        begun.append(rest)


def fields_of(lines: Iterable[bytes], kept: Callable[[str, Any], Any] = lambda _, value: value) -> dict[str, Any]:
    """From the lines of `json_lines` after the first. Any other text, or one that is cut short, is a ValueError."""
    fields: dict[str, Any] = {}
    table, name = fields, ""
    for line in lines:
        if line == b"}" and table is fields:
            return fields
        if line in (b" }", b" },"):
            table = fields
            continue
        opens = table is fields and line.endswith(b": {")
        [(key, value)] = from_json(b"{%s}" % (line + b"}" if opens else line.removesuffix(b","))).items()
        if key in table:
            raise ValueError(f"{key!r} is given twice")
        name = key if table is fields else name
        table[key] = value if opens else kept(name, value)
        table = value if opens else table
    raise ValueError("the result's text is cut short")


def periods_of(result: Result, periods: range) -> Result:
    """With its series, times and violations over these periods, counted from 0. Its totals stay those of the whole."""
    own = slice(periods.start, periods.stop)
    update = {name: _cut(value, own, name == LETTERS) for name, value in result if name not in NOT_BY_PERIOD}
    return _renumbered(result.model_copy(update=update), periods)


def _cut(value: Any, own: slice, cuts_text: bool = False) -> Any:
    if isinstance(value, list | tuple) or (cuts_text and isinstance(value, str)):
        return value[own]
    if isinstance(value, dict):
        return {key: _cut(entry, own, cuts_text) for key, entry in value.items()}
    if isinstance(value, BaseModel):
        return value.model_copy(update=_cut(vars(value), own))
    return value


def _renumbered(result: Result, periods: range) -> Result:
    update: dict[str, Any] = {
        field: [
            one.model_copy(update={"period": one.period and one.period - periods.start})
            for one in getattr(result, field)
            if one.period is None or one.period - 1 in periods
        ]
        for field in ("violations", "penalised")
    }
    if result.time:
        count = min(periods.stop, result.time.periods) - periods.start
        update["time"] = cut(Case(time=result.time), periods.start, count).time
    return result.model_copy(update=update)
