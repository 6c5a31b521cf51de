"""The compact model: the blocks together with the rows that link them, as an LP or a MILP."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.screening import broken_lines
from gridcommit.commitment.workspace import Workspace
from gridcommit.highs.blocks import block_basis
from gridcommit.highs.lp import Lp
from gridcommit.highs.mip import solve_mip
from gridcommit.highs.model import MipOutcome, Settings
from gridcommit.model.rows import Kind, Rows


@dataclass(frozen=True, kw_only=True)
class Solved:
    objective: float
    x: Floats
    multipliers: Floats
    """By linking row."""


class Compact:
    """Line rows join as solutions break them. With `elastic`, hard rows may be broken at a high price."""

    def __init__(
        self, work: Workspace, blocks: Blocks, rows: Rows, *, elastic: bool = False, periods: Ints | None = None
    ) -> None:
        self.work = work
        self.system = work.system
        self.blocks = blocks
        self.program = copy(blocks.program)
        self.program.matrix = self.program.matrix.copy()
        self.rows = rows[:0]
        self.places = np.zeros(0, dtype=int)
        """The number of each linking row in the program."""
        self._elastic = elastic or work.least_violation
        self._periods = np.arange(self.system.periods) if periods is None else periods
        self._slack_of_key: dict[int, int] = {}
        self._lp: Lp | None = None
        self._join(rows)

    def _join(self, rows: Rows) -> None:
        balance = rows.of(Kind.BALANCE)
        price = rows.elastic_price if self._elastic else rows.penalty
        # A balance row has a second slack, for surplus, under the negative of its key.
        row = np.concatenate([np.flatnonzero(price < np.inf), np.flatnonzero((price < np.inf) & balance)])
        sign = np.where(np.arange(len(row)) < np.count_nonzero(price < np.inf), 1, -1)
        keys = (sign * rows.slack_keys()[row]).tolist()
        new = {key: at for key, at in zip(keys, row, strict=True) if key not in self._slack_of_key}
        made = self._append_columns(price[list(new.values())], np.full(len(new), np.inf))
        self._slack_of_key.update(zip(new, made.tolist(), strict=True))

        matrix = sparse.csr_array(rows.weights @ self.blocks.totals)
        matrix.resize((len(rows), len(self.program.cost)))
        matrix += sparse.csr_array((sign, (row, [self._slack_of_key[key] for key in keys])), shape=matrix.shape)
        rhs = rows.shortfalls(self.blocks.settled_totals)
        self.places = np.append(self.places, self._append_rows(matrix, rhs, np.where(balance, rhs, np.inf)))
        self.rows += rows

    def add_artificial(self, row: Ints, sign: float, price: Floats) -> Ints:
        """Before the first solve: a column that eases (sign 1) or tightens (-1) each of these rows, at a price."""
        made = self.program.append_columns(price, np.full(len(row), np.inf))
        at = self.places[row], made
        self.program.matrix += sparse.csr_array((np.full(len(row), sign), at), shape=self.program.matrix.shape)
        return made

    def add_counts(self, classes: Floats) -> None:
        """An integer column for how many of each class run in each period."""
        counts = self.blocks.counts(classes)[0]
        made = self._append_columns(np.zeros(counts.shape[0]), counts.sum(axis=1))
        self.program.integer[made] = True
        counts.resize((len(made), len(self.program.cost)))
        own = sparse.csr_array((np.ones(len(made)), (np.arange(len(made)), made)), shape=counts.shape)
        self._append_rows(counts - own, np.zeros(len(made)), np.zeros(len(made)))

    def add_side_rows(self, matrix: sparse.csr_array) -> Ints:
        """Rows on the free columns, with no bounds yet. Returns their numbers in the LP."""
        count = matrix.shape[0]
        matrix = sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(count, len(self.program.cost)))
        return self._append_rows(matrix, np.full(count, -np.inf), np.full(count, np.inf))

    def _append_columns(self, cost: Floats, upper: Floats) -> Ints:
        if self._lp:
            self._lp.add_columns(sparse.csc_array((1, len(cost))), cost, np.zeros(len(cost)), upper)
        return self.program.append_columns(cost, upper)

    def _append_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Ints:
        self.program.append_rows(matrix, lower, upper)
        if self._lp:
            self._lp.add_rows(matrix, lower, upper)
        return np.arange(len(self.program.row_lower) - len(lower), len(self.program.row_lower))

    @property
    def lp(self) -> Lp:
        self._lp = self._lp or Lp(self.program.model())
        return self._lp

    def start_lp(self, settings: Settings) -> None:
        """HiGHS reads some settings only once."""
        self._lp = Lp(self.program.model(), settings)

    def start_by_days(self) -> None:
        """Before the first solve. With many line rows, a simplex step costs time in proportion to the horizon."""
        day = self.system.periods_in(24)
        many = self.rows.of(Kind.LINE).sum() > self.work.parameters.lines.many_rows
        if self.system.periods > 2 * day and many:
            days = self.blocks.column_periods().clip(0) // day
            if basis := block_basis(self.program, days, self.work.context.clock):
                self.lp.highs.setBasis(basis)

    def totals(self, x: Floats) -> Floats:
        return np.asarray(self.blocks.settled_totals + self.blocks.totals @ x[: len(self.blocks.kept)])

    def _slacks(self, sign: int) -> Ints:
        return np.array([self._slack_of_key.get(sign * key, -1) for key in self.rows.slack_keys().tolist()], dtype=int)

    def shortfalls(self, x: Floats) -> Floats:
        """By row: how far its slack is used. Negative for a surplus of power."""
        padded = np.append(x, np.zeros(len(self.program.cost) + 1 - len(x)))
        return np.asarray(padded[self._slacks(1)] - padded[self._slacks(-1)])

    def set_shortfalls(self, x: Floats, shortfalls: Floats) -> None:
        """Every row must have a slack."""
        np.maximum.at(x, self._slacks(1), shortfalls)

    def screen(self, x: Floats) -> bool:
        """Join the line rows that this solution breaks. True if there were any."""
        if not self.system.grid.branch_names:
            return False
        broken = broken_lines(self.work, self.totals(x), self.rows, self.shortfalls(x), self._periods)
        if new := self.work.linking.new_lines(self.rows, broken):
            self._join(new)
        return bool(new)

    def solve_lp(self, *, screened: bool = True) -> Solved | None:
        """None if there is no feasible point."""
        while found := self.lp.solve(self.work.context.clock):
            if not screened or not self.screen(found.x):
                return Solved(objective=found.objective, x=found.x, multipliers=found.row_duals[self.places])
        return None

    def solve_mip(
        self,
        settings: Settings,
        start: Floats | None,
        enough_bound: float = np.inf,
        watch: Callable[[MipOutcome], None] = lambda _: None,
    ) -> MipOutcome:
        """Once, with the rows so far. `start` gives the states to begin from."""
        x = None
        if start is not None:
            free, places = self.blocks.open_states()
            x = np.full(len(self.program.cost), np.nan)
            x[places] = start[free]
        clock = self.work.context.clock
        return solve_mip(self.program.model(), clock, settings, start=x, enough_bound=enough_bound, watch=watch)
