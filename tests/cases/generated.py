"""`python -m tests.cases.generated` writes the schema and the tables of the format page from the records."""

import inspect
import json
import re
from datetime import datetime
from pathlib import Path
from types import UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from gridcommit import size_limits
from gridcommit.case import Case, Series
from gridcommit.case.fields import nested
from gridcommit.case.record import Record
from gridcommit.formats.case_json import case_schema

DOCS = Path(__file__).resolve().parents[2] / "docs"
SCHEMA, PAGE = DOCS / "case.schema.json", DOCS / "case-format.md"
PLAIN = {float: "number", int: "whole number", bool: "true or false", str: "text", datetime: "date and time"}
BOUNDS = {"gt": "above", "ge": "from", "lt": "below", "le": "up to"}
LIMITS = {
    "Bytes in one upload": size_limits.MAX_UPLOAD_BYTES,
    "Bytes in a file, or unpacked from a gzip file, zip or workbook": size_limits.MAX_UNPACKED_BYTES,
    "Bytes of memory that an input may become": size_limits.MAX_BUILT_BYTES,
    "Or, where that is more, times its size on disk": size_limits.MAX_GROWTH,
    "Values in the JSON body of a request": size_limits.MAX_REQUEST_VALUES,
    "Of those, keys, texts, lists and objects": size_limits.MAX_REQUEST_PIECES,
    "Files in a zip": size_limits.MAX_ARCHIVE_FILES,
    "Depth of nesting": size_limits.MAX_NESTING,
    "Lists and objects in a JSON file, or rows in a MATPOWER or RTS-GMLC file": size_limits.MAX_PIECES,
    "Units: thermal, profiled and storage together": size_limits.MAX_UNITS,
    "Records of any other one kind": size_limits.MAX_RECORDS,
    "Periods": size_limits.MAX_PERIODS,
    "Units, or records of one kind, times periods": size_limits.MAX_UNIT_PERIODS,
    "Size of any number": size_limits.MAX_MAGNITUDE,
    "Points in a sweep": size_limits.MAX_SWEEP_POINTS,
    "Paths that a sweep varies": size_limits.MAX_SWEEP_PATHS,
}


def schema():
    return json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **case_schema()}, indent=1) + "\n"


def in_words(annotation):
    origin, members = get_origin(annotation), [m for m in get_args(annotation) if m is not type(None)]
    if origin is Annotated:
        return "name"
    if origin in (Union, UnionType):
        return "series" if set(members) == set(get_args(Series)) else ", or ".join(map(in_words, members))
    if origin is Literal:
        return " or ".join(f"`{json.dumps(member)}`" for member in members)
    if origin is tuple:
        return f"list of {in_words(members[0])}" if members[-1] is ... else "pair"
    if origin is dict:
        return f"{in_words(members[1])} by name"
    if inspect.isclass(annotation) and issubclass(annotation, Record):
        return f"[{annotation.__name__}](#{annotation.__name__.lower()})"
    return PLAIN.get(annotation, "any value")


def row(name, field):
    bounds = [f"{word} {getattr(m, key):g}" for m in field.metadata for key, word in BOUNDS.items() if hasattr(m, key)]
    if field.is_required():
        default = "required"
    elif field.default_factory or field.default in (None, (), "", {}):
        default = ""
    else:
        default = f"`{json.dumps(field.default).removesuffix('.0')}`"
    meaning = (field.description or "").replace("*", r"\*")
    return f"| `{name}` | {' '.join([in_words(field.annotation), *bounds])} | {default} | {meaning} |"


def records():
    kinds, lines = [Case], []
    for kind in kinds:
        kinds += [inner for inner in dict.fromkeys(nested(kind).values()) if inner not in kinds]
        about = [
            f"```text\n{p}\n```" if "*" in p else p for p in inspect.cleandoc(kind.__doc__ or "").split("\n\n") if p
        ]
        table = ["| Field | Type | Default | Meaning |", "|---|---|---|---|"]
        table += [row(name, field) for name, field in kind.model_fields.items()]
        lines += [f"### {kind.__name__}", *about, "\n".join(table)]
    return "\n\n".join(lines)


def limits():
    rows = [f"| {what} | {most:{',' if isinstance(most, int) else 'g'}} |" for what, most in LIMITS.items()]
    return "\n".join(["| Of | At most |", "|---|---|", *rows])


def page():
    text = PAGE.read_text()
    for name, made in (("records", records()), ("limits", limits())):
        marked = re.search(f"<!-- generated: {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        text = f"{text[: marked.start(1)]}\n{made}\n\n{text[marked.end(1) :]}"
    return text


if __name__ == "__main__":
    SCHEMA.write_text(schema())
    PAGE.write_text(page())
