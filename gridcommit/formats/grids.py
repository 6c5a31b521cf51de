"""Power-flow cases, MATPOWER's and PSS/E's: alone, with tables of contingencies, or as a study's network."""

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridcommit.allowance import claim
from gridcommit.case import Case
from gridcommit.case.validate.faults import shown
from gridcommit.errors import InputError, Problem
from gridcommit.formats import foreign, matpower, psse
from gridcommit.formats.files import label, read_bytes
from gridcommit.formats.matpower import change_tables
from gridcommit.formats.source import Source
from gridcommit.formats.text import decode

ENDINGS = (".m", ".raw", ".m.gz", ".raw.gz")
ATTACH = (
    "Put it in a folder with its MATPOWER case and name the folder, or name it as contingency_file in a study's "
    "settings."
)


def is_grid_file(path: Path) -> bool:
    return path.name.lower().endswith(ENDINGS)


def grids_and_changes(paths: Iterable[Path], confined_to: Path | None) -> tuple[list[Path], list[Path]]:
    """A folder's files, sorted by their content into cases and MATPOWER's change tables."""
    grids, changes = [], []
    for path in paths:
        is_matlab = ".m" in map(str.lower, path.suffixes) and os.path.isfile(path)
        if is_matlab and change_tables.is_change_table(grid_text(read_bytes(path, confined_to), path.name)):
            changes.append(path)
        else:
            grids.append(path)
    return grids, changes


def grid_text(data: bytes, file: str) -> str:
    """Only names and comments can be other than ASCII, so any code page will do."""
    try:
        return decode(data, file, encoding="latin-1")
    except InputError:
        head = data[: foreign.HEAD_LETTERS].decode("latin-1")
        if not psse.is_raw(head):
            foreign.refuse_file(head, file)
        raise


def read_grid(
    text: str,
    source: Source,
    name: str,
    *,
    contingency_files: Sequence[Path] = (),
    confined_to: Path | None = None,
    with_generators: bool = True,
    otherwise: str = "Name a MATPOWER case or a PSS/E RAW file.",
) -> Case:
    """`otherwise` is the remedy for a file in no known format."""
    claim(
        0, f"its {len(text):,} letters", source.file, later_bytes=3 * sys.getsizeof(text)
    )  # Lines are cut and joined.
    if psse.is_raw(text):
        if contingency_files:
            message = "counts the rows of a MATPOWER case, and the network is a PSS/E file"
            remedy = "List the contingencies by name, in a study's table of contingencies."
            raise InputError(Problem(file=contingency_files[0].name, message=message, remedy=remedy))
        fields = psse.case_data(text, source, with_generators=with_generators)
    else:
        _require_matpower(text, source.file, otherwise)
        fields = matpower.case_data(text, source, with_generators=with_generators)
        _add_contingencies(fields, contingency_files, source, confined_to)
    if not with_generators:
        # A case is valid only with a unit.
        buses = fields["network"].get("buses") or [{"name": "none"}]
        fields["profiled_units"] = [{"name": "none", "bus": buses[0]["name"], "max_mw": 0}]
    return source.build({"name": name, **fields})


def _require_matpower(text: str, file: str, otherwise: str) -> None:
    if matpower.has_bus_table(text):
        return
    if change_tables.is_change_table(text):
        raise InputError(Problem(file=file, message="is a MATPOWER change table, not a case", remedy=ATTACH))
    foreign.refuse_file(text, file)
    if not matpower.is_matpower(text):
        message = f"is in no known format: it begins {shown(text.lstrip()[:40])}" if text.strip() else "is empty"
        is_wrapped = text.lstrip().startswith(("//", "/*", "#", "`")) and "{" in text[:2000]
        remedy = "If it is JSON, remove all that comes before its first brace." if is_wrapped else otherwise
        raise InputError(Problem(file=file, message=message, remedy=remedy))


def _add_contingencies(fields: dict[str, Any], paths: Sequence[Path], source: Source, confined_to: Path | None) -> None:
    tables = {}
    for path in paths:
        file = label(path, confined_to)
        text = grid_text(read_bytes(path, confined_to), file)
        foreign.refuse_file(text, file)
        changes = change_tables.read_changes(text, Source(file))
        if any(change.loses_branch or change.loses_generator for change in changes):
            tables[path] = changes
        else:
            source.note("These change tables hold no outage, and were not honoured", path.name)
    for path, changes in tables.items():
        prefix = f"{path.name.split('.')[0]} " if len(tables) > 1 else ""
        change_tables.add_contingencies(fields, changes, replace(source, file=label(path, confined_to)), prefix)
        source.notes.append(f"The contingencies are those of {path.name}.")
