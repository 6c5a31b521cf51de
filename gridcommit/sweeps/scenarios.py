"""Points from a CSV table: a column for each path, and a row for each point."""

from collections import Counter
from typing import Any

from gridcommit.allowance import allowance
from gridcommit.errors import InputError
from gridcommit.formats.tables.cells import Numbers, readings
from gridcommit.formats.tables.csv_files import csv_sheet
from gridcommit.formats.tables.sheet import Findings, find_header, folded, split_header
from gridcommit.sweeps.point import Point, check_count, check_paths, claim_points

_NAME_HEADERS = ("scenario", "name")
_FLAGS = {"true": True, "false": False}


def read_scenarios(content: bytes | str, file: str) -> list[Point]:
    """A column headed `scenario` or `name` labels the points. An empty cell leaves the case as it is."""
    data = content if isinstance(content, bytes) else content.encode(errors="replace")
    with allowance():
        sheet = csv_sheet("scenarios", file, data, [])
    remedy = "Give a header of paths, such as load_scale, and a row for each point."
    if len(sheet.rows) < 2:
        raise InputError(sheet.problem("there are no scenarios", remedy))
    findings = Findings()
    headers, rows = split_header(sheet, find_header(sheet, _is_header), findings)
    name_column = next((column for column, header in headers.items() if folded(header) in _NAME_HEADERS), None)
    paths = {column: _as_path(header) for column, header in headers.items() if column != name_column}
    check_paths(len(paths))
    if not paths or not rows:
        findings.add(sheet.problem("there are no scenarios", remedy))
    if len(set(paths.values())) < len(paths):
        [(twice, _)] = Counter(paths.values()).most_common(1)
        findings.add(sheet.problem("two columns have this path", "Keep one of them.", column=twice))
    findings.stop_if_any()
    check_count(len(rows))
    claim_points(len(rows), len(paths), 0)

    numbers, points = Numbers(sheet, findings), []
    for row in rows:
        settings: dict[str, Any] = {}
        for column, path in paths.items():
            if cell := str(row.cell(column)):
                with findings.at(sheet, row.number, path):
                    settings[path] = _value(cell, numbers)
        points.append(Point(settings, "" if name_column is None else str(row.cell(name_column))))
    findings.stop_if_any()
    return points


def _as_path(header: str) -> str:
    """Case and spaces do not count in a path's first part. The rest may be a name, and is left alone."""
    first, dot, rest = header.partition(".")
    return first.strip().lower().replace(" ", "_") + dot + rest


def _is_header(cell: str) -> bool:
    from gridcommit.case import Case
    from gridcommit.case.shortcuts import NAMED_SHORTCUTS, SHORTCUTS

    return _as_path(cell).partition(".")[0] in (*_NAME_HEADERS, *SHORTCUTS, *NAMED_SHORTCUTS, *Case.model_fields)


def _value(cell: str, numbers: Numbers) -> Any:
    if not readings(cell):
        return _FLAGS.get(cell.lower(), cell)
    number = numbers.number(cell)
    return int(number) if cell.lstrip("+-").isdigit() and abs(number) < 2**53 else number
