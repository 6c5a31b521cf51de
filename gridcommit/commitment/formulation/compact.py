"""The compact model: the blocks together with the rows that link them, as an LP or a MILP."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.formulation.blocks import Blocks, Schedule
from gridcommit.commitment.formulation.screening import broken_lines
from gridcommit.commitment.workspace import Workspace
from gridcommit.highs.blocks import block_basis
from gridcommit.highs.builder import activity_range
from gridcommit.highs.lp import Lp
from gridcommit.highs.mip import solve_mip
from gridcommit.highs.model import MipOutcome, Settings
from gridcommit.model.rows import Kind, Rows

# Small shift factors mislead the default scaling, which then takes five times as long. So scale by the largest
# entries, and price by Devex.
FOR_LINES: Settings = {"simplex_scale_strategy": 4, "simplex_dual_edge_weight_strategy": 1}

UNMOVED_MW = 1e-9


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
        self._screened_mw: Floats = np.full((1, len(self._periods)), np.nan)
        """By period: the terminals' power, and the overloads paid for, that were last found to break no line."""
        self._slack_of_key: dict[int, int] = {}
        self._slacks = np.zeros((2, 0), dtype=int)
        """By linking row: the column of its shortfall and that of its surplus, or -1."""
        self._lp: Lp | None = None
        self._totals = blocks.totals
        """As the linking rows see them: where a terminal has a column of its own, through that one."""
        self._thin = np.zeros(self.system.periods, dtype=bool)
        self._own_columns: list[tuple[Ints, Ints]] = []
        self._join(rows)

    def _thin_out(self, periods: Flags) -> None:
        """Give each terminal with several free columns one for their sum, so that a line's row has one entry for it."""
        totals, program = self.system.power_total[:, periods & ~self._thin].T.ravel(), self.blocks.program
        totals = totals[np.diff(self._totals.indptr)[totals] > 1]
        self._thin |= periods
        if not len(totals):
            return
        sums = self.blocks.totals[totals]
        least, most = activity_range(sums, program.lower, program.upper)
        made = self._append_columns(np.zeros(len(totals)), most + 1.0, least - 1.0)
        self._own_columns.append((made, totals))
        width = len(self.program.cost)
        self._append_rows(_widened(sums, width) - _picks(made, width), np.zeros(len(made)), np.zeros(len(made)))
        source = np.arange(self.system.total_count)
        source[totals] = len(source) + np.arange(len(totals))
        self._totals = sparse.vstack([_widened(self._totals, width), _picks(made, width)], format="csr")[source]

    def _join(self, rows: Rows) -> None:
        balance = rows.of(Kind.BALANCE)
        periods = np.append(self.rows.period[self.rows.of_network], rows.period[rows.of_network])
        self._thin_out(np.bincount(periods, minlength=self.system.periods) >= self.work.parameters.lines.thin_from)
        price = rows.elastic_price if self._elastic else rows.penalty
        # A balance row has a second slack, for surplus, under the negative of its key.
        row = np.concatenate([np.flatnonzero(price < np.inf), np.flatnonzero((price < np.inf) & balance)])
        sign = np.where(np.arange(len(row)) < np.count_nonzero(price < np.inf), 1, -1)
        keys = (sign * rows.slack_keys()[row]).tolist()
        new = {key: at for key, at in zip(keys, row, strict=True) if key not in self._slack_of_key}
        made = self._append_columns(price[list(new.values())], np.full(len(new), np.inf))
        self._slack_of_key.update(zip(new, made.tolist(), strict=True))

        matrix = rows.weights_on(np.diff(self._totals.indptr) > 0) @ _widened(self._totals, len(self.program.cost))
        matrix += sparse.csr_array((sign, (row, [self._slack_of_key[key] for key in keys])), shape=matrix.shape)
        rhs = rows.shortfalls(self.blocks.settled_totals)
        self.places = np.append(self.places, self._append_rows(matrix, rhs, np.where(balance, rhs, np.inf)))
        self.rows += rows
        slacks = [[self._slack_of_key.get(way * key, -1) for key in rows.slack_keys().tolist()] for way in (1, -1)]
        self._slacks = np.hstack([self._slacks, np.array(slacks, dtype=int)])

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
        width = len(self.program.cost)
        self._append_rows(_widened(counts, width) - _picks(made, width), np.zeros(len(made)), np.zeros(len(made)))

    def add_side_rows(self, matrix: sparse.csr_array) -> Ints:
        """Rows on the free columns, with no bounds yet. Returns their numbers in the LP."""
        free = np.full(matrix.shape[0], np.inf)
        return self._append_rows(_widened(matrix, len(self.program.cost)), -free, free)

    def _append_columns(self, cost: Floats, upper: Floats, lower: Floats | float = 0.0) -> Ints:
        made = self.program.append_columns(cost, upper)
        self.program.lower[made] = lower
        if self._lp:
            self._lp.add_columns(sparse.csc_array((1, len(cost))), cost, self.program.lower[made], upper)
        return made

    def _append_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Ints:
        self.program.append_rows(matrix, lower, upper)
        if self._lp:
            self._lp.add_rows(matrix, lower, upper)
        return np.arange(len(self.program.row_lower) - len(lower), len(self.program.row_lower))

    @property
    def lp(self) -> Lp:
        return self._lp or self.start_lp({})

    def start_lp(self, settings: Settings) -> Lp:
        """HiGHS reads some settings only once."""
        self._lp = Lp(self.program.model(), {**(FOR_LINES if self.system.has_lines else {}), **settings})
        return self._lp

    def start_at(self, multipliers: Floats) -> None:
        """Before the first solve: a basis with these multipliers, so that the dual simplex has not far to go.

        While a free column at its price meets each row, the blocks are apart, and are solved in a moment.
        """
        used = np.flatnonzero(multipliers)
        made = self.add_artificial(used, 1.0, multipliers[used] * (1 - 1e-9))
        self.program.lower[made] = -np.inf
        self.lp.solve(self.work.context.clock)
        self.remove_artificial(made)

    def remove_artificial(self, columns: Ints) -> None:
        self.lp.set_bounds(columns, np.zeros(len(columns)), np.zeros(len(columns)))
        self.program.lower[columns] = self.program.upper[columns] = 0.0

    def start_by_days(self) -> None:
        """Before the first solve. With many line rows, a simplex step costs time in proportion to the horizon."""
        day = self.system.periods_in(24)
        many = self.rows.of(Kind.LINE).sum() > self.work.parameters.lines.many_rows
        if self.system.periods > 2 * day and many:
            days = np.full(len(self.program.cost), -1)
            days[: len(self.blocks.kept)] = self.blocks.column_periods() // day
            for columns, totals in self._own_columns:
                days[columns] = (totals - 1) % self.system.periods // day
            if basis := block_basis(self.program, days, FOR_LINES, self.work.context.clock):
                self.lp.highs.setBasis(basis)

    def totals(self, x: Floats) -> Floats:
        return np.asarray(self.blocks.settled_totals + self.blocks.totals @ x[: len(self.blocks.kept)])

    def point(self, schedule: Schedule) -> Floats:
        """Every column, for a schedule of the same commitment."""
        x = np.zeros(len(self.program.cost))
        x[: len(self.blocks.kept)] = self.blocks.point(schedule)
        sums = self.blocks.totals @ x[: len(self.blocks.kept)]
        for columns, totals in self._own_columns:
            x[columns] = sums[totals]
        slacks = self._slacks[0]
        np.maximum.at(x, slacks[slacks >= 0], self.rows.shortfalls(self.blocks.settled_totals + sums)[slacks >= 0])
        return x

    def shortfalls(self, x: Floats) -> Floats:
        """By row: how far its slack is used. Negative for a surplus of power."""
        padded = np.append(x, np.zeros(len(self.program.cost) + 1 - len(x)))
        return np.asarray(padded[self._slacks[0]] - padded[self._slacks[1]])

    def set_shortfalls(self, x: Floats, shortfalls: Floats) -> None:
        """Every row must have a slack."""
        np.maximum.at(x, self._slacks[0], shortfalls)

    def screen(self, x: Floats) -> bool:
        """Join the line rows that this solution breaks. True if there were any."""
        if not self.system.has_lines:
            return False
        totals, allowed, lines = self.totals(x), self.shortfalls(x), self.rows.of(Kind.LINE)
        allowed_mw = np.bincount(self.rows.period[lines], allowed[lines], self.system.periods)
        now_mw = np.vstack([totals[self.system.power_total], allowed_mw])[:, self._periods]
        # One step of a dive moves few periods.
        moved = ~(np.abs(now_mw - self._screened_mw).max(axis=0) <= UNMOVED_MW)
        if not moved.any():
            return False
        broken = broken_lines(self.work, totals, self.rows, allowed, self._periods[moved])
        now_mw[:, np.isin(self._periods, broken[:, 2])] = np.nan
        self._screened_mw = np.where(moved, now_mw, self._screened_mw)
        if new := self.work.linking.new_lines(self.rows, broken):
            self._join(new)
        return bool(new)

    def with_cuts(self, solved: Solved | None) -> Solved | None:
        """The LP's solution after a few rounds of cuts."""
        for _ in range(self.work.parameters.cuts.rounds * self.system.has_lines):
            # It brings numba, which a small MILP would otherwise wait for.
            from gridcommit.commitment.formulation.cuts import new_cuts

            if solved is None:
                break
            totals = self.totals(solved.x)
            if not (cuts := new_cuts(self.work, totals, self.rows, self.rows.shortfalls(totals))):
                break
            self._join(cuts)
            solved = self.solve_lp()
        return solved

    def solve_lp(self, *, screened: bool = True, cutoff: float = np.inf) -> Solved | None:
        """None if no feasible point is below the cutoff."""
        while found := self.lp.solve(self.work.context.clock, cutoff):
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


def _widened(matrix: sparse.csr_array, columns: int) -> sparse.csr_array:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns))


def _picks(columns: Ints, width: int) -> sparse.csr_array:
    """A row for each of these columns."""
    return sparse.csr_array((np.ones(len(columns)), columns, np.arange(len(columns) + 1)), shape=(len(columns), width))
