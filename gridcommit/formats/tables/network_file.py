"""A MATPOWER or PSS/E file as the network. The tables add to it, and change its rows of the same name."""

import os
from pathlib import Path

from gridcommit.case import Case
from gridcommit.case.validate.faults import listed
from gridcommit.errors import InputError, Problem
from gridcommit.formats.files import confine, read_bytes
from gridcommit.formats.grids import grid_text, grids_and_changes, read_grid
from gridcommit.formats.source import Source
from gridcommit.formats.tables.draft import Draft, Entry, Origin
from gridcommit.formats.tables.layout import RECORD_TABLES
from gridcommit.formats.tables.settings import Settings
from gridcommit.formats.tables.sheet import Sheet


def add_network_file(
    draft: Draft, settings: Settings, folder: Path, found: list[Path], confined_to: Path | None
) -> dict[str, float] | None:
    """Returns the Mvar that each bus draws for each MW, or None with no file. `found` are those in the folder."""
    try:
        path, contingency_files = _chosen_files(draft, settings, folder, found, confined_to)
        if path is None:
            return None
        text, source = grid_text(read_bytes(path, confined_to), path.name), Source(path.name)
        grid = read_grid(
            text, source, "", contingency_files=contingency_files, confined_to=confined_to, with_generators=False
        )
    except InputError as error:
        raise InputError([*draft.findings.problems, *error.problems]) from None
    return _merge(draft, grid, path)


def _chosen_files(
    draft: Draft, settings: Settings, folder: Path, found: list[Path], confined_to: Path | None
) -> tuple[Path | None, list[Path]]:
    """The network's file and its tables of contingencies: those that the settings name, or else the folder's."""

    def named(setting: str) -> list[Path]:
        if setting not in settings.reading:
            return []
        path = folder / settings.reading[setting].replace("\\", "/")
        confine(path, confined_to)
        if not os.path.isfile(path):
            remedy = "Name it by its path from the case's folder."
            raise InputError(draft.settings.problem((setting,), f"there is no file {path.name!r}", remedy))
        return [path]

    grids = named("network_file")
    changes: list[Path] = []
    if not grids:
        grids, changes = grids_and_changes(found, confined_to)
        # Beside a .m file or a whole network in tables, any other file is taken for what those were made from.
        plain = [path for path in grids if path.suffix.lower() == ".m"]
        if plain or (draft.entries["buses"] and draft.entries["branches"]):
            if others := [path.name for path in grids if path not in plain]:
                draft.findings.note(f"Not read, as network_file does not name it: {listed(others)}.")
            grids = plain
    changes = named("contingency_file") or changes
    if len(grids) > 1:
        message = f"there are several network files: {listed(path.name for path in grids)}"
        raise InputError(Problem(file=folder.name, message=message, remedy="Name one as network_file in the settings."))
    if changes and not grids:
        message, remedy = "has no MATPOWER case whose branches it counts", "Name one as network_file in the settings."
        raise InputError(Problem(file=changes[0].name, message=message, remedy=remedy))
    return next(iter(grids), None), changes


def _merge(draft: Draft, grid: Case, path: Path) -> dict[str, float]:
    """Each bus's MW in the file becomes its share of the load."""
    assert grid.network is not None
    draft.findings.note(f"{path.name} gives the network and the buses' shares of load. Its generators are not used.")
    for note in grid.notes:
        draft.findings.note(f"{path.name}: {note}")
    loads = {load.bus: (load.mw, load.mvar) for load in grid.loads}
    demand = {bus: (mw, mvar) for bus, (mw, mvar) in loads.items() if isinstance(mw, float) and isinstance(mvar, float)}
    origin = Origin(Sheet(path.stem, path.name, [], delimiter=" "), 0)
    for title in ("buses", "branches", "dc_links", "contingencies"):
        own, merged = draft.named(title), []
        for record in getattr(grid.network, title):
            entry = own.get(record.name) or Entry(RECORD_TABLES[title], origin)
            share = {"load_share": demand[record.name][0]} if title == "buses" and record.name in demand else {}
            entry.values = record.model_dump(exclude_defaults=True) | share | entry.values
            merged.append(entry)
        draft.entries[title] = list(dict.fromkeys([*merged, *draft.entries[title]]))
    if isinstance(network := draft.settings.values.setdefault("network", {}), dict):
        network.setdefault("base_mva", grid.network.base_mva)
    return {bus: mvar / mw for bus, (mw, mvar) in demand.items() if mw}
