"""The files of a case's folder: finding them, and writing them without harm to the user's own."""

import hashlib
import os
from pathlib import Path

from gridcommit.atomic import unwritable, write_atomically
from gridcommit.case.validate.faults import listed
from gridcommit.errors import InputError, Problem
from gridcommit.formats.files import read_bytes
from gridcommit.formats.grids import is_grid_file
from gridcommit.formats.tables.csv_files import SUFFIXES, csv_sheet, stated_encoding
from gridcommit.formats.tables.layout import is_set_aside, table_named, tables_among
from gridcommit.formats.tables.room import Room
from gridcommit.formats.tables.sheet import Findings, Sheet

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_WRITTEN = ".gridcommit-written"
"""Lists the digests of the files that were written here, by which they are known to be unchanged."""


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not is_set_aside(path.stem) and not os.path.isdir(path))
    except (OSError, ValueError) as error:
        message = f"cannot be read: {getattr(error, 'strerror', None) or error}"
        raise InputError(Problem(file=folder.name, message=message, remedy="Check the path.")) from None


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and table_named(_stem(path)) is not None


def _stem(path: Path) -> str:
    """Windows hides endings, so units.csv is often saved as units.csv.csv or units.csv.txt."""
    return path.stem[:-4] if path.stem.lower().endswith(".csv") else path.stem


def network_files(folder: Path) -> list[Path]:
    return [path for path in _files(folder) if is_grid_file(path)]


def folder_sheets(folder: Path, findings: Findings, confined_to: Path | None) -> list[Sheet]:
    """Its tables, and an empty sheet for each other CSV file."""
    files = _files(folder)
    csv_files = [path for path in files if path.suffix.lower() == ".csv" or _is_table(path)]
    titles = tables_among([_stem(path) for path in csv_files])
    sheets = [Sheet(_stem(path), path.name, [], ",") for path in csv_files if _stem(path) not in titles]
    tables = [path for path in csv_files if _stem(path) in titles]
    tables.sort(key=lambda path: titles[_stem(path)] != "settings")
    encoding, room = None, Room()
    for path in tables:
        try:
            if os.path.exists(path) and not os.path.isfile(path) and not path.is_symlink():
                raise InputError(Problem(file=path.name, message="is not an ordinary file", remedy="Save it as one."))
            data = read_bytes(path, confined_to)
            encoding = stated_encoding(data) if table_named(_stem(path)) == "settings" else encoding
            sheets.append(csv_sheet(_stem(path), path.name, data, findings.notes, encoding, room))
        except InputError as error:
            for problem in error.problems:
                findings.add(problem)
    present = set(titles.values())
    for path in files:
        if path.suffix.lower() in _WORKBOOKS and table_named(path.stem) not in {None, *present}:
            remedy = "Save it as CSV, or make the whole case one workbook with a sheet for each table."
            findings.add(Problem(file=path.name, message="a folder's tables are CSV files", remedy=remedy))
    findings.stop_if_any()
    return sheets


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    """Make these the folder's tables. Older tables go only if they were written here and have not been changed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        record = folder / _WRITTEN
        written = record.read_text(errors="replace").split() if record.is_file() else []
        digests = [_digest(name, data) for name, data in files.items()]
        old = [path for path in _files(folder) if _is_table(path) or is_grid_file(path)]
        known = {*written, *digests}
        if own := [path.name for path in old if _digest(path.name, read_bytes(path)) not in known]:
            message = f"holds tables that were written or changed by hand, and would be lost: {listed(own)}"
            raise InputError(Problem(file=str(folder), message=message, remedy="Name a new folder, or delete them."))
        everything = files | {_WRITTEN: "\n".join(digests).encode()}
        write_atomically({folder / name: data for name, data in everything.items()})
        for path in old:
            if path.name not in files:
                path.unlink()
    except OSError as error:
        raise unwritable(folder, error) from None


def _digest(name: str, data: bytes) -> str:
    return hashlib.sha256(name.encode(errors="replace") + b"\0" + data).hexdigest()
