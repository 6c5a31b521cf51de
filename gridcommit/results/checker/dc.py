"""DC power flow, island by island, intact and after outages."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Network, Series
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
    """For the periods in which just the network's branches are closed."""

    def __init__(self, audit: Audit, network: Network, periods: Ints) -> None:
        self.periods = periods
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

    def by_period(self, values: Iterable[Series | None]) -> Floats:
        table = column(values)
        return table if table.shape[1] == 1 else table[:, self.periods]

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
    branches = network.branches
    flows, overload = np.zeros((2, len(branches), audit.periods))
    is_open = np.broadcast_to(column(branch.outage for branch in branches) > 0, flows.shape)
    patterns, pattern_of = (
        np.unique(is_open.T, axis=0, return_inverse=True)
        if is_open.any()
        else ([is_open[:, 0]], np.zeros(audit.periods))
    )
    held, split, unmet = [], [], []
    for number, opened in enumerate(patterns):
        closed = tuple(branch for branch, out in zip(branches, opened, strict=True) if not out)
        part, periods = network.model_copy(update={"branches": closed}), np.flatnonzero(pattern_of.ravel() == number)
        grid = _Grid(audit, part, periods)
        own = _balanced_flows(audit, part, grid)
        worst = np.maximum(np.abs(own) - grid.by_period(branch.rating_mw for branch in closed), 0.0)
        held += _add_angle_limits(part, grid, own, worst)
        split += _add_outages(part, grid, own, worst)
        unmet += _add_unit_losses(audit, part, grid, own, worst)
        flows[np.ix_(~opened, periods)], overload[np.ix_(~opened, periods)] = own, worst

    if held:
        audit.notes.append(f"These branches reach a limit on their angle, which counts as their rating: {_few(held)}.")
    if split:
        audit.notes.append(f"Outages that would split the network are not secured against: {_few(split)}.")
    if unmet:
        audit.notes.append(f"Losses that nothing in the island could make up are not secured against: {_few(unmet)}.")
    return flows, overload


def _balanced_flows(audit: Audit, network: Network, grid: _Grid) -> Floats:
    injection, surplus = audit.injection[:, grid.periods], np.zeros((grid.islands, audit.periods))
    np.add.at(surplus, np.ix_(grid.island, grid.periods), injection)
    islands = [f"the island of bus {audit.buses[bus]}" for bus in grid.references]
    audit.require("power balance", islands if grid.islands > 1 else ["the system"], np.abs(surplus), SYSTEM_MW)
    pushed = grid.mw_per_rad * np.radians(column(branch.shift_deg for branch in network.branches))
    return np.asarray(grid.flows(injection + grid.incidence.T @ pushed) - pushed)


def _few(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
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


def _emergency_ratings(network: Network, grid: _Grid) -> Floats:
    return grid.by_period(
        b.rating_mw if b.emergency_rating_mw is None else b.emergency_rating_mw for b in network.branches
    )


def _add_unit_losses(audit: Audit, network: Network, grid: _Grid, flows: Floats, overload: Floats) -> list[str]:
    """Raise each overload to its worst after the loss of units. Returns the losses that nothing could make up."""
    unmet = []
    for outage in network.contingencies if network.n_minus_1 is not False else ():
        if not (lost := audit.rows(outage.units)):
            continue
        weights = outage.picked_up_by or {unit.name: max(np.max(unit.max_mw), 0.0) for unit in audit.case.thermal_units}
        helpers = [row for row in audit.rows(weights) if row not in lost]
        buses = np.array(audit.bus_rows(audit.units[row].bus for row in helpers), dtype=np.int64)
        by_bus = np.bincount(buses, [weights[audit.units[row].name] for row in helpers], grid.buses)
        change = np.zeros((grid.buses, len(grid.periods)))
        for row, bus in zip(lost, audit.bus_rows(audit.units[row].bus for row in lost), strict=True):
            shares, mw = by_bus * (grid.island == grid.island[bus]), audit.power[row, grid.periods]
            if not shares.any():
                unmet.append(outage.name)
                break
            change += np.outer(shares / shares.sum(), mw)
            change[bus] -= mw
        else:
            np.maximum(overload, np.abs(flows + grid.flows(change)) - _emergency_ratings(network, grid), out=overload)
    return unmet


def _add_outages(network: Network, grid: _Grid, flows: Floats, overload: Floats) -> list[str]:
    """Raise each overload to its worst after an outage. Returns the outages that split an island.

    Losing lines K is the same as keeping them and adding transfers x across them that they carry in full:
    x = f[K] + P[K] x, where P holds the flows of unit transfers. Every other line then carries f + P x.
    """
    row = {branch.name: index for index, branch in enumerate(network.branches)}
    outages = [(outage.name, [row[name] for name in outage.branches if name in row]) for outage in network.outages()]
    outages = [(name, lost) for name, lost in outages if lost]
    rating = np.broadcast_to(_emergency_ratings(network, grid), flows.shape)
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
