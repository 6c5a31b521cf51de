"""A sweep's table as a file."""

import json
from typing import Any

from gridcommit.api.schemas import SweepTable
from gridcommit.spreadsheets import csv_bytes, workbook_bytes


def table_bytes(table: SweepTable, suffix: str) -> bytes:
    """A workbook for `xlsx`, a list of rows for `json`, and otherwise CSV."""
    if suffix == "json":
        return json.dumps(table.rows, indent=1).encode()
    rows = [table.columns, *([_cell(row[column]) for column in table.columns] for row in table.rows)]
    return workbook_bytes({"sweep": rows}) if suffix == "xlsx" else csv_bytes(rows)


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value
