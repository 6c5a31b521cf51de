"""PyPSA networks, as the problem that `n.optimize()` solves where nothing is left to be built."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from gridcommit import size_limits
from gridcommit.case import Case
from gridcommit.case.validate.faults import listed
from gridcommit.formats.files import label
from gridcommit.formats.pypsa import csv_folder, in_memory, netcdf
from gridcommit.formats.pypsa.components import Network
from gridcommit.formats.pypsa.grid import add_grid
from gridcommit.formats.pypsa.limits import Limits
from gridcommit.formats.pypsa.links import add_links
from gridcommit.formats.pypsa.storage import add_storage_unit, add_store
from gridcommit.formats.pypsa.study import Study
from gridcommit.formats.pypsa.units import add_unit
from gridcommit.formats.source import Source

__all__ = ["read_folder", "read_netcdf", "read_object"]


def read_folder(folder: Path, confined_to: Path | None) -> Case:
    return _case(csv_folder.network_in(folder, Source(label(folder, confined_to)), confined_to), folder.name)


def read_netcdf(data: bytes, source: Source, name: str) -> Case:
    with netcdf.opened(data, source) as network:
        return _case(network, name)


def read_object(network: Any) -> Case:
    return _case(in_memory.network_of(network, Source("the PyPSA network")), "")


@np.errstate(all="ignore")  # Validation names what is not finite.
def _case(network: Network, name: str) -> Case:
    _refuse_other_problems(network)
    title = str(network.attributes.get("name") or "")
    study = Study(network, name if title in ("", "Unnamed Network") else title)
    limits = Limits(study)
    add_grid(study)
    generators = [
        (one, add_unit(study, one, one.text("bus"), one.number("sign", 1), limits.emissions(one)))
        for one in study.sized["generators"]
    ]
    stores = [(one, add_storage_unit(study, one)) for one in study.sized["storage_units"]]
    stores += [(one, add_store(study, one)) for one in study.sized["stores"]]
    add_links(study)
    for load in study.loads:
        sign = -load.number("sign", -1)
        record = {"bus": load.text("bus"), "mw": sign * load.amounts("p_set"), "mvar": sign * load.amounts("q_set")}
        study.add("loads", load, record, {"mw": "p_set", "mvar": "q_set"})
    limits.add(generators, stores)
    for table in network.tables.values():
        table.name_strays(network.source)
    return network.source.build(study.draft.data)


def _refuse_other_problems(network: Network) -> None:
    source = network.source
    if "period" in network.snapshots:
        message = "has investment periods, which belong to capacity expansion"
        source.refuse("snapshots", "", message, "Export the operation of one period, with snapshots of one level.")
    if network.attributes.get("has_scenarios"):
        source.refuse("", "", "has scenarios, which cannot be honoured", "Export one, as n.get_scenario gives it.")
    if curves := [f"{kind} {attribute}" for kind, attribute in network.piecewise if attribute != "capital_cost"]:
        remedy = "Give one value for each, or a generator for each piece."
        source.refuse("", "", f"has piecewise curves, which cannot be honoured: {listed(curves)}", remedy)
    source.stop_if_refused()
    for kind, table in network.tables.items():
        if len(set(table.names)) < len(table.names):
            twice = (name for name, count in Counter(table.names).items() if count > 1)
            source.refuse(kind, "name", f"is given twice: {listed(twice)}", "Give each its own name.", file=table.file)
        size = len(table.names) * len(network.snapshots["snapshot"])
        source.limit(size, size_limits.MAX_UNIT_PERIODS, f"{kind} times snapshots")
    source.stop_if_refused()
