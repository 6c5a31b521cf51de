"""The recurrence over runs.

    started[h] = min over k of stopped[k] + start cost(time from k to h)
    stopped[k] = min over h of started[h] + cost of running from h to k - 1 + stop cost

Minimum times limit the pairs. Without binding ramps a run's cost is a sum of each period's minimum. With them,
each live run carries V(p), its least cost so far ending at output p, which stays convex and piecewise linear.
Only that version limits how long a run may last.
"""

import numpy as np

from gridcommit.commitment.compiling import inner
from gridcommit.commitment.pricing.unit_dp.periods import regulation_pays
from gridcommit.commitment.pricing.unit_dp.piecewise import (
    EMPTY,
    Functions,
    add,
    bend,
    copy,
    minimum,
    never_above,
    set_point,
    spread,
)
from gridcommit.commitment.pricing.unit_dp.records import BEFORE, FIRST, LAST, MIDDLE, ROLES, Offer, Scratch
from gridcommit.model.fleet import Rules
from gridcommit.model.switches import EPSILON_H

Loss = tuple[float, float, float]
"""What each MW of reserve beyond the ramp loses, and what more each loses after so many MW."""


@inner
def start_cost(rules: Rules, offer: Offer, g: int, t: int, tier: int) -> float:
    own = offer.cost_weight * rules.tier_cost[tier] + offer.heat_price[g, t] * rules.tier_heat_mmbtu[tier]
    return float(own + offer.start_price[g, t])


@inner
def stop_cost(rules: Rules, offer: Offer, g: int, t: int) -> float:
    return float(offer.cost_weight * rules.stop_cost[g] + offer.stop_price[g, t])


@inner
def tier_after(rules: Rules, g: int, stop: int, t: int, tier: int) -> int:
    """The tier of a start in `t` when off since `stop`, searching on from `tier`."""
    off_h = rules.edges_h[t] - rules.edges_h[stop] + (rules.initial_off_h[g] if stop == 0 else 0.0)
    while tier + 1 < rules.first_tier[g + 1] and rules.tier_off_h[tier + 1] <= off_h + EPSILON_H:
        tier += 1
    return tier


@inner
def may_restart(rules: Rules, g: int, stop: int, t: int) -> bool:
    if stop == 0 and rules.was_off[g]:
        # What is left of an earlier down time is already in `must_off`.
        return bool(t > 0 or not rules.was_on[g])
    return bool(rules.down_until[g, stop] <= t)


@inner
def latest_end(offer: Offer, g: int, start: int) -> int:
    return int(offer.stop_by[g, max(start, 0)]) if len(offer.stop_by) else offer.must_on.shape[1]


@inner
def begin_off(rules: Rules, offer: Offer, work: Scratch, g: int) -> None:
    for k in range(len(work.stopped)):
        work.stopped[k], work.stopped_run[k] = np.inf, BEFORE
    work.stopped[0] = 0.0 if rules.was_off[g] else stop_cost(rules, offer, g, 0)


@inner
def link_start(rules: Rules, offer: Offer, work: Scratch, g: int, t: int) -> None:
    """Find started[t], looking back only as far as the coldest tier: a running minimum covers the rest."""
    work.coldest[t], work.coldest_at[t] = work.stopped[t], t
    if offer.must_on[g, t]:
        work.coldest[t] = np.inf
    elif t > 0 and work.coldest[t - 1] <= work.stopped[t]:
        work.coldest[t], work.coldest_at[t] = work.coldest[t - 1], work.coldest_at[t - 1]
    best, best_stop, tier = np.inf, 0, rules.first_tier[g]
    for stop in range(max(t - 1, 0), -1, -1):
        if stop < t and offer.must_on[g, stop]:
            break
        if not may_restart(rules, g, stop, t):
            continue
        tier = tier_after(rules, g, stop, t, tier)
        cold = stop < t and tier + 1 == rules.first_tier[g + 1]
        value = (work.coldest[stop] if cold else work.stopped[stop]) + start_cost(rules, offer, g, t, tier)
        if value < best:
            best, best_stop = value, work.coldest_at[stop] if cold else stop
        if cold:
            break
    work.started[t], work.started_after[t] = best, best_stop


