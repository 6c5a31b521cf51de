"""The load table. A column is a load point's, a bus's, a zone's or the whole system's demand."""

import math
import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from gridcommit.case.validate.faults import listed, suggestion
from gridcommit.formats.tables.draft import SPOILT, Draft, Origin
from gridcommit.formats.tables.load_columns import (
    by_their_numbers,
    by_their_words,
    chosen_columns,
    in_doubt,
    is_whole_load,
)
from gridcommit.formats.tables.long_tables import label_columns
from gridcommit.formats.tables.measures import AS_IT_IS, MW, Heading, heading, series_scale, words_of
from gridcommit.formats.tables.renames import ask_about, remedy_by
from gridcommit.formats.tables.sheet import BadCellError, folded
from gridcommit.formats.tables.values import Laid, Names
from gridcommit.formats.tables.vocabulary import is_descriptive
from gridcommit.size_limits import MAX_UNIT_PERIODS

SYSTEM_LOAD = "load"
"""The name of the whole system's load, however its column is headed."""
_MOST_COMPARED = 1000
_SYSTEM = ("load", "loadmw", "mw", "demand", "demandmw", "system", "systemload", "systemmw", "total", "totalmw")


def add_loads(draft: Draft, table: Laid | None, reading: dict[str, Any], mvar_per_mw: dict[str, float]) -> None:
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
    if table.table.rows and not table.headers:
        problem = table.table.sheet.problem("has no column of load", "Add one, named load_mw.", table.table.header_row)
        draft.findings.add(problem)
    points = draft.named("load_points")
    point_names, bus_names, zone_names = Names(points), Names(buses), Names(zones)

    def is_place(name: str) -> bool:
        zone = zone_names.find(name) or zone_names.find(name.casefold().removeprefix("zone"))
        return bool(point_names.find(name) or bus_names.find(name) or zone)

    places = {header: header if is_place(header) else _place_in(header, is_place) for header in table.headers}
    loads: dict[str, Any] = {}
    with draft.findings.at(table.table.sheet, table.table.header_row):
        loads = _loads(table, reading, places, has_network=bool(buses))
    implied = [header for header in loads if point_names.find(places[header] or header) is None]
    if len(implied) > 1 and not buses:
        draft.findings.note(f"The load is the sum of these columns of {table.table.sheet.label}: {listed(implied)}.")
    for header, mw in loads.items():
        origin, name = table.origin(header), places[header] or header
        title = SYSTEM_LOAD if len(loads) == 1 and folded(header) in _SYSTEM else header
        with draft.findings.at(origin.sheet, origin.row, origin.column):
            if point := point_names.find(name):
                points[point].give("mw", mw, origin)
            elif not buses:
                draft.add("load_points", origin, name=title, mw=mw)
            elif name not in buses and name in zones:
                _share(draft, origin, title, mw, zones[name], mvar_per_mw)
            elif at := bus_names.find(name):
                if at in zones and zones[at].keys() != {at}:
                    remedy = f"Head it 'zone {at}' for the zone, or give it a row in load_points for the bus."
                    raise BadCellError("names both a bus and a zone", remedy)
                draft.add("load_points", origin, name=at, bus=at, mw=mw, mvar=_times(mw, mvar_per_mw.get(at, 0.0)))
            elif zone := zone_names.find(name) or zone_names.find(name.casefold().removeprefix("zone")):
                _share(draft, origin, title, mw, zones[zone], mvar_per_mw)
            elif len(loads) == 1 and (is_whole_load(header) or not zones):
                _share(draft, origin, title, mw, shares, mvar_per_mw)
            else:
                known = [*zones, *points, *buses]
                remedy = suggestion(name, known) + " The whole system's is one column, load_mw."
                ask = ask_about("load", header, [*known[:300], *["load_mw"] * (len(loads) == 1)])
                raise BadCellError("names no bus, zone or load point", remedy, ask)
    for entry in points.values() if not loads else ():
        entry.values.setdefault("mw", SPOILT)


def _place_in(header: str, is_place: Callable[[str], bool]) -> str | None:
    """The bus, zone or load point in such a header as `North Load (kW)`."""
    stem = heading(header).stem
    return next(filter(is_place, (stem, re.sub(r"(?i)(?<![a-z])(load|demand)(?![a-z])", "", stem).strip(" _"))), None)


