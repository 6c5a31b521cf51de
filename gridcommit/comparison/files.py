"""A comparison as a page, a workbook, JSON or a folder of CSV tables."""

from pathlib import Path

from gridcommit.atomic import first_bytes, has_content, unwritable, would_be_lost, write_atomically
from gridcommit.comparison.record import Comparison
from gridcommit.comparison.tables import NAMES, tables
from gridcommit.errors import InputError, Problem
from gridcommit.results.result import Result
from gridcommit.spreadsheets import Rows, csv_bytes
from gridcommit.workbooks import sheet_names, workbook_bytes

_FIRST_TABLE = b"figure,a,b,difference"
_FIRST_FIELD = b'{"total_cost":{'


def write_comparison(comparison: Comparison, a: Result, b: Result, path: Path) -> None:
    """By the name's ending. Of workbooks, JSON and tables, only an earlier comparison's are replaced."""
    suffix = path.suffix.lower()
    sheets: dict[str, Rows] = {name: [table.header, *table.rows] for name, table in tables(comparison).items()}
    if suffix in (".html", ".htm"):
        from gridcommit.results.report import render_comparison

        files = {path: render_comparison(comparison.model_dump(mode="json"), a, b).encode()}
    elif suffix == ".xlsx":
        _refuse_unless(path, not has_content(path) or set(sheet_names(path)) == set(NAMES))
        files = {path: workbook_bytes(sheets, rounded=True)}
    elif suffix == ".json":
        _refuse_unless(path, not has_content(path) or first_bytes(path).startswith(_FIRST_FIELD))
        files = {path: comparison.model_dump_json().encode()}
    elif suffix in (".csv", ".xls", ".pdf", ".zip", ".txt"):
        remedy = "End the name in .html, .xlsx or .json, or name a folder for CSV tables."
        raise InputError(Problem(file=str(path), message=f"a comparison cannot be a {suffix} file", remedy=remedy))
    else:
        files = {path / f"{name}.csv": csv_bytes(rows) for name, rows in sheets.items()}
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise unwritable(path, error) from None
        is_ours = first_bytes(path / "comparison.csv").startswith(_FIRST_TABLE)
        for file in files:
            _refuse_unless(file, is_ours or not has_content(file))
    write_atomically(files)


def _refuse_unless(path: Path, may_replace: bool) -> None:
    if not may_replace:
        raise would_be_lost(path, "is not from an earlier comparison")