@inner
def offer_stop(rules: Rules, offer: Offer, work: Scratch, g: int, start: int, end: int, value: float) -> None:
    if end < len(work.started):
        value += stop_cost(rules, offer, g, end)
    if value < work.stopped[end]:
        work.stopped[end], work.stopped_run[end] = value, start


@inner
def forward_without_ramps(rules: Rules, offer: Offer, work: Scratch, g: int) -> None:
    """In linear time. `total` sums the periods in mid-run, so the best run that may stop is a running minimum."""
    periods = len(work.started)
    begin_off(rules, offer, work, g)
    best, best_start = (0.0 if rules.was_on[g] else np.inf), BEFORE
    total = waiting_total = 0.0
    waiting = 0
    for t in range(periods):
        link_start(rules, offer, work, g, t)
        if offer.must_off[g, t]:
            best, waiting, waiting_total = np.inf, t + 1, total
            continue
        while waiting < t and rules.up_until[g, waiting] <= t + 1:
            waiting_total += work.least[MIDDLE, waiting]
            value = work.started[waiting] + work.least[FIRST, waiting] - waiting_total
            if value < best:
                best, best_start = value, waiting
            waiting += 1
        ending = LAST if t + 1 < periods else MIDDLE
        offer_stop(rules, offer, work, g, best_start, t + 1, best + total + work.least[ending, t])
        if rules.up_until[g, t] == t + 1:
            offer_stop(rules, offer, work, g, t, t + 1, work.started[t] + work.least[FIRST + ending, t])
        total += work.least[MIDDLE, t]


@inner
def lost_reserve(rules: Rules, offer: Offer, g: int, t: int) -> Loss:
    """The period's function counts reserve up to the cap. This is the least lost where the ramp cannot reach that.

    Such MW may still serve products that do not share the ramp, as far as their own caps allow.
    """
    shared = other = other_mw = 0.0
    for k in range(len(rules.reserve_is_up) if rules.shares_freely[g] else 0):
        if rules.reserve_is_up[k] and rules.reserve_cap_mw[g, k] >= 0 and rules.offered_mw[g, k] > 0:
            price = offer.reserve_price[offer.reserve_row[g], k, t]
            if rules.reserve_shares_ramp[k]:
                shared = max(shared, price)
            elif price > 0:
                other = max(other, price)
                # Each cap covers the faster products too.
                other_mw = max(other_mw, min(other_mw + rules.offered_mw[g, k], rules.reserve_cap_mw[g, k]))
    return max(shared - other, 0.0), min(shared, other) if other_mw < np.inf else 0.0, other_mw


@inner
def ramp_into(rules: Rules, offer: Offer, f: Functions, g: int, t: int, role: int, loss: Loss, slot: int) -> float:
    """Turn V(q), ending the period before, into the least cost of arriving at p. Returns the best q."""
    lost_price, further_price, other_mw = loss
    cap_mw = rules.stop_cap_mw[g, t] if role == LAST else rules.max_mw[g, t]
    if regulation_pays(rules, offer, g, t):
        cap_mw = min(cap_mw, rules.regulation_max_mw[rules.range_row[g], t])
    if lost_price > 0:
        bend(f, slot, cap_mw - rules.rise_mw[g, t], -lost_price, 0.0)
    if further_price > 0:
        bend(f, slot, cap_mw - rules.rise_mw[g, t] - other_mw, -further_price, 0.0)
    best_mw = minimum(f, slot)[1]
    spread(f, slot, rules.fall_mw[g, t], rules.rise_mw[g, t])
    return best_mw


