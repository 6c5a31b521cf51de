"""Setting any value in a case's plain data by its dotted path, such as `thermal_units.G1.max_mw`."""

import json
import re
from copy import deepcopy
from datetime import datetime
from fnmatch import fnmatchcase
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from gridcommit.allowance import claim
from gridcommit.case.case import Case
from gridcommit.case.fields import period_fields
from gridcommit.case.plain_names import paths_named, plain_names
from gridcommit.case.record import Named, Record
from gridcommit.case.validate.faults import shown, suggestion
from gridcommit.size_limits import MAX_PERIODS
from gridcommit.weighing import VALUE_BYTES, parsing_bytes, weight_bytes

WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False, "null": None, "none": None}


class SettingError(Exception):
    """Its arguments are a message and a remedy."""


def parse_value(value: Any) -> Any:
    """Command-line text as a number, true, false, null or JSON. Other text, and typed values, stay as they are."""
    if not isinstance(value, str):
        return value
    text = value.strip()
    if not text or text.lower() in WORDS:
        return WORDS.get(text.lower())
    claim(0, "a setting's value", later_bytes=parsing_bytes(text))
    for parse in (json.loads, float):
        try:
            return parse(text)
        except (ValueError, RecursionError):
            continue
    return value


def set_path(data: dict[str, Any], path: str, value: Any) -> None:
    periods = data.get("time", {}).get("periods", 1) if isinstance(data.get("time"), dict) else 1
    _Setter(value, periods if type(periods) is int and periods <= MAX_PERIODS else 1).in_record(data, Case, path)


