"""What the records' annotations say of each field, for code that treats all records alike."""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args

from gridcommit.case.record import Record

Path = tuple[str | int, ...]
"""The way to a value in a case's plain data, such as ("thermal_units", 3, "max_mw")."""


def _members(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _members(argument)


@cache
def nested(kind: type[Record]) -> dict[str, type[Record]]:
    """The fields that hold records (one, a list or a mapping of them), and their kind."""
    return {
        name: member
        for name, field in kind.model_fields.items()
        for member in _members(field.annotation)
        if type(member) is type(Record) and issubclass(member, Record)
    }


@cache
def period_fields(kind: type[Record]) -> frozenset[str]:
    """The fields in which a tuple has one value a period. A curve's `mw` and `value` hold one such for each point."""
    scalar_or_list = ({float, tuple[float, ...]}, {bool, tuple[bool, ...]}, {tuple[bool | None, ...]})
    return frozenset(
        name
        for name, field in kind.model_fields.items()
        if set(get_args(field.annotation)) - {type(None)} in scalar_or_list
    )


def walk(record: Record, path: Path = ()) -> Iterator[tuple[Path, Record]]:
    """A record and all those within it."""
    yield path, record
    for name in nested(type(record)):
        value = getattr(record, name)
        if isinstance(value, tuple | dict):
            for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
                yield from walk(inner, (*path, name, key))
        elif value is not None:
            yield from walk(value, (*path, name))
