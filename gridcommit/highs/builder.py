"""Collects a sparse model from whole arrays of columns and rows, and strips what its bounds already settle."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.highs.model import Model

ABSENT = 0
"""The index of a column or row that was not made. Entries for it are dropped, and as a column its value is zero."""

TOLERANCE = 1e-9


class Entries:
    """The entries of a sparse matrix, given as arrays that broadcast together."""

    def __init__(self) -> None:
        self._rows, self._columns, self._values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        row, column, value = np.broadcast_arrays(rows, columns, values)
        real = (row != ABSENT) & (column != ABSENT) & (value != 0)
        self._rows.append(row[real])
        self._columns.append(column[real])
        self._values.append(value[real])

    def matrix(self, rows: int, columns: int) -> sparse.csr_array:
        at = np.concatenate(self._rows, dtype=np.int32), np.concatenate(self._columns, dtype=np.int32)
        return sparse.csr_array((np.concatenate(self._values), at), shape=(rows, columns))


class Builder(Entries):
    def __init__(self) -> None:
        super().__init__()
        self._lower, self._upper, self._cost = [np.zeros(1)], [np.zeros(1)], [np.zeros(1)]
        self._integer = [np.zeros(1, bool)]
        self._row_lower, self._row_upper = [np.full(1, -np.inf)], [np.full(1, np.inf)]
        self._more_costs: list[tuple[Ints, Floats]] = []
        self.column_count = self.row_count = 1

    def columns(
        self, where: ArrayLike, lower: ArrayLike, upper: ArrayLike, cost: ArrayLike = 0.0, integer: ArrayLike = False
    ) -> Ints:
        """A column wherever `where` is true; the other arguments broadcast to its shape."""
        made, index = _number(where, self.column_count)
        parts = (self._lower, lower), (self._upper, upper), (self._cost, cost), (self._integer, integer)
        for store, values in parts:
            store.append(np.broadcast_to(values, made.shape)[made])
        self.column_count += len(self._cost[-1])
        return index

    def add_cost(self, columns: Ints, cost: ArrayLike) -> None:
        made = columns != ABSENT
        self._more_costs.append((columns[made], np.broadcast_to(cost, columns.shape)[made].astype(float)))

    def rows(self, where: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        made, index = _number(where, self.row_count)
        self._row_lower.append(np.broadcast_to(lower, made.shape)[made])
        self._row_upper.append(np.broadcast_to(upper, made.shape)[made])
        self.row_count += len(self._row_lower[-1])
        return index

    def program(self) -> "Program":
        cost = np.concatenate(self._cost)
        for columns, more in self._more_costs:
            cost[columns] += more
        return Program(
            cost=cost,
            lower=np.concatenate(self._lower),
            upper=np.concatenate(self._upper),
            integer=np.concatenate(self._integer),
            matrix=self.matrix(self.row_count, self.column_count),
            row_lower=np.concatenate(self._row_lower),
            row_upper=np.concatenate(self._row_upper),
        )


def _number(where: ArrayLike, first: int) -> tuple[Flags, Ints]:
    made = np.asarray(where, dtype=bool)
    index = np.full(made.shape, ABSENT)
    index[made] = np.arange(first, first + np.count_nonzero(made))
    return made, index


@dataclass(kw_only=True)
class Program:
    """A model that can still be changed."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0

    def model(self) -> Model:
        return Model(
            cost=self.cost,
            lower=self.lower,
            upper=self.upper,
            integer=self.integer,
            row_lower=self.row_lower,
            row_upper=self.row_upper,
            indptr=self.matrix.indptr,
            indices=self.matrix.indices,
            data=self.matrix.data,
            offset=self.offset,
        )

    def append_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        self.matrix = sparse.vstack([self.matrix, matrix], format="csr")
        self.row_lower, self.row_upper = np.append(self.row_lower, lower), np.append(self.row_upper, upper)

    def append_columns(self, cost: Floats, upper: Floats) -> Ints:
        """Continuous columns from zero, in no row yet."""
        first, count = len(self.cost), len(cost)
        self.cost, self.upper = np.append(self.cost, cost), np.append(self.upper, upper)
        self.lower, self.integer = np.append(self.lower, np.zeros(count)), np.append(self.integer, [False] * count) > 0
        self.matrix.resize((self.matrix.shape[0], first + count))
        return np.arange(first, first + count)

    def part(self, columns: Ints) -> "Program":
        """These columns alone, with the rows that they are in, loosened by all that other columns could add."""
        matrix = self.matrix[:, columns]
        # A row with no column left is there because it cannot be met.
        rows = np.flatnonzero(np.diff(matrix.indptr) | self._unmet_empty_rows())
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = 0.0
        least, most = activity_range(self.matrix[rows], lower, upper)
        return Program(
            cost=self.cost[columns],
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
            matrix=matrix[rows],
            row_lower=self.row_lower[rows] - most,
            row_upper=self.row_upper[rows] - least,
        )

    def _unmet_empty_rows(self) -> Flags:
        is_empty: Flags = np.diff(self.matrix.indptr) == 0
        return is_empty & ((self.row_lower > 1e-6) | (self.row_upper < -1e-6))

    def admits(self, x: Floats, tolerance: float) -> bool:
        activity = self.matrix @ x
        return bool(((activity >= self.row_lower - tolerance) & (activity <= self.row_upper + tolerance)).all())


