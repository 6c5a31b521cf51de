"""The load table. A column is a load point's, a bus's, a zone's or the whole system's demand."""

import math
import re
from typing import Any

from gridcommit.case.validate.faults import listed, suggestion
from gridcommit.formats.tables.draft import SPOILT, Draft
from gridcommit.formats.tables.sheet import BadCellError, folded, is_total
from gridcommit.formats.tables.values import Laid, Names
from gridcommit.size_limits import MAX_UNIT_PERIODS

SYSTEM_LOAD = "load"
"""The name of the whole system's load, however its column is headed."""
_SYSTEM = ("load", "loadmw", "mw", "demand", "demandmw", "system", "systemload", "systemmw", "total", "totalmw")
_OTHER_UNIT = re.compile(r"(?:[\W_]|load|demand)([kg]wh?|mvar)\W*$|^([kg]wh?)$", re.IGNORECASE)


def add_loads(draft: Draft, table: Laid | None, mvar_per_mw: dict[str, float]) -> None:
    buses = draft.named("buses")
    live = {name: bus.values for name, bus in buses.items() if bus.values.get("in_service", True)}
    shares = {name: bus.get("load_share", 0.0) for name, bus in live.items()}
    zones: dict[str, dict[str, float]] = {}
    for name, share in shares.items():
        if isinstance(zone := live[name].get("zone"), str):
            zones.setdefault(zone, {})[name] = share
    for bus in draft.entries["buses"]:
        bus.values.pop("load_share", None)
    if table is None:
        return
    if table.table.header_row and not table.headers:
        problem = table.table.sheet.problem("has no column of load", "Add one, named load_mw.", table.table.header_row)
        draft.findings.add(problem)
    points = draft.named("load_points")
    point_names, bus_names, zone_names = Names(points), Names(buses), Names(zones)
    implied = [name for name in table.headers if point_names.find(name) is None]
    if len(implied) > 1 and not buses:
        draft.findings.note(f"The load is the sum of these columns of {table.table.sheet.label}: {listed(implied)}.")
    for name in table.headers:
        origin, mw = table.origin(name), table.series(name)
        with draft.findings.at(origin.sheet, origin.row, origin.column):
            if point := point_names.find(name):
                points[point].give("mw", mw, origin)
            elif len(table.headers) > 1 and is_total(name.casefold().removesuffix("mw").strip(" _")):
                raise BadCellError(
                    "is a total, so the load would count twice", "Delete it, or begin its name with '# '."
                )
            elif not (bus_names.find(name) or zone_names.find(name)) and (other := _OTHER_UNIT.search(name)):
                remedy = "Give load in MW. To keep a column of your own, begin its name with '# '."
                raise BadCellError(f"seems to be in {other[1] or other[2]}", remedy)
            elif not buses and len(implied) > 1 and folded(name) in _SYSTEM:
                others = listed(header for header in implied if header != name)
                remedy = "Begin with '# ' each column that is not to be added, or name this one for its own part."
                raise BadCellError(f"is the whole system's load, but {others} would be added to it", remedy)
            elif not buses:
                draft.add("load_points", origin, name=_load_name(table, name), mw=mw)
            elif name not in buses and name in zones:
                _share(draft, table, name, zones[name], mvar_per_mw)
            elif at := bus_names.find(name):
                if at in zones and zones[at].keys() != {at}:
                    remedy = f"Head it 'zone {at}' for the zone, or give it a row in load_points for the bus."
                    raise BadCellError("names both a bus and a zone", remedy)
                draft.add("load_points", origin, name=at, bus=at, mw=mw, mvar=_times(mw, mvar_per_mw.get(at, 0.0)))
            elif zone := zone_names.find(name) or zone_names.find(name.casefold().removeprefix("zone")):
                _share(draft, table, name, zones[zone], mvar_per_mw)
            elif len(table.headers) == 1 and (folded(name) in _SYSTEM or not zones):
                _share(draft, table, name, shares, mvar_per_mw)
            else:
                remedy = suggestion(name, [*zones, *points, *buses]) + " The whole system's is one column, load_mw."
                raise BadCellError("names no bus, zone or load point", remedy)


def _load_name(table: Laid, name: str) -> str:
    return SYSTEM_LOAD if len(table.headers) == 1 and folded(name) in _SYSTEM else name


def _share(draft: Draft, table: Laid, name: str, shares: dict[str, float], mvar_per_mw: dict[str, float]) -> None:
    if any(share is SPOILT for share in shares.values()):
        return
    shares = shares if len(shares) > 1 else dict.fromkeys(shares, 1.0)
    shares = {bus: share for bus, share in shares.items() if share}
    if not 0 < (total := sum(shares.values())) < math.inf:
        raise BadCellError("is to be shared among buses, but none has a share", "Add load_share to the table of buses.")
    mw = table.series(name)
    if (len(draft.entries["load_points"]) + len(shares)) * len(table.overlaps or ()) > MAX_UNIT_PERIODS:
        raise BadCellError(
            f"its buses times its periods pass the limit of {MAX_UNIT_PERIODS:,}", "Study a shorter span."
        )
    for bus, share in shares.items():
        part = _times(mw, share / total)
        mvar = _times(part, mvar_per_mw.get(bus, 0.0))
        draft.add(
            "load_points", table.origin(name), name=f"{_load_name(table, name)} at {bus}", bus=bus, mw=part, mvar=mvar
        )


def _times(series: Any, factor: float) -> Any:
    return 0.0 if not factor else SPOILT if series is SPOILT else tuple(value * factor for value in series)
