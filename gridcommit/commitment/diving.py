"""A first schedule from the master's LP, by rounding its fractional states up, a few at a time."""

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.dispatching import Dispatch, read_dispatch, with_choices_made
from gridcommit.commitment.formulation.joined import Joined, Solved

INTEGRAL = 1e-6
NEARLY_ON = 0.9

# States this far apart barely affect each other, so they are rounded in the same step.
APART_PERIODS = 6

# A step that costs more than this share of the objective has probably forced a breach, and is tried the other way.
SUSPECT_RISE = 2e-3


def dive(joined: Joined, solved: Solved) -> Dispatch | None:
    free, places = joined.separate.open_states()
    period = np.nonzero(free)[1]
    current: Solved | None = solved
    while current:
        state = current.x[places]
        fractional = np.flatnonzero(np.abs(state - np.round(state)) > INTEGRAL)
        if len(fractional):
            current = _round(joined, current, places[_next_states(state, fractional, period)])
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
    return current and read_dispatch(joined, current)


def _next_states(state: Floats, fractional: Ints, period: Ints) -> Ints:
    """All that are nearly on, and of the others the highest in each stretch of time."""
    chosen, taken = [], np.zeros(period.max() + 1, dtype=bool)
    ranked = fractional[np.argsort(-state[fractional], kind="stable")]
    for i in ranked[state[ranked] >= 0.7 * state[ranked[0]]]:
        if state[i] >= NEARLY_ON or not taken[period[i]]:
            chosen.append(i)
            taken[max(period[i] - APART_PERIODS, 0) : period[i] + APART_PERIODS + 1] = True
    return np.array(chosen)


def _round(joined: Joined, before: Solved, places: Ints) -> Solved | None:
    """Fix these states on. If that fails or costs much, fix only the first, whichever way is cheaper."""

    def fix(which: Ints, lower: float, upper: float) -> Solved | None:
        joined.lp.set_bounds(which, np.full(len(which), lower), np.full(len(which), upper))
        return joined.solve_lp(screened=False)

    on = fix(places, 1.0, 1.0)
    if on and on.objective - before.objective <= SUSPECT_RISE * abs(before.objective):
        return on
    if len(places) > 1:
        joined.lp.set_bounds(places[1:], np.zeros(len(places) - 1), np.ones(len(places) - 1))
        return _round(joined, before, places[:1])
    off = fix(places, 0.0, 0.0)
    return fix(places, 1.0, 1.0) if on and (not off or on.objective < off.objective) else off
