"""Where the map draws each bus: at its coordinates, or else by a layout of the lines.

The layout is pivot MDS (Brandes and Pich, 2006), refined by a sparse stress model (Ortmann, Klimenta and Brandes,
2016). Both take a time in proportion to the number of buses.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gridcommit.arrays import Floats, Ints

PIVOTS = 40
ROUNDS = 60
# Buses with a neighbour in common keep apart, unless it has more lines than this.
MOST_SIBLINGS = 100


def positions(degrees: Floats, ends: Ints) -> tuple[Floats, bool]:
    """East and north for each bus, and whether they are geographic.

    `degrees` has each bus's longitude and latitude, or NaN, and `ends` has the two buses of each line.
    """
    graph = _joined(ends, len(degrees))
    placed = np.isfinite(degrees.sum(axis=1))
    if 2 * placed.sum() < len(degrees) or not np.ptp(degrees[placed], axis=0).any():
        return _laid_out(graph), False
    points = degrees.copy()
    # Some files give a drawing's own coordinates, which need no projection.
    if np.abs(points[placed, 1]).max() <= 90:
        points[:, 0] *= np.cos(np.radians(points[placed, 1].mean()))
    while not placed.all():
        neighbours = graph @ placed.astype(float)
        reached = ~placed & (neighbours > 0)
        points[reached] = (graph @ np.where(placed[:, None], points, 0.0))[reached] / neighbours[reached, None]
        placed |= reached
    return points, True


def _joined(ends: Ints, buses: int) -> sparse.csr_array:
    """The lines as a graph, with a made-up line from each island to the next."""

    def graph(pairs: Ints) -> sparse.csr_array:
        one_way = sparse.csr_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(buses, buses))
        return (one_way + one_way.T > 0).astype(float)

    firsts = np.unique(csgraph.connected_components(graph(ends))[1], return_index=True)[1]
    return graph(np.vstack([ends, np.column_stack([firsts[:-1], firsts[1:]])]))


def _laid_out(graph: sparse.csr_array) -> Floats:
    buses = graph.shape[0]
    pivots, hops = _pivots(graph)
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    flat = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    # Points are complex numbers. The noise parts buses that the pivots cannot tell apart.
    points = flat[:, 0] + 1j * flat[:, 1]
    points *= hops.max() / (2 * np.abs(points).max())
    points += np.random.default_rng(0).normal(0, 0.05, (buses, 2)) @ [1, 1j]

    bus, other, length, weight = _terms(graph, pivots, hops)
    pull = sparse.csr_array((weight / np.bincount(bus, weight)[bus], (bus, np.arange(len(bus)))))
    for _ in range(ROUNDS):
        apart = points[bus] - points[other]
        wanted = points[other] + apart * (length / np.maximum(np.abs(apart), 1e-9))
        points = 0.2 * points + 0.8 * (pull @ wanted)
    return np.column_stack([points.real, points.imag])


def _pivots(graph: sparse.csr_array) -> tuple[Ints, Floats]:
    """Buses that lie far apart, and the number of lines from each to every bus."""
    pivots, hops = [0], []
    for _ in range(min(PIVOTS, graph.shape[0])):
        hops.append(csgraph.dijkstra(graph, indices=pivots[-1]))
        pivots.append(int(np.min(hops, axis=0).argmax()))
    return np.array(pivots[:-1]), np.array(hops)


def _terms(graph: sparse.csr_array, pivots: Ints, hops: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Pairs of a bus and another, how far apart they should be, and how much that counts."""
    small = sparse.diags_array((graph.sum(axis=0) <= MOST_SIBLINGS).astype(float))
    near = ((graph @ small @ graph > 0).astype(float) + 2 * graph).tocoo()
    pivot, far = np.nonzero(hops > 2)
    bus, other = np.append(near.row, far), np.append(near.col, pivots[pivot])
    length = np.append(np.where(near.data >= 2, 1.0, 2.0), hops[pivot, far])
    # A pivot stands for the buses that are nearest to it.
    stands_for = np.append(np.ones(near.nnz), np.bincount(hops.argmin(axis=0))[pivot] / 2)
    kept = bus != other
    return bus[kept], other[kept], length[kept], (stands_for / length**2)[kept]