def _options(annotation: Any) -> list[Any]:
    """The members of a union, without None and without constraints."""
    if get_origin(annotation) is Annotated:
        return _options(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [option for member in get_args(annotation) for option in _options(member)]
    return [] if annotation is type(None) else [annotation]


def _is_text(annotation: Any) -> bool:
    return all(
        option in (str, datetime) or (get_origin(option) is Literal and isinstance(get_args(option)[0], str))
        for option in _options(annotation)
    )


def _is_record(annotation: Any, base: type[Record] = Record) -> bool:
    return type(annotation) is type(Record) and issubclass(annotation, base)


class _Setter:
    def __init__(self, value: Any, periods: int) -> None:
        self.value, self.periods = value, periods
        self.parsed = parse_value(value)
        self.copy_bytes = 0 if isinstance(self.parsed, int | float | None) else weight_bytes(self.parsed)

    def copy(self) -> Any:
        """A path with a star gives the value to many fields."""
        claim(self.copy_bytes, "a copy of the value for each field that is set")
        return deepcopy(self.parsed)

    def spread(self, old: Any) -> list[Any]:
        claim(VALUE_BYTES * self.periods, "a value for each period of each field that is set")
        return [old] * self.periods

    def typed(self, annotation: Any) -> Any:
        value, first = self.value, _options(annotation)[0]
        parsed = self.copy()
        if not isinstance(value, str) or parsed is None:
            return parsed
        if _is_text(annotation):
            return value
        if get_origin(first) is tuple and _is_text(get_args(first)[0]) and not isinstance(parsed, list):
            return [name.strip() for name in value.split(",")]
        return parsed

    def changed(self, old: Any, annotation: Any, path: str, by_period: bool = False) -> Any:
        """`old` with the value set at a path within it."""
        if not path:
            return self.typed(annotation)
        for option in _options(annotation):
            if _is_record(option):
                return self.in_record(old if isinstance(old, dict) else {}, option, path)
            if get_origin(option) is dict:
                return self.in_mapping(old if isinstance(old, dict) else {}, get_args(option)[1], path)
            if get_origin(option) is tuple:
                item = get_args(option)[0]
                items = list(old) if isinstance(old, list | tuple) else self.spread(old) if by_period else []
                return (self.in_named if _is_record(item, Named) else self.in_list)(items, item, path)
        raise SettingError(f"this field is a single value, with no part {shown(path)}", "End the path at the field.")

    def in_record(self, record: dict[str, Any], kind: type[Record], path: str) -> dict[str, Any]:
        name, _, rest = path.partition(".")
        if name not in kind.model_fields:
            if not (meant := paths_named(name, kind)):
                known = [*kind.model_fields, *(plain.replace("#", "1") for plain in plain_names(kind))]
                raise SettingError(f"{shown(name)} is not a field", suggestion(name, known))
            for whole in meant:
                if whole.startswith("start_tiers.1.") and not record.get("start_tiers"):
                    record["start_tiers"] = [{}]
                self.in_record(record, kind, f"{whole}.{rest}" if rest else whole)
            return record
        field = kind.model_fields[name]
        old = record.get(name, None if field.is_required() or field.default_factory else field.default)
        record[name] = self.changed(old, field.annotation, rest, name in period_fields(kind))
        return record

    def in_mapping(self, mapping: dict[str, Any], annotation: Any, path: str) -> dict[str, Any]:
        key, rest = path, ""
        if _is_record(annotation):
            key = max((k for k in mapping if f"{path}.".startswith(f"{k}.")), key=len, default=path.partition(".")[0])
            rest = path[len(key) + 1 :]
        mapping[key] = self.changed(mapping.get(key), annotation, rest)
        if mapping[key] is None and type(None) not in get_args(annotation):
            del mapping[key]
        return mapping

    def in_list(self, items: list[Any], annotation: Any, path: str) -> list[Any]:
        step, _, rest = path.partition(".")
        span = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", step)
        first, last = (1, len(items)) if step == "*" else (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if step != "*" and not 1 <= first <= last <= len(items):
            remedy = f"Give a position from 1 to {len(items)}, a range such as 1-{len(items)}, or *."
            raise SettingError(f"the list has no item {shown(step)}", remedy if items else "Set the whole list.")
        for index in range(first - 1, last):
            items[index] = self.changed(items[index], annotation, rest, by_period=float in get_args(annotation))
        return items

    def in_named(self, records: list[Any], kind: type[Record], path: str) -> list[Any]:
        names = [str(record.get("name")) if isinstance(record, dict) else "" for record in records]
        # Names may hold dots, so the path is cut where a name ends, and best where a field follows.
        fitting = [name for name in names if name and f"{path}.".startswith(f"{name}.")]
        follows = {name: path[len(name) + 1 :].partition(".")[0] for name in fitting}
        fitting.sort(key=lambda n: (follows[n] in kind.model_fields or bool(paths_named(follows[n], kind)), len(n)))
        value = self.parsed
        is_new = isinstance(value, dict) and kind.model_fields.keys().isdisjoint(path.split(".")[1:])
        if is_new and path not in names and "*" not in path:
            return [*records, {"name": path, **self.copy()}]
        step = fitting[-1] if fitting else path.partition(".")[0]
        pattern = re.sub(r"[?\[]", r"[\g<0>]", step)
        chosen = {name for name in names if name == step or (not fitting and fnmatchcase(name, pattern))}
        if not chosen:
            meant = re.split(rf"\.(?:{'|'.join([*kind.model_fields, *plain_names(kind)])})\b", path)[0]
            remedy = suggestion(meant, names, "Add it by setting its name to a JSON object.")
            raise SettingError(f"the case has no record named {shown(meant)} here", remedy)
        if rest := path[len(step) + 1 :]:
            return [self.in_record(r, kind, rest) if n in chosen else r for n, r in zip(names, records, strict=True)]
        if value is None:
            return [record for name, record in zip(names, records, strict=True) if name not in chosen]
        if not isinstance(value, dict):
            remedy = "Add one of its fields to the path, or give a JSON object, or null to remove it."
            raise SettingError(f"{shown(step)} is a whole record", remedy)
        return [{"name": n, **self.copy()} if n in chosen else r for n, r in zip(names, records, strict=True)]
