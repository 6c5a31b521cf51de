"""Result files."""

import io
import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

from pydantic import ValidationError

from gridcommit.allowance import allowance, claim
from gridcommit.atomic import first_bytes, would_be_lost, write_atomically
from gridcommit.case.time import Time
from gridcommit.errors import InputError, Problem
from gridcommit.results.parts import fields_of, json_lines
from gridcommit.results.result import Result
from gridcommit.size_limits import MAX_PERIODS
from gridcommit.weighing import REPORT_BYTES, parsing_bytes, weight_bytes

MOST_PROBLEMS = 10
# A larger file is read a line at a time, if it is laid out as ours are.
LARGE_BYTES = 16 << 20
_CASE_MARKS = re.compile(
    rb'"(gridcommit-case|thermal_units|profiled_units|loads|thermal_generators|time_periods|Generators|Buses)"'
    rb"|baseMVA|mpc\.bus"
)
_REMEDY = "Give a file that `gridcommit solve --out` wrote, or one in the same format."


def result_json(result: Result) -> str:
    """The text of a result file."""
    return b"".join(json_lines(result)).decode()


def write_result(result: Result, path: str | PathLike[str]) -> None:
    """Write the whole file or, after a failure, leave what was there. `.html`, `.xlsx` and `.parquet` are reports."""
    path = Path(path)
    if path.suffix.lower() in (".html", ".htm"):
        from gridcommit.results.report import render

        return write_atomically({path: render(result).encode()})
    if path.suffix.lower() in (".xlsx", ".parquet"):
        from gridcommit.results.export import write_parquet, write_tables

        return (write_tables if path.suffix.lower() == ".xlsx" else write_parquet)(result, path)
    if path.suffix.lower() == ".csv":
        remedy = "End the name in .json or .xlsx. `gridcommit report --out FOLDER` writes CSV tables."
        raise InputError(Problem(file=str(path), message="a result is not one CSV table", remedy=remedy))
    if _holds_a_case(path):
        raise would_be_lost(path, "is a case")
    return write_atomically({path: json_lines(result)})


def _holds_a_case(path: Path) -> bool:
    """The zero bytes of UTF-16 are dropped. A zip is a workbook or a folder of tables."""
    head = first_bytes(path).replace(b"\0", b"")
    return head.startswith(b"PK\x03\x04") or (b'"total_cost"' not in head and bool(_CASE_MARKS.search(head)))


def read_result(path: str | PathLike[str]) -> Result:
    try:
        if os.path.getsize(path) > LARGE_BYTES:
            with allowance(os.path.getsize(path)), open(path, "rb") as stream:
                if (data := _by_lines(stream, str(path))) is not None:
                    return _result_of(data, str(path))
        with allowance(os.path.getsize(path)), open(path, "rb") as stream:
            content = io.BytesIO()
            while block := stream.read(1 << 20):  # A pipe or a device states no size.
                claim(len(block), "its content", str(path))
                content.write(block)
            return parse_result(content.getvalue(), str(path))
    except IsADirectoryError:
        remedy = f"{_REMEDY} To check one, name the case first and the result second."
        raise InputError(Problem(file=str(path), message="cannot be read: it is a folder", remedy=remedy)) from None
    except OSError as error:
        raise InputError(Problem(file=str(path), message=f"cannot be read: {error.strerror}", remedy=_REMEDY)) from None


def _by_lines(stream: BinaryIO, file: str) -> dict[str, Any] | None:
    """None for any other layout, and for a fault, which reading the whole then names."""

    def lines() -> Iterator[bytes]:
        while line := stream.readline(LARGE_BYTES):
            claim(parsing_bytes(line.decode()), "its values", file)
            yield line.removesuffix(b"\n")

    with suppress(ValueError):
        if stream.read(2) == b"{\n":
            data = fields_of(lines())
            return None if stream.read(1) else data
    return None


def _refusal(file: str, message: str, place: str = "", remedy: str = _REMEDY) -> InputError:
    return InputError(Problem(file=file, place=place, message=message, remedy=remedy))


def parse_result(content: str | bytes, file: str = "") -> Result:
    """Read our own result, or another tool's, which needs only `units`."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(table := dict(pairs)) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise _refusal(file, f"{key!r} is given twice", remedy="Keep one.")
        return table

    try:
        if isinstance(content, bytes):
            claim(len(content) * (1 if content.isascii() else 5), "its text", file)
            content = content.decode(json.detect_encoding(content), "surrogatepass")
        claim(parsing_bytes(content), "its values", file)
        data = json.loads(content, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise _refusal(file, f"this is not JSON: {error.msg}", f"line {error.lineno}, column {error.colno}") from None
    except (ValueError, RecursionError):
        raise _refusal(file, "this is not JSON") from None
    return _result_of(data, file)


def _result_of(data: Any, file: str) -> Result:
    if not isinstance(data, dict) or not {"units", "status"} & data.keys():
        raise _refusal(file, "this is not a result, as it has no `units`")
    if isinstance(version := data.get("format_version"), int) and version > 1:
        raise _refusal(file, f"the result has format version {version}", remedy="Upgrade gridcommit to read it.")
    # It is not built through JSON text, as a case is, so a number takes less.
    claim(weight_bytes(data, Result, value_bytes=40), "its tables and series", file)
    try:
        result = Result.model_validate({"status": "feasible", "method": "unknown", "total_cost": None, **data})
    except ValidationError as error:
        claim(REPORT_BYTES * error.error_count(), f"a list of its {error.error_count():,} faults", file)
        raise InputError(
            Problem(file=file, field=".".join(map(str, fault["loc"])), message=fault["msg"], remedy="Correct it.")
            for fault in error.errors(include_input=False)[:MOST_PROBLEMS]
        ) from None
    if result.time and not _is_sound(result.time):
        raise _refusal(file, "the periods, their lengths, the start and the time zone do not fit together", "time")
    return result


def _is_sound(time: Time) -> bool:
    if time.periods > MAX_PERIODS or len(time.lengths_h()) != time.periods:
        return False
    try:
        time.timestamps()
    except (KeyError, ValueError, OverflowError, OSError):
        return False
    return True
