"""The DC network of an active case: islands, flows and shift factors, from one sparse factorisation."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import SYSTEM_BUS, Case
from gridcommit.case.values import stacked
from gridcommit.errors import InputError, Problem


class DcGrid:
    """Get it by `case.derived(DcGrid)`. A case without a network is one bus with no branches."""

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
        limits_mw = self.least_flow_mw, self.most_flow_mw, self.emergency_rating_mw
        self.has_limits = any(np.isfinite(limit_mw).any() for limit_mw in limits_mw)
        self.island = islands(len(self.bus_names), self.from_bus, self.to_bus)
        # Each island's marked bus, or else its first.
        preferred = np.argsort([not bus.reference for bus in buses] or [True], kind="stable")
        self.references = preferred[np.unique(self.island[preferred], return_index=True)[1]]
        self._others = np.setdiff1d(np.arange(len(self.bus_names)), self.references)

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
