"""The RTS-GMLC folder as published, with its day-ahead series."""

import os
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from gridcommit.case import Case
from gridcommit.case.slices import Start, parse_start
from gridcommit.case.validate.faults import shown
from gridcommit.errors import InputError, Problem
from gridcommit.formats.files import label
from gridcommit.formats.rts_gmlc import generators
from gridcommit.formats.rts_gmlc.folder import POINTERS, Folder, Row, within
from gridcommit.formats.source import Source
from gridcommit.size_limits import MAX_PERIODS, MAX_UNIT_PERIODS

__all__ = ["find_source_data", "read_rts_gmlc"]

DEFAULT_HOURS = 24
BUS = {"name": "Bus ID", "zone": "Area", "shunt_mw": "MW Shunt G", "shunt_mvar": "MVAR Shunt B"}
PLACE = {"longitude_deg": "lng", "latitude_deg": "lat"}
ENDS = {"name": "UID", "from_bus": "From Bus", "to_bus": "To Bus"}
BRANCH = {"r_pu": "R", "x_pu": "X", "b_pu": "B"}
RATINGS = {"rating_mw": "Cont Rating", "emergency_rating_mw": "STE Rating", "tap": "Tr Ratio"}
OUTAGES = {"forced_outage_rate": "Perm OutRate", "mean_repair_h": "Duration"}
YEAR_H = 8760
RESERVE = {
    "name": "Reserve Product",
    "requirement_mw": "Requirement (MW)",
    "response_h": "Timeframe (sec)",
    "direction": "Direction",
    "zone": "Eligible Regions",
}


def find_source_data(folder: Path) -> Path | None:
    """The SourceData folder, given itself or either of the two above it."""
    for candidate in (folder, within(folder, "SourceData"), within(within(folder, "RTS_Data"), "SourceData")):
        if any(os.path.lexists(within(candidate, name)) for name in (POINTERS, "simulation_objects.csv")):
            return candidate
    return None


def read_rts_gmlc(path: Path, start: Start | None, hours: float | None, confined_to: Path | None) -> Case:
    source = Source(label(path, confined_to))
    reader = _Reader(Folder(path, confined_to, source), start, hours)
    reader.add_buses()
    reader.add_branches()
    reader.add_generators(reader.add_reserves())
    for _, name, parameter in reader.folder.unused:
        source.note("These series match nothing that is read, and were not honoured", f"{parameter} of {name}")
    return source.build(reader.data)


def _span(folder: Folder, start: Start | None, hours: float | None) -> tuple[datetime, int]:
    count = DEFAULT_HOURS if hours is None else hours
    if not 1 <= count <= MAX_PERIODS or count != int(count):
        remedy = "Give a whole number of hours, from 1 to as many as the series hold."
        raise InputError(Problem(field="hours", message=f"is {count:g}", remedy=remedy))
    first = parse_start(1 if start is None else start)
    if isinstance(first, int):
        if not folder.pointers or not 1 <= first <= MAX_PERIODS:
            raise InputError(
                Problem(field="start", message=f"the series have no period {first}", remedy="Give a date.")
            )
        earliest = min(folder.hourly(next(iter(folder.pointers))).rows)
        first = earliest + min(timedelta(hours=first - 1), datetime.max - earliest)
    if first.tzinfo or first.minute or first.second or first.microsecond:
        remedy = "The series are hourly, in local time: give a whole hour with no UTC offset."
        raise InputError(Problem(field="start", message=f"is {first.isoformat()}", remedy=remedy))
    if start is None or hours is None:
        folder.source.notes.append(
            f"The study covers {count:g} hours from {first:%Y-%m-%d %H:%M}; choose with --start and --hours."
        )
    return first, int(count)


def _outages(row: Row) -> dict[str, float]:
    """A branch's permanent outages, which are given as failures in a year of service. Transient ones last seconds."""
    failures, repair_h = (row.number(header, 0.0) if row.table.has(header) else 0.0 for header in OUTAGES.values())
    for header, value in zip(OUTAGES.values(), (failures, repair_h), strict=True):
        if value < 0:
            row.refuse(header, f"is {value:g}", "Give 0 or more.")
    out_h = failures * repair_h
    return {"forced_outage_rate": out_h / (YEAR_H + out_h), "mean_repair_h": repair_h} if out_h > 0 else {}


