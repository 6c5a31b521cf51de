"""Sample cases. Each JSON file, MATPOWER file or folder of tables that lies here is one."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from gridcommit.errors import InputError, Problem

if TYPE_CHECKING:
    from gridcommit.case import Case

__all__ = ["NAMES", "describe", "load", "path", "write"]

_PATHS = {
    entry.stem: entry
    for entry in sorted(Path(__file__).resolve().parent.iterdir())
    if entry.suffix in (".json", ".m") or (entry / "units.csv").is_file()
}
NAMES = tuple(sorted(_PATHS, key=lambda name: (not _PATHS[name].is_dir(), name)))


def path(name: str) -> Path:
    """Where the example is installed."""
    if name not in _PATHS:
        raise InputError(Problem(message=f"there is no example {name!r}", remedy=f"Use one of: {', '.join(NAMES)}."))
    return _PATHS[name]


def load(name: str) -> "Case":
    from gridcommit import formats

    return formats.read(path(name))


def describe(name: str) -> str:
    """The example's title."""
    return load(name).name


def write(name: str, out: str | os.PathLike[str]) -> None:
    """As JSON, as a workbook or, with neither ending, as a folder of tables. Tables keep their layout and remarks."""
    from gridcommit import formats
    from gridcommit.formats import tables

    if path(name).is_dir() and Path(out).suffix.lower() in ("", ".xlsx"):
        tables.copy_tables(path(name), Path(out))
    else:
        formats.write(load(name), out)
