"""The units and resources together with the rows that join them, as an LP or a MILP."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.problem.rows import Kind, Rows
from gridcommit.commitment.screening import broken_lines
from gridcommit.context import Context
from gridcommit.highs.blocks import block_basis
from gridcommit.highs.lp import Lp
from gridcommit.highs.mip import solve_mip
from gridcommit.highs.model import MipOutcome, Settings

DAY_PERIODS, MANY_LINE_ROWS = 24, 1500

# These of HiGHS's heuristics cost much and seldom find a commitment.
NO_SLOW_HEURISTICS: Settings = {
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
}

# Where only the bound is wanted, all heuristics and strong branching are wasted.
FOR_BOUND: Settings = {
    **NO_SLOW_HEURISTICS,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_pscost_minreliable": 0,
}

# A count is implied by its states, so presolve would substitute it away. These are the two rules that do.
KEEP_COUNTS: Settings = {"presolve_rule_off": 1 << 8 | 1 << 12}


@dataclass(frozen=True, kw_only=True)
class Solved:
    objective: float
    x: Floats
    multipliers: Floats
    """By joining row."""


class Joined:
    """Line rows join as solutions break them. With `breakable`, hard rows may be broken at a high price."""

    def __init__(
        self, separate: Separate, rows: Rows, context: Context, *, breakable: bool, periods: Ints | None = None
    ) -> None:
        self.separate, self.system, self.context = separate, separate.system, context
        self.program, self.rows = copy(separate.program), rows[:0]
        self.program.matrix = self.program.matrix.copy()
        self.places = np.zeros(0, dtype=int)
        """The number of each joining row in the program."""
        self._breakable = breakable or self.system.least_violation
        self._periods = np.arange(self.system.periods) if periods is None else periods
        self._slack_of_key: dict[int, int] = {}
        self._lp: Lp | None = None
        self._join(rows)

    def _join(self, rows: Rows) -> None:
        facts, balance, program = rows.facts, rows.of(Kind.BALANCE), self.program
        floor = facts["floor"] - rows.weights @ self.separate.settled_totals
        price = facts["breach" if self._breakable else "penalty"]
        # A balance row has a second slack, for surplus, under the negative of its key.
        row = np.concatenate([np.flatnonzero(price < np.inf), np.flatnonzero((price < np.inf) & balance)])
        sign = np.where(np.arange(len(row)) < np.count_nonzero(price < np.inf), 1, -1)
        keys = (sign * rows.slack_keys()[row]).tolist()
        new = {key: at for key, at in zip(keys, row, strict=True) if key not in self._slack_of_key}
        made = self._append_columns(price[list(new.values())], np.full(len(new), np.inf))
        self._slack_of_key.update(zip(new, made.tolist(), strict=True))

        matrix = sparse.csr_array(rows.weights @ self.separate.totals)
        matrix.resize((len(rows), len(program.cost)))
        matrix += sparse.csr_array((sign, (row, [self._slack_of_key[key] for key in keys])), shape=matrix.shape)
        self.places = np.append(self.places, self._append_rows(matrix, floor, np.where(balance, floor, np.inf)))
        self.rows += rows

    def add_elastic(self, row: Ints, sign: float, price: Floats) -> Ints:
        """Before the first solve: a column that eases (sign 1) or tightens (-1) each of these rows, at a price."""
        made = self.program.append_columns(price, np.full(len(row), np.inf))
        at = self.places[row], made
        self.program.matrix += sparse.csr_array((np.full(len(row), sign), at), shape=self.program.matrix.shape)
        return made

    def add_counts(self, classes: Floats) -> None:
        """An integer column for how many of each class run in each period."""
        program, counts = self.program, self.separate.counts(classes)[0]
        made = self._append_columns(np.zeros(counts.shape[0]), counts.sum(axis=1))
        program.integer[made] = True
        counts.resize((len(made), len(program.cost)))
        own = sparse.csr_array((np.ones(len(made)), (np.arange(len(made)), made)), shape=counts.shape)
        self._append_rows(counts - own, np.zeros(len(made)), np.zeros(len(made)))

    def add_side_rows(self, matrix: sparse.csr_array) -> Ints:
        """Rows on the free columns, with no bounds yet. Returns their numbers in the LP."""
        matrix = sparse.csr_array(
            (matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], len(self.program.cost))
        )
        return self._append_rows(matrix, np.full(matrix.shape[0], -np.inf), np.full(matrix.shape[0], np.inf))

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
        if self.system.periods > 2 * DAY_PERIODS and self.rows.of(Kind.LINE).sum() > MANY_LINE_ROWS:
            day = self.separate.column_owners()[1][self.separate.kept].clip(0) // DAY_PERIODS
            if basis := block_basis(self.program, day, self.context.clock):
                self.lp.highs.setBasis(basis)

    def totals(self, x: Floats) -> Floats:
        totals: Floats = self.separate.settled_totals + self.separate.totals @ x[: len(self.separate.kept)]
        return totals

    def _slacks(self, sign: int) -> Ints:
        return np.array([self._slack_of_key.get(sign * key, -1) for key in self.rows.slack_keys().tolist()], dtype=int)

    def shortfalls(self, x: Floats) -> Floats:
        """By row: how far its slack is used. Negative for a surplus of power."""
        padded = np.append(x, np.zeros(len(self.program.cost) + 1 - len(x)))
        shortfalls: Floats = padded[self._slacks(1)] - padded[self._slacks(-1)]
        return shortfalls

    def set_shortfalls(self, x: Floats, shortfalls: Floats) -> None:
        """Every row must have a slack."""
        np.maximum.at(x, self._slacks(1), shortfalls)

    def screen(self, x: Floats) -> bool:
        """Join the line rows that this solution breaks. True if there were any."""
        if not self.system.grid.branch_names:
            return False
        lines, short_mw = self.rows.of(Kind.LINE), self.shortfalls(x)
        facts = self.rows.facts[lines & (short_mw > 0)]
        paid = facts["period"], facts["item"], short_mw[lines & (short_mw > 0)]
        broken = broken_lines(
            self.system.case, self.context, self.system.injections_mw(self.totals(x)), self._periods, paid
        )
        new = self.separate.coupling.new_lines(self.rows, broken)
        if new:
            self._join(new)
        return bool(new)

    def solve_lp(self, *, screened: bool = True) -> Solved | None:
        """None if there is no feasible point."""
        while found := self.lp.solve(self.context.clock):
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
            free, places = self.separate.open_states()
            x = np.full(len(self.program.cost), np.nan)
            x[places] = start[free]
        return solve_mip(
            self.program.model(), self.context.clock, settings, start=x, enough_bound=enough_bound, watch=watch
        )
