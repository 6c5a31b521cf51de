"""Our own case as tables: a folder of CSV files, or one workbook with a sheet for each."""

import io
import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from gridcommit.atomic import has_content, would_be_lost, write_atomically
from gridcommit.case import Case
from gridcommit.case.slices import Start, between
from gridcommit.errors import InputError, Problem
from gridcommit.formats.files import confine
from gridcommit.formats.tables.folder import folder_sheets, network_files, write_files
from gridcommit.formats.tables.layout import TITLES
from gridcommit.formats.tables.reader import read_case
from gridcommit.formats.tables.sheet import Findings
from gridcommit.formats.tables.writer import tables_of
from gridcommit.spreadsheets import Cell, Rows, csv_bytes
from gridcommit.workbooks import workbook_bytes

__all__ = ["copy_tables", "read_folder", "read_workbook", "write_folder", "write_workbook"]

_UNCHANGED = b"Written by gridcommit"
"""A workbook's zip comment. Any program that saves the workbook drops it."""


def read_folder(
    path: Path,
    *,
    start: Start | None = None,
    hours: float | None = None,
    confined_to: Path | None = None,
    answers: Mapping[str, str] | None = None,
) -> Case:
    confine(path, confined_to)
    if os.path.isfile(path):
        remedy = "Name the folder that holds it and the other tables; to upload them, zip the folder."
        raise InputError(Problem(file=path.name, message="is one table, not a whole case", remedy=remedy))
    findings = Findings()
    sheets = folder_sheets(path, findings, confined_to)
    return between(read_case(sheets, findings, path, network_files(path), confined_to, answers or {}), start, hours)


def read_workbook(
    path: Path,
    *,
    start: Start | None = None,
    hours: float | None = None,
    confined_to: Path | None = None,
    answers: Mapping[str, str] | None = None,
) -> Case:
    from gridcommit.formats.tables.workbook import workbook_sheets

    confine(path, confined_to)
    return between(read_case(workbook_sheets(path), Findings(), path, [], confined_to, answers or {}), start, hours)


def write_folder(case: Case, path: Path) -> None:
    write_files(path, {f"{title}.csv": csv_bytes(rows) for title, rows in tables_of(case).items()})


def write_workbook(case: Case, path: Path) -> None:
    _write_sheets(tables_of(case), path)


def copy_tables(folder: Path, out: Path) -> None:
    """Copy a folder of plain tables as they are, to another or to a workbook."""
    sheets = sorted(folder_sheets(folder, Findings(), None), key=lambda sheet: TITLES.index(sheet.title))
    if out.suffix.lower() == ".xlsx":
        _write_sheets({s.title: [[_typed(str(cell)) for cell in row.cells] for row in s.rows] for s in sheets}, out)
    else:
        write_files(out, {sheet.file: (folder / sheet.file).read_bytes() for sheet in sheets})


def _typed(text: str) -> Cell:
    for parse in (float, datetime.fromisoformat):
        with suppress(ValueError):
            return parse(text)
    return text or None


def _write_sheets(sheets: Mapping[str, Rows], path: Path) -> None:
    """A workbook that is there already is replaced only if it was written here and has not been saved since."""
    if has_content(path) and not _is_unchanged(path):
        raise would_be_lost(path, "was written or changed by hand")
    stream = io.BytesIO(workbook_bytes(sheets))
    with zipfile.ZipFile(stream, "a") as book:
        book.comment = _UNCHANGED
    write_atomically({path: stream.getvalue()})


def _is_unchanged(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as old:
        old.seek(-len(_UNCHANGED), os.SEEK_END)
        return old.read() == _UNCHANGED
    return False
