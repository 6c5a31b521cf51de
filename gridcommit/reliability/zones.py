"""The zones of a case, and the limits between them. Power takes any path, as in a transport model."""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.case.network import Branch, DcLink, Interface
from gridcommit.case.record import SYSTEM_BUS
from gridcommit.case.validate.faults import listed
from gridcommit.case.values import by_period

NO_ZONE = "no zone"
UNLIMITED_MW = 1e7
"""For a branch with no rating. It is finite so that an outage can take it away again."""


class Ties(NamedTuple):
    """Each joins two zones, and has two ways: way 2k runs along tie k, and way 2k + 1 against it."""

    head: Ints
    """By way: the zone that it leads to."""
    leaving: Ints
    """The ways in the order of the zones that they leave."""
    bounds: Ints
    """Where each zone's ways begin in `leaving`."""
    cap_mw: Floats
    """By period and way: what interfaces allow, whichever branches are in."""


class Zones:
    def __init__(self, case: Case) -> None:
        self._case = case
        buses = case.network.buses if case.network else ()
        unnamed = NO_ZONE if any(bus.zone for bus in buses) else SYSTEM_BUS
        zones = {bus.name: bus.zone or unnamed for bus in buses} or {SYSTEM_BUS: SYSTEM_BUS}
        self.names = list(dict.fromkeys(zones.values()))
        numbers = {name: number for number, name in enumerate(self.names)}
        self.of_bus = {bus: numbers[zone] for bus, zone in zones.items()}
        self.honoured: set[str] = set()
        """The interfaces that `ties` has taken into account."""
        self.notes = []
        if len(buses) > len(self.names):
            within = "Branches within a zone" if len(self.names) > 1 else "The buses are all in one zone, so branches"
            self.notes.append(f"{within} do not limit the flows here.")
        if unnamed == NO_ZONE and (lacking := [bus.name for bus in buses if bus.zone is None]):
            self.notes.append(f"These buses have no zone, and were taken for one: {listed(lacking)}.")

    def load_mw(self) -> Floats:
        """By period and zone."""
        case = self._case
        total_mw = np.zeros((case.time.periods, len(self.names)))
        for load in case.loads:
            total_mw[:, self.of_bus[load.bus]] += load.mw
        for bus in case.network.buses if case.network else ():
            total_mw[:, self.of_bus[bus.name]] += bus.shunt_mw
        return total_mw

    def ties(self) -> tuple[Ties, Floats, list[tuple[Branch, int, Floats]]]:
        """Also the limits by period and way, and each branch between zones with its tie and its part of that limit."""
        network, periods = self._case.network, self._case.time.periods
        links: tuple[Branch | DcLink, ...] = (*network.branches, *network.dc_links) if network else ()
        pairs: dict[tuple[int, int], int] = {}
        ways: dict[str, int] = {}
        for link in links:
            start, end = self.of_bus[link.from_bus], self.of_bus[link.to_bus]
            if start != end:
                ways[link.name] = 2 * pairs.setdefault((min(start, end), max(start, end)), len(pairs)) + (start > end)
        limit_mw, crossings = np.zeros((periods, 2 * len(pairs))), []
        for link in (link for link in links if link.name in ways):
            way = ways[link.name]
            along_mw, against_mw = _limits_mw(link, periods)
            limit_mw[:, way] += along_mw
            limit_mw[:, way ^ 1] += against_mw
            if isinstance(link, Branch):
                crossings.append((link, way // 2, along_mw))
        cap_mw = np.full_like(limit_mw, np.inf)
        for interface in network.interfaces if network else ():
            self._cap(interface, ways, cap_mw)
        tail = np.array(list(pairs), dtype=np.int64).reshape(-1)
        leaving = np.argsort(tail, kind="stable")
        bounds = np.searchsorted(tail[leaving], np.arange(len(self.names) + 1))
        return Ties(tail[np.arange(len(tail)) ^ 1], leaving, bounds, cap_mw), limit_mw, crossings

    def _cap(self, interface: Interface, ways: dict[str, int], cap_mw: Floats) -> None:
        """An interface counts if it is the whole flow between two zones."""
        members = interface.branches
        if any(name not in ways or abs(weight) != 1 for name, weight in members.items()):
            return
        directions = {ways[name] ^ (weight < 0) for name, weight in members.items()}
        if len(directions) != 1:
            return
        [way] = directions
        most_mw, least_mw = by_period(interface.max_mw, len(cap_mw)), by_period(interface.min_mw, len(cap_mw), -np.inf)
        if sum(other // 2 == way // 2 for other in ways.values()) == len(members):
            cap_mw[:, way] = np.minimum(cap_mw[:, way], np.maximum(most_mw, 0.0))
            cap_mw[:, way ^ 1] = np.minimum(cap_mw[:, way ^ 1], np.maximum(-least_mw, 0.0))
            self.honoured.add(interface.name)


def _limits_mw(link: Branch | DcLink, periods: int) -> tuple[Floats, Floats]:
    if isinstance(link, Branch):
        rating_mw = np.where(link.outage, 0.0, np.minimum(by_period(link.rating_mw, periods), UNLIMITED_MW))
        return rating_mw, rating_mw
    most_mw = by_period(link.max_mw, periods)
    least_mw = -most_mw if link.min_mw is None else by_period(link.min_mw, periods)
    return np.clip(most_mw, 0.0, UNLIMITED_MW), np.clip(-least_mw, 0.0, UNLIMITED_MW)
