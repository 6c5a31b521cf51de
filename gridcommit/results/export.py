"""A result's tables as CSV files, as Parquet files or as one workbook."""

from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from gridcommit.atomic import has_content, unwritable, would_be_lost, write_atomically
from gridcommit.errors import InputError, Problem
from gridcommit.results.result import Result
from gridcommit.results.tables import all_tables, tables
from gridcommit.spreadsheets import Cell, csv_bytes
from gridcommit.workbooks import sheet_names, workbook_bytes

PARQUET_MARK = b"gridcommit"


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


def write_parquet(result: Result, folder: str | PathLike[str]) -> None:
    """A folder with one file for each table."""
    pyarrow, parquet = parquet_library()
    folder = Path(folder)
    files = {}
    for name, table in tables(result).items():
        columns = [_column(pyarrow, cells) for cells in zip(*table.rows, strict=True)] or [[] for _ in table.header]
        data = pyarrow.table(columns, names=_distinct(table.header), metadata={PARQUET_MARK: b"result"})
        parquet.write_table(data, sink := pyarrow.BufferOutputStream(), compression="zstd")
        files[folder / f"{name}.parquet"] = sink.getvalue().to_pybytes()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = {path for name in _table_names() if (path := folder / f"{name}.parquet").exists()}
        for path in sorted(earlier):
            if has_content(path) and not _is_our_parquet(parquet, path):
                raise would_be_lost(path, "is not from an earlier result")
        write_atomically(files)
        for path in earlier - files.keys():
            path.unlink()
    except OSError as error:
        raise unwritable(folder, error) from None


def parquet_library() -> tuple[Any, Any]:
    try:
        return import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError:
        remedy = "Install it with: pip install 'gridcommit[parquet]'."
        raise InputError(Problem(message="Parquet files need the package pyarrow", remedy=remedy)) from None


def _column(pyarrow: Any, cells: Sequence[Cell]) -> Any:
    """A column has one type, so one that mixes numbers and text, as the summary's does, becomes text."""
    kinds = set(map(type, cells)) - {type(None)}
    if len(kinds) > 1 and not kinds <= {int, float}:
        cells = [None if cell is None else str(cell) for cell in cells]
    return pyarrow.array(cells)


def _distinct(header: list[str]) -> list[str]:
    """A unit may be named `period`, and readers refuse a name that is given twice."""
    names: dict[str, None] = {}
    for name in header:
        while name in names:
            name += "'"
        names[name] = None
    return list(names)


def _is_our_parquet(parquet: Any, path: Path) -> bool:
    with suppress(ValueError):
        return PARQUET_MARK in (parquet.read_schema(path).metadata or {})
    return False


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
