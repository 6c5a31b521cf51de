"""Mixed-integer rounding of one line's row, with the states as its whole numbers.

A fraction of a unit fits behind a line where its minimum output does not, and a fraction serves a pocket that needs
the whole unit. Write each terminal's power from one of its bounds, a unit's being its limits times its state. The row
is then `sum of w*state + s >= b` with `s >= 0`, which holds the overload too. For any divisor d, with f the fraction
of b/d, it implies

    sum of d * (f * floor(w/d) + min(fraction of w/d, f)) * state + s >= d * f * ceil(b/d)

See Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs", Operations Research 49(3), 2001.
"""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.compiling import entry, inner

# A state this near 0 or 1 gives no divisor, and a right-hand side this near a whole number no cut.
WHOLE, SMALLEST_FRACTION = 0.02, 1e-4


class Point(NamedTuple):
    """One period's solution, by terminal."""

    power_mw: Floats
    low_mw: Floats
    """For a unit, while it is on, like `high_mw`."""
    high_mw: Floats
    state: Floats
    """1 for all that is not a unit."""
    switches: Flags
    """Whether the state is free."""
    every: Ints
    whole: Ints
    """The terminals whose state is exactly 0 or 1."""
    partial: Ints


class Best(NamedTuple):
    broken_mw: float
    """Zero if no cut counts."""
    rhs: float
    divisor: float


class Cut(NamedTuple):
    on_power: Floats
    on_state: Floats


@inner
def _substituted(point: Point, n: int, weight: float, keep_fractional: bool) -> tuple[float, bool]:
    """The weight on the state, and whether the power's distance from that bound stays in the row."""
    low, high = weight * point.low_mw[n], weight * point.high_mw[n]
    least, most = min(low, high), max(low, high)
    value, state = weight * point.power_mw[n], point.state[n]
    if keep_fractional and WHOLE < state < 1 - WHOLE:
        return least, True
    return (least, True) if value - least * state < most * state - value else (most, False)


@inner
def _round(point: Point, weights: Floats, terminals: Ints, rhs: float, divisor: float, keep: bool, cut: Cut) -> float:
    """Fill in the cut for these terminals, and return its right-hand side; minus infinity if there is none."""
    for n in terminals:
        on_state, kept = _substituted(point, n, weights[n], keep)
        cut.on_state[n], cut.on_power[n] = on_state, weights[n] if kept else 0.0
        # A state that is nearly on is counted from 1.
        if point.state[n] > 1 - WHOLE:
            rhs -= on_state
    fraction = rhs / divisor - np.floor(rhs / divisor)
    if not SMALLEST_FRACTION < fraction < 1 - SMALLEST_FRACTION:
        return -np.inf
    rounded_rhs = divisor * fraction * np.ceil(rhs / divisor)
    for n in terminals:
        on_state, kept = cut.on_state[n], cut.on_power[n] != 0
        way = -1.0 if point.state[n] > 1 - WHOLE else 1.0
        whole = np.floor(way * on_state / divisor)
        rounded = divisor * (fraction * whole + min(way * on_state / divisor - whole, fraction))
        cut.on_state[n] = way * rounded - on_state * kept
        rounded_rhs -= rounded if way < 0 else 0.0
        if not point.switches[n]:
            rounded_rhs -= cut.on_state[n] * point.state[n]
            cut.on_state[n] = 0.0
    return float(rounded_rhs)


@entry
def best_cut(point: Point, weights: Floats, rhs: float, needed_mw: float, least_share: float, cut: Cut) -> Best:
    """A cut counts if it is broken by more than `needed_mw`, and by this share of its divisor besides."""
    # Whatever has a whole state adds the same to every candidate's violation.
    rest_rhs, rest_mw = rhs, 0.0
    for n in point.whole:
        value, low, high = weights[n] * point.power_mw[n], weights[n] * point.low_mw[n], weights[n] * point.high_mw[n]
        above, below = value - min(low, high) * point.state[n], max(low, high) * point.state[n] - value
        rest_rhs -= value - above if above < below else value + below
        rest_mw += above if above < below else 0.0
    best, best_divisor, best_keep = 0.0, 0.0, False
    for candidate in point.partial:
        for keep in (False, True):
            divisor = abs(_substituted(point, candidate, weights[candidate], keep)[0])
            if WHOLE < point.state[candidate] < 1 - WHOLE and divisor > max(rest_mw, 1e-3):
                broken = _round(point, weights, point.partial, rest_rhs, divisor, keep, cut) - rest_mw - needed_mw
                for n in point.partial:
                    broken -= cut.on_power[n] * point.power_mw[n] + cut.on_state[n] * point.state[n]
                if broken > max(best, least_share * divisor):
                    best, best_divisor, best_keep = broken, divisor, keep
    if best == 0:
        return Best(0.0, 0.0, 0.0)
    return Best(best, _round(point, weights, point.every, rhs, best_divisor, best_keep, cut), best_divisor)
