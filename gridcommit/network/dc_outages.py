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
        self.factors = np.concatenate(blocks)
        """Lost branch by monitored branch."""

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
                values.append(self.factors[part, branch[row]])
        return sparse.csr_array((values, (rows, columns)), shape=(len(branch), len(self.grid.branch_names)))

    def worst_overloads(self, flows_mw: Floats, period: int) -> tuple[Floats, Ints]:
        """For each branch, its largest excess over a rating in this period, and the outage that causes it."""
        excess_mw = np.abs(flows_mw) - self.grid.rating_mw[:, period]
        cause = np.full(len(flows_mw), INTACT)
        if self.count:
            after_mw = self.factors * flows_mw[self.lost, None]
            if len(self.lost) > self.count:
                after_mw = np.add.reduceat(after_mw, self.first[:-1])
            # Only the extremes of the change can be the worst, which spares two passes over the table.
            swing_mw = np.maximum(after_mw.max(axis=0) + flows_mw, -after_mw.min(axis=0) - flows_mw)
            after_excess_mw = swing_mw - self.grid.emergency_rating_mw[:, period]
            worse = np.flatnonzero((after_excess_mw > excess_mw) & (after_excess_mw > 0))
            cause[worse] = np.abs(after_mw[:, worse] + flows_mw[worse]).argmax(axis=0)
            excess_mw[worse] = after_excess_mw[worse]
        return excess_mw, cause
