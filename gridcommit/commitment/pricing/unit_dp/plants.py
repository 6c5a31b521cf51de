"""A combined cycle's best plan. Its runs join as any unit's do (see `runs`), and each is a path of configurations.

    entered[b, t] = min over a and s of entered[a, s] + cost of running in a from s to t - 1 + cost of the change

Minimum times and the times of transitions limit the pairs. Ramps are left out. A plan that they would hinder is
replaced by that of `stays`.
"""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.compiling import entry, inner
from gridcommit.commitment.pricing.unit_dp.moves import Moves, leaving_cost
from gridcommit.commitment.pricing.unit_dp.periods import price_periods, role_in_run
from gridcommit.commitment.pricing.unit_dp.piecewise import Functions, new_functions
from gridcommit.commitment.pricing.unit_dp.plans import most_pieces_a_step, write_stay
from gridcommit.commitment.pricing.unit_dp.records import (
    BEFORE,
    FIRST,
    LAST,
    MIDDLE,
    ROLES,
    Offer,
    Plans,
    Scratch,
    new_scratch,
)
from gridcommit.commitment.pricing.unit_dp.runs import begin_off, best_ending, link_start, offer_stop
from gridcommit.commitment.pricing.unit_dp.stays import plan_with_ramps
from gridcommit.model.fleet import Rules


class _Paths(NamedTuple):
    """One plant's working arrays, by configuration first."""

    least: Floats
    """By role and period, like `best_mw`."""
    best_mw: Floats
    so_far: Floats
    """The sum of the periods in mid-run before each."""
    entered: Floats
    came_from: Ints
    """The configuration left for this entry, and the period in which that was entered."""
    came_since: Ints
    ready: Floats
    """By move: the least of `entered` less `so_far`, among the entries that may make it by now."""
    ready_since: Ints
    waiting: Ints
    is_initial: Flags
    """Whether it can have run since before the first period."""


def plan_plants(rules: Rules, offer: Offer, moves: Moves, plans: Plans, units: Ints) -> None:
    """Fill in the plants among these sorted units."""
    (_, most, _, periods), products = moves.until.shape, len(rules.reserve_is_up)
    paths = _Paths(
        least=np.empty((most, ROLES, periods)),
        best_mw=np.empty((most, ROLES, periods)),
        so_far=np.zeros((most, periods + 1)),
        entered=np.empty((most + 1, periods + 1)),
        came_from=np.zeros((most + 1, periods + 1), dtype=np.int64),
        came_since=np.zeros((most + 1, periods + 1), dtype=np.int64),
        ready=np.empty((most, most + 1)),
        ready_since=np.zeros((most, most + 1), dtype=np.int64),
        waiting=np.zeros((most, most + 1), dtype=np.int64),
        is_initial=np.zeros(most, dtype=bool),
    )
    pieces = most_pieces_a_step(rules, offer)
    table = new_functions(ROLES * periods, pieces)
    plants = np.flatnonzero(np.isin(moves.row, units))
    places = np.searchsorted(units, np.column_stack([moves.row, moves.first_row])[plants])
    _plan_plants(rules, offer, moves, new_scratch(periods, products, pieces), table, paths, plans, plants, places)
    if (hindered := np.isnan(plans.value[places[:, 0]])).any():
        plan_with_ramps(rules, offer, moves, plans, plants[hindered], places[hindered])


@inner
def _price_configurations(
    rules: Rules, offer: Offer, moves: Moves, work: Scratch, f: Functions, paths: _Paths, p: int
) -> None:
    g = moves.row[p]
    for a in range(moves.configurations[p]):
        price_periods(rules, offer, work, f, moves.first_row[p] + a)
        for t in range(len(work.started)):
            own = np.inf if offer.must_off[g, t] else offer.at_minimum[g, t]
            for role in range(ROLES):
                paths.least[a, role, t], paths.best_mw[a, role, t] = work.least[role, t] + own, work.best_mw[role, t]
            middle = paths.least[a, MIDDLE, t]
            paths.so_far[a, t + 1] = paths.so_far[a, t] + (middle if middle < np.inf else 0.0)


@inner
def _enter(paths: _Paths, b: int, t: int, value: float, a: int, since: int) -> None:
    if value < paths.entered[b, t]:
        paths.entered[b, t], paths.came_from[b, t], paths.came_since[b, t] = value, a, since


