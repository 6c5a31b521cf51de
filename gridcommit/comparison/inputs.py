"""What differs between the inputs of two runs."""

import json
from collections.abc import Iterator
from itertools import chain, islice
from operator import ne
from typing import Any

import numpy as np

from gridcommit.case.digests import LABELS
from gridcommit.case.record import Named, Record
from gridcommit.comparison.record import Change, Run
from gridcommit.results.result import Changes, Result

MOST_CHANGES = 200
LONGEST_TEXT = 60
ABSENT = "absent"
UNCHANGED = "as in its case"


def input_changes(a: Run, b: Run) -> tuple[list[Change], str]:
    """The changes, and a note on what they leave out."""
    if a.case is not None and b.case is not None:
        found, note = _between("", a.case, b.case), ""
    else:
        found, note = _between_results(a.result, b.result), _unknown(a.result, b.result)
    changes = list(islice(found, MOST_CHANGES))
    more = sum(1 for _ in found)
    return changes, f"{more:,} more changes are not listed. {note}".strip() if more else note


def _between(path: str, a: Any, b: Any) -> Iterator[Change]:
    """Records are matched by name, so their order does not count."""
    if a == b:
        return
    parts_a, parts_b = _parts(a), _parts(b)
    if parts_a is None or parts_b is None:
        yield from _values(path, a, b)
        return
    scaled = _scaled_fields(a, b)
    for field, factor in scaled.items():
        yield Change(path=f"{path}.*.{field}", a="as it is", b=f"times {factor:.6g}")
    if scaled:
        parts_b = {
            key: one.model_copy(update={field: getattr(parts_a[key], field) for field in scaled})
            for key, one in parts_b.items()
        }
    for key in parts_a | parts_b:
        if path or key not in LABELS:
            yield from _between(f"{path}.{key}" if path else key, parts_a.get(key), parts_b.get(key))


def _scaled_fields(a: Any, b: Any) -> dict[str, float]:
    """Of two tables with the same records: the fields that one factor changes in all, as `load_scale` does."""
    if not (isinstance(a, tuple) and isinstance(b, tuple) and len(a) == len(b) > 1 and isinstance(a[0], Named)):
        return {}
    if [one.name for one in a] != [one.name for one in b]:
        return {}
    factors = {
        field: _factor([getattr(one, field) for one in a], [getattr(one, field) for one in b])
        for field in type(a[0]).model_fields
    }
    return {field: factor for field, factor in factors.items() if factor is not None}


def _factor(a: list[Any], b: list[Any]) -> float | None:
    if sum(map(ne, a, b)) < 2:
        return None
    lists_a, lists_b = ([one if isinstance(one, tuple) else (one,) for one in column] for column in (a, b))
    if list(map(len, lists_a)) != list(map(len, lists_b)):
        return None
    if any(type(one) is not float for one in chain(*lists_a, *lists_b)):
        return None
    before, after = np.array([*chain(*lists_a)], dtype=float), np.array([*chain(*lists_b)], dtype=float)
    largest = np.abs(before).argmax()
    if not before[largest]:
        return None
    factor = float(after[largest] / before[largest])
    return factor if np.allclose(after, factor * before, rtol=1e-9, atol=0.0) else None


def _parts(value: Any) -> dict[str, Any] | None:
    if isinstance(value, Record):
        return dict(value)
    if isinstance(value, tuple) and all(isinstance(one, Record) for one in value):
        return {one.name if isinstance(one, Named) else str(place): one for place, one in enumerate(value, 1)}
    return value if isinstance(value, dict) else None


def _values(path: str, a: Any, b: Any) -> Iterator[Change]:
    if isinstance(a, Record) or isinstance(b, Record):
        yield Change(path=path, a=ABSENT if a is None else "present", b=ABSENT if b is None else "present")
        return
    count = max(len(one) if isinstance(one, tuple) else 0 for one in (a, b))
    series_a, series_b = (one if isinstance(one, tuple) else (one,) * count for one in (a, b))
    if count > 3 and len(series_a) == len(series_b):
        differing = [t for t in range(count) if series_a[t] != series_b[t]]
        if len(differing) < count:
            if differing:
                first, last = differing[0] + 1, differing[-1] + 1
                where = f"at {first}" if first == last else f"at {len(differing)} places from {first} to {last}"
                text_a, text_b = (_text(tuple(one[t] for t in differing)) for one in (series_a, series_b))
                yield Change(path=path, a=f"{text_a} {where}", b=f"{text_b} {where}")
            return
    yield Change(path=path, a=_text(a), b=_text(b))


def _text(value: Any) -> str:
    if isinstance(value, tuple) and value and all(one == value[0] for one in value):
        return _text(value[0])
    if isinstance(value, tuple) and len(value) > 3 and all(type(one) is float for one in value):
        return f"mean {sum(value) / len(value):.6g}, {min(value):.6g} to {max(value):.6g}"
    if isinstance(value, float):
        return f"{value:.10g}"
    if value is None:
        return "none"
    text = json.dumps(value, default=str) if isinstance(value, bool | tuple | list | dict) else str(value)
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 3] + "..."


def _between_results(a: Result, b: Result) -> Iterator[Change]:
    """The settings that each records, and what else a result shows of its case."""
    settings_a, settings_b = _settings(a.changes), _settings(b.changes)
    for path in settings_a | settings_b:
        text_a, text_b = (_text(one[path]) if path in one else UNCHANGED for one in (settings_a, settings_b))
        if settings_a.get(path, UNCHANGED) != settings_b.get(path, UNCHANGED):
            yield Change(path=path, a=text_a, b=text_b)
    if a.time and b.time:
        yield from _between("time", a.time, b.time)
    if a.demand and b.demand:
        yield from _between("load in MW", *(tuple(round(mw, 6) for mw in one.demand) for one in (a, b)))
    for title, field, facts in _SHOWN if a.accounts and b.accounts else ():
        own_a, own_b = getattr(a, field), getattr(b, field)
        for name in own_a | own_b:
            if name in own_a and name in own_b:
                for fact in facts:
                    yield from _between(f"{title}.{name}.{fact}", *(getattr(o[name], fact) for o in (own_a, own_b)))
            else:
                text_a, text_b = ("present" if name in one else ABSENT for one in (own_a, own_b))
                yield Change(path=f"{title}.{name}", a=text_a, b=text_b)


_SHOWN = (
    ("units", "accounts", ("fuel", "bus", "capacity_mw", "capacity_mwh")),
    ("lines", "lines", ("from_bus", "to_bus", "rating_mw")),
    ("limits", "limits", ("min", "max")),
    ("limits", "bands", ("min_mw", "max_mw")),
)


def _settings(changes: Changes | None) -> dict[str, Any]:
    if changes is None:
        return {}
    cut = {"start": changes.start, "hours": changes.hours, "commitment": "fixed" if changes.commitment else None}
    given = {name: value for name, value in cut.items() if value is not None}
    return _settings(changes.earlier) | given | changes.settings


def _unknown(a: Result, b: Result) -> str:
    remedy = "Give both cases, or compare jobs, to see every value."
    if not (a.input_digests and b.input_digests):
        return f"The results show only part of their cases. {remedy}"
    parts = [
        part for part in a.input_digests | b.input_digests if a.input_digests.get(part) != b.input_digests.get(part)
    ]
    return f"The cases differ in {', '.join(parts)}. {remedy}" if parts else ""
