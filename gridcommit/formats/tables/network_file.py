"""A MATPOWER file as the network. The tables of buses and branches add to it, and change its rows of the same name."""

import os
from pathlib import Path

from gridcommit.errors import InputError
from gridcommit.formats.files import confine, read_bytes
from gridcommit.formats.matpower import read_matpower
from gridcommit.formats.source import Source
from gridcommit.formats.tables.draft import Draft, Entry, Origin
from gridcommit.formats.tables.layout import RECORD_TABLES
from gridcommit.formats.tables.sheet import Sheet
from gridcommit.formats.text import decode


def add_network_file(draft: Draft, path: Path, confined_to: Path | None) -> dict[str, float]:
    """Returns the Mvar that each bus draws for each MW. Each bus's MW in the file becomes its share of the load."""
    try:
        confine(path, confined_to)
        if not os.path.isfile(path):
            remedy = "Name a MATPOWER file, by its path from the case's folder."
            raise InputError(draft.settings.problem(("network_file",), f"there is no file {path.name!r}", remedy))
        text = decode(read_bytes(path, confined_to), path.name, encoding="latin-1")
        grid = read_matpower(text, Source(path.name), "")
    except InputError as error:
        raise InputError([*draft.findings.problems, *error.problems]) from None
    assert grid.network is not None
    draft.findings.note(f"{path.name} gives the network and the buses' shares of load. Its generators are not used.")
    for note in grid.notes:
        if "gen" not in note:
            draft.findings.note(f"{path.name}: {note}")
    loads = {load.bus: (load.mw, load.mvar) for load in grid.loads}
    demand = {bus: (mw, mvar) for bus, (mw, mvar) in loads.items() if isinstance(mw, float) and isinstance(mvar, float)}
    origin = Origin(Sheet(path.stem, path.name, [], delimiter=" "), 0)
    for title in ("buses", "branches", "dc_links"):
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
