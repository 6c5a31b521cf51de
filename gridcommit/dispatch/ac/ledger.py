"""Collects the columns and rows of the AC problem, with the period of each column and the meaning of each row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case.limits import Limit
from gridcommit.highs.builder import ABSENT, Builder

LAST_RESORT = 1e9
"""The rank of the power balances and of storage levels."""
NEVER = 2e9
"""The rank of a unit's own limits. They stretch only on the way to a solution."""


@dataclass(frozen=True)
class Family:
    """Rows of one kind that can stretch: `rows[name, period]`, with a single period for a limit over a span."""

    limit: str
    names: Sequence[str]
    rows: Ints
    rank: ArrayLike
    price_per_h: ArrayLike | None = None
    """Of each unit of excess, or over a span its whole price. None or NaN for a hard limit."""
    spans: bool = False


class Ledger(Builder):
    """Rows that are in no family can always be met."""

    def __init__(self, hours: Floats) -> None:
        super().__init__()
        self.hours = hours
        self.families: list[Family] = []
        self.tables: list[Ints] = []
        """All columns, with the period as their last axis."""

    def variables(self, where: Flags, lower: ArrayLike, upper: ArrayLike, cost_per_h: ArrayLike = 0.0) -> Ints:
        """A column wherever `where[thing, period]` is true."""
        self.tables.append(self.columns(where, lower, upper, np.asarray(cost_per_h) * self.hours))
        return self.tables[-1]

    def limits(
        self,
        limit: str,
        owners: Sequence[Limit] | Sequence[str],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        *,
        where: ArrayLike = True,
        price: ArrayLike | None = None,
        spans: bool = False,
    ) -> Ints:
        """A new family, with a row for each owner and period that has a finite bound."""
        shape = len(owners), 1 if spans else len(self.hours)
        made = np.broadcast_to(np.asarray(where) & (np.isfinite(lower) | np.isfinite(upper)), shape)
        rows = self.rows(made, lower, upper)
        ranks = [LAST_RESORT if isinstance(owner, str) else owner.effective_rank() for owner in owners]
        names = [owner if isinstance(owner, str) else owner.name for owner in owners]
        self.families.append(Family(limit, names, rows, np.reshape(ranks, (-1, 1)), price, spans))
        return rows

    def periods(self) -> Ints:
        """By column."""
        period = np.zeros(self.column_count, dtype=np.int64)
        for columns in self.tables:
            period[columns] = np.arange(len(self.hours))
        period[ABSENT] = -1
        return period

    def ranks_and_prices(self) -> tuple[Floats, Floats]:
        """By row."""
        rank, price = np.full(self.row_count, np.inf), np.full(self.row_count, np.nan)
        for family in self.families:
            rank[family.rows] = family.rank
            price[family.rows] = np.array(family.price_per_h, dtype=float) * (1.0 if family.spans else self.hours)
        rank[ABSENT], price[ABSENT] = np.inf, np.nan
        return rank, price
