"""DC power flow, island by island, intact and after outages."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Network
from gridcommit.errors import InputError, Problem
from gridcommit.results.checker.audit import SYSTEM_MW, Audit
from gridcommit.results.checker.series import column, outside

# Outages are taken in blocks, so that no working table has more numbers than this.
BLOCK_NUMBERS = 1_000_000

# With many more columns than this, BLAS starts threads that cost far more than they save.
SOLVE_COLUMNS = 16

# With less than this share of a transfer finding another path, an outage may have split its island.
SUSPECT_SHARE = 1e-5

_SINGULAR = Problem(
    place="network",
    field="branches",
    message="reactances cancel each other, intact or after an outage, so the flows are not determined",
    remedy="Check the branches whose x_pu is negative.",
)


class _Grid:
    def __init__(self, audit: Audit, network: Network) -> None:
        branches, self.buses = network.branches, len(network.buses)
        self.start = np.array(audit.bus_rows(branch.from_bus for branch in branches), dtype=np.int64)
        self.end = np.array(audit.bus_rows(branch.to_bus for branch in branches), dtype=np.int64)
        self.mw_per_rad = column(network.base_mva / (branch.x_pu * branch.tap) for branch in branches)
        lines = np.arange(len(branches))
        self.incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], len(lines)), (np.tile(lines, 2), np.concatenate([self.start, self.end]))),
            shape=(len(lines), self.buses),
        )
        self.islands, self.island = self.components(())
        self.references = np.unique(self.island, return_index=True)[1]
        self.others = np.setdiff1d(np.arange(self.buses), self.references)
        reduced = self.incidence[:, self.others]
        self.flow_per_rad = sparse.csr_array(reduced.multiply(self.mw_per_rad))
        try:
            matrix = sparse.csc_array(reduced.T @ self.flow_per_rad)
            self.factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01) if len(self.others) else None
        except RuntimeError as error:
            raise InputError(_SINGULAR) from error

    def components(self, lost: Sequence[int]) -> tuple[int, Ints]:
        start, end = np.delete(self.start, list(lost)), np.delete(self.end, list(lost))
        graph = sparse.coo_array((np.ones(len(start)), (start, end)), shape=(self.buses, self.buses))
        count, labels = connected_components(graph, directed=False)
        return count, labels

    def flows(self, injection: Floats) -> Floats:
        """By branch, for each column of injections, with no phase shift."""
        if self.factors is None:
            return np.zeros((len(self.start), injection.shape[1]))
        parts = np.array_split(injection[self.others], math.ceil(injection.shape[1] / SOLVE_COLUMNS), axis=1)
        flows: Floats = self.flow_per_rad @ np.hstack([self.factors.solve(part) for part in parts])
        return flows

    def transfers(self, lines: Sequence[int]) -> Floats:
        """The flows when 1 MW goes from the first bus to the second of each of these lines."""
        return self.flows(self.incidence[list(lines)].toarray().T)


def dc_flows(audit: Audit, network: Network) -> tuple[Floats, Floats]:
    """The flow and the worst overload by branch and period. Each island must balance."""
    grid = _Grid(audit, network)
    surplus = np.zeros((grid.islands, audit.periods))
    np.add.at(surplus, grid.island, audit.injection)
    islands = [f"the island of bus {audit.buses[bus]}" for bus in grid.references]
    audit.require("power balance", islands if grid.islands > 1 else ["the system"], np.abs(surplus), SYSTEM_MW)

    pushed = grid.mw_per_rad * np.radians(column(branch.shift_deg for branch in network.branches))
    flows = grid.flows(audit.injection + grid.incidence.T @ pushed) - pushed
    overload = np.maximum(np.abs(flows) - column(branch.rating_mw for branch in network.branches), 0.0)
    if held := _add_angle_limits(network, grid, flows, overload):
        audit.notes.append(f"These branches reach a limit on their angle, which counts as their rating: {_few(held)}.")
    if split := _add_outages(network, grid, flows, overload):
        audit.notes.append(f"Outages that would split the network are not secured against: {_few(split)}.")
    return flows, overload


def _few(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")


def _add_angle_limits(network: Network, grid: _Grid, flows: Floats, overload: Floats) -> list[str]:
    """Raise each overload to the MW by which the angle is outside its limits. Returns the branches that reach one."""
    branches = network.branches
    across_deg = np.degrees(flows / grid.mw_per_rad) + column(branch.shift_deg for branch in branches)
    least_deg = column((branch.min_angle_deg for branch in branches), -np.inf)
    most_deg = column(branch.max_angle_deg for branch in branches)
    beyond_mw = np.radians(outside(across_deg, least_deg, most_deg)) * np.abs(grid.mw_per_rad)
    reached = (beyond_mw > overload - SYSTEM_MW).any(axis=1)
    np.maximum(overload, beyond_mw, out=overload)
    return [branches[row].name for row in np.flatnonzero(reached)]


def _add_outages(network: Network, grid: _Grid, flows: Floats, overload: Floats) -> list[str]:
    """Raise each overload to its worst after an outage. Returns the outages that split an island.

    Losing lines K is the same as keeping them and adding transfers x across them that they carry in full:
    x = f[K] + P[K] x, where P holds the flows of unit transfers. Every other line then carries f + P x.
    """
    row = {branch.name: index for index, branch in enumerate(network.branches)}
    outages = [(outage.name, [row[name] for name in outage.branches]) for outage in network.outages()]
    rating = column(b.rating_mw if b.emergency_rating_mw is None else b.emergency_rating_mw for b in network.branches)
    rating = np.broadcast_to(rating, flows.shape)
    room = np.min(rating + overload - np.abs(flows), axis=1)
    split, size = [], max(1, BLOCK_NUMBERS // max(len(row), grid.buses, 1))
    for first in range(0, len(outages), size):
        block = outages[first : first + size]
        transfers, used = np.asfortranarray(grid.transfers([line for _, lost in block for line in lost])), 0
        for name, lost in block:
            shares, used = transfers[:, used : used + len(lost)], used + len(lost)
            elsewhere = np.eye(len(lost)) - shares[lost]
            if abs(determinant := np.linalg.det(elsewhere)) < SUSPECT_SHARE:
                if grid.components(lost)[0] > grid.islands:
                    split.append(name)
                    continue
                if determinant == 0:
                    raise InputError(_SINGULAR)
            moved = np.linalg.solve(elsewhere, flows[lost])
            # Only a line whose least room could be used up needs its periods looked at.
            at_risk = np.abs(shares) @ np.abs(moved).max(axis=1) > room
            at_risk[lost] = False
            if len(lines := np.flatnonzero(at_risk)):
                after = np.abs(flows[lines] + shares[lines] @ moved) - rating[lines]
                overload[lines] = np.maximum(overload[lines], after)
    return split