class _Reader:
    def __init__(self, folder: Folder, start: Start | None, hours: float | None) -> None:
        self.folder, self.source = folder, folder.source
        self.start, self.hours = _span(folder, start, hours)
        self.values_read = 0
        self.areas: dict[str, str] = {}
        self.data: dict[str, Any] = {
            "name": f"RTS-GMLC from {self.start:%Y-%m-%d}",
            "time": {"periods": self.hours, "start": self.start},
            "network": {},
        }

    def _series(self, category: str, name: str, parameter: str, column: str = "") -> list[float] | None:
        if (key := (category, name, parameter)) not in self.folder.pointers:
            return None
        hourly = self.folder.hourly(key)
        self.values_read += self.hours
        self.source.limit(self.values_read, MAX_UNIT_PERIODS, "values in its series")
        return hourly.values(column if column and hourly.table.has(column) else name, self.start, self.hours)

    def add_buses(self) -> None:
        loaded: dict[str, list[Row]] = {}
        for row in self.folder.rows("bus.csv"):
            self.areas[row.text("Bus ID")] = row.text("Area")
            bus = {
                f: row.text(header) if f in ("name", "zone") else row.number(header, 0.0) for f, header in BUS.items()
            }
            bus |= {field: row.number(header, None) for field, header in PLACE.items() if row.table.has(header)}
            bus["reference"] = row.text("Bus Type").lower() == "ref"
            row.add(self.data, "network.buses", bus, BUS | PLACE)
            if row.number("MW Load") or row.number("MVAR Load", 0.0):
                loaded.setdefault(row.text("Area"), []).append(row)
        self.source.limit(sum(map(len, loaded.values())) * self.hours, MAX_UNIT_PERIODS, "loads times periods")
        for area, rows in loaded.items():
            total_mw, area_mw = sum(row.number("MW Load") for row in rows), self._series("Area", area, "MW Load")
            if area_mw is None:
                self.source.note("These areas have no load series, so their buses keep their MW Load", area)
            elif not total_mw:
                rows[0].refuse(
                    "MW Load", f"sums to 0 in area {shown(area)}", "Give the buses their shares of its load."
                )
            for row in rows:
                load: dict[str, Any] = {"mw": row.number("MW Load"), "mvar": row.number("MVAR Load", 0.0)}
                if area_mw and total_mw:
                    load = {field: [mw * value / total_mw for mw in area_mw] for field, value in load.items()}
                row.add(
                    self.data, "loads", load | dict.fromkeys(("name", "bus"), row.text("Bus ID")), {"name": "Bus ID"}
                )

    def add_branches(self) -> None:
        for row in self.folder.rows("branch.csv"):
            branch = {field: row.number(header) for field, header in BRANCH.items()}
            branch |= {field: row.number(header, None) or None for field, header in RATINGS.items()}
            branch |= {field: row.text(header) for field, header in ENDS.items()}
            row.add(self.data, "network.branches", branch | _outages(row), ENDS | BRANCH | RATINGS | OUTAGES)
        for row in self.folder.rows("dc_branch.csv", optional=True):
            link = {field: row.text(header) for field, header in ENDS.items()} | {"max_mw": row.number("MW Load")}
            row.add(self.data, "network.dc_links", link, ENDS | {"max_mw": "MW Load"})
            self.source.note("These DC lines are lossless, and carry up to their MW Load either way", link["name"])

    def add_reserves(self) -> list[tuple[str, list[str], list[str]]]:
        """Returns each product's name, and the areas and the categories of generator that may hold it."""
        eligible = []
        for row in self.folder.rows("reserves.csv", optional=True):
            name, areas = row.text("Reserve Product"), row.names("Eligible Regions")
            product = {
                "name": name,
                "requirement_mw": self._series("Reserve", name, "Requirement") or row.number("Requirement (MW)"),
                "direction": row.text("Direction").lower(),
                "response_h": row.number("Timeframe (sec)") / 3600,
                "zone": areas[0] if len(areas) == 1 else None,
            }
            row.add(self.data, "reserves", product, RESERVE)
            eligible.append((name, areas, row.names("Eligible Device SubCategories")))
        return eligible

    def add_generators(self, eligible: list[tuple[str, list[str], list[str]]]) -> None:
        stores = self.folder.rows("storage.csv", optional=True)
        heads = {row.text("GEN UID"): row for row in stores if row.text("position").lower() == "head"}
        fuels: dict[str, float] = {}
        for row in self.folder.rows("gen.csv"):
            unit, kind = generators.resource(row), row.text("Unit Type").upper()
            area, category = self.areas.get(unit["bus"]), row.text("Category")
            unit["reserves"] = [
                name for name, areas, categories in eligible if area in areas and category in categories
            ]
            series = partial(self._series, "Generator", unit["name"])
            if kind in generators.STORAGE_TYPES:
                self._add_storage(row, unit, heads.get(unit["name"]))
            elif kind in generators.PROFILED_TYPES:
                row.add(self.data, "profiled_units", unit | generators.profiled(row, series), generators.HEADERS)
                if unit["name"] in heads:
                    self.source.note("Hydro follows its series, so these reservoirs were not honoured", unit["name"])
            else:
                fuel, price = unit["fuel"] or "fuel", row.number("Fuel Price $/MMBTU")
                if fuels.setdefault(fuel, price) != price:
                    fuels[fuel := f"{fuel} at {price}"] = price
                    self.source.note("Units of one fuel differ in its price, so these fuels were added", fuel)
                row.add(
                    self.data,
                    "thermal_units",
                    unit | generators.thermal(row, series) | {"fuel": fuel},
                    generators.HEADERS,
                )
        self.data["fuels"] = [{"name": name, "price_per_mmbtu": price} for name, price in fuels.items()]
        self.source.notes.append("RTS-GMLC gives no initial state, so the first period is free.")

    def _add_storage(self, row: Row, unit: dict[str, Any], head: Row | None) -> None:
        if head is None:
            row.refuse("GEN UID", "has no head storage in storage.csv", "Add it there.")
            return
        inflow_mw = self._series("Generator", head.text("Storage"), "Natural_Inflow", unit["name"])
        store = unit | generators.storage(row, head, inflow_mw)
        row.add(self.data, "storage", store, generators.HEADERS)
        if store["final_min_mwh"]:
            self.source.note("This storage must end at least as full as it begins", unit["name"])
        if row.text("Unit Type").upper() == "CSP":
            self.source.note(
                "Solar thermal plant is storage with an inflow; its minimum output and times, ramp, start and stop "
                "costs, start energy, inflow limit and efficiency curve were not honoured",
                unit["name"],
            )
