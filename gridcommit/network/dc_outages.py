"""Flows after outages, and the screening that finds which limits a dispatch breaks."""

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.network.dc import DcGrid, islands

INTACT = -1
"""In place of an outage's number."""

# Outage factors smaller than this are round-off.
NEGLIGIBLE = 1e-11

# Few enough that their part of the table stays in the processor's cache.
BRANCHES_AT_ONCE = 32


class Outages:
    """The outages that leave every island whole. Get it by `case.derived(Outages)`.

    Losing the branches S adds `factors[:, S] @ flows[S]` to the flows, with one column for each lost branch of
    each outage. That table is branch by outage; nothing here is also by period.
    """

    def __init__(self, case: Case) -> None:
        self.grid = grid = case.derived(DcGrid)
        lost_branches, blocks = [], [np.zeros((0, len(grid.branch_names)))]
        for outage in case.network.outages() if case.network else ():
            lost = np.unique([grid.branch_index[name] for name in outage.branches]).astype(int)
            if len(lost) and (block := self._factors_for(lost)) is not None:
                lost_branches.append(lost)
                blocks.append(block)
        self.count = len(lost_branches)
        self.lost = np.concatenate([np.zeros(0, int), *lost_branches])
        self.first = np.cumsum([0, *map(len, lost_branches)])
        self.factors = np.ascontiguousarray(np.concatenate(blocks).T)
        """Monitored branch by lost branch."""

    def _factors_for(self, lost: Ints) -> Floats | None:
        grid = self.grid
        transfers = grid.transfer_flows_mw(grid.incidence[lost].toarray().T)
        kept_share = np.eye(len(lost)) - transfers[lost]
        if np.linalg.svd(kept_share, compute_uv=False)[-1] < 1e-4:
            # Nearly singular: only the graph can tell a bridge from a weak parallel path.
            parts = islands(len(grid.bus_names), np.delete(grid.from_bus, lost), np.delete(grid.to_bus, lost))
            if parts.max() > grid.island.max():
                return None
        factors = np.linalg.solve(kept_share.T, transfers.T).astype(float)
        factors[:, lost] = -np.eye(len(lost))
        factors[np.abs(factors) < NEGLIGIBLE] = 0.0
        return factors

    def weights(self, branch: Ints, outage: Ints) -> sparse.csr_array:
        """The flow on each branch after its outage, as a row of weights on the intact flows."""
        rows, columns, values = list(range(len(branch))), branch.tolist(), [1.0] * len(branch)
        for row in np.flatnonzero(outage != INTACT):
            for part in range(self.first[outage[row]], self.first[outage[row] + 1]):
                rows.append(int(row))
                columns.append(self.lost[part])
                values.append(self.factors[branch[row], part])
        return sparse.csr_array((values, (rows, columns)), shape=(len(branch), len(self.grid.branch_names)))

    def reach_mw(self, flows_mw: Floats) -> Floats:
        """For each branch, a bound on what any outage adds to it in any of these periods (the columns)."""
        most_mw, reach_mw = np.abs(flows_mw[self.lost]).max(axis=1, initial=0.0), np.zeros(len(flows_mw))
        for first in range(0, len(flows_mw) if self.count else 0, BRANCHES_AT_ONCE):
            some = slice(first, first + BRANCHES_AT_ONCE)
            reach_mw[some] = self._by_outage(np.abs(self.factors[some]) * most_mw).max(axis=1)
        return reach_mw

    def _by_outage(self, by_lost_branch: Floats) -> Floats:
        single = len(self.lost) == self.count
        return by_lost_branch if single else np.add.reduceat(by_lost_branch, self.first[:-1], axis=1)

    def worst_overloads(self, flows_mw: Floats, period: int, reach_mw: Floats) -> tuple[Floats, Ints]:
        """For each overloaded branch, its largest excess over a rating in this period, and which outage causes it."""
        excess_mw, cause = np.abs(flows_mw) - self.grid.rating_mw[:, period], np.full(len(flows_mw), INTACT)
        emergency_mw = self.grid.emergency_rating_mw[:, period]
        at_risk = np.flatnonzero((np.abs(flows_mw) + reach_mw > emergency_mw) & (self.count > 0))
        for first in range(0, len(at_risk), BRANCHES_AT_ONCE):
            some = at_risk[first : first + BRANCHES_AT_ONCE]
            after_mw = np.abs(self._by_outage(self.factors[some] * flows_mw[self.lost]) + flows_mw[some, None])
            outage = after_mw.argmax(axis=1)
            after_excess_mw = after_mw[np.arange(len(some)), outage] - emergency_mw[some]
            worse = after_excess_mw > np.maximum(excess_mw[some], 0.0)
            cause[some[worse]], excess_mw[some[worse]] = outage[worse], after_excess_mw[worse]
        return excess_mw, cause
