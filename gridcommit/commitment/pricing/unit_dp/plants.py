"""A combined cycle's best plan. Its runs join as any unit's do (see `runs`), and each is a path of configurations.

    entered[b, t] = min over a and s of entered[a, s] + cost of running in a from s to t - 1 + cost of the change

Minimum times and the times of transitions limit the pairs. Ramps are left out, so the value is a lower bound.
"""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.compiling import entry, inner
from gridcommit.commitment.pricing.unit_dp.periods import ceilings_mw, hold_reserves, price_periods, role_in_run
from gridcommit.commitment.pricing.unit_dp.piecewise import TOUCH_MW, Functions, new_functions
from gridcommit.commitment.pricing.unit_dp.plans import most_pieces_a_step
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
from gridcommit.model.fleet import Rules
from gridcommit.model.switches import EPSILON_H
from gridcommit.model.system import System


class Moves(NamedTuple):
    """By plant, then by the configuration that is left, then by the one entered. The last of those is the stop."""

    row: Ints
    first_row: Ints
    configurations: Ints
    start_cost: Floats
    cost: Floats
    until: Ints
    """And by the period of the entry: the first in which the move can have been made."""
    initial_until: Ints
    outage: Flags
    """By plant and period."""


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


def moves_of(case: Case, least_violation: bool) -> Moves:
    system = case.derived(System, least_violation)
    fleet, periods, edges_h = system.fleet, system.periods, system.fleet.rules.edges_h
    counts = np.array([len(plant.rows) for plant in fleet.plants])
    shape = len(counts), counts.max(), counts.max() + 1
    cost, start_cost = np.full(shape, np.inf), np.full(shape[:2], np.inf)
    time_h, held_h, up_until = np.zeros(shape), np.zeros(len(counts)), np.zeros((*shape[:2], periods), dtype=int)
    for p, (plant, count) in enumerate(zip(fleet.plants, counts, strict=True)):
        cost[p, :count, :count], cost[p, :count, -1] = plant.change_cost, plant.stop_cost
        start_cost[p, :count], time_h[p, :count, :count] = plant.start_cost, plant.change_h
        held_h[p], up_until[p, :count] = plant.initial_h, fleet.rules.up_until[plant.rows]
    for own in cost, start_cost:
        own[np.isfinite(own)] *= system.cost_weight
    until = np.searchsorted(edges_h, edges_h[:-1] + time_h[..., None] - EPSILON_H)
    rows = np.array([plant.row for plant in fleet.plants])
    return Moves(
        row=rows,
        first_row=np.array([plant.rows[0] for plant in fleet.plants]),
        configurations=counts,
        start_cost=start_cost,
        cost=cost,
        until=np.maximum(until, up_until[:, :, None]),
        initial_until=np.searchsorted(edges_h, time_h - held_h[:, None, None] - EPSILON_H),
        outage=fleet.outage[rows],
    )


def plan_plants(rules: Rules, offer: Offer, moves: Moves, plans: Plans, units: Ints) -> None:
    """Fill in the plants among these sorted units. A value is NaN where the states cannot keep the ramps."""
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
                    paths, stop, start + 1, moves.start_cost[p, a] + whole + _leaving(moves, p, a, start + 1), a, start
                )


@inner
def _leaving(moves: Moves, p: int, a: int, end: int) -> float:
    """Infinite for a configuration that may not stop, unless the study ends or the unit fails."""
    return 0.0 if end == moves.outage.shape[1] or moves.outage[p, end] else float(moves.cost[p, a, -1])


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
                    value += _leaving(moves, p, a, t + 1) + paths.least[a, LAST, t] - paths.least[a, MIDDLE, t]
                _enter(paths, b, t + 1, value, a, since)


@inner
def _write_stay(
    rules: Rules,
    offer: Offer,
    work: Scratch,
    paths: _Paths,
    plans: Plans,
    row: int,
    g: int,
    a: int,
    stay: tuple[int, int, int, int],
) -> bool:
    """From `since` up to `until`, in the run from `start` to `end`. False if no outputs there would keep the ramps."""
    start, since, until, end = stay
    low_mw = high_mw = rules.initial_mw[g]
    reachable = True
    for t in range(max(since, 0), until):
        role = role_in_run(t, start, end, len(work.started))
        mw, (cap_mw, top_mw) = paths.best_mw[a, role, t], ceilings_mw(rules, g, t, role)
        plans.on[row, t], plans.power_mw[row, t] = True, mw
        hold_reserves(rules, offer, work, plans, row, g, t, cap_mw - mw, mw - rules.min_mw[g, t])
        low_mw = max(rules.min_mw[g, t], -np.inf if t == since else low_mw - rules.fall_mw[g, t])
        high_mw = min(top_mw, np.inf if t == since else high_mw + rules.rise_mw[g, t])
        reachable &= low_mw <= high_mw + TOUCH_MW
    return reachable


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
        reachable = True
        while end > 0 and value < np.inf:
            start, b, until = work.stopped_run[end], stop, end
            _follow_run(rules, moves, paths, p, start)
            while until > max(start, 0):
                a, since = paths.came_from[b, until], paths.came_since[b, until]
                stay = start, since, until, end
                reachable &= _write_stay(
                    rules, offer, work, paths, plans, first_row + a, moves.first_row[p] + a, a, stay
                )
                b, until = a, since
            for t in range(max(start, 0), end):
                plans.on[row, t] = True
            end = 0 if start == BEFORE else work.started_after[start]
        plans.value[row] = value if reachable else np.nan
