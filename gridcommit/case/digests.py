"""A short digest of each part of a case, by which two results show where their inputs differ."""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from itertools import chain
from operator import itemgetter
from typing import Any

from pydantic_core import to_json

from gridcommit.case.case import Case
from gridcommit.case.fields import nested
from gridcommit.case.record import Record
from gridcommit.case.study import Study

LABELS = {"format", "format_version", "name", "notes"}
STEERING = {"method", "gap", "time_limit_s", "options"}
"""The fields of a study that say only how it is solved."""


def digests(case: Case) -> dict[str, str]:
    """By field of the case. What is at its default counts for nothing, so a later release's fields change none."""
    return {
        name: sha256(to_json(held)).hexdigest()[:12]
        for name, held in _columns(Case, [case])
        if name not in LABELS and (name != "study" or held[1])
    }


def _columns(kind: type[Record], records: Sequence[Record]) -> Iterator[tuple[str, Any]]:
    """Each field of all these records at once, which is several times as fast as a dump of each record."""
    fields = kind.model_fields
    columns = zip(*map(itemgetter(*fields), map(vars, records)), strict=True)
    for (name, field), column in zip(fields.items(), columns, strict=False):
        if kind is Study and name in STEERING:
            continue
        default = field.get_default(call_default_factory=True)
        if column[0] == default and column.count(default) == len(column):
            continue
        if inner := nested(kind).get(name):
            groups = list(map(_records, column))
            shape = [list(one) if type(one) is dict else len(group) for one, group in zip(column, groups, strict=True)]
            yield name, (shape, list(_columns(inner, list(chain.from_iterable(groups)))))
        else:
            yield name, column


def _records(held: Any) -> tuple[Record, ...]:
    """Of a field that holds one, a list or a mapping of them."""
    if type(held) is tuple:
        return held
    return () if held is None else tuple(held.values()) if type(held) is dict else (held,)
