"""The file that PyPSA's `export_to_netcdf` writes. Reading it takes the netCDF4 package."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from gridcommit import size_limits
from gridcommit.allowance import claim
from gridcommit.errors import InputError, Problem
from gridcommit.formats.drafts import Values
from gridcommit.formats.pypsa.components import KINDS, Network, Table
from gridcommit.formats.source import Source

CELL_BYTES = 70
AS_CSV = "Write the network with PyPSA's export_to_csv_folder, and name that folder."


@contextmanager
def opened(data: bytes, source: Source) -> Iterator[Network]:
    """Its series can be read only within the block."""
    try:
        import netCDF4
    except ImportError:
        message = "is a netCDF or HDF5 file, such as a PyPSA network, and the netCDF4 package is not installed"
        remedy = f"Run: pip install 'gridcommit[netcdf]'. Or w{AS_CSV[1:]}"
        raise InputError(Problem(file=source.file, message=message, remedy=remedy)) from None
    with _damage_refused(source):
        dataset = netCDF4.Dataset("network", memory=data)
    with dataset:
        with _damage_refused(source):
            network = _network(dataset, source)
        yield network


@contextmanager
def _damage_refused(source: Source) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, ValueError, LookupError, TypeError, AttributeError):
        message = "is a netCDF or HDF5 file that is damaged, or is not laid out as PyPSA's export_to_netcdf does it"
        raise InputError(Problem(file=source.file, message=message, remedy=f"Export it again. {AS_CSV}")) from None


def _values(variable: Any, source: Source) -> Any:
    # A small file may declare any size.
    claim(CELL_BYTES * math.prod(variable.shape), f"the values of {variable.name}", source.file)
    return np.asarray(variable[:])


def _names(variable: Any, source: Source) -> list[str]:
    source.limit(len(variable), size_limits.MAX_RECORDS, f"items in {variable.name}")
    return [str(name) for name in _values(variable, source).tolist()]


def _network(dataset: Any, source: Source) -> Network:
    dataset.set_auto_mask(False)
    variables = dataset.variables

    def columns(kind: str, dimension: str) -> dict[str, Any]:
        return {
            name.removeprefix(f"{kind}_"): _values(variable, source).tolist()
            for name, variable in variables.items()
            if name.startswith(f"{kind}_") and variable.dimensions[:1] == (dimension,)
        }

    def series(kind: str, attribute: str) -> dict[str, Values]:
        if (name := f"{kind}_t_{attribute}") not in variables:
            return {}
        with _damage_refused(source):
            values = _values(variables[name], source).astype(float)
            by_name = values.T if variables[name].dimensions[0] == "snapshots" else values
            names = _names(variables[f"{name}_i"], source)
            return dict(zip(names, by_name.reshape(len(names), len(snapshots["snapshot"])), strict=True))

    attributes = {key[8:]: dataset.getncattr(key) for key in dataset.ncattrs() if key.startswith("network_")}
    attributes["has_scenarios"] = "scenario" in variables
    snapshots = columns("snapshots", "snapshots") | {
        "snapshot": _labels(variables.get("snapshots_snapshot", variables["snapshots"]), source)
    }
    tables = {
        kind: Table(kind, source.file, _names(variables[f"{kind}_i"], source), columns(kind, f"{kind}_i"))
        for kind in KINDS
        if f"{kind}_i" in variables
    }
    for kind, table in tables.items():
        table.load_series = partial(series, kind)
    curves = [name.partition("_pw_") for name in variables if "_pw_" in name and not name.endswith("_i")]
    return Network(source, attributes, snapshots, tables, [(kind, attribute) for kind, _, attribute in curves])


def _labels(variable: Any, source: Source) -> list[Any]:
    import netCDF4

    labels = _names(variable, source)
    with suppress(AttributeError, ValueError, OverflowError):  # They are no times.
        times: Any = netCDF4.num2date(variable[:], variable.units, only_use_cftime_datetimes=False)
        return [time.isoformat() for time in times]
    return labels
