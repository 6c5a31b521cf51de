"""Convex piecewise-linear functions of output, kept in the numbered slots of one table."""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.compiling import inner

EMPTY = -1
TOUCH_MW = 1e-7


class Functions(NamedTuple):
    pieces: Ints
    """By slot: 0 for a single point, EMPTY where no output is possible."""
    left_value: Floats
    mw: Floats
    """By slot: the breakpoints, one more than the pieces."""
    slope: Floats


def new_functions(slots: int, most_pieces: int) -> Functions:
    shape = slots, most_pieces + 1
    return Functions(np.empty(slots, dtype=np.int64), np.empty(slots), np.empty(shape), np.empty(shape))


@inner
def set_point(f: Functions, slot: int, mw: float, value: float) -> None:
    f.pieces[slot], f.mw[slot, 0], f.left_value[slot] = 0, mw, value


@inner
def copy(f: Functions, source: int, slot: int) -> None:
    pieces = f.pieces[source]
    f.pieces[slot], f.left_value[slot] = pieces, f.left_value[source]
    for i in range(pieces + 1):
        f.mw[slot, i], f.slope[slot, i] = f.mw[source, i], f.slope[source, i]


@inner
def bend(f: Functions, slot: int, kink_mw: float, left_slope: float, right_slope: float) -> None:
    """Add the function that is zero at the kink and has these slopes on its two sides."""
    pieces, offset_mw = f.pieces[slot], f.mw[slot, 0] - kink_mw
    f.left_value[slot] += offset_mw * (left_slope if offset_mw < 0 else right_slope)
    i = 0
    while i < pieces and f.mw[slot, i + 1] <= kink_mw + TOUCH_MW:
        f.slope[slot, i] += left_slope
        i += 1
    if i < pieces and f.mw[slot, i] < kink_mw - TOUCH_MW:
        for j in range(pieces, i, -1):
            f.mw[slot, j + 1], f.slope[slot, j] = f.mw[slot, j], f.slope[slot, j - 1]
        f.mw[slot, i + 1] = kink_mw
        f.slope[slot, i] += left_slope
        i, pieces = i + 1, pieces + 1
        f.pieces[slot] = pieces
    for j in range(i, pieces):
        f.slope[slot, j] += right_slope


@inner
def minimum(f: Functions, slot: int) -> tuple[float, float]:
    """The least value, and the lowest output that gives it."""
    if f.pieces[slot] == EMPTY:
        return np.inf, 0.0
    value, i = f.left_value[slot], 0
    while i < f.pieces[slot] and f.slope[slot, i] < 0:
        value += f.slope[slot, i] * (f.mw[slot, i + 1] - f.mw[slot, i])
        i += 1
    return value, f.mw[slot, i]


@inner
def spread(f: Functions, slot: int, fall_mw: float, rise_mw: float) -> None:
    """Replace V(p) by the least V(q) over q from which p is within the ramps: open a flat piece at the minimum."""
    pieces, lowest = f.pieces[slot], 0
    while lowest < pieces and f.slope[slot, lowest] < 0:
        lowest += 1
    for i in range(pieces, lowest - 1, -1):
        f.mw[slot, i + 1] = f.mw[slot, i] + rise_mw
        if i > lowest:
            f.slope[slot, i] = f.slope[slot, i - 1]
    for i in range(lowest + 1):
        f.mw[slot, i] -= fall_mw
    f.slope[slot, lowest], f.pieces[slot] = 0.0, pieces + 1


@inner
def value_at(f: Functions, slot: int, mw: float) -> tuple[float, int]:
    """The value, and the piece that goes on from there."""
    value, i = f.left_value[slot], 0
    while i < f.pieces[slot] and f.mw[slot, i + 1] <= mw:
        value += f.slope[slot, i] * (f.mw[slot, i + 1] - f.mw[slot, i])
        i += 1
    if i < f.pieces[slot]:
        value += f.slope[slot, i] * (mw - f.mw[slot, i])
    return value, i


@inner
def add(f: Functions, a: int, b: int, slot: int) -> None:
    """The sum of two functions, where both are defined."""
    f.pieces[slot] = EMPTY
    if f.pieces[a] == EMPTY or f.pieces[b] == EMPTY:
        return
    low_mw, high_mw = max(f.mw[a, 0], f.mw[b, 0]), min(f.mw[a, f.pieces[a]], f.mw[b, f.pieces[b]])
    if low_mw > high_mw + TOUCH_MW:
        return
    value_a, i = value_at(f, a, low_mw)
    value_b, j = value_at(f, b, low_mw)
    set_point(f, slot, low_mw, value_a + value_b)
    pieces = 0
    while f.mw[slot, pieces] < high_mw:
        end_mw = min(f.mw[a, i + 1], f.mw[b, j + 1])
        if end_mw > f.mw[slot, pieces]:
            f.slope[slot, pieces] = f.slope[a, i] + f.slope[b, j]
            pieces += 1
            f.mw[slot, pieces] = end_mw
        i, j = i + (f.mw[a, i + 1] <= end_mw), j + (f.mw[b, j + 1] <= end_mw)
    f.pieces[slot] = pieces


@inner
def never_above(f: Functions, a: int, b: int) -> bool:
    """Whether `a` is defined wherever `b` is, and is nowhere greater."""
    mw = f.mw[b, 0]
    if f.mw[a, 0] > mw or f.mw[a, f.pieces[a]] < f.mw[b, f.pieces[b]]:
        return False
    value, i = value_at(f, a, mw)
    lead, j = f.left_value[b] - value, 0
    while lead >= 0 and j < f.pieces[b] and i < f.pieces[a]:
        end_mw = min(f.mw[a, i + 1], f.mw[b, j + 1])
        lead += (f.slope[b, j] - f.slope[a, i]) * (end_mw - mw)
        mw, i, j = end_mw, i + (f.mw[a, i + 1] <= end_mw), j + (f.mw[b, j + 1] <= end_mw)
    return bool(lead >= 0)


@inner
def list_points(f: Functions, slot: int, from_mw: float, points: Floats, count: int) -> int:
    """Add the function's corners, from this output on, to a list that is sorted by output. Returns its new length."""
    value, first = value_at(f, slot, from_mw)
    mw = from_mw
    for i in range(first, f.pieces[slot] + 1):
        at, count = count, count + 1
        while at > 0 and points[at - 1, 0] > mw:
            points[at, 0], points[at, 1] = points[at - 1, 0], points[at - 1, 1]
            at -= 1
        points[at, 0], points[at, 1] = mw, value
        if i < f.pieces[slot]:
            value, mw = value + f.slope[slot, i] * (f.mw[slot, i + 1] - mw), f.mw[slot, i + 1]
    return count


@inner
def set_lower_hull(f: Functions, slot: int, points: Floats, count: int) -> None:
    """The greatest convex function below these sorted points, by Andrew's monotone chain. It overwrites them."""
    last = 0
    for i in range(1, count):
        mw, value = points[i, 0], points[i, 1]
        if mw - points[last, 0] <= TOUCH_MW:
            mw, value, last = points[last, 0], min(value, points[last, 1]), last - 1
        while last > 0 and (value - points[last, 1]) / (mw - points[last, 0]) <= f.slope[slot, last - 1]:
            last -= 1
        if last >= 0:
            f.slope[slot, last] = (value - points[last, 1]) / (mw - points[last, 0])
        last += 1
        points[last, 0], points[last, 1] = mw, value
    f.pieces[slot], f.left_value[slot] = last, points[0, 1]
    for i in range(last + 1):
        f.mw[slot, i] = points[i, 0]
