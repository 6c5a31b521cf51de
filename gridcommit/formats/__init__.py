"""One reader a format, all giving a valid Case. The format is recognised from the content."""

import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from gridcommit.allowance import allowance
from gridcommit.case import Case
from gridcommit.case.slices import Start, between
from gridcommit.case.validate.faults import listed, shown
from gridcommit.errors import InputError, Problem
from gridcommit.formats import case_json, foreign, pglib_names, pglib_uc, rts_gmlc, ucjl
from gridcommit.formats.files import confine, head, label, read_bytes, size_on_disk
from gridcommit.formats.json_text import parse_json
from gridcommit.formats.source import Source
from gridcommit.formats.text import decode

__all__ = ["read", "write"]

KNOWN = (
    "Give a gridcommit case (JSON, a folder of CSV tables or a workbook), a pglib-uc, UnitCommitment.jl, Egret, "
    "MATPOWER or PSS/E RAW file, a PyPSA network or an RTS-GMLC folder. `gridcommit example` writes a sample."
)
FILES_LOOKED_AT = 10
NETCDF_MARKS = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


@runtime_checkable
class PypsaNetwork(Protocol):
    """A `pypsa.Network`, known without importing that package."""

    @property
    def snapshot_weightings(self) -> Any: ...


def read(
    path: str | os.PathLike[str] | PypsaNetwork,
    *,
    start: Start | None = None,
    hours: float | None = None,
    confined_to: str | os.PathLike[str] | None = None,
    answers: Mapping[str, str] | None = None,
) -> Case:
    """The case in a file, a folder or a PyPSA network, from `start` and for `hours`.

    With `confined_to`, nothing outside that folder is read.
    `answers` are rows for the settings of a case in tables, such as those that a `Question` asks for.
    """
    if isinstance(path, PypsaNetwork):
        from gridcommit.formats import pypsa

        return between(pypsa.read_object(path), start, hours)
    folder = None if confined_to is None else Path(confined_to)
    if (name := os.fspath(path)).startswith(pglib_names.PREFIX):
        if folder is not None:
            raise InputError(Problem(file=name, message="library cases cannot be named here", remedy="Send the file."))
        path = pglib_names.find_pglib(name.removeprefix(pglib_names.PREFIX))
        case = _read_text(path, None, name)
        return between(case.model_copy(update={"name": name}), start, hours)
    with allowance(size_on_disk(Path(path))):
        return _read_path(Path(path), start, hours, folder, answers, may_unpack=True)


