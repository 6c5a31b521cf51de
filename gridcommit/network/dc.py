"""The DC network of an active case: islands, flows and shift factors, from one sparse factorisation."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import SYSTEM_BUS, Case
from gridcommit.case.values import stacked
from gridcommit.errors import InputError, Problem


class DcGrid:
    """Get it by `case.derived(DcGrid)`. A case without a network is one bus with no branches.

    Its own flows are those with every branch closed. Each set of branches that dated outages open together is a
    *topology*, with a grid of its own. Where they would split an island, enough of them stay closed, as *ties* that may
    carry nothing: so the islands are the same in every period, and a tie's limit is the balance of its far side.
    """

    def __init__(self, case: Case) -> None:
        network, periods = case.network, case.time.periods
        buses, branches = (network.buses, network.branches) if network else ((), ())
        self.bus_names = [bus.name for bus in buses] or [SYSTEM_BUS]
        self.bus_index = {name: index for index, name in enumerate(self.bus_names)}
        self.branch_names = [branch.name for branch in branches]
        self.branch_index = {name: index for index, name in enumerate(self.branch_names)}
        self.from_bus = np.array([self.bus_index[branch.from_bus] for branch in branches], dtype=int)
        self.to_bus = np.array([self.bus_index[branch.to_bus] for branch in branches], dtype=int)
        self.mw_per_rad = np.array([network.base_mva / (b.x_pu * b.tap) for b in branches] if network else [])
        self.shift_rad = np.radians([branch.shift_deg for branch in branches])
        self.rating_mw = stacked((branch.rating_mw for branch in branches), periods)
        emergency_mw = stacked((branch.emergency_rating_mw for branch in branches), periods, np.nan)
        self.emergency_rating_mw = np.where(np.isnan(emergency_mw), self.rating_mw, emergency_mw)
        least_rad = np.radians([-np.inf if b.min_angle_deg is None else b.min_angle_deg for b in branches])
        most_rad = np.radians([np.inf if b.max_angle_deg is None else b.max_angle_deg for b in branches])
        # A negative reactance turns the two round.
        by_angle_mw = np.sort(self.mw_per_rad * (np.array([least_rad, most_rad]) - self.shift_rad), axis=0)
        self.least_flow_mw = np.maximum(-self.rating_mw, by_angle_mw[0, :, None])
        self.most_flow_mw = np.minimum(self.rating_mw, by_angle_mw[1, :, None])
        """In the intact network, by branch and period: what both the rating and the angle limits allow."""
        self.island = islands(len(self.bus_names), self.from_bus, self.to_bus)
        # Each island's marked bus, or else its first.
        preferred = np.argsort([not bus.reference for bus in buses] or [True], kind="stable")
        self.references = preferred[np.unique(self.island[preferred], return_index=True)[1]]
        self._others = np.setdiff1d(np.arange(len(self.bus_names)), self.references)

        self.number = 0
        """Of this grid's topology."""
        self.is_closed = self.conducts = np.ones(len(branches), dtype=bool)
        """`conducts` counts the ties too."""
        self.topology: Ints = np.zeros(periods, dtype=int)
        """By period."""
        self.is_tie = np.zeros(self.rating_mw.shape, dtype=bool)
        self.topologies = [self]
        if any(branch.outage for branch in branches):
            self._open(stacked((branch.outage for branch in branches), periods) > 0)
        limits_mw = self.least_flow_mw, self.most_flow_mw, self.emergency_rating_mw
        self.has_limits = any(np.isfinite(limit_mw).any() for limit_mw in limits_mw)

    def _open(self, is_open: Flags) -> None:
        patterns, topology = np.unique(is_open.T, axis=0, return_inverse=True)
        self.topology = topology.ravel()
        self.topologies = [copy(self) for _ in patterns]
        for number, (grid, opened) in enumerate(zip(self.topologies, patterns, strict=True)):
            ties = self._ties(opened)
            self.is_tie[:, self.topology == number] = ties[:, None]
            grid.number, grid.is_closed, grid.conducts = number, ~opened, ~opened | ties
            grid.mw_per_rad = self.mw_per_rad * grid.conducts
        # In place, since the topologies share them.
        self.most_flow_mw[is_open] = np.where(self.is_tie, 0.0, np.inf)[is_open]
        self.least_flow_mw[is_open] = -self.most_flow_mw[is_open]
        self.emergency_rating_mw[is_open] = np.inf

    def _ties(self, opened: Flags) -> Flags:
        part = islands(len(self.bus_names), self.from_bus[~opened], self.to_bus[~opened])
        ties = np.zeros(len(opened), dtype=bool)
        for branch in np.flatnonzero(opened):
            one, other = part[self.from_bus[branch]], part[self.to_bus[branch]]
            ties[branch] = one != other
            part[part == other] = one
        return ties

    def by_topology(self, periods: Ints) -> Iterator[tuple["DcGrid", Flags]]:
        """The grids of these periods, and which of them each holds in."""
        for number in np.unique(self.topology[periods]).tolist():
            yield self.topologies[number], self.topology[periods] == number

    def dated_flows_mw(self, injection_mw: Floats, periods: Ints) -> Floats:
        """For injections by bus in these periods."""
        flows_mw = np.empty((len(self.branch_names), len(periods)))
        for grid, own in self.by_topology(periods):
            flows_mw[:, own] = grid.flows_mw(injection_mw[:, own])
        return flows_mw

    def limit_mw(self, branch: Ints, intact: Flags, period: Ints, sign: Ints | int) -> Floats:
        """The least flow where the sign is 1, and the most where it is -1. After an outage only the rating holds."""
        intact_mw = np.where(sign == 1, self.least_flow_mw[branch, period], self.most_flow_mw[branch, period])
        return np.asarray(np.where(intact, intact_mw, -sign * self.emergency_rating_mw[branch, period]))

    def broken_side(self, flow_mw: Floats, branch: Ints, intact: Flags, period: Ints) -> Ints:
        """The sign of the limit that each flow passes by more."""
        least_mw, most_mw = (self.limit_mw(branch, intact, period, sign) for sign in (1, -1))
        return np.where(flow_mw - most_mw > least_mw - flow_mw, -1, 1)

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """Branch by bus: 1 at its first bus and -1 at its second."""
        count = len(self.from_bus)
        at = np.tile(np.arange(count), 2), np.concatenate([self.from_bus, self.to_bus])
        return sparse.csr_array((np.repeat([1.0, -1.0], count), at), shape=(count, len(self.bus_names)))

    @cached_property
    def _factors(self) -> tuple[Any, Any, Floats, Ints, Ints]:
        """L, U and its diagonal, the bus of each row, and each bus's column."""
        from scipy.sparse.linalg import splu

        from gridcommit.network.dc_kernels import Triangle

        ends = self.incidence[:, self._others]
        try:
            lu = splu((ends.T @ sparse.diags_array(self.mw_per_rad) @ ends).tocsc(), "MMD_AT_PLUS_A", 0.01)
        except RuntimeError as error:
            message = "the reactances cancel, so that the flows are not determined"
            remedy = "Check the branches whose reactance is negative."
            raise InputError(Problem(place="network", field="x_pu", message=message, remedy=remedy)) from error
        lower, upper = (
            Triangle(part.indptr.astype(int), part.indices.astype(int), part.data)
            for part in (sparse.tril(lu.L, -1, format="csc"), sparse.triu(lu.U, 1, format="csc"))
        )
        return lower, upper, lu.U.diagonal(), self._others[np.argsort(lu.perm_r)], lu.perm_c

    def _angles_rad(self, injection_mw: Floats) -> Floats:
        angles = np.zeros(injection_mw.shape)
        if len(self._others):
            from gridcommit.network.dc_kernels import solve_columns

            lower, upper, diagonal, bus_of_row, column_of_bus = self._factors
            solved = np.ascontiguousarray(injection_mw[bus_of_row])
            solve_columns(lower, upper, diagonal, solved)
            angles[self._others] = solved[column_of_bus]
        return angles

    def transfer_flows_mw(self, injection_mw: Floats) -> Floats:
        """The flows that injections (bus by case) cause, each island's reference bus taking up its balance."""
        flows: Floats = self.mw_per_rad[:, None] * (self.incidence @ self._angles_rad(injection_mw))
        return flows

    @cached_property
    def loop_flows_mw(self) -> Floats:
        """The flows that the phase shifters drive by themselves."""
        pushed = self.mw_per_rad * self.shift_rad
        flows: Floats = self.transfer_flows_mw((self.incidence.T @ pushed)[:, None])[:, 0] - pushed
        return flows

    def flows_mw(self, injection_mw: Floats) -> Floats:
        return self.transfer_flows_mw(injection_mw) + self.loop_flows_mw[:, None]

    def shift_factors(self, weights: sparse.csr_array) -> Floats:
        """For each weighted sum of flows (a row over branches), its change per MW injected at each bus."""
        return self._angles_rad((weights @ sparse.diags_array(self.mw_per_rad) @ self.incidence).toarray().T).T


def islands(bus_count: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """The number of each bus's island."""
    if not len(from_bus):
        return np.arange(bus_count)
    from scipy.sparse.csgraph import connected_components

    links = sparse.coo_array((np.ones(len(from_bus)), (from_bus, to_bus)), shape=(bus_count, bus_count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=int)
