"""A dual simplex method for a few dense rows over many pieces of supply, with the bound-flipping ratio test.

A general solver spends most of such an LP on taking in its matrix. Here the pieces of a terminal share one column of
weights, and the basis is small enough to keep its inverse. The answer is only a proposal: no bound rests on it.

The columns are the pieces, then a surplus for each row, then a slack for each row. A row's slack also eases the later
rows of its group, whose own slacks are unused.
"""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.compiled import compiled

FEASIBLE_MW = 1e-6
SMALLEST_PIVOT = 1e-7


class PeriodLp(NamedTuple):
    terminal: Ints
    """By piece."""
    cost: Floats
    """By column, like `upper`. Every column begins at zero."""
    upper: Floats
    weights: Floats
    """By row and terminal."""
    rhs: Floats
    group: Ints
    """By row: the first row that it gives way with."""


class Answer(NamedTuple):
    basis: Ints
    """By row. It is read too: the solve begins from it."""
    x: Floats
    multipliers: Floats


@compiled(no_cpython_wrapper=True)
def _column(lp: PeriodLp, j: int) -> Floats:
    pieces, rows = len(lp.terminal), len(lp.rhs)
    column = np.zeros(rows)
    for i in range(rows):
        if j < pieces:
            column[i] = lp.weights[i, lp.terminal[j]]
        elif j < pieces + rows:
            column[i] = -1.0 if i == j - pieces else 0.0
        else:
            column[i] = 1.0 if lp.group[i] == j - pieces - rows else 0.0
    return column


@compiled(no_cpython_wrapper=True)
def _times_columns(lp: PeriodLp, by_row: Floats, out: Floats) -> None:
    pieces, rows = len(lp.terminal), len(lp.rhs)
    by_terminal = np.zeros(lp.weights.shape[1])
    for i in range(rows):
        out[pieces + i], out[pieces + rows + i] = -by_row[i], 0.0
        out[pieces + rows + lp.group[i]] += by_row[i]
        if abs(by_row[i]) > 1e-13:
            weights, factor = lp.weights[i], by_row[i]
            for n in range(len(by_terminal)):
                by_terminal[n] += factor * weights[n]
    for j in range(pieces):
        out[j] = by_terminal[lp.terminal[j]]


@compiled(no_cpython_wrapper=True)
def _times(inverse: Floats, column: Floats) -> Floats:
    out = np.zeros(len(column))
    for i in range(len(column)):
        for k in range(len(column)):
            out[i] += inverse[i, k] * column[k]
    return out


@compiled(no_cpython_wrapper=True)
def _pivot(inverse: Floats, entering: Floats, row: int) -> None:
    """`entering` is the new column times the inverse."""
    pivot_row = inverse[row]
    for k in range(len(entering)):
        pivot_row[k] /= entering[row]
    for i in range(len(entering)):
        if i != row and entering[i] != 0:
            for k in range(len(entering)):
                inverse[i, k] -= entering[i] * pivot_row[k]


@compiled(no_cpython_wrapper=True)
def _invert(lp: PeriodLp, basis: Ints) -> Floats:
    """From the surpluses' basis, by bringing in each other column where it is largest."""
    pieces, rows = len(lp.terminal), len(lp.rhs)
    wanted, inverse, is_open = basis.copy(), np.zeros((rows, rows)), np.ones(rows, dtype=np.bool_)
    for i in range(rows):
        basis[i], inverse[i, i] = pieces + i, -1.0
        if pieces <= wanted[i] < pieces + rows:
            is_open[wanted[i] - pieces] = False
    for j in wanted:
        if not pieces <= j < pieces + rows:
            entering, row, largest = _times(inverse, _column(lp, j)), -1, SMALLEST_PIVOT
            for i in range(rows):
                if is_open[i] and abs(entering[i]) > largest:
                    row, largest = i, abs(entering[i])
            if row >= 0:
                _pivot(inverse, entering, row)
                basis[row], is_open[row] = j, False
    return inverse


