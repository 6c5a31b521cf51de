"""One reader a format, all giving a valid Case. The format is recognised from the content."""

import os
import tempfile
from pathlib import Path
from typing import Any

from gridcommit.case import Case
from gridcommit.case.slices import Start, between
from gridcommit.case.validate.faults import shown
from gridcommit.errors import InputError, Problem
from gridcommit.formats import case_json, matpower, pglib_names, pglib_uc, rts_gmlc, ucjl
from gridcommit.formats.files import confine, head, label, read_bytes
from gridcommit.formats.json_text import parse_json
from gridcommit.formats.source import Source
from gridcommit.formats.text import decode

__all__ = ["read", "write"]

KNOWN = (
    "Give a gridcommit case (JSON, a folder of CSV tables or a workbook), a pglib-uc, UnitCommitment.jl or MATPOWER "
    "file, or an RTS-GMLC folder. `gridcommit example` writes a sample."
)


def read(
    path: str | os.PathLike[str],
    *,
    start: Start | None = None,
    hours: float | None = None,
    confined_to: str | os.PathLike[str] | None = None,
) -> Case:
    """The case in a file or folder, from `start` and for `hours`. With `confined_to`, nothing outside it is read."""
    folder = None if confined_to is None else Path(confined_to)
    if (name := os.fspath(path)).startswith(pglib_names.PREFIX):
        if folder is not None:
            raise InputError(Problem(file=name, message="library cases cannot be named here", remedy="Send the file."))
        path = pglib_names.find_pglib(name.removeprefix(pglib_names.PREFIX))
        case = _read_text(path, None, name)
        return between(case.model_copy(update={"name": name}), start, hours)
    return _read_path(Path(path), start, hours, folder, may_unpack=True)


def write(case: Case, path: str | os.PathLike[str]) -> None:
    """Write our JSON (`.json`, `.json.gz`), a workbook (`.xlsx`) or, with no such ending, a folder of CSV tables."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix in (".json", ".gz"):
        case_json.write_case_json(case, path)
    elif suffix in (".m", ".csv", ".xls", ".xlsm", ".ods", ".zip"):
        remedy = "End the name in .json, .json.gz or .xlsx, or name a folder for CSV tables."
        raise InputError(Problem(file=str(path), message=f"a case cannot be written as a {suffix} file", remedy=remedy))
    else:
        from gridcommit.formats import tables

        (tables.write_workbook if suffix == ".xlsx" else tables.write_folder)(case, path)


def _read_path(path: Path, start: Start | None, hours: float | None, folder: Path | None, may_unpack: bool) -> Case:
    confine(path, folder)
    is_folder = os.path.isdir(path)
    if is_folder and (source_data := rts_gmlc.find_source_data(path)):
        return rts_gmlc.read_rts_gmlc(source_data, start, hours, folder)
    is_zip = not is_folder and head(path) == b"PK"
    is_table = path.suffix.lower() == ".csv" and head(path)[:1] != b"{"
    if not (is_folder or is_zip or is_table):
        return between(_read_text(path, folder, label(path, folder)), start, hours)

    from gridcommit.formats import archive, tables

    if not is_zip:
        return tables.read_folder(path, start=start, hours=hours, confined_to=folder)
    if archive.is_workbook(path):
        return tables.read_workbook(path, start=start, hours=hours, confined_to=folder)
    if not may_unpack:
        raise InputError(Problem(file=path.name, message="is an archive within an archive", remedy="Zip it only once."))
    with tempfile.TemporaryDirectory(prefix="gridcommit-") as scratch:
        (into := Path(scratch, path.stem.strip(".") or "case")).mkdir()
        return _read_path(archive.unpack(path, into), start, hours, into, may_unpack=False)


def _read_text(path: Path, folder: Path | None, file: str) -> Case:
    data, source = read_bytes(path, folder), Source(file)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "is an old (.xls) or password-protected workbook"
        raise InputError(Problem(file=file, message=message, remedy="Save it as .xlsx, with no password."))
    # Only the comments of a MATPOWER file can be other than ASCII, so any code page will do for it.
    text = decode(data, file, source.notes, encoding=None if data[:1000].lstrip().startswith(b"{") else "latin-1")
    name = path.name.removesuffix(".gz").removesuffix(".json").removesuffix(".m")
    name = "".join(letter if letter.isprintable() else "?" for letter in name)
    if text.lstrip().startswith("{"):
        return _read_json(*parse_json(text, source), source, name)
    if matpower.is_matpower(text):
        return matpower.read_matpower(text, source, name)
    message = f"is in no known format: it begins {shown(text.lstrip()[:40])}" if text.strip() else "is empty"
    is_wrapped = text.lstrip().startswith(("//", "/*", "#", "`")) and "{" in text[:2000]
    remedy = "If it is JSON, remove all that comes before its first brace." if is_wrapped else KNOWN
    raise InputError(Problem(file=file, message=message, remedy=remedy))


def _read_json(document: dict[str, Any], rest: str, source: Source, name: str) -> Case:
    shared = {keys: len(document.keys() & keys) for keys in (tuple(Case.model_fields), pglib_uc.KEYS, ucjl.KEYS)}
    keys = max(shared, key=shared.__getitem__)
    if keys is ucjl.KEYS and rest == "}":
        source.notes.append("A stray closing brace at the end of the file was ignored.")
    elif rest:
        source.refuse("", "", f"has {shown(rest[:20])} after its closing brace", "Remove it.", spoils=False)
    if "total_cost" in document:
        raise InputError(Problem(file=source.file, message="is a result, not a case", remedy="Name the case's file."))
    if not shared[keys]:
        raise InputError(
            Problem(file=source.file, message="is JSON, but has no field of any case format", remedy=KNOWN)
        )
    if keys is ucjl.KEYS:
        return ucjl.read_ucjl(document, source, name)
    if keys is pglib_uc.KEYS:
        return pglib_uc.read_pglib_uc(document, source, name)
    return case_json.read_case_json(document, source)
