"""A `pypsa.Network` object. It is only read, and PyPSA is not imported."""

from functools import partial
from typing import Any

from gridcommit.formats.drafts import Values
from gridcommit.formats.pypsa.components import KINDS, Network, Table
from gridcommit.formats.source import Source


def network_of(given: Any, source: Source) -> Network:
    def series(kind: str, attribute: str) -> dict[str, Values]:
        frame = getattr(given, f"{kind}_t", {}).get(attribute)
        if frame is None or frame.empty:
            return {}
        return dict(zip(map(str, frame.columns), frame.reindex(given.snapshots).to_numpy(float).T, strict=True))

    tables, curves = {}, []
    for kind in KINDS:
        if (frame := getattr(given, kind, None)) is not None:
            columns = {
                str(key): column.astype(object).where(column.notna(), None).tolist() for key, column in frame.items()
            }
            tables[kind] = Table(kind, source.file, list(map(str, frame.index)), dict(columns), partial(series, kind))
            piecewise = getattr(getattr(getattr(given, "c", None), kind, None), "piecewise", {})
            curves += [(kind, attribute) for attribute, points in piecewise.items() if not points.empty]
    snapshots = {str(key): column.tolist() for key, column in given.snapshot_weightings.items()}
    snapshots["snapshot"] = list(map(str, given.snapshots))
    if given.snapshots.nlevels > 1:
        snapshots["period"] = given.snapshots.get_level_values(0).tolist()
    attributes = {key: getattr(given, key, None) for key in ("name", "srid", "has_scenarios")}
    return Network(source, attributes, snapshots, tables, curves)
