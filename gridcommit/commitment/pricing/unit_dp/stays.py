"""A combined cycle's best plan under its ramps, which bind only while it stays in one configuration.

As in `runs`, each live stay carries V(p), its least cost so far ending at output p. It may go on, stop, or hand its
least value to a stay in another configuration. One is dropped if another is nowhere dearer and at least as free.
"""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.compiling import entry, inner
from gridcommit.commitment.pricing.unit_dp.moves import Moves, leaving_cost
from gridcommit.commitment.pricing.unit_dp.periods import price_periods
from gridcommit.commitment.pricing.unit_dp.piecewise import (
    EMPTY,
    Functions,
    add,
    copy,
    minimum,
    never_above,
    new_functions,
    set_point,
)
from gridcommit.commitment.pricing.unit_dp.plans import clear_plan, most_pieces_a_step, replay_stay, write_stay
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
from gridcommit.commitment.pricing.unit_dp.runs import (
    begin_off,
    best_ending,
    link_start,
    lost_reserve,
    offer_stop,
    ramp_into,
)
from gridcommit.model.fleet import Rules

NONE = -1
LONG_AGO = BEFORE - 1
# The table ends with these two slots, after those of the live stays.
TRIAL, SPARE = -2, -1


class _Stays(NamedTuple):
    """One plant's working arrays. Stays are numbered as they are made."""

    configuration: Ints
    since: Ints
    start: Ints
    before: Ints
    """The stay that it follows in its run, or NONE."""
    live: Ints
    slot: Ints
    """By live stay, like the next three."""
    least: Floats
    free_since: Ints
    """Its `since`, or LONG_AGO once it may make every move."""
    held_until: Ints
    """The first period in which the plant may be off."""
    entry_value: Floats
    """By configuration and `held_until`: the best transition into the period at hand, and the stay that makes it."""
    entry_from: Ints


