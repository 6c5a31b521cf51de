"""A schedule from an LP, by rounding its fractional states up, a few at a time."""

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.economic_dispatch.choices import dive_in_choices, with_choices_made
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch, read_dispatch
from gridcommit.commitment.formulation.compact import Compact, Solved
from gridcommit.model.rows import Kind
from gridcommit.model.similarity import size_classes

INTEGRAL = 1e-6


def dive(model: Compact, solved: Solved) -> Dispatch | None:
    if (whole := _with_states_fixed(model, solved)) is None:
        return None
    found = with_choices_made(model, whole)
    dear = model.work.parameters.choices.reopening_rise * model.system.case.study.gap * abs(whole.objective)
    if found is whole or (found and found.objective <= whole.objective + dear):
        return read_dispatch(model, found)
    tried = [read_dispatch(model, found)] if found else []
    if again := _with_choices_first(model, whole):
        tried.append(read_dispatch(model, again))
    return min(tried, key=lambda one: one.objective, default=None)


def _with_states_fixed(model: Compact, solved: Solved) -> Solved | None:
    if (current := rounded(model, solved, np.arange(model.system.periods))) is None:
        return None
    places = model.blocks.open_states()[1]
    state = np.round(current.x[places])
    model.lp.set_bounds(places, state, state)
    return model.solve_lp()


def _with_choices_first(model: Compact, whole: Solved) -> Solved | None:
    """The states may have sufficed only with fractions of other choices. Those are made anew, and units may join."""
    undo_dive(model)
    places = model.blocks.open_states()[1]
    _limit(model, places[whole.x[places] > 0.5], 1.0, 1.0)
    current = model.solve_lp()
    current = current and dive_in_choices(model, current)
    current = current and _with_states_fixed(model, current)
    return current and with_choices_made(model, current)


def rounded(
    model: Compact, solved: Solved, periods: Ints, whole_cost: float | None = None, cutoff: float = np.inf
) -> Solved | None:
    """With whole states in these periods, and below the cutoff.

    A model of a part of the horizon is told what the whole costs.
    """
    system, whole_cost = model.system, abs(solved.objective if whole_cost is None else whole_cost)
    free, places = model.blocks.open_states()
    unit, period = np.nonzero(free)
    follows_none = (np.diff(unit, prepend=-1) != 0) | (np.diff(period, prepend=-1) != 1)
    wanted = np.isin(period, periods)
    # A unit is small if its whole output is worth less than what the gap allows for a period.
    worth = (system.typical_price * system.hours * np.abs(system.fleet.rules.max_mw))[free]
    small = worth <= system.case.study.gap * whole_cost / system.periods
    own_cost = whole_cost * len(periods) / system.periods
    current: Solved | None = solved
    while current and current.objective < cutoff:
        state = current.x[places]
        fractional = np.flatnonzero(wanted & (np.abs(state - np.round(state)) > INTEGRAL))
        if not len(fractional):
            return current
        chosen = _next_states(model, state, fractional, period, small)
        # One plan of a unit gives a run of equal states, and they are rounded together.
        run = np.cumsum(follows_none | (np.abs(np.diff(state, prepend=0.0)) > INTEGRAL))
        chosen = np.append(chosen, np.setdiff1d(fractional[np.isin(run[fractional], run[chosen])], chosen))
        current = _round(model, current, places[chosen], unit[chosen], own_cost)
    return None


def rounded_with_choices(
    model: Compact, solved: Solved, periods: Ints, whole_cost: float, cutoff: float = np.inf
) -> Solved | None:
    """The units' other choices are made too, while states can still follow. A later dispatch makes them anew."""
    whole = rounded(model, solved, periods, whole_cost, cutoff)
    if whole is None or not any(choice.columns.any() for choice in model.blocks.units.choices):
        return whole
    chosen = dive_in_choices(model, whole)
    return rounded(model, chosen, periods, whole_cost, cutoff) if chosen else whole


def undo_dive(model: Compact) -> None:
    program = model.blocks.program
    integer = np.flatnonzero(program.integer)
    model.lp.set_bounds(integer, program.lower[integer], program.upper[integer])
    side = np.flatnonzero(np.isinf(model.program.row_lower) & np.isinf(model.program.row_upper))
    model.lp.set_row_bounds(side, np.full(len(side), -np.inf), np.full(len(side), np.inf))


def with_whole_counts(model: Compact, solved: Solved) -> Solved | None:
    """Round how many large units run: dearest period first, whichever way costs less.

    Rounding one unit off looks free, since a similar one takes over its fraction. Rounding their count does not.
    """
    tuning, system = model.work.parameters.rounding, model.system
    counts, size_class, period = model.blocks.counts(size_classes(system, tuning.counted_share))
    rows = model.add_side_rows(counts)
    least, most = np.zeros(len(period)), np.full(len(period), np.inf)
    slight = tuning.slight_rise * model.work.gap * abs(solved.objective) / system.periods

    def limit(i: int, lower: float, upper: float) -> None:
        model.lp.set_row_bounds(rows[[i]], np.array([lower]), np.array([upper]))

    current: Solved | None = solved
    while current:
        running = counts @ current.x[: counts.shape[1]]
        fractional = np.flatnonzero(np.abs(running - np.round(running)) > 10 * INTEGRAL)
        if not len(fractional):
            return current
        price, balance = np.zeros(system.periods), np.flatnonzero(model.rows.of(Kind.BALANCE))
        np.maximum.at(price, model.rows.period[balance], current.multipliers[balance])
        i = fractional[np.lexsort((-price[period[fractional]], size_class[fractional]))[0]]
        sides = [(np.ceil(running[i]), most[i]), (least[i], np.floor(running[i]))]
        before, current = current, None
        for side in sides if running[i] % 1 > tuning.faint else sides[::-1]:
            if current is None or current.objective - before.objective > slight:
                limit(i, *side)
                if better := model.solve_lp(cutoff=current.objective if current else np.inf):
                    current, (least[i], most[i]) = better, side
        limit(i, least[i], most[i])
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


def _round(model: Compact, before: Solved, places: Ints, unit: Ints, cost: float) -> Solved | None:
    """Fix these states on. If that costs much, their reduced costs say which are to blame, and those are tried off."""
    tuning, state = model.work.parameters.rounding, before.x[places]
    _limit(model, places, 1.0, 1.0)
    best = model.solve_lp()
    if best is None and len(places) > 1:
        half = len(places) // 2
        _limit(model, places[half:], 0.0, 1.0)
        return _round(model, before, places[:half], unit[:half], cost)
    if best is None:
        _limit(model, places, 0.0, 0.0)
        return model.solve_lp()

    suspect = tuning.suspect_rise_on_grid if model.work.is_congested(model.rows) else tuning.suspect_rise
    if state[0] < tuning.faint:
        suspect = min(suspect, tuning.faint_rise * model.system.case.study.gap)
    if best.objective - before.objective <= suspect * cost:
        return best
    blame = np.bincount(unit, model.lp.reduced_costs(places) * (1 - state))
    for g in np.argsort(-blame, kind="stable")[: np.count_nonzero(blame > suspect * cost)]:
        # Through its minimum times, any of a unit's states may keep the others on.
        _limit(model, places[unit == g], 0.0, 0.0)
        if off := model.solve_lp(cutoff=best.objective):
            best = off
        else:
            _limit(model, places[unit == g], 1.0, 1.0)
        if best.objective - before.objective <= suspect * cost:
            break
    return best


def _limit(model: Compact, places: Ints, least: float, most: float) -> None:
    model.lp.set_bounds(places, np.full(len(places), least), np.full(len(places), most))
