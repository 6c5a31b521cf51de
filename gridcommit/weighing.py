"""The memory that it takes to turn JSON into plain data, and plain data into records, told beforehand."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel

from gridcommit.errors import InputError, Problem
from gridcommit.size_limits import MAX_PERIODS

VALUE_BYTES = 72
"""A number in a list of numbers: as text, parsed, and in its record."""
PIECE_BYTES = 700
"""Anything else. It may be wrong, and pydantic keeps a report on every wrong value."""
REPORT_BYTES = 800
"""One such report, once it is asked for."""


@dataclass
class _Form:
    """What an annotation takes."""

    plain: set[type] = field(default_factory=set)
    item: "_Form | None" = None
    fields: "dict[str, _Form]" = field(default_factory=dict)
    entry: "_Form | None" = None


# What no field describes is refused as a whole, or not looked into.
_UNREAD = _Form(plain={int, float, bool, type(None)})
_SLOT_BYTES = 32
_PARSED_BYTES = {",": 40, "[": 100, "{": 250, ":": 100, '"': 30}
_PLAIN: dict[object, set[type]] = {float: {int, float}, int: {int}, bool: {bool}, type(None): {type(None)}}


def parsing_bytes(text: str) -> int:
    """What Python's parser makes of JSON, at most."""
    return len(text) + sum(size * text.count(mark) for mark, size in _PARSED_BYTES.items())


def weight_bytes(data: Any, model: type[BaseModel] | None = None, *, value_bytes: int = VALUE_BYTES) -> int:
    """A list that several records share counts for each, as each will get its own copy."""
    form = _model_form(model) if model else _UNREAD
    try:
        return _weigh(data, form, value_bytes, {})
    except RecursionError:
        raise InputError(Problem(message="the data is nested too deep", remedy="Flatten it.")) from None


def _weigh(value: Any, form: _Form, value_bytes: int, known: dict[tuple[int, int], int]) -> int:
    kind = type(value)
    if kind is dict:
        total, other = PIECE_BYTES, form.entry or _UNREAD
        for key, part in value.items():
            total += (
                PIECE_BYTES if type(part) is float else _weigh(part, form.fields.get(key, other), value_bytes, known)
            )
        return total + 4 * sum(len(key) for key in value if type(key) is str)
    if kind is list or kind is tuple:
        if (place := (id(value), id(form))) not in known:
            item = form.item or _UNREAD
            if _are_plain(value, item):
                known[place] = PIECE_BYTES + _list_bytes(len(value), value_bytes)
            else:
                known[place] = PIECE_BYTES + sum(_weigh(part, item, value_bytes, known) for part in value)
        return known[place]
    return PIECE_BYTES + (8 * len(value) if kind is str else 0)


def _list_bytes(count: int, value_bytes: int) -> int:
    """The parser doubles its room as a list grows. The copies made in converting one show only if it is very long."""
    spare = (1 << max(count - 1, 0).bit_length()) - count
    return _SLOT_BYTES * spare + (value_bytes + _SLOT_BYTES * 2 * (count > MAX_PERIODS)) * count


def _are_plain(values: Any, form: _Form) -> bool:
    kinds = set(map(type, values))
    try:
        return kinds <= form.plain and (kinds.isdisjoint((int, float)) or math.isfinite(sum(filter(None, values), 0.0)))
    except OverflowError:
        return False


@cache
def _model_form(model: type[BaseModel]) -> _Form:
    return _form(model, {})


def _form(annotation: Any, models: dict[type, dict[str, _Form]]) -> _Form:
    """`models` has the fields of those that were met, since one may hold itself."""
    form = _Form()
    for option in _options(annotation):
        origin, arguments = get_origin(option), get_args(option)
        if origin is list or (origin is tuple and arguments[-1] is ...):
            form.item = _form(arguments[0], models)
        elif origin is dict:
            form.entry = _form(arguments[1], models)
        elif origin is None and isinstance(option, type) and issubclass(option, BaseModel):
            if option not in models:
                models[option] = {}
                models[option] |= {name: _form(info.annotation, models) for name, info in option.model_fields.items()}
            form.fields = models[option]
        elif origin is None:
            form.plain |= _PLAIN.get(option, set())
    return form


def _options(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _options(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _options(member)
    else:
        yield annotation
