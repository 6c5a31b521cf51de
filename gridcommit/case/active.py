"""The part of a case that takes part in a study."""

from typing import Any, TypeVar

from gridcommit.case.case import Case
from gridcommit.case.demand import Load
from gridcommit.case.limits import Losses, WeightedSum
from gridcommit.case.network import Network
from gridcommit.case.record import SYSTEM_BUS, Record

R = TypeVar("R", bound=Record)

RESOURCES = ("thermal_units", "profiled_units", "storage")
AT_BUSES = (*RESOURCES, "loads", "flexible_loads")
OVER_UNITS = (
    "emission_prices",
    "emission_caps",
    "fuel_limits",
    "fuel_supplies",
    "fuel_contracts",
    "energy_budgets",
    "groups",
)
WEIGHTED_SUMS = ("period_limits", "span_limits")


def active(case: Case) -> Case:
    """The case as methods get it: all in service, and with an enabled network or with the one bus `system`."""
    on_flows = {limit.name for kind in WEIGHTED_SUMS for limit in getattr(case, kind) if limit.flows}
    case = _in_service(case)
    return case if case.network and case.network.enabled else _on_one_bus(case, on_flows)


def _changed(record: R, **fields: Any) -> R:
    """The record itself where nothing differs, so that a case keeps its derived data."""
    same = all(getattr(record, name) == value for name, value in fields.items())
    return record if same else record.model_copy(update=fields)


def _in_service(case: Case) -> Case:
    dead = {bus.name for bus in case.network.buses if not bus.in_service} if case.network else set()
    parts: dict[str, Any] = {
        kind: tuple(r for r in getattr(case, kind) if r.bus not in dead and (kind not in RESOURCES or r.in_service))
        for kind in AT_BUSES
    }
    units = {unit.name for kind in RESOURCES for unit in parts[kind]}
    for kind in OVER_UNITS:
        parts[kind] = tuple(
            limit if limit.units is None else _changed(limit, units=tuple(n for n in limit.units if n in units))
            for limit in getattr(case, kind)
        )
    network = case.network and _network_without(case.network, dead, units)
    lines = {line.name for line in (*network.branches, *network.dc_links)} if network else set()
    for kind in WEIGHTED_SUMS:
        parts[kind] = tuple(_sum_of(limit, units, lines) for limit in getattr(case, kind))
    return _changed(case, **parts, losses=case.losses and _losses_of(case.losses, units), network=network)


def _among(weights: dict[str, float], names: set[str]) -> dict[str, float]:
    return {name: weight for name, weight in weights.items() if name in names}


def _sum_of(limit: WeightedSum, units: set[str], lines: set[str]) -> WeightedSum:
    return _changed(
        limit,
        **{field: _among(getattr(limit, field), units) for field in ("output", "on", "starts")},
        reserves={product: _among(weights, units) for product, weights in limit.reserves.items()},
        flows=_among(limit.flows, lines),
    )


def _losses_of(losses: Losses, units: set[str]) -> Losses:
    kept = [i for i, name in enumerate(losses.units) if name in units]
    if len(kept) == len(losses.units):
        return losses
    return _changed(
        losses,
        units=tuple(losses.units[i] for i in kept),
        b_per_mw=tuple(tuple(losses.b_per_mw[i][j] for j in kept) for i in kept),
        b0=losses.b0 and tuple(losses.b0[i] for i in kept),
    )


def _network_without(network: Network, dead: set[str], units: set[str]) -> Network:
    links = {
        kind: tuple(k for k in getattr(network, kind) if k.in_service and dead.isdisjoint((k.from_bus, k.to_bus)))
        for kind in ("branches", "dc_links")
    }
    live = {link.name for kept in links.values() for link in kept}
    outages = (
        _changed(c, branches=tuple(n for n in c.branches if n in live), units=tuple(n for n in c.units if n in units))
        for c in network.contingencies
    )
    return _changed(
        network,
        **links,
        buses=tuple(bus for bus in network.buses if bus.in_service),
        contingencies=tuple(outage for outage in outages if outage.branches or outage.units),
        interfaces=tuple(
            _changed(interface, branches=_among(interface.branches, live)) for interface in network.interfaces
        ),
    )


def _on_one_bus(case: Case, on_flows: set[str]) -> Case:
    """Limits on flows go with the network, as interfaces do."""
    zoned = any(product.zone is not None for product in case.reserves)
    providers = {p.name: {unit.name for unit in case.providers(p)} for p in case.reserves} if zoned else {}

    def moved(record: Any, kind: str) -> Any:
        if zoned and kind in RESOURCES:
            held = tuple(product for product, units in providers.items() if record.name in units)
            return _changed(record, bus=SYSTEM_BUS, reserves=held)
        return record if record.bus == SYSTEM_BUS else _changed(record, bus=SYSTEM_BUS)

    parts = {kind: tuple(moved(record, kind) for record in getattr(case, kind)) for kind in AT_BUSES}
    if case.network and (shunt_mw := sum(bus.shunt_mw for bus in case.network.buses)):
        # Shunts draw power with or without the lines between them.
        name, taken = "bus shunts", {load.name for load in (*case.loads, *case.flexible_loads)}
        while name in taken:
            name += "'"
        parts["loads"] += (Load(name=name, mw=shunt_mw),)
    for kind in WEIGHTED_SUMS:
        parts[kind] = tuple(limit for limit in getattr(case, kind) if limit.name not in on_flows)
    reserves = tuple(
        _changed(product, zone=None, covered_units=tuple(case.covered_by(product)))
        if product.covers_largest_unit
        else _changed(product, zone=None)
        for product in case.reserves
    )
    return _changed(case, **parts, reserves=reserves, network=None)
