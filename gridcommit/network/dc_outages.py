"""Flows after outages, and the screening that finds which limits a dispatch breaks."""

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.network.dc import DcGrid, islands
from gridcommit.network.dc_unit_losses import UnitLosses

INTACT = -1
"""In place of an outage's number."""

# Outage factors smaller than this are round-off.
NEGLIGIBLE = 1e-11

# An outage is near a branch if, at its usual most, it would move this share of the branch's rating onto it.
NEAR_SHARE = 0.03

# Few enough that their angles stay in the processor's cache.
OUTAGES_AT_ONCE = 32


class Outages:
    """The outages that leave every island whole. Get it by `case.derived(Outages, topology)`.

    Losing the branches S adds `factors[S] @ flows[S]` to a branch's flow. All those factors would fill gigabytes on a
    large grid. So only the near outages' are kept, to rule out most branches, and the others' rows are made on demand.
    The losses of units are numbered after those of branches.
    """

    def __init__(self, case: Case, topology: int = 0) -> None:
        self.grid = grid = case.derived(DcGrid).topologies[topology]
        self.units = UnitLosses(case, grid)
        named = case.network.outages() if case.network else ()
        outages = [sorted({grid.branch_index[name] for name in outage.branches}) for outage in named]
        outages = [[branch for branch in lost if grid.is_closed[branch]] for lost in outages]
        is_bridge = bridges(grid) if outages else np.zeros(0, dtype=bool)
        outages = [lost for lost in outages if lost and not is_bridge[lost].any() and not self._splits(lost)]
        self.count = len(outages)
        self.lost = np.array([branch for lost in outages for branch in lost], dtype=int)
        self.first = np.cumsum([0, *map(len, outages)])
        self._least_mw = grid.emergency_rating_mw.min(axis=1, initial=np.inf)
        self._rated = np.flatnonzero(np.isfinite(grid.emergency_rating_mw).any(axis=1))
        high_mw = np.quantile(self._least_mw[self._rated], 0.9) if len(self._rated) else 1.0
        self._usual_mw = np.clip(self._least_mw[self.lost], 0.1 * high_mw + 1e-6, high_mw + 1e-6)
        self._factors: dict[int, Floats] = {}
        if outages:
            boosts, near = zip(*map(self._prepare, range(0, self.count, OUTAGES_AT_ONCE)), strict=True)
            self._boost = sparse.block_diag(boosts, format="csc")
            """From the lost branches' flows to the transfers that stand in for their loss."""
            self._near = sparse.hstack(near, format="csr")

    def _splits(self, lost: list[int]) -> bool:
        grid = self.grid
        if len(lost) == 1:
            return False
        left = np.setdiff1d(np.flatnonzero(grid.conducts), lost)
        parts = islands(len(grid.bus_names), grid.from_bus[left], grid.to_bus[left])
        return bool(parts.max() > grid.island.max())

    def _prepare(self, begin: int) -> tuple[sparse.csc_array, sparse.csc_array]:
        """For some outages: their block of `_boost`, and the sizes of their near factors on the rated branches."""
        first = self.first[begin : begin + OUTAGES_AT_ONCE + 1]
        lost = self.lost[first[0] : first[-1]]
        transfers = self.grid.transfer_flows_mw(self.grid.incidence[lost].T.toarray(order="C"))
        outage = np.repeat(np.arange(len(first) - 1), np.diff(first))
        kept_share = (np.eye(len(lost)) - transfers[lost]) * (outage[:, None] == outage)
        if len(lost) == len(first) - 1:
            boost = sparse.diags_array(1 / kept_share.diagonal(), format="csc")
            sizes = np.abs(transfers[self._rated] * boost.data)
        else:
            boost = sparse.csc_array(np.linalg.inv(kept_share))
            sizes = np.abs(transfers[self._rated] @ boost)
        sizes *= sizes * self._usual_mw[first[0] : first[-1]] > NEAR_SHARE * self._least_mw[self._rated, None]
        sizes[self._rated[:, None] == lost] = 0.0
        return boost, sparse.csc_array(sizes)

    def factors(self, branches: Ints) -> list[Floats]:
        """For each of these branches, by lost branch."""
        grid = self.grid
        new = [branch for branch in dict.fromkeys(branches.tolist()) if branch not in self._factors]
        for begin in range(0, len(new), OUTAGES_AT_ONCE):
            some = new[begin : begin + OUTAGES_AT_ONCE]
            by_bus = grid.shift_factors(sparse.eye_array(len(grid.branch_names), format="csr")[some])
            rows = (by_bus[:, grid.from_bus[self.lost]] - by_bus[:, grid.to_bus[self.lost]]) @ self._boost
            rows[np.abs(rows) < NEGLIGIBLE] = 0.0
            for branch, row in zip(some, rows, strict=True):
                for outage in np.searchsorted(self.first, np.flatnonzero(self.lost == branch), side="right") - 1:
                    own = slice(self.first[outage], self.first[outage + 1])
                    row[own] = -1.0 * (self.lost[own] == branch)
                self._factors[branch] = row.copy()
        return [self._factors[branch] for branch in branches.tolist()]

    def weights(self, branch: Ints, outage: Ints) -> sparse.csr_array:
        """The flow on each branch after its outage, as a row of weights on the intact flows."""
        rows, columns, values = list(range(len(branch))), branch.tolist(), [1.0] * len(branch)
        after = np.flatnonzero((outage != INTACT) & (outage < self.count))
        for row, factors in zip(after.tolist(), self.factors(branch[after]), strict=True):
            for part in range(self.first[outage[row]], self.first[outage[row] + 1]):
                rows.append(row)
                columns.append(self.lost[part])
                values.append(factors[part])
        return sparse.csr_array((values, (rows, columns)), shape=(len(branch), len(self.grid.branch_names)))

    def worst_overloads(
        self, flows_mw: Floats, periods: Ints, lost_mw: Floats | None = None
    ) -> tuple[Floats, Ints, Floats]:
        """By branch and period: the largest excess over a limit, or zero, with its outage and its flow.

        `lost_mw` has the output of each of `lost_units`.
        """
        from gridcommit.network.dc_kernels import Lost, Worst, scan_outages

        least_mw, most_mw = self.grid.least_flow_mw[:, periods], self.grid.most_flow_mw[:, periods]
        excess_mw = np.maximum(np.maximum(least_mw - flows_mw, flows_mw - most_mw), 0.0, order="C")
        cause, after_mw = np.full(flows_mw.shape, INTACT), flows_mw.copy()
        if self.count:
            lost = Lost(self.first, flows_mw[self.lost], np.abs(flows_mw[self.lost]).max(axis=1))
            rating_mw = np.ascontiguousarray(self.grid.emergency_rating_mw[:, periods])
            room_mw = (rating_mw + excess_mw - np.abs(flows_mw)).min(axis=1)
            at_risk = self._rated[self._reach_mw(lost.most_mw) > room_mw[self._rated]]
            for b, factors in zip(at_risk, self.factors(at_risk), strict=True):
                worst = Worst(excess_mw[b], cause[b], after_mw[b])
                scan_outages(lost, factors, flows_mw[b], rating_mw[b], room_mw[b], worst)
        if self.units.count:
            assert lost_mw is not None
            self.units.raise_worst(flows_mw, periods, lost_mw, self.count, Worst(excess_mw, cause, after_mw))
        return excess_mw, cause, after_mw

    def _reach_mw(self, most_mw: Floats) -> Floats:
        """For each rated branch, a bound on what any outage moves onto it."""
        near, sizes = self._near, np.diff(self.first)
        far_mw = (
            NEAR_SHARE * self._least_mw[self._rated] * np.add.reduceat(most_mw / self._usual_mw, self.first[:-1]).max()
        )
        moved_mw = sparse.csr_array((near.data * most_mw[near.indices], near.indices, near.indptr), shape=near.shape)
        if sizes.max() > 1:
            outage = np.repeat(np.arange(self.count), sizes)
            moved_mw = moved_mw @ sparse.csr_array((np.ones(len(outage)), outage, np.arange(len(outage) + 1)))
        reach_mw = np.maximum.reduceat(np.append(moved_mw.data, 0.0), moved_mw.indptr[:-1]) * (
            np.diff(moved_mw.indptr) > 0
        )
        return np.asarray(reach_mw + far_mw if sizes.max() > 1 else np.maximum(reach_mw, far_mw))


