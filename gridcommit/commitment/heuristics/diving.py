"""A schedule from an LP, by rounding its fractional states up, a few at a time."""

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch, read_dispatch, with_choices_made
from gridcommit.commitment.formulation.compact import Compact, Solved
from gridcommit.model.rows import Kind
from gridcommit.model.similarity import size_classes

INTEGRAL = 1e-6


def dive(model: Compact, solved: Solved) -> Dispatch | None:
    if (current := rounded(model, solved, np.arange(model.system.periods))) is None:
        return None
    places = model.blocks.open_states()[1]
    state = np.round(current.x[places])
    model.lp.set_bounds(places, state, state)
    current = model.solve_lp()
    current = current and with_choices_made(model, current)
    return read_dispatch(model, current) if current else None


def rounded(model: Compact, solved: Solved, periods: Ints, whole_cost: float | None = None) -> Solved | None:
    """With whole states in these periods. A model of a part of the horizon is told what the whole costs."""
    system, whole_cost = model.system, abs(solved.objective if whole_cost is None else whole_cost)
    free, places = model.blocks.open_states()
    period = np.nonzero(free)[1]
    wanted = np.isin(period, periods)
    # A unit is small if its whole output is worth less than what the gap allows for a period.
    worth = (system.typical_price * system.hours * np.abs(system.fleet.rules.max_mw))[free]
    small = worth <= system.case.study.gap * whole_cost / system.periods
    own_cost = whole_cost * len(periods) / system.periods
    current: Solved | None = solved
    while current:
        state = current.x[places]
        fractional = np.flatnonzero(wanted & (np.abs(state - np.round(state)) > INTEGRAL))
        if len(fractional):
            current = _round(model, current, places[_next_states(model, state, fractional, period, small)], own_cost)
        elif model.screen(current.x):
            current = model.solve_lp()
        else:
            break
    return current


def undo_dive(model: Compact) -> None:
    program = model.blocks.program
    integer = np.flatnonzero(program.integer)
    model.lp.set_bounds(integer, program.lower[integer], program.upper[integer])
    side = np.flatnonzero(np.isinf(model.program.row_lower) & np.isinf(model.program.row_upper))
    model.lp.set_row_bounds(side, np.full(len(side), -np.inf), np.full(len(side), np.inf))


def dive_by_counts(model: Compact, solved: Solved) -> Dispatch | None:
    """First round how many large units run: dearest period first, whichever way costs less.

    Rounding one unit off looks free, since a similar one takes over its fraction. Rounding their count does not.
    """
    classes = size_classes(model.system, model.work.parameters.wide_dive.counted_share)
    counts, size_class, period = model.blocks.counts(classes)
    rows = model.add_side_rows(counts)
    least, most = np.zeros(len(period)), np.full(len(period), np.inf)
    balance = np.flatnonzero(model.rows.of(Kind.BALANCE))

    def limit(i: int, lower: float, upper: float) -> Solved | None:
        model.lp.set_row_bounds(rows[[i]], np.array([lower]), np.array([upper]))
        return model.solve_lp(screened=False)

    current: Solved | None = solved
    while current:
        running = counts @ current.x[: counts.shape[1]]
        fractional = np.flatnonzero(np.abs(running - np.round(running)) > 10 * INTEGRAL)
        if not len(fractional):
            return dive(model, current)
        price = current.multipliers[balance].reshape(-1, model.system.periods).max(axis=0)
        i = fractional[np.lexsort((-price[period[fractional]], size_class[fractional]))[0]]
        with_fewer = limit(i, least[i], np.floor(running[i]))
        current = limit(i, np.ceil(running[i]), most[i])
        if with_fewer and (not current or with_fewer.objective < current.objective):
            most[i] = np.floor(running[i])
            current = limit(i, least[i], most[i])
        else:
            least[i] = np.ceil(running[i])
    return None


def _next_states(model: Compact, state: Floats, fractional: Ints, period: Ints, small: Flags) -> Ints:
    """All that are nearly on or small, and of the others the highest in each stretch of time."""
    tuning = model.work.parameters.rounding
    apart = model.system.periods_in(tuning.apart_h)
    chosen, taken = [], np.zeros(period.max() + 1, dtype=bool)
    ranked = fractional[np.argsort(-state[fractional], kind="stable")]
    for i in ranked[state[ranked] >= tuning.leading_share * state[ranked[0]]]:
        if state[i] >= tuning.nearly_on or small[i]:
            chosen.append(i)
        elif not taken[period[i]]:
            chosen.append(i)
            taken[max(period[i] - apart, 0) : period[i] + apart + 1] = True
    return np.array(chosen)


def _round(model: Compact, before: Solved, places: Ints, cost: float) -> Solved | None:
    """Fix these states on. If that fails or costs much, fix only the first, whichever way is cheaper."""
    tuning = model.work.parameters.rounding

    def fix(state: float) -> Solved | None:
        model.lp.set_bounds(places, np.full(len(places), state), np.full(len(places), state))
        return model.solve_lp(screened=False)

    on = fix(1.0)
    suspect = tuning.suspect_rise_on_grid if model.work.is_congested(model.rows) else tuning.suspect_rise
    if before.x[places[0]] < tuning.faint:
        suspect = min(suspect, tuning.faint_rise * len(places) * model.system.case.study.gap)
    if on and on.objective - before.objective <= suspect * cost:
        return on
    if len(places) > 1:
        model.lp.set_bounds(places[1:], np.zeros(len(places) - 1), np.ones(len(places) - 1))
        return _round(model, before, places[:1], cost)
    off = fix(0.0)
    return fix(1.0) if on and (not off or on.objective < off.objective) else off