@compiled(no_cpython_wrapper=True)
def _move(lp: PeriodLp, x: Floats, left: Floats, j: int, value: float) -> None:
    """Put a column outside the basis at this value. `left` is what the basis must give each row."""
    if value != x[j]:
        column = _column(lp, j)
        for i in range(len(left)):
            left[i] -= (value - x[j]) * column[i]
        x[j] = value


@compiled(no_cpython_wrapper=True)
def _leaving(lp: PeriodLp, basis: Ints, inverse: Floats, values: Floats) -> tuple[int, float]:
    """The row that is furthest outside its bounds for the length of its edge, and how far: negative if below."""
    row, outside, best = -1, 0.0, 0.0
    for i in range(len(basis)):
        by = min(values[i], 0.0) + max(values[i] - lp.upper[basis[i]], 0.0)
        if abs(by) > FEASIBLE_MW:
            length = 0.0
            for k in range(len(basis)):
                length += inverse[i, k] ** 2
            if by**2 > best * length:
                row, outside, best = i, by, by**2 / length
    return row, outside


@compiled(no_cpython_wrapper=True)
def _entering(
    lp: PeriodLp, x: Floats, left: Floats, is_basic: Flags, reduced: Floats, along: Floats, outside: float
) -> int:
    """Flips the columns that the multipliers pass while the row stays outside, and returns the one where they stop."""
    candidates, ratios, count = np.empty(len(x), dtype=np.int64), np.empty(len(x)), 0
    way = 1.0 if outside > 0 else -1.0
    for j in range(len(x)):
        helps = way * along[j] * (1.0 if x[j] == 0 else -1.0)
        if helps > SMALLEST_PIVOT and not is_basic[j] and lp.upper[j] > 0:
            candidates[count], ratios[count] = j, (abs(reduced[j]) + 1e-9) / helps
            count += 1
    remaining = abs(outside)
    while count:
        at = 0
        for k in range(count):
            at = k if ratios[k] < ratios[at] else at
        j, count = candidates[at], count - 1
        remaining -= abs(along[j]) * lp.upper[j]
        if remaining <= 0:
            return int(j)
        _move(lp, x, left, j, lp.upper[j] - x[j])
        candidates[at], ratios[at] = candidates[count], ratios[count]
    return -1


@compiled
def solve_period(lp: PeriodLp, answer: Answer, most_steps: int) -> None:
    basis, x, multipliers = answer
    inverse = _invert(lp, basis)
    reduced, along, is_basic = np.zeros(len(x)), np.zeros(len(x)), np.zeros(len(x), dtype=np.bool_)
    for i in range(len(basis)):
        is_basic[basis[i]] = True
        for k in range(len(basis)):
            multipliers[k] += lp.cost[basis[i]] * inverse[i, k]
    _times_columns(lp, multipliers, along)
    left = lp.rhs.copy()
    for j in range(len(x)):
        reduced[j] = lp.cost[j] - along[j]
        if reduced[j] < -1e-7 and not is_basic[j]:
            _move(lp, x, left, j, lp.upper[j])

    for _ in range(most_steps):
        row, outside = _leaving(lp, basis, inverse, _times(inverse, left))
        if row < 0:
            break
        _times_columns(lp, inverse[row], along)
        j = _entering(lp, x, left, is_basic, reduced, along, outside)
        if j < 0:
            break
        step = reduced[j] / along[j]
        for k in range(len(x)):
            reduced[k] -= step * along[k]
        for k in range(len(basis)):
            multipliers[k] += step * inverse[row, k]
        _move(lp, x, left, j, 0.0)
        _move(lp, x, left, basis[row], lp.upper[basis[row]] if outside > 0 else 0.0)
        _pivot(inverse, _times(inverse, _column(lp, j)), row)
        is_basic[basis[row]], is_basic[j], basis[row] = False, True, j

    values = _times(inverse, left)
    for i in range(len(basis)):
        x[basis[i]] = values[i]