def activity_range(matrix: sparse.csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can be within these bounds."""
    rows = matrix.shape[0]
    row, rising = np.repeat(np.arange(rows), np.diff(matrix.indptr)), matrix.data > 0
    at_lower, at_upper = matrix.data * lower[matrix.indices], matrix.data * upper[matrix.indices]
    least, most = np.where(rising, at_lower, at_upper), np.where(rising, at_upper, at_lower)
    return np.bincount(row, least, rows).astype(float), np.bincount(row, most, rows).astype(float)


def strip(program: Program, wanted_up: Flags, wanted_down: Flags) -> tuple[Ints, Floats]:
    """Remove fixed columns, rows that cannot bind, and rows of one column (which become bounds), in place.

    A column that nothing holds back is fixed at its cheaper bound. `wanted_up` and `wanted_down` mark the columns
    that rows to be added later may pull that way. Returns the columns that remain, and the values of the others.
    HiGHS's own presolve does more, but only for a first solve; this shrinks every re-solve too.
    """
    kept, values = np.arange(len(program.cost)), np.zeros(len(program.cost))
    for _ in range(3):
        kept = _drop_fixed(program, kept, values)
        _drop_settled_rows(program)
        _fix_unopposed(program, wanted_up[kept], wanted_down[kept])
    return _drop_fixed(program, kept, values), values


def _drop_fixed(program: Program, kept: Ints, values: Floats) -> Ints:
    fixed = program.lower == program.upper
    settled, free = np.where(fixed, program.lower, 0.0), np.flatnonzero(~fixed)
    values[kept[fixed]] = program.lower[fixed]
    activity = program.matrix @ settled
    program.offset += float(np.sum(program.cost * settled))
    program.row_lower, program.row_upper = program.row_lower - activity, program.row_upper - activity
    program.matrix, program.cost, program.integer = program.matrix[:, free], program.cost[free], program.integer[free]
    program.lower, program.upper = program.lower[free], program.upper[free]
    return kept[free]


def _drop_settled_rows(program: Program) -> None:
    matrix = program.matrix
    matrix.eliminate_zeros()
    counts = np.diff(matrix.indptr)
    single = np.flatnonzero(counts == 1)
    column, value = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
    ends = program.row_lower[single] / value, program.row_upper[single] / value
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, column, np.minimum(*ends))
    np.minimum.at(upper, column, np.maximum(*ends))
    lower = np.where(program.integer, np.ceil(lower - 1e-6), lower)
    upper = np.where(program.integer, np.floor(upper + 1e-6), upper)
    # Bounds that cross by more than round-off are left as rows, for HiGHS to judge.
    crossed = lower > upper + TOLERANCE
    program.lower = np.where(crossed, program.lower, lower)
    program.upper = np.where(crossed, program.upper, np.where(upper < lower + TOLERANCE, lower, upper))

    least, most = activity_range(matrix, program.lower, program.upper)
    slack = np.where(counts > 1, TOLERANCE, 1e-6)
    binding = np.flatnonzero((least < program.row_lower - slack) | (most > program.row_upper + slack))
    program.matrix, program.row_lower = matrix[binding], program.row_lower[binding]
    program.row_upper = program.row_upper[binding]


def _fix_unopposed(program: Program, wanted_up: Flags, wanted_down: Flags) -> None:
    matrix, counts = program.matrix, np.diff(program.matrix.indptr)
    capped, floored = np.repeat(program.row_upper < np.inf, counts), np.repeat(program.row_lower > -np.inf, counts)
    rising = matrix.data > 0
    held_down, held_up = wanted_down | (program.cost > 0), wanted_up | (program.cost < 0)
    held_down[matrix.indices[np.where(rising, capped, floored)]] = True
    held_up[matrix.indices[np.where(rising, floored, capped)]] = True
    program.upper = np.where(~held_up & np.isfinite(program.lower), program.lower, program.upper)
    program.lower = np.where(~held_down & np.isfinite(program.upper), program.upper, program.lower)
