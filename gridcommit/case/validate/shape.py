"""From plain data to records: types, unknown and missing fields, and each field's own bounds."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails, PydanticSerializationError, from_json, to_json

from gridcommit.allowance import claim
from gridcommit.case.case import Case
from gridcommit.case.fields import Path, nested
from gridcommit.case.record import Record
from gridcommit.case.validate.faults import Fault, child, closest, shown, suggestion
from gridcommit.errors import InputError
from gridcommit.size_limits import MAX_LISTED_PROBLEMS
from gridcommit.weighing import REPORT_BYTES

EXPECTED = {
    "float_type": ("a number", "Write a plain number, without quotes, such as 1234.5."),
    "finite_number": ("a finite number", "Write a number, or leave the field out where there is no limit."),
    "int_type": ("a whole number", "Write a whole number, without quotes."),
    "bool_type": ("true or false", "Write true or false, without quotes."),
    "string_type": ("text", "Write it in quotes."),
    "string_too_short": ("a name", "Give a name that is not empty."),
    "tuple_type": ("a list", "Write the values in square brackets."),
    "model_type": ("an object", "Write its fields in braces."),
    "dict_type": ("an object", "Write its entries in braces."),
    "datetime": ("a date and time", "Write it as 2030-01-31T00:00."),
}
BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


@dataclass
class Shaped:
    case: Case | None
    """With faults, what could be saved of it, so that the rules between fields can be checked in the same pass."""
    faults: list[Fault] = field(default_factory=list)
    stand_ins: set[Path] = field(default_factory=set)
    """Fields that were left out or made up to save the rest. No rule's complaint about one means anything."""


def shape(data: Any) -> Shaped:
    # Through JSON, strict validation takes lists and dates, yet refuses true or "5" for a number.
    try:
        text = to_json(data, fallback=lambda value: value.tolist())
        return Shaped(Case.model_validate_json(text, strict=True))
    except (PydanticSerializationError, AttributeError, UnicodeError) as error:
        return Shaped(None, [Fault((), f"is not plain data: {error}", "Use numbers, text, lists and objects.")])
    except ValidationError as error:
        try:
            # The data is built again below, in the room that the failed attempt has left.
            claim(REPORT_BYTES * error.error_count(), "its faults")
        except InputError:
            message = f"has {error.error_count():,} values of the wrong kind"
            return Shaped(None, [Fault((), message, "Write numbers without quotes, and check a smaller case first.")])
        errors = error.errors(include_url=False)
    if errors[0]["type"] == "json_invalid":
        return Shaped(None, [Fault((), f"is not plain data: {errors[0]['msg']}", "Remove what is too long or deep.")])
    plain = from_json(text)
    faults = _faults(plain, errors)
    if len(faults) > MAX_LISTED_PROBLEMS:
        return Shaped(None, faults)
    stand_ins = {_stand_in(plain, fault.path) for fault in faults}
    for _ in range(3):
        try:
            return Shaped(Case.model_validate(plain), faults, stand_ins)
        except ValidationError as error:
            left = _faults(plain, error.errors(include_url=False))
            faults += [fault for fault in left if not any(fault.path[:n] in stand_ins for n in range(9))]
            stand_ins |= {_stand_in(plain, fault.path) for fault in left}
    return Shaped(None, faults or [Fault((), "is not a case", "Start from `gridcommit example`.")])


def _faults(data: Any, errors: list[ErrorDetails]) -> list[Fault]:
    by_path: dict[Path, ErrorDetails] = {}
    for error in errors:
        path, is_other_branch = _path(data, error)
        if not is_other_branch and not _harmless(error):
            by_path.setdefault(path, error)
    unknown: dict[Path, list[str | None]] = defaultdict(list)
    for path, error in by_path.items():
        if error["type"] == "extra_forbidden" and len(unknown) < 1000 and len(unknown[path[:-1]]) < 50:
            unknown[path[:-1]].append(closest(str(path[-1]), _kind(path[:-1]).model_fields))
    return [
        _fault(path, error)
        for path, error in by_path.items()
        if not (error["type"] == "missing" and path[-1] in unknown.get(path[:-1], ()))
    ]


def _path(data: Any, error: ErrorDetails) -> tuple[Path, bool]:
    """The error's path without the names of union members, and whether it is about the member that was not meant."""
    path: list[str | int] = []
    for step, key in enumerate(error["loc"]):
        is_missing = error["type"] == "missing" and step == len(error["loc"]) - 1
        if isinstance(key, int) or (isinstance(data, dict) and key in data) or is_missing:
            path.append(key)
            data = child(data, key)
        elif key != "[key]" and key.startswith("tuple") != isinstance(data, list):
            return (), True
    return tuple(path), False


def _harmless(error: ErrorDetails) -> bool:
    """A bus named 7, 24.0 periods, 1 for true, or a date without a time."""
    kind, value = error["type"], error["input"]
    return (
        (kind == "string_type" and type(value) is int)
        or (kind == "int_type" and type(value) is float and value.is_integer())
        or (kind == "bool_type" and type(value) in (int, float) and value in (0, 1))
        or (kind == "datetime_parsing" and re.fullmatch(r"\d{4}-\d\d-\d\d", value) is not None)
    )


def _kind(path: Path) -> type[Record]:
    kind: type[Record] = Case
    for key in path:
        kind = nested(kind).get(str(key), kind)
    return kind


def _fault(path: Path, error: ErrorDetails) -> Fault:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return Fault(path, "is not a field", lambda: suggestion(str(path[-1]), _kind(path[:-1]).model_fields))
    if kind == "missing":
        return Fault(path, "is missing", "Add it.")
    if bound := next((key for key in BOUNDS if key in context), None):
        return Fault(path, f"is {shown(value)}", f"Make it {BOUNDS[bound]} {context[bound]:g}.")
    if kind == "literal_error":
        return Fault(path, f"is {shown(value)}", f"Use {context['expected']}.")
    if expected := EXPECTED.get("datetime" if kind.startswith("datetime") else kind):
        remedy = "Give a value, or leave an optional field out." if value is None else expected[1]
        return Fault(path, f"must be {expected[0]}, not {shown(value)}", remedy)
    return Fault(path, error["msg"], "Correct it as the case format says.")


def _stand_in(data: Any, path: Path) -> Path:
    """Take a faulty field out of its record, or make one up if the record needs it. Returns the field's path."""
    kind: type[Record] = Case
    for step, key in enumerate(path):
        if not isinstance(data, dict) or not isinstance(key, str):
            break
        inner, rest = data.get(key), path[step + 1 :]
        if key in nested(kind) and isinstance(inner, list) and len(rest) > 1:
            return (*path[: step + 2], *_stand_in_field(nested(kind)[key], child(inner, rest[0]), str(rest[1])))
        if key in nested(kind) and isinstance(inner, dict) and rest:
            kind, data = nested(kind)[key], inner
        else:
            return (*path[:step], *_stand_in_field(kind, data, key))
    return ()


def _stand_in_field(kind: type[Record], record: Any, name: str) -> Path:
    if not isinstance(record, dict):
        return ()
    record.pop(name, None)
    if name not in kind.model_fields:
        meant = closest(name, (other for other in kind.model_fields if other not in record))
        return (meant or name,)
    if kind.model_fields[name].is_required():
        annotation = str(kind.model_fields[name].annotation)
        record[name] = {} if annotation.startswith("dict") else [] if annotation.startswith("tuple") else 1
    return (name,)
