"""A result's tables as CSV files or as one workbook."""

from contextlib import suppress
from os import PathLike
from pathlib import Path

from gridcommit.atomic import has_content, unwritable, would_be_lost, write_atomically
from gridcommit.errors import InputError, Problem
from gridcommit.results.result import Result
from gridcommit.results.tables import all_tables, tables
from gridcommit.spreadsheets import csv_bytes
from gridcommit.workbooks import sheet_names, workbook_bytes


def csv_files(result: Result) -> dict[str, bytes]:
    """Contents by file name."""
    return {f"{name}.csv": csv_bytes([table.header, *table.rows]) for name, table in tables(result).items()}


def workbook(result: Result) -> bytes:
    return workbook_bytes({name: [table.header, *table.rows] for name, table in tables(result).items()}, rounded=True)


def write_tables(result: Result, path: str | PathLike[str]) -> None:
    """Write a workbook if the path ends in .xlsx, and otherwise a folder of CSV files."""
    path = Path(path)
    if path.suffix.lower() == ".xlsx":
        _keep_other_sheets(path)
        write_atomically({path: workbook(result)})
        return
    files = csv_files(result)
    try:
        path.mkdir(parents=True, exist_ok=True)
        earlier = _earlier_tables(path)
        write_atomically({path / name: content for name, content in files.items()})
        for name in earlier - files.keys():
            (path / name).unlink()
    except OSError as error:
        raise unwritable(path, error) from None


def _table_names() -> set[str]:
    return set(all_tables(Result(status="infeasible", method="", total_cost=None)))


def _keep_other_sheets(path: Path) -> None:
    """A workbook is replaced only if all its sheets are a result's: it may be the case itself."""
    sheets = sheet_names(path)
    if others := sorted(set(sheets) - _table_names() if "summary" in sheets else sheets):
        raise would_be_lost(path, f"holds the sheet {others[0]}, which is not from an earlier result")
    if has_content(path) and not sheets:
        raise would_be_lost(path, "is not an earlier result")


def _earlier_tables(folder: Path) -> set[str]:
    """The files of an earlier export. Others of the same names, such as a case's own tables, must not be lost."""
    present = {f"{name}.csv" for name in _table_names() if (folder / f"{name}.csv").exists()}
    is_ours = False
    with suppress(OSError), (folder / "summary.csv").open(encoding="utf-8-sig", errors="replace") as summary:
        is_ours = summary.read(100).startswith("figure,value\ncase_name,")
    if present and not is_ours:
        message = f"holds {min(present)}, which is not from an earlier result and would be lost"
        raise InputError(Problem(file=str(folder), message=message, remedy="Name a new folder."))
    return present
