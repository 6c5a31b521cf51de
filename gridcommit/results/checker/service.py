"""The part of a case that is in service."""

from gridcommit.case import Case, Network


def in_service(case: Case) -> Case:
    """The case without idle equipment. Limits may still name it; a disabled network stays, for its zones."""
    network = case.network
    dead = {bus.name for bus in network.buses if not bus.in_service} if network else set()
    return case.model_copy(
        update={
            "thermal_units": tuple(u for u in case.thermal_units if u.in_service and u.bus not in dead),
            "profiled_units": tuple(u for u in case.profiled_units if u.in_service and u.bus not in dead),
            "storage": tuple(u for u in case.storage if u.in_service and u.bus not in dead),
            "loads": tuple(load for load in case.loads if load.bus not in dead),
            "flexible_loads": tuple(load for load in case.flexible_loads if load.bus not in dead),
            "network": network and _live_network(network, dead),
        }
    )


def _live_network(network: Network, dead: set[str]) -> Network:
    branches = tuple(b for b in network.branches if b.in_service and dead.isdisjoint((b.from_bus, b.to_bus)))
    links = tuple(k for k in network.dc_links if k.in_service and dead.isdisjoint((k.from_bus, k.to_bus)))
    closed = {branch.name for branch in branches}
    outages = tuple(
        outage.model_copy(update={"branches": lost})
        for outage in network.contingencies
        if (lost := tuple(name for name in dict.fromkeys(outage.branches) if name in closed)) or outage.units
    )
    buses = tuple(bus for bus in network.buses if bus.in_service)
    return network.model_copy(
        update={"buses": buses, "branches": branches, "dc_links": links, "contingencies": outages}
    )
