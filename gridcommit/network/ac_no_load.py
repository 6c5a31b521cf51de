"""The voltages that the transformers alone give, from which an AC iteration starts.

Equal voltages across a transformer that turns the phase by 150 degrees, or that has an off-nominal ratio and almost no
impedance, are a short circuit and no place to start.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import spsolve

from gridcommit.arrays import Flags, Floats
from gridcommit.case.network import Network
from gridcommit.network.ac import Grid


def no_load_angles(network: Network, grid: Grid) -> Floats:
    """With each island's first bus at 0. They are all 0 without shifts."""
    shift = _within_half_a_turn(np.radians([branch.shift_deg for branch in network.branches]))
    angle = np.zeros(grid.buses)
    if not shift.any():
        return angle
    # Follow the shifts along a tree, so that a loop may close on a whole turn. One more bus joins the islands' trees.
    drop = np.append(shift, -shift)
    drop_between = dict(zip(zip(grid.near.tolist(), grid.far.tolist(), strict=True), drop, strict=True))
    roots, top = np.unique(grid.island, return_index=True)[1], grid.buses
    ends = np.append(grid.near, np.full(len(roots), top)), np.append(grid.far, roots)
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(top + 1, top + 1))
    order, parent = breadth_first_order(graph, top)
    for bus in order[1 + len(roots) :].tolist():
        angle[bus] = angle[parent[bus]] - drop_between[parent[bus], bus]
    left = _within_half_a_turn(drop - (angle[grid.near] - angle[grid.far]))
    return angle + _moves(grid, left, fixed=np.isin(np.arange(grid.buses), roots))


def no_load_voltages(network: Network, grid: Grid, voltage: Floats, held: Flags) -> Floats:
    """The `held` buses, of which each island has one, keep their voltage. The grid may repeat the network by period."""
    tap = np.array([branch.tap for branch in network.branches])
    if held.all():
        return voltage
    drop = np.repeat(np.log(np.append(tap, 1 / tap)), grid.buses // len(network.buses))
    level = np.log(np.where(voltage > 0, voltage, 1.0))
    left = drop - (level[grid.near] - level[grid.far])
    return np.asarray(voltage * np.exp(_moves(grid, left, fixed=held)))


def _moves(grid: Grid, wanted_drop: Floats, fixed: Flags) -> Floats:
    """By bus, the moves that come nearest to a drop from each branch end to the other, weighted by admittance."""
    moves, free = np.zeros(grid.buses), np.flatnonzero(~fixed)
    if len(free):
        weight, shape = np.abs(grid.mutual), (grid.buses, grid.buses)
        own, mutual = (sparse.csr_array((weight, (grid.near, bus)), shape) for bus in (grid.near, grid.far))
        pushed = np.bincount(grid.near, weight * wanted_drop, grid.buses)
        moves[free] = spsolve((own - mutual)[free][:, free], pushed[free])
    return moves


def _within_half_a_turn(angle: Floats) -> Floats:
    return np.asarray(angle - 2 * np.pi * np.round(angle / (2 * np.pi)))
