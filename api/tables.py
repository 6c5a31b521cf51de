"""A sweep's table as a file."""

import json
from pathlib import Path
from typing import Any

from gridcommit.api.schemas import SweepTable
from gridcommit.atomic import first_bytes, has_content, would_be_lost, write_atomically
from gridcommit.spreadsheets import csv_bytes
from gridcommit.workbooks import sheet_names, workbook_bytes

SHEET, STATISTICS = "sweep", "statistics"


def table_bytes(table: SweepTable, suffix: str) -> bytes:
    """A workbook for `xlsx`, a list of rows for `json`, and otherwise CSV."""
    if suffix == "json":
        return json.dumps(table.rows, indent=1).encode()
    if suffix != "xlsx":
        return csv_bytes(_cells(table))
    more = {STATISTICS: _cells(table.of_statistics())} if table.statistics else {}
    return workbook_bytes({SHEET: _cells(table), **more}, rounded=True)


def write_table(table: SweepTable, path: Path) -> None:
    keep_other_files(path)
    write_atomically({path: table_bytes(table, path.suffix.lower().lstrip("."))})


def keep_other_files(path: Path) -> None:
    """A table replaces only an earlier one, in any of its forms: the file may be a case, a result or the scenarios."""
    start = first_bytes(path)
    header = start if start.startswith(b"[") else start.partition(b"\n")[0]
    has_columns = (b"total_cost" in header and b"lower_bound" in header) or b"difference_error" in header
    is_table = has_columns and not start.startswith(b"{")
    if has_content(path) and not is_table and sheet_names(path) not in ([SHEET], [SHEET, STATISTICS]):
        raise would_be_lost(path, "is not the table of a sweep")


def _cells(table: SweepTable) -> list[list[Any]]:
    return [table.columns, *([_cell(row[column]) for column in table.columns] for row in table.rows)]


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value
