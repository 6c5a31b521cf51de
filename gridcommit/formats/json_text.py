"""JSON text as data. What a parser would pass over in silence, such as a key given twice, is a problem."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from gridcommit import size_limits
from gridcommit.allowance import claim
from gridcommit.case.fields import Path
from gridcommit.case.validate.faults import place_and_field, shown
from gridcommit.errors import InputError, Problem
from gridcommit.formats.source import Source
from gridcommit.size_limits import MAX_LISTED_PROBLEMS, MAX_NESTING
from gridcommit.weighing import VALUE_BYTES, parsing_bytes

HINTS = {
    "/": "JSON has no comments: remove it.",
    "#": "JSON has no comments: remove it.",
    "'": 'Use double quotes (").',
    "\u201c": 'Use straight double quotes (").',
    "\u201d": 'Use straight double quotes (").',
    "}": "Remove the comma before it, or add what is missing.",
    "]": "Remove the comma before it, or add what is missing.",
    "\xa0": "Replace the no-break space with a plain one.",
    "": "The file ends too soon: save or send it again.",
}


def parse_json(text: str, source: Source) -> tuple[dict[str, Any], str]:
    """The object with which the text begins, and whatever follows it."""
    source.limit(text.count("[") + text.count("{"), size_limits.MAX_PIECES, "lists and objects")
    values = text.count(",") + 1
    claim(parsing_bytes(text), f"its {values:,} values", source.file, later_bytes=VALUE_BYTES * values)
    repeats: dict[int, tuple[object, list[str]]] = {}

    def as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            repeats[id(found)] = found, [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
        return found

    too_deep = Problem(
        file=source.file, message=f"is nested deeper than the limit of {MAX_NESTING}", remedy="Flatten it."
    )
    try:
        data, end = json.JSONDecoder(object_pairs_hook=as_object).raw_decode(text, text.index("{"))
    except json.JSONDecodeError as error:
        found = text[error.pos : error.pos + 20].partition("\n")[0]
        remedy = HINTS.get(
            text[error.pos : error.pos + 1], "Check the commas, quotes and brackets; decimals take a point."
        )
        message = f"is not valid JSON at {shown(found)}: {error.msg.removesuffix(' at').lower()}"
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(Problem(file=source.file, place=place, message=message, remedy=remedy)) from None
    except RecursionError:
        raise InputError(too_deep) from None
    except ValueError:
        raise InputError(
            Problem(file=source.file, message="has a number too long to read", remedy="Shorten it.")
        ) from None
    if _too_deep(data):
        raise InputError(too_deep)
    for path, holder in _objects(data, ()) if repeats else ():
        for key in repeats.get(id(holder), (None, []))[1][:MAX_LISTED_PROBLEMS]:
            place, field = place_and_field(data, (*path, key))
            source.refuse(place, field, "is a duplicate key", "Give it once: keep one, or rename one.", spoils=False)
    return data, text[end:].strip()


def _too_deep(data: Any) -> bool:
    level = [data]
    for _ in range(MAX_NESTING):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if type(outer) is dict else outer)
            if type(inner) is dict or type(inner) is list
        ]
    return bool(level)


def _objects(value: Any, path: Path) -> Iterator[tuple[Path, object]]:
    if isinstance(value, dict):
        yield path, value
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(inner, dict | list):
            yield from _objects(inner, (*path, key))
