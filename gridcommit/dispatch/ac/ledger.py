"""Collects the columns and rows of the AC problem, with the period of each column and the meaning of each row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case.limits import Band, Limit
from gridcommit.case.values import stacked
from gridcommit.highs.builder import Builder

LAST_RESORT = 1e9
"""The rank of the power balances and of storage levels."""
NEVER = 2e9
"""The rank of a unit's own limits. They stretch only on the way to a solution."""


@dataclass(frozen=True, kw_only=True)
class Family:
    """Rows of one kind: `rows[name, period]`, with a single period for a limit over a span."""

    limit: str
    names: Sequence[str]
    rows: Ints
    spans: bool


class Ledger(Builder):
    def __init__(self, hours: Floats) -> None:
        super().__init__()
        self.hours = hours
        self.families: list[Family] = []
        self.periods = [np.full(1, -1)]
        self.ranks, self.prices = [np.full(1, np.inf)], [np.full(1, np.nan)]

    def variables(self, where: Flags, lower: ArrayLike, upper: ArrayLike, cost_per_h: ArrayLike = 0.0) -> Ints:
        """A column wherever `where[thing, period]` is true."""
        self.periods.append(np.nonzero(where)[1])
        return self.columns(where, lower, upper, np.asarray(cost_per_h) * self.hours)

    def rules(self, where: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """Rows that can always be met, and so never stretch."""
        return self.ranked(where, lower, upper, np.inf, np.nan)

    def limits(
        self,
        limit: str,
        owners: Sequence[Limit] | Sequence[str],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        *,
        where: ArrayLike = True,
        price: ArrayLike = np.nan,
        rank: float = LAST_RESORT,
        spans: bool = False,
    ) -> Ints:
        """A row for each owner and period that has a finite bound. With a `price`, its excess is paid for."""
        shape = len(owners), 1 if spans else len(self.hours)
        made = np.broadcast_to(np.asarray(where) & (np.isfinite(lower) | np.isfinite(upper)), shape)
        ranks = [rank if isinstance(owner, str) else owner.effective_rank() for owner in owners]
        rows = self.ranked(made, lower, upper, np.reshape(ranks, (-1, 1)), price)
        names = [owner if isinstance(owner, str) else owner.name for owner in owners]
        self.families.append(Family(limit=limit, names=names, rows=rows, spans=spans))
        return rows

    def bands(self, limit: str, bands: Sequence[Band]) -> Ints:
        least_mw = stacked((band.min_mw for band in bands), len(self.hours), -np.inf)
        most_mw = stacked((band.max_mw for band in bands), len(self.hours))
        price = stacked((band.penalty_per_mwh for band in bands), len(self.hours), np.nan) * self.hours
        return self.limits(limit, bands, least_mw, most_mw, price=price)

    def ranked(self, where: ArrayLike, lower: ArrayLike, upper: ArrayLike, rank: ArrayLike, price: ArrayLike) -> Ints:
        made = np.asarray(where, dtype=bool)
        self.ranks.append(np.broadcast_to(rank, made.shape)[made])
        self.prices.append(np.broadcast_to(price, made.shape)[made])
        return self.rows(made, lower, upper)