@inner
def _begin_run(rules: Rules, moves: Moves, paths: _Paths, p: int, start: int) -> None:
    stop, periods = paths.entered.shape[0] - 1, paths.entered.shape[1] - 1
    for b in range(stop + 1):
        for t in range(max(start, 0), periods + 1):
            paths.entered[b, t] = np.inf
    for a in range(moves.configurations[p]):
        g = moves.first_row[p] + a
        paths.is_initial[a] = start == BEFORE and rules.was_on[g]
        for b in range(stop + 1):
            paths.ready[a, b], paths.waiting[a, b] = np.inf, max(start, 0)
            if paths.is_initial[a] and not rules.was_off[g] and b < stop and moves.initial_until[p, a, b] == 0:
                _enter(paths, b, 0, moves.cost[p, a, b], a, BEFORE)
        if start != BEFORE and paths.least[a, FIRST, start] < np.inf:
            more = paths.least[a, FIRST, start] - paths.least[a, MIDDLE, start]
            _enter(paths, a, start, moves.start_cost[p, a] + more, a, start)
            if moves.until[p, a, stop, start] == start + 1:
                whole = paths.least[a, role_in_run(start, start, start + 1, periods), start]
                _enter(
                    paths,
                    stop,
                    start + 1,
                    moves.start_cost[p, a] + whole + leaving_cost(moves, p, a, start + 1),
                    a,
                    start,
                )


@inner
def _follow_run(rules: Rules, moves: Moves, paths: _Paths, p: int, start: int) -> None:
    """The least cost of each entry in a run from this start, and in the last row of `entered`, of each stop."""
    stop, periods = paths.entered.shape[0] - 1, paths.entered.shape[1] - 1
    _begin_run(rules, moves, paths, p, start)
    for t in range(max(start, 0), periods):
        for a in range(moves.configurations[p]):
            can_run = paths.least[a, MIDDLE, t] < np.inf
            paths.is_initial[a] &= can_run
            for b in range(stop + 1):
                if not can_run:
                    paths.ready[a, b], paths.waiting[a, b] = np.inf, t + 1
                    continue
                # A run of one period has both roles at once, and `_begin_run` has priced it.
                if (b < stop and moves.cost[p, a, b] == np.inf) or (b == stop and t == start):
                    continue
                since = paths.waiting[a, b]
                while since <= t and moves.until[p, a, b, since] <= t + 1:
                    if paths.entered[a, since] - paths.so_far[a, since] < paths.ready[a, b]:
                        paths.ready[a, b], paths.ready_since[a, b] = (
                            paths.entered[a, since] - paths.so_far[a, since],
                            since,
                        )
                    since += 1
                paths.waiting[a, b] = since
                value, since = paths.ready[a, b], paths.ready_since[a, b]
                if paths.is_initial[a] and moves.initial_until[p, a, b] <= t + 1 and value >= 0:
                    value, since = 0.0, BEFORE
                value += paths.so_far[a, t + 1]
                if b < stop:
                    value += moves.cost[p, a, b]
                elif t + 1 < periods:
                    value += leaving_cost(moves, p, a, t + 1) + paths.least[a, LAST, t] - paths.least[a, MIDDLE, t]
                _enter(paths, b, t + 1, value, a, since)


@entry
def _plan_plants(
    rules: Rules,
    offer: Offer,
    moves: Moves,
    work: Scratch,
    f: Functions,
    paths: _Paths,
    plans: Plans,
    plants: Ints,
    places: Ints,
) -> None:
    """A value is NaN where the ramps hinder the plan."""
    stop, periods = paths.entered.shape[0] - 1, len(work.started)
    for n in range(len(plants)):
        p, row, first_row = plants[n], places[n, 0], places[n, 1]
        g = moves.row[p]
        _price_configurations(rules, offer, moves, work, f, paths, p)
        begin_off(rules, offer, work, g)
        for start in range(BEFORE, periods):
            before = 0.0 if rules.was_on[g] else np.inf
            if start != BEFORE:
                link_start(rules, offer, work, g, start)
                before = work.started[start]
            if before < np.inf:
                _follow_run(rules, moves, paths, p, start)
                for end in range(1 if start == BEFORE else rules.up_until[g, start], periods + 1):
                    offer_stop(rules, offer, work, g, start, end, before + paths.entered[stop, end])

        value, end = best_ending(work)
        unhindered = True
        while end > 0 and value < np.inf:
            start, b, until = work.stopped_run[end], stop, end
            _follow_run(rules, moves, paths, p, start)
            while until > max(start, 0):
                a, since = paths.came_from[b, until], paths.came_since[b, until]
                for t in range(max(since, 0), until):
                    role = role_in_run(t, start, end, periods)
                    work.best_mw[role, t] = paths.best_mw[a, role, t]
                stay = start, since, until, end
                unhindered &= write_stay(rules, offer, work, plans, first_row + a, moves.first_row[p] + a, stay)
                b, until = a, since
            for t in range(max(start, 0), end):
                plans.on[row, t] = True
            end = 0 if start == BEFORE else work.started_after[start]
        plans.value[row] = value if unhindered else np.nan
