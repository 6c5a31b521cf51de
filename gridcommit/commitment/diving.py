"""A first schedule from the master's LP, by rounding its fractional states up, a few at a time."""

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.dispatching import Dispatch, read_dispatch, with_choices_made
from gridcommit.commitment.formulation.joined import Joined, Solved
from gridcommit.commitment.problem.likeness import MOST_UNITS_TO_COUNT, size_classes
from gridcommit.commitment.problem.rows import Kind
from gridcommit.commitment.problem.system import System

INTEGRAL = 1e-6
NEARLY_ON = 0.9

# A unit is small if its whole output is worth this share of what the gap allows for a period.
SMALL_SHARE = 1.0

# States this far apart barely affect each other, so they are rounded in the same step.
APART_PERIODS = 6

# A step that costs more than this share of the objective has probably forced a breach, and is tried the other way.
SUSPECT_RISE = 2e-3

# For a state that is only faintly on, this share of the gap is enough.
FAINT, FAINT_RISE = 0.25, 0.05

COUNTED_SHARE = 0.3
MOST_PERIODS_TO_COUNT = 72


def dive(joined: Joined, solved: Solved) -> Dispatch | None:
    free, places = joined.separate.open_states()
    system, period = joined.system, np.nonzero(free)[1]
    worth = (system.typical_price * system.hours * np.abs(system.fleet.rules.max_mw))[free]
    small = worth <= SMALL_SHARE * system.case.study.gap * abs(solved.objective) / system.periods
    current: Solved | None = solved
    while current:
        state = current.x[places]
        fractional = np.flatnonzero(np.abs(state - np.round(state)) > INTEGRAL)
        if len(fractional):
            current = _round(joined, current, places[_next_states(state, fractional, period, small)])
        elif joined.screen(current.x):
            current = joined.solve_lp()
        else:
            break
    if current is None:
        return None
    state = np.round(current.x[places])
    joined.lp.set_bounds(places, state, state)
    current = joined.solve_lp()
    current = current and with_choices_made(joined, current)
    return read_dispatch(joined, current) if current else None


def free_again(joined: Joined) -> None:
    """Undo a dive."""
    program = joined.separate.program
    integer = np.flatnonzero(program.integer)
    joined.lp.set_bounds(integer, program.lower[integer], program.upper[integer])
    side = np.setdiff1d(np.arange(len(program.row_lower), len(joined.program.row_lower)), joined.places)
    joined.lp.set_row_bounds(side, np.full(len(side), -np.inf), np.full(len(side), np.inf))


def few_lumpy_units(system: System) -> bool:
    """Whether a dive by counts pays. Its cost grows with the square of the horizon."""
    return system.fleet.shape[0] <= MOST_UNITS_TO_COUNT and system.periods <= MOST_PERIODS_TO_COUNT


def dive_by_counts(joined: Joined, solved: Solved) -> Dispatch | None:
    """First round how many large units run: dearest period first, whichever way costs less.

    Rounding one unit off looks free, since a similar one takes over its fraction. Rounding their count does not.
    """
    separate, lp = joined.separate, joined.lp
    counts, size_class, period = separate.counts(size_classes(joined.system, COUNTED_SHARE))
    rows, (least, most) = joined.add_side_rows(counts), np.array([[0.0], [np.inf]]).repeat(len(period), axis=1)
    balance = np.flatnonzero(joined.rows.of(Kind.BALANCE))

    def limit(i: int, lower: float, upper: float) -> Solved | None:
        lp.set_row_bounds(rows[[i]], np.array([lower]), np.array([upper]))
        return joined.solve_lp(screened=False)

    current: Solved | None = solved
    while current:
        running = counts @ current.x[: counts.shape[1]]
        fractional = np.flatnonzero(np.abs(running - np.round(running)) > 10 * INTEGRAL)
        if not len(fractional):
            return dive(joined, current)
        price = current.multipliers[balance].reshape(-1, joined.system.periods).max(axis=0)
        i = fractional[np.lexsort((-price[period[fractional]], size_class[fractional]))[0]]
        fewer, more = (least[i], np.floor(running[i])), (np.ceil(running[i]), most[i])
        with_fewer, current = limit(i, *fewer), limit(i, *more)
        if with_fewer and (not current or with_fewer.objective < current.objective):
            current, most[i] = limit(i, *fewer), fewer[1]
        else:
            least[i] = more[0]
    return None


def _next_states(state: Floats, fractional: Ints, period: Ints, small: Flags) -> Ints:
    """All that are nearly on or small, and of the others the highest in each stretch of time."""
    chosen, taken = [], np.zeros(period.max() + 1, dtype=bool)
    ranked = fractional[np.argsort(-state[fractional], kind="stable")]
    for i in ranked[state[ranked] >= 0.7 * state[ranked[0]]]:
        if state[i] >= NEARLY_ON or small[i]:
            chosen.append(i)
        elif not taken[period[i]]:
            chosen.append(i)
            taken[max(period[i] - APART_PERIODS, 0) : period[i] + APART_PERIODS + 1] = True
    return np.array(chosen)


def _round(joined: Joined, before: Solved, places: Ints) -> Solved | None:
    """Fix these states on. If that fails or costs much, fix only the first, whichever way is cheaper."""

    def fix(which: Ints, lower: float, upper: float) -> Solved | None:
        joined.lp.set_bounds(which, np.full(len(which), lower), np.full(len(which), upper))
        return joined.solve_lp(screened=False)

    on = fix(places, 1.0, 1.0)
    faint = before.x[places[0]] < FAINT
    suspect = min(SUSPECT_RISE, FAINT_RISE * len(places) * joined.system.case.study.gap) if faint else SUSPECT_RISE
    if on and on.objective - before.objective <= suspect * abs(before.objective):
        return on
    if len(places) > 1:
        joined.lp.set_bounds(places[1:], np.zeros(len(places) - 1), np.ones(len(places) - 1))
        return _round(joined, before, places[:1])
    off = fix(places, 0.0, 0.0)
    return fix(places, 1.0, 1.0) if on and (not off or on.objective < off.objective) else off