def write(case: Case, path: str | os.PathLike[str]) -> None:
    """Write our JSON (`.json`, `.json.gz`), a workbook (`.xlsx`) or, with no such ending, a folder of CSV tables."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix in (".json", ".gz"):
        case_json.write_case_json(case, path)
    elif suffix in (".m", ".raw", ".csv", ".xls", ".xlsm", ".ods", ".zip"):
        remedy = "End the name in .json, .json.gz or .xlsx, or name a folder for CSV tables."
        raise InputError(Problem(file=str(path), message=f"a case cannot be written as a {suffix} file", remedy=remedy))
    else:
        from gridcommit.formats import tables

        (tables.write_workbook if suffix == ".xlsx" else tables.write_folder)(case, path)


def _read_path(
    path: Path,
    start: Start | None,
    hours: float | None,
    folder: Path | None,
    answers: Mapping[str, str] | None,
    may_unpack: bool,
) -> Case:
    confine(path, folder)
    is_folder = os.path.isdir(path)
    if is_folder and (source_data := rts_gmlc.find_source_data(path)):
        return rts_gmlc.read_rts_gmlc(source_data, start, hours, folder)
    if is_folder and (case := _read_without_tables(path, folder)):
        return between(case, start, hours)
    is_zip = not is_folder and head(path) == b"PK"
    is_table = path.suffix.lower() == ".csv" and head(path)[:1] != b"{"
    if not (is_folder or is_zip or is_table):
        return between(_read_text(path, folder, label(path, folder)), start, hours)

    from gridcommit.formats import archive, tables

    if not is_zip:
        return tables.read_folder(path, start=start, hours=hours, confined_to=folder, answers=answers)
    if archive.is_workbook(path):
        return tables.read_workbook(path, start=start, hours=hours, confined_to=folder, answers=answers)
    if not may_unpack:
        raise InputError(Problem(file=path.name, message="is an archive within an archive", remedy="Zip it only once."))
    with tempfile.TemporaryDirectory(prefix="gridcommit-") as scratch:
        (into := Path(scratch, path.stem.strip(".") or "case")).mkdir()
        return _read_path(archive.unpack(path, into), start, hours, into, answers, may_unpack=False)


def _read_without_tables(path: Path, folder: Path | None) -> Case | None:
    """A PyPSA network; or a folder that holds a power-flow case, perhaps with its contingencies, and no tables."""
    if _is_pypsa_folder(path):
        from gridcommit.formats import pypsa

        return pypsa.read_folder(path, folder)
    from gridcommit.formats import grids
    from gridcommit.formats.tables.layout import is_set_aside, table_named

    try:
        files = sorted(entry for entry in path.iterdir() if not is_set_aside(entry.stem) and os.path.isfile(entry))
    except OSError:  # The reader of tables says why.
        return None
    others = [file for file in files if not grids.is_grid_file(file)]
    if any(file.suffix.lower() == ".csv" or table_named(file.name.split(".")[0]) for file in others):
        return None
    cases, changes = grids.grids_and_changes(filter(grids.is_grid_file, files), folder)
    if len(cases) > 1:
        message = f"holds several cases: {listed(case.name for case in cases)}"
        raise InputError(Problem(file=label(path, folder), message=message, remedy="Name one of them."))
    if cases:
        return _read_text(cases[0], folder, label(cases[0], folder), changes)
    for file in files[:FILES_LOOKED_AT]:
        if file.suffix.lower() == ".xml":  # A CIM model is a set of them.
            foreign.refuse_file(grids.grid_text(read_bytes(file, folder), file.name), label(file, folder))
    return None


def _is_pypsa_folder(path: Path) -> bool:
    def has(*names: str) -> bool:
        return any(os.path.isfile(path / f"{name}.csv") for name in names)

    return has("buses") and has("snapshots", "loads-p_set") and not has("units", "settings")


def _read_text(path: Path, folder: Path | None, file: str, contingency_files: Sequence[Path] = ()) -> Case:
    data, source = read_bytes(path, folder), Source(file)
    name = re.sub(r"(\.json|\.nc|\.m|\.raw|\.RAW)?(\.gz)?\Z", "", path.name, count=1)
    name = "".join(letter if letter.isprintable() else "?" for letter in name)
    if data.startswith(NETCDF_MARKS):
        from gridcommit.formats import pypsa

        return pypsa.read_netcdf(data, source, name)
    is_json = data[:1000].lstrip().startswith(b"{")
    if is_json:
        text = decode(data, file, source.notes)
    else:
        from gridcommit.formats.grids import grid_text

        text = grid_text(data, file)
    del data  # The text and the records of a large case need the room.
    if text.lstrip().startswith("{"):
        document, rest = parse_json(text, source)
        del text
        return _read_json(document, rest, source, name)
    from gridcommit.formats.grids import read_grid

    return read_grid(text, source, name, contingency_files=contingency_files, confined_to=folder, otherwise=KNOWN)


def _read_json(document: dict[str, Any], rest: str, source: Source, name: str) -> Case:
    foreign.refuse_document(document, source.file)
    if document.keys() >= {"elements", "system"}:
        from gridcommit.formats.egret import read_egret

        _refuse_rest(rest, source)
        return read_egret(document, source, name)
    shared = {keys: len(document.keys() & keys) for keys in (tuple(Case.model_fields), pglib_uc.KEYS, ucjl.KEYS)}
    keys = max(shared, key=shared.__getitem__)
    if keys is ucjl.KEYS and rest == "}":
        source.notes.append("A stray closing brace at the end of the file was ignored.")
    else:
        _refuse_rest(rest, source)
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


def _refuse_rest(rest: str, source: Source) -> None:
    if rest:
        source.refuse("", "", f"has {shown(rest[:20])} after its closing brace", "Remove it.", spoils=False)
