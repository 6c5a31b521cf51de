"""A linear program that stays in HiGHS, so that each change is re-solved from the last basis."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.context import Clock
from gridcommit.errors import DeadlineError, SolverError
from gridcommit.highs.model import Model, Settings, load, run, succeeded

Status = highspy.HighsModelStatus
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
NO_SCALING = 0


@dataclass(frozen=True, kw_only=True)
class LpSolution:
    objective: float
    x: Floats
    row_duals: Floats
    """The change in cost per unit by which a row's binding side rises."""


@dataclass(frozen=True, kw_only=True)
class Basis:
    statuses: Any
    rows: int
    columns: int


class Lp:
    """The linear relaxation of a model. Its objective must be bounded below."""

    def __init__(self, model: Model, settings: Settings | None = None) -> None:
        self._model, self._from_point = model, False
        self.highs = load(model, settings or {}, relaxed=True)

    def start_from(self, x: Floats) -> None:
        """Begin the next solve at this point, which should be feasible or nearly so, by the primal simplex method."""
        point = highspy.HighsSolution()
        point.col_value, point.value_valid = np.clip(x, self._model.lower, self._model.upper).tolist(), True
        if len(x) and self.highs.setSolution(point) != highspy.HighsStatus.kError:
            self.highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
            self._from_point = True

    def basis(self) -> Basis:
        return Basis(statuses=self.highs.getBasis(), rows=self.highs.getNumRow(), columns=self.highs.getNumCol())

    def set_basis(self, basis: Basis) -> None:
        """Rows that were added since then are slack, and columns at their lower bounds."""
        statuses, rows, columns = (
            basis.statuses,
            self.highs.getNumRow() - basis.rows,
            self.highs.getNumCol() - basis.columns,
        )
        if rows or columns:
            statuses = highspy.HighsBasis()
            statuses.row_status = basis.statuses.row_status + [highspy.HighsBasisStatus.kBasic] * rows
            statuses.col_status = basis.statuses.col_status + [highspy.HighsBasisStatus.kLower] * columns
            statuses.valid, statuses.alien = True, False
        succeeded(self.highs.setBasis(statuses), "set a basis")

    def bounds(self, rows: Ints, columns: Ints) -> Floats:
        """The lower and the upper bounds of these rows, and then of these columns."""
        model = self.highs.getLp()
        by_row, by_column = (
            np.array([model.row_lower_, model.row_upper_]),
            np.array([model.col_lower_, model.col_upper_]),
        )
        return np.hstack([by_row[:, rows], by_column[:, columns]])

    def solve(self, clock: Clock, cutoff: float = np.inf) -> LpSolution | None:
        """The optimum, or None if no point is feasible and below the cutoff. Raises DeadlineError when time is up."""
        self.highs.setOptionValue("objective_bound", float(cutoff))
        status = self._run(clock)
        if self._from_point:
            self.highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
            self._from_point = False
        if status == Status.kUnknown and (basis := self.highs.getBasis()).valid:
            # Tiny shift factors can mislead the scaling, and then the basis is mostly a few steps from the optimum.
            self.highs.clearSolver()
            self.highs.setOptionValue("simplex_scale_strategy", NO_SCALING)
            self.highs.setBasis(basis)
            status = self._run(clock)
        if status not in (Status.kOptimal, Status.kInfeasible, Status.kObjectiveBound, Status.kModelEmpty):
            # A basis gone bad through many changes, or a presolve that cannot tell: once more from nothing.
            self.highs.clearSolver()
            self.highs.setOptionValue("presolve", "off")
            status = self._run(clock)
        if status == Status.kModelEmpty:
            # HiGHS calls a model without columns empty, whatever its rows ask.
            rows = self.highs.getLp()
            if max(rows.row_lower_, default=0.0) > 1e-7 or min(rows.row_upper_, default=0.0) < -1e-7:
                return None
            if self._model.offset >= cutoff:
                return None
            return LpSolution(objective=self._model.offset, x=np.zeros(0), row_duals=np.zeros(rows.num_row_))
        if status in (Status.kInfeasible, Status.kObjectiveBound):
            return None
        if status != Status.kOptimal:
            raise SolverError(f"HiGHS ended a linear program with: {self.highs.modelStatusToString(status)}.")
        if self.highs.getObjectiveValue() >= cutoff:
            return None
        found = self.highs.getSolution()
        return LpSolution(
            objective=self.highs.getObjectiveValue(), x=np.array(found.col_value), row_duals=np.array(found.row_dual)
        )

    def reduced_costs(self, columns: Ints) -> Floats:
        """At the last optimum."""
        return np.array(self.highs.getSolution().col_dual)[columns]

    def _run(self, clock: Clock) -> Any:
        callbacks = dict.fromkeys(("cbSimplexInterrupt", "cbIpmInterrupt"), lambda _: clock.over())
        status = Status.kInterrupt if clock.over() else run(self.highs, callbacks)
        if status == Status.kInterrupt and clock.expired():
            raise DeadlineError
        return status

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        succeeded(self.highs.changeColsBounds(len(columns), columns, lower, upper), "change bounds")

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        succeeded(self.highs.changeColsCost(len(columns), columns, cost), "change costs")

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        succeeded(self.highs.changeRowsBounds(len(rows), rows, lower, upper), "change rows")

    def add_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        status = self.highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        succeeded(status, "add rows")

    def add_columns(self, matrix: sparse.csc_array, cost: Floats, lower: Floats, upper: Floats) -> None:
        status = self.highs.addCols(
            len(cost), cost, lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        succeeded(status, "add columns")