def _loads(table: Laid, reading: dict[str, Any], places: dict[str, str | None], *, has_network: bool) -> dict[str, Any]:
    """The MW of each column that is load. One that names a place of the case is never in doubt."""
    setting = "load_areas" if table.table.was_long else "load_columns"
    headers = list(table.headers)
    left_out: dict[str, str] = {}
    if setting in reading:
        headers = headers if table.table.was_long else chosen_columns(headers, reading[setting], setting)
    else:
        left_out = _not_load(table, [header for header in headers if places[header] != header], setting)
        if headers and len(left_out) == len(headers):
            raise in_doubt(f"has no column of load in MW, only {listed(headers)}", headers, setting)
    loads = {header: _mw(table, header, places) for header in headers if header not in left_out}
    if len(loads) > 1 and not all(map(places.get, loads)) and all(mw is not SPOILT for mw in loads.values()):
        placed = {header for header in loads if places[header]}
        totals = by_their_numbers(loads, placed, setting, are_chosen=setting in reading)
        whole = [header for header in totals if is_whole_load(header) and totals[header].startswith("the total")]
        if has_network and whole and not placed:
            totals = dict.fromkeys((header for header in loads if header != whole[0]), "no part of the network")
        left_out |= totals
    if left_out:
        reasons = [f"{header} ({left_out[header]})" for header in headers if header in left_out]
        table.findings.note(f"These columns of {table.table.sheet.label} are left out of the load: {listed(reasons)}.")
    return {header: mw for header, mw in loads.items() if header not in left_out}


def _not_load(table: Laid, headers: list[str], setting: str) -> dict[str, str]:
    columns = {table.table.columns[table.headers[header]]: header for header in headers}
    has_whole = any(map(is_whole_load, headers))
    labels = {
        columns[column]: "not load"
        for column in label_columns(columns, table.table.rows)
        if has_whole or is_descriptive("units", words_of(columns[column][:200]))
    }
    return labels | by_their_words([header for header in headers if header not in labels], setting)


def _mw(table: Laid, header: str, places: dict[str, str | None]) -> Any:
    stated = Heading(header) if places[header] == header else _heading(header, islice(table.headers, _MOST_COMPARED))
    scale = AS_IT_IS if not stated.unit else stated.measure and series_scale(stated.measure, MW)
    if scale:
        return table.series(header, scale=scale)
    ask = ask_about("load", header, [f"{stated.stem or 'load'} ({unit})" for unit in ("MW", "kW", "GW", "MWh")])
    remedy = "Give load in MW, kW, GW or MWh." if stated.measure else f"Give load in MW. {remedy_by(ask)}"
    ask = ask_about("load", header, []) if stated.measure else ask
    table.findings.add(
        table.origin(header).problem(f"is in {stated.unit}, which is no known unit of load", remedy, ask)
    )
    return SPOILT


def _heading(header: str, others: Iterable[str]) -> Heading:
    """A word in brackets is a unit, as in `Load (horses)`, unless it tells like columns apart, as in `Zone (F)`."""
    stated, last = heading(header), re.fullmatch(r"(.*?)\s*[(\[]([A-Za-z]+)[)\]]", header[:300])
    if stated.measure or not last:
        return stated
    if stated.unit in ("F", "C") and any(re.search(r"\([ABDE]\)$", other) for other in others):
        return Heading(header)
    is_unit = last[2].islower() and is_whole_load(last[1]) and not is_whole_load(header)
    if is_unit and not any(other != header and other.startswith(last[1]) for other in others):
        return Heading(last[1], last[2])
    return stated


def _share(
    draft: Draft, origin: Origin, name: str, mw: Any, shares: dict[str, float], mvar_per_mw: dict[str, float]
) -> None:
    if any(share is SPOILT for share in shares.values()):
        return
    shares = shares if len(shares) > 1 else dict.fromkeys(shares, 1.0)
    shares = {bus: share for bus, share in shares.items() if share}
    if not 0 < (total := sum(shares.values())) < math.inf:
        raise BadCellError("is to be shared among buses, but none has a share", "Add load_share to the table of buses.")
    if (len(draft.entries["load_points"]) + len(shares)) * len(origin.period_rows) > MAX_UNIT_PERIODS:
        raise BadCellError(
            f"its buses times its periods pass the limit of {MAX_UNIT_PERIODS:,}", "Study a shorter span."
        )
    for bus, share in shares.items():
        part = _times(mw, share / total)
        mvar = _times(part, mvar_per_mw.get(bus, 0.0))
        draft.add("load_points", origin, name=f"{name} at {bus}", bus=bus, mw=part, mvar=mvar)


def _times(series: Any, factor: float) -> Any:
    return 0.0 if not factor else SPOILT if series is SPOILT else tuple(value * factor for value in series)