def bridges(grid: DcGrid) -> Flags:
    """The branches that lie on no loop: those of a spanning forest that no other branch's loop runs through."""
    from scipy.sparse.csgraph import breadth_first_order

    buses = len(grid.bus_names)
    used = np.flatnonzero(grid.conducts)
    from_bus, to_bus = grid.from_bus[used], grid.to_bus[used]
    starts = np.append(from_bus, np.full(len(grid.references), buses))
    graph = sparse.csr_array((np.ones(len(starts)), (starts, np.append(to_bus, grid.references))), (buses + 1,) * 2)
    order, parent = breadth_first_order(graph, buses, directed=False)
    place, parent = np.argsort(order).tolist(), parent.tolist()
    branch_above: dict[int, int] = {}
    on_loop = np.zeros(buses + 1, dtype=bool)
    for branch, a, b in zip(used.tolist(), from_bus.tolist(), to_bus.tolist(), strict=True):
        child = a if parent[a] == b else b if parent[b] == a else None
        if child is not None and child not in branch_above:
            branch_above[child] = branch
            continue
        while a != b:
            a, b = (a, b) if place[a] > place[b] else (b, a)
            on_loop[a], a = True, parent[a]
    is_bridge = np.zeros(len(grid.branch_names), dtype=bool)
    is_bridge[[branch for child, branch in branch_above.items() if not on_loop[child]]] = True
    return is_bridge
