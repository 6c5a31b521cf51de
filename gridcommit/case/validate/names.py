"""Names: each is unique, and each that is used is defined."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from typing import Any

from gridcommit.case.active import AT_BUSES, OVER_UNITS, RESOURCES, WEIGHTED_SUMS
from gridcommit.case.case import Case
from gridcommit.case.fields import Path
from gridcommit.case.record import SYSTEM_BUS
from gridcommit.case.resources import ThermalUnit
from gridcommit.case.validate.faults import Fault, listed, shown, suggestion

FUEL_DEALS = ("fuel_supplies", "fuel_contracts")
NAME_SPACES = (
    RESOURCES,
    ("loads", "flexible_loads"),
    ("fuels",),
    ("emission_prices",),
    ("reserves", "emission_caps", "fuel_limits", "energy_budgets", "groups", "interfaces", *FUEL_DEALS, *WEIGHTED_SUMS),
    ("buses",),
    ("branches", "dc_links"),
    ("contingencies",),
)
CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def records(case: Case, *kinds: str) -> Iterator[tuple[Path, Any]]:
    """The records in these lists of the case or of its network, with their paths."""
    for kind in kinds:
        path = (kind,) if kind in Case.model_fields else ("network", kind)
        for index, record in enumerate(getattr(case if len(path) == 1 else case.network, kind, ())):
            yield (*path, index), record


def names(case: Case, *kinds: str) -> dict[str, None]:
    return {record.name: None for _, record in records(case, *kinds)}


def pollutants(case: Case) -> list[str]:
    """Those for which any fuel or unit gives a rate or a curve."""
    found = {name for fuel in case.fuels for name in fuel.emission_t_per_mmbtu}
    for unit in case.thermal_units:
        found.update(unit.emission_t_per_mmbtu, unit.emission_t_per_h)
    return sorted(found)


def burns_fuel(unit: ThermalUnit) -> bool:
    curves = [unit.heat_mmbtu_per_h, *(one.heat_mmbtu_per_h for one in unit.configurations)]
    return any(curves) or any(tier.heat_mmbtu for tier in unit.start_tiers)


def name_faults(case: Case) -> Iterator[Fault]:
    for kinds in NAME_SPACES:
        first: dict[str, Path] = {}
        for path, record in records(case, *kinds):
            if (earlier := first.setdefault(record.name, path)) != path:
                message = f"{shown(record.name)} is a duplicate: it also names #{int(earlier[-1]) + 1} of {earlier[-2]}"
                yield Fault((*path, "name"), message, "Give each its own name.")
            if CONTROL.search(record.name):
                yield Fault((*path, "name"), "holds a line break or another control character", "Remove it.")
    if "\x00" in case.name:
        yield Fault(("name",), "holds a null character", "Remove it.")
    yield from _units(case)
    yield from _between_records(case)
    yield from _network(case)
    yield from _pollutants(case)


def unknown(path: Path, used: Iterable[str], known: Collection[str], what: str, where: str) -> Iterator[Fault]:
    seen = set()
    for name in used:
        if name not in known:
            remedy = partial(suggestion, name, known, f"Define it in {where}.")
            yield Fault(path, f"{shown(name)} is not a known {what}", remedy)
        elif name in seen:
            yield Fault(path, f"lists {shown(name)} twice", "List it once.")
        seen.add(name)


def _units(case: Case) -> Iterator[Fault]:
    units, products, fuels = names(case, *RESOURCES), names(case, "reserves"), names(case, "fuels")
    if not units:
        yield Fault(("thermal_units",), "the case has no units", "Add a thermal unit, a profiled unit or storage.")
    for path, unit in records(case, *RESOURCES):
        if unit.reserves:
            yield from unknown((*path, "reserves"), unit.reserves, products, "reserve product", "reserves")
        if path[0] == "thermal_units" and burns_fuel(unit):
            if unit.fuel is None:
                yield Fault((*path, "fuel"), "is missing, but the unit burns fuel", "Name one of the case's fuels.")
            else:
                yield from unknown((*path, "fuel"), [unit.fuel], fuels, "fuel", "fuels")
    for path, limit in records(case, *OVER_UNITS):
        yield from unknown((*path, "units"), limit.units or (), units, "unit", "thermal_units")
    for path, limit in records(case, "fuel_limits", *FUEL_DEALS):
        yield from unknown((*path, "fuel"), [limit.fuel], fuels, "fuel", "fuels")
    if case.losses:
        thermal = names(case, "thermal_units")
        yield from unknown(("losses", "units"), case.losses.units, thermal, "thermal unit", "thermal_units")


def _between_records(case: Case) -> Iterator[Fault]:
    """The other names that one record gives of another."""
    known = {
        "unit": (names(case, *RESOURCES), "thermal_units"),
        "thermal unit": (names(case, "thermal_units"), "thermal_units"),
        "store": (names(case, "storage"), "storage"),
        "fuel": (names(case, "fuels"), "fuels"),
        "reserve product": (names(case, "reserves"), "reserves"),
        "branch": (names(case, "branches", "dc_links"), "network.branches"),
    }
    uses: list[tuple[Path, Iterable[str] | None, str]] = []
    for path, unit in records(case, "thermal_units"):
        uses.append(((*path, "reserve_offers"), unit.reserve_offers, "reserve product"))
        uses.append(((*path, "second_fuel", "fuel"), unit.second_fuel and [unit.second_fuel.fuel], "fuel"))
    for path, store in records(case, "storage"):
        uses.append(((*path, "downstream"), store.downstream and [store.downstream], "store"))
    for path, product in records(case, "reserves"):
        uses.append(((*path, "includes"), product.includes, "reserve product"))
        uses.append(((*path, "covered_units"), product.covered_units, "thermal unit"))
    for path, outage in records(case, "contingencies"):
        uses += [((*path, field), getattr(outage, field), "unit") for field in ("units", "picked_up_by")]
    terms = {"output": "unit", "on": "thermal unit", "starts": "thermal unit", "flows": "branch"}
    for path, limit in records(case, *WEIGHTED_SUMS):
        uses += [((*path, field), getattr(limit, field), what) for field, what in terms.items()]
        uses.append(((*path, "reserves"), limit.reserves, "reserve product"))
        uses += [((*path, "reserves", product), weights, "unit") for product, weights in limit.reserves.items()]
    for path, used, what in uses:
        if used:
            yield from unknown(path, used, known[what][0], what, known[what][1])


def _network(case: Case) -> Iterator[Fault]:
    zones = {bus.zone: None for _, bus in records(case, "buses") if bus.zone}
    for path, product in records(case, "reserves"):
        if product.zone is not None:
            yield from unknown((*path, "zone"), [product.zone], zones, "zone", "the zone field of the buses")
    if case.network is None:
        return
    buses = names(case, "buses")
    for path, record in records(case, *AT_BUSES):
        if record.bus in buses or (record.bus == SYSTEM_BUS and not case.network.enabled):
            continue
        if record.bus == SYSTEM_BUS:
            yield Fault((*path, "bus"), "is missing, but the case has a network", "Name the bus where it connects.")
        else:
            yield from unknown((*path, "bus"), [record.bus], buses, "bus", "network.buses")
    for path, link in records(case, "branches", "dc_links"):
        for end in ("from_bus", "to_bus"):
            if getattr(link, end) not in buses:
                yield from unknown((*path, end), [getattr(link, end)], buses, "bus", "network.buses")
        if link.from_bus == link.to_bus:
            yield Fault((*path, "to_bus"), f"is {shown(link.to_bus)}, the same as from_bus", "Join two buses.")
    branches, links = names(case, "branches"), names(case, "branches", "dc_links")
    for kind, known in (("contingencies", branches), ("interfaces", links)):
        for path, record in records(case, kind):
            yield from unknown((*path, "branches"), record.branches, known, "branch", "network.branches")


def _pollutants(case: Case) -> Iterator[Fault]:
    uses = [((*p, "pollutant"), r.pollutant, r.units) for p, r in records(case, "emission_prices", "emission_caps")]
    known = pollutants(case)
    if case.study.objective != "cost":
        uses.append((("study", "objective"), case.study.objective, None))
    for path, pollutant, units in uses:
        yield from unknown(path, [pollutant], known, "pollutant", "the emission rates of the fuels or units")
        covered = None if units is None else set(units)
        unrated = [
            unit.name
            for unit in case.thermal_units
            if unit.emission_t_per_mmbtu.get(pollutant, 0.0) is None
            and unit.in_service
            and (covered is None or unit.name in covered)
        ]
        if unrated:
            remedy = f"Set their emission_t_per_mmbtu.{pollutant}, or list the other units in `units`."
            yield Fault(path, f"these units have no known {pollutant} rate: {listed(unrated, 100)}", remedy)