def _new_stays(made: int, live: int, entries: tuple[int, int]) -> _Stays:
    def numbers(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    return _Stays(
        configuration=numbers(made),
        since=numbers(made),
        start=numbers(made),
        before=numbers(made),
        live=numbers(live),
        slot=numbers(live),
        least=np.zeros(live),
        free_since=numbers(live),
        held_until=numbers(live),
        entry_value=np.zeros(entries),
        entry_from=numbers(*entries),
    )


def plan_with_ramps(rules: Rules, offer: Offer, moves: Moves, plans: Plans, plants: Ints, places: Ints) -> None:
    """`places` are each plant's own row of the plans, and that of its first configuration."""
    (_, most, _, periods), step_pieces = moves.until.shape, most_pieces_a_step(rules, offer)
    work, done, room = new_scratch(periods, len(rules.reserve_is_up), step_pieces), 0, 16
    while done < len(plants):
        live = 4 * room * most
        stays = _new_stays(room * most * periods, live, (most, periods + 1))
        table = new_functions(ROLES * periods * (most + 1) + live + 4, room + 2 * step_pieces)
        done = _plan_plants(rules, offer, moves, work, table, stays, plans, plants, places, done, room + step_pieces)
        room *= 4


@inner
def _period_slot(periods: int, a: int, role: int, t: int) -> int:
    """After the slots that `price_periods` fills, and the two in which `replay_stay` works."""
    return ROLES * ((a + 1) * periods + t) + role + 2


@inner
def _price_configurations(rules: Rules, offer: Offer, moves: Moves, work: Scratch, f: Functions, p: int) -> None:
    g, periods = moves.row[p], len(work.started)
    for a in range(moves.configurations[p]):
        price_periods(rules, offer, work, f, moves.first_row[p] + a)
        for t in range(periods):
            for role in range(ROLES):
                slot = _period_slot(periods, a, role, t)
                copy(f, work.period_slot[role, t], slot)
                f.left_value[slot] += offer.at_minimum[g, t]
                f.pieces[slot] = EMPTY if offer.must_off[g, t] else f.pieces[slot]


@inner
def _may_move(rules: Rules, moves: Moves, s: _Stays, p: int, stay: int, b: int, t: int) -> bool:
    a = s.configuration[stay]
    if s.since[stay] != BEFORE:
        return bool(moves.until[p, a, b, s.since[stay]] <= t)
    # In a free first period the plant takes whichever configuration it likes.
    return bool(moves.initial_until[p, a, b] <= t and (t > 0 or not rules.was_off[moves.first_row[p] + a]))


@inner
def _held_until(rules: Rules, s: _Stays, g: int, stay: int, t: int) -> int:
    return t if s.start[stay] == BEFORE else int(max(rules.up_until[g, s.start[stay]], t))


@inner
def _find_entries(rules: Rules, moves: Moves, s: _Stays, p: int, t: int, live: int) -> None:
    g = moves.row[p]
    for b in range(moves.configurations[p]):
        for held in range(t + 1, rules.up_until[g, t] + 1):
            s.entry_value[b, held] = np.inf
        for i in range(live):
            stay = s.live[i]
            value, held = s.least[i] + moves.cost[p, s.configuration[stay], b], _held_until(rules, s, g, stay, t + 1)
            if value < s.entry_value[b, held] and _may_move(rules, moves, s, p, stay, b, t):
                s.entry_value[b, held], s.entry_from[b, held] = value, stay


@inner
def _add_entries(
    rules: Rules, moves: Moves, work: Scratch, s: _Stays, p: int, t: int, live: int, made: int
) -> tuple[int, int]:
    """Stays that begin in this period, each with its cost so far in `least`. Returns the new counts."""
    last = rules.up_until[moves.row[p], t]
    for b in range(moves.configurations[p]):
        best = np.inf
        # The one after the transitions is the plant's start.
        for held in range(t + 1, last + 2):
            value = s.entry_value[b, held] if held <= last else work.started[t] + moves.start_cost[p, b]
            if value < (best if held <= last else np.inf):
                best, before = value, s.entry_from[b, held] if held <= last else NONE
                s.configuration[made], s.since[made], s.before[made] = b, t, before
                s.start[made] = t if before == NONE else s.start[before]
                s.live[live], s.least[live] = made, value
                live, made = live + 1, made + 1
    return live, made


@inner
def _run_through(
    rules: Rules, offer: Offer, moves: Moves, work: Scratch, f: Functions, s: _Stays, p: int, i: int, t: int
) -> None:
    """Offer the stop after this period, and then go on."""
    g, stay, periods = moves.row[p], s.live[i], len(work.started)
    a, trial, spare = s.configuration[stay], len(f.pieces) + TRIAL, len(f.pieces) + SPARE
    row, stop = moves.first_row[p] + a, moves.cost.shape[2] - 1
    may_stop = _held_until(rules, s, g, stay, t + 1) == t + 1 and _may_move(rules, moves, s, p, stay, stop, t + 1)
    for attempt in range(0 if may_stop else 1, 2):
        ending = LAST if attempt == 0 and t + 1 < periods else MIDDLE
        period = _period_slot(periods, a, ending + FIRST * (s.start[stay] == t), t)
        slot = spare if attempt == 0 else s.slot[i]
        if s.since[stay] == t:
            copy(f, period, slot)
            f.left_value[slot] += s.least[i]
        else:
            copy(f, s.slot[i], trial)
            ramp_into(rules, offer, f, row, t, ending, lost_reserve(rules, offer, row, t), trial)
            add(f, trial, period, slot)
        value = minimum(f, slot)[0]
        if attempt == 0:
            offer_stop(rules, offer, work, g, stay, t + 1, value + leaving_cost(moves, p, a, t + 1))
        else:
            s.least[i] = value


@inner
def _drop_dominated(rules: Rules, moves: Moves, f: Functions, s: _Stays, p: int, t: int, live: int) -> int:
    """Returns how many stay."""
    stop = moves.cost.shape[2] - 1
    for i in range(live):
        stay = s.live[i]
        s.free_since[i], s.held_until[i] = LONG_AGO, _held_until(rules, s, moves.row[p], stay, t + 2)
        for b in range(stop + 1):
            is_move = b == stop or moves.cost[p, s.configuration[stay], b] < np.inf
            if is_move and not _may_move(rules, moves, s, p, stay, b, t + 1):
                s.free_since[i] = s.since[stay]
    for i in range(live):
        for j in range(live if s.least[i] < np.inf else 0):
            is_as_free = s.free_since[j] <= s.free_since[i] and s.held_until[j] <= s.held_until[i]
            is_rival = j != i and s.least[j] <= s.least[i] and s.configuration[s.live[j]] == s.configuration[s.live[i]]
            if is_as_free and is_rival and never_above(f, s.slot[j], s.slot[i]):
                s.least[i] = np.inf
                break
    kept = 0
    for i in range(live):
        if s.least[i] < np.inf:
            s.slot[i], s.slot[kept] = s.slot[kept], s.slot[i]
            s.live[kept], s.least[kept] = s.live[i], s.least[i]
            kept += 1
    return kept


@inner
def _forward(
    rules: Rules, offer: Offer, moves: Moves, work: Scratch, f: Functions, s: _Stays, p: int, safe_pieces: int
) -> bool:
    """`stopped_run` then names stays. False if the caller must come again with more room."""
    g, live = moves.row[p], 0
    begin_off(rules, offer, work, g)
    for i in range(len(s.slot)):
        s.slot[i] = len(f.pieces) + TRIAL - 1 - i
    for a in range(moves.configurations[p] if rules.was_on[g] else 0):
        if rules.was_on[moves.first_row[p] + a]:
            s.configuration[live], s.since[live], s.start[live], s.before[live] = a, BEFORE, BEFORE, NONE
            s.live[live], s.least[live] = live, 0.0
            set_point(f, s.slot[live], rules.initial_mw[moves.first_row[p] + a], 0.0)
            live += 1
    made = live
    for t in range(len(work.started)):
        most_new = moves.configurations[p] * (min(live, rules.up_until[g, t] - t) + 1)
        if live + most_new > len(s.live) or made + most_new > len(s.since):
            return False
        link_start(rules, offer, work, g, t)
        _find_entries(rules, moves, s, p, t, live)
        live, made = _add_entries(rules, moves, work, s, p, t, live, made)
        for i in range(live):
            _run_through(rules, offer, moves, work, f, s, p, i, t)
            if f.pieces[s.slot[i]] > safe_pieces:
                return False
        live = _drop_dominated(rules, moves, f, s, p, t, live)
    return True


@entry
def _plan_plants(
    rules: Rules,
    offer: Offer,
    moves: Moves,
    work: Scratch,
    f: Functions,
    s: _Stays,
    plans: Plans,
    plants: Ints,
    places: Ints,
    done: int,
    safe_pieces: int,
) -> int:
    """Returns how many are done."""
    for n in range(done, len(plants)):
        p, row, first_row = plants[n], places[n, 0], places[n, 1]
        _price_configurations(rules, offer, moves, work, f, p)
        if not _forward(rules, offer, moves, work, f, s, p, safe_pieces):
            return n
        for a in range(-1, moves.configurations[p]):
            clear_plan(plans, row if a < 0 else first_row + a)

        plans.value[row], end = best_ending(work)
        while end > 0 and plans.value[row] < np.inf:
            stay, until = work.stopped_run[end], end
            start = s.start[stay]
            while until > max(start, 0):
                a, since = s.configuration[stay], s.since[stay]
                for t in range(max(since, 0), until):
                    plans.on[row, t] = True
                    for role in range(ROLES):
                        work.period_slot[role, t] = _period_slot(len(work.started), a, role, t)
                replay_stay(rules, offer, work, f, moves.first_row[p] + a, (start, since, until, end))
                write_stay(rules, offer, work, plans, first_row + a, moves.first_row[p] + a, (start, since, until, end))
                stay, until = s.before[stay], since
            end = 0 if start == BEFORE else work.started_after[start]
    return len(plants)