@inner
def drop_dominated(rules: Rules, offer: Offer, work: Scratch, f: Functions, g: int, t: int, live: int) -> int:
    """Drop runs that are dead, or no cheaper anywhere than the best that may stop and may last as long.

    Runs are in the order of their starts, so each group that must end together is a stretch. Returns how many stay.
    """
    best, best_slot, last = np.inf, -1, live
    while last > 0:
        first, end = last, latest_end(offer, g, work.run_start[last - 1])
        while first > 0 and latest_end(offer, g, work.run_start[first - 1]) == end:
            first -= 1
        for i in range(first, last):
            start = work.run_start[i]
            if start == BEFORE or rules.up_until[g, start] <= t + 2:
                value = minimum(f, work.run_slot[i])[0]
                if value < best:
                    best, best_slot = value, work.run_slot[i]
        for i in range(first, last):
            slot = work.run_slot[i]
            if f.pieces[slot] != EMPTY and best_slot not in (-1, slot) and never_above(f, best_slot, slot):
                f.pieces[slot] = EMPTY
        last = first
    kept = 0
    for i in range(live):
        slot = work.run_slot[i]
        if f.pieces[slot] != EMPTY and latest_end(offer, g, work.run_start[i]) > t + 1:
            work.run_slot[i], work.run_slot[kept] = work.run_slot[kept], slot
            work.run_start[kept] = work.run_start[i]
            kept += 1
    return kept


@inner
def forward_with_ramps(rules: Rules, offer: Offer, work: Scratch, f: Functions, g: int, safe_pieces: int) -> bool:
    """False if a function outgrew `safe_pieces`, so that the caller must come again with a wider table."""
    periods = len(work.started)
    begin_off(rules, offer, work, g)
    for i in range(periods + 2):
        work.run_slot[i] = ROLES * periods + i
    trial, spare, live = (ROLES + 1) * periods + 2, (ROLES + 1) * periods + 3, 0
    if rules.was_on[g] and latest_end(offer, g, BEFORE) > 0:
        set_point(f, work.run_slot[0], rules.initial_mw[g], 0.0)
        work.run_start[0], live = BEFORE, 1
    for t in range(periods):
        link_start(rules, offer, work, g, t)
        ending = LAST if t + 1 < periods else MIDDLE
        may_end = t + 1 == periods or not offer.must_on[g, t + 1]
        loss = lost_reserve(rules, offer, g, t)
        for i in range(live):
            slot, start = work.run_slot[i], work.run_start[i]
            if f.pieces[slot] > safe_pieces:
                return False
            if may_end and (start == BEFORE or rules.up_until[g, start] <= t + 1):
                copy(f, slot, trial)
                ramp_into(rules, offer, f, g, t, ending, loss, trial)
                add(f, trial, work.period_slot[ending, t], spare)
                offer_stop(rules, offer, work, g, start, t + 1, minimum(f, spare)[0])
            ramp_into(rules, offer, f, g, t, MIDDLE, loss, slot)
            add(f, slot, work.period_slot[MIDDLE, t], spare)
            work.run_slot[i], spare = spare, slot
        if work.started[t] < np.inf and latest_end(offer, g, t) > t:
            if rules.up_until[g, t] == t + 1:
                offer_stop(rules, offer, work, g, t, t + 1, work.started[t] + work.least[FIRST + ending, t])
            copy(f, work.period_slot[FIRST, t], work.run_slot[live])
            f.left_value[work.run_slot[live]] += work.started[t]
            work.run_start[live] = t
            live += 1
        live = drop_dominated(rules, offer, work, f, g, t, live)
    return True


@inner
def best_ending(work: Scratch) -> tuple[float, int]:
    """The unit's least cost, and the period from which it then stays off."""
    periods = len(work.started)
    if work.coldest[periods - 1] <= work.stopped[periods]:
        return work.coldest[periods - 1], work.coldest_at[periods - 1]
    return work.stopped[periods], periods
