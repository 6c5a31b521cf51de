"""Each unit's best plan: the recurrence, and the way back through it."""

import numpy as np

from gridcommit.arrays import Ints
from gridcommit.commitment.compiling import entry, inner
from gridcommit.commitment.pricing.unit_dp.periods import ceilings_mw, hold_reserves, price_periods, role_in_run
from gridcommit.commitment.pricing.unit_dp.piecewise import (
    TOUCH_MW,
    Functions,
    add,
    copy,
    minimum,
    new_functions,
    set_point,
)
from gridcommit.commitment.pricing.unit_dp.records import BEFORE, ROLES, Offer, Plans, Scratch, Stay, new_scratch
from gridcommit.commitment.pricing.unit_dp.runs import (
    best_ending,
    forward_with_ramps,
    forward_without_ramps,
    latest_end,
    lost_reserve,
    ramp_into,
)
from gridcommit.model.fleet import Rules


def best_plans(rules: Rules, offer: Offer, units: Ints) -> Plans:
    """The value is infinite for a unit whose own rules cannot be met."""
    periods, products = rules.min_mw.shape[1], len(rules.reserve_is_up)
    plans = Plans(
        value=np.empty(len(units)),
        on=np.zeros((len(units), periods), dtype=bool),
        power_mw=np.zeros((len(units), periods), dtype=np.float32),
        reserve_mw=np.zeros((len(units), products, periods), dtype=np.float32),
        second_share=offer.second_share[units].astype(np.float32),
    )
    step_pieces = most_pieces_a_step(rules, offer)
    work = new_scratch(periods, products, step_pieces)
    done, safe_pieces = 0, step_pieces + 8
    while done < len(units):
        table = new_functions((ROLES + 1) * periods + 4, safe_pieces + step_pieces)
        done = _plan_units(rules, offer, work, table, plans, units, done, safe_pieces)
        safe_pieces *= 4
    return plans


def most_pieces_a_step(rules: Rules, offer: Offer) -> int:
    pieces = int(np.diff(offer.first_segment).max(initial=0)) + len(rules.reserve_is_up) + 4
    return 2 * pieces if len(rules.regulation_min_mw) else pieces


@inner
def replay_stay(rules: Rules, offer: Offer, work: Scratch, f: Functions, g: int, stay: Stay) -> None:
    """Put its outputs, under the ramps, in `best_mw`: go forward again, then clip each best to the next."""
    (start, since, until, end), periods = stay, len(work.started)
    slot, spare = ROLES * periods, ROLES * periods + 1
    if since == BEFORE:
        set_point(f, slot, rules.initial_mw[g], 0.0)
    else:
        copy(f, work.period_slot[role_in_run(since, start, end, periods), since], slot)
    for t in range(since + 1, until):
        role = role_in_run(t, start, end, periods)
        best_mw = ramp_into(rules, offer, f, g, t, role, lost_reserve(rules, offer, g, t), slot)
        if t > 0:
            work.best_mw[role_in_run(t - 1, start, end, periods), t - 1] = best_mw
        add(f, slot, work.period_slot[role, t], spare)
        slot, spare = spare, slot
    mw = work.best_mw[role_in_run(until - 1, start, end, periods), until - 1] = minimum(f, slot)[1]
    for t in range(until - 2, max(since, 0) - 1, -1):
        role = role_in_run(t, start, end, periods)
        mw = min(max(work.best_mw[role, t], mw - rules.rise_mw[g, t + 1]), mw + rules.fall_mw[g, t + 1])
        work.best_mw[role, t] = mw


@inner
def write_stay(rules: Rules, offer: Offer, work: Scratch, plans: Plans, row: int, g: int, stay: Stay) -> bool:
    """Write the outputs in `best_mw` and their reserves. True if the run is not too long, and ramps take nothing."""
    start, since, until, end = stay
    before_mw, unhindered = rules.initial_mw[g], end <= latest_end(offer, g, start)
    for t in range(max(since, 0), until):
        role = role_in_run(t, start, end, len(work.started))
        mw, cap_mw = work.best_mw[role, t], ceilings_mw(rules, g, t, role)[0]
        if t != since:
            reach_mw = before_mw + rules.rise_mw[g, t]
            unhindered &= before_mw - rules.fall_mw[g, t] - TOUCH_MW <= mw <= reach_mw + TOUCH_MW
            if reach_mw < cap_mw - TOUCH_MW:
                lost_price, further_price, other_mw = lost_reserve(rules, offer, g, t)
                if lost_price > 0 or rules.reserve_on_ramp[g]:
                    cap_mw, unhindered = reach_mw, unhindered and lost_price == 0
                elif further_price > 0 and reach_mw + other_mw < cap_mw - TOUCH_MW:
                    cap_mw, unhindered = reach_mw + other_mw, False
        plans.on[row, t], plans.power_mw[row, t], before_mw = True, mw, mw
        hold_reserves(rules, offer, work, plans, row, g, t, cap_mw - mw, mw - rules.min_mw[g, t])
    return unhindered


@inner
def clear_plan(plans: Plans, row: int) -> None:
    for t in range(plans.on.shape[1]):
        plans.on[row, t], plans.power_mw[row, t] = False, 0.0
        for k in range(plans.reserve_mw.shape[1]):
            plans.reserve_mw[row, k, t] = 0.0


@inner
def write_plan(
    rules: Rules, offer: Offer, work: Scratch, f: Functions, plans: Plans, row: int, g: int, ramps: bool
) -> bool:
    """Walk back through the runs. True if none is hindered."""
    plans.value[row], end = best_ending(work)
    unhindered = True
    while end > 0 and plans.value[row] < np.inf:
        start = work.stopped_run[end]
        if ramps:
            replay_stay(rules, offer, work, f, g, (start, start, end, end))
        unhindered &= write_stay(rules, offer, work, plans, row, g, (start, start, end, end))
        end = 0 if start == BEFORE else work.started_after[start]
    return unhindered


@entry
def _plan_units(
    rules: Rules, offer: Offer, work: Scratch, f: Functions, plans: Plans, units: Ints, done: int, safe_pieces: int
) -> int:
    """Plan first without ramps or longest runs: a plan that keeps them anyway is best. Returns how many are done."""
    for row in range(done, len(units)):
        g = units[row]
        price_periods(rules, offer, work, f, g)
        forward_without_ramps(rules, offer, work, g)
        for attempt in range(2):
            ramps = attempt == 1
            if ramps and not forward_with_ramps(rules, offer, work, f, g, safe_pieces):
                return row
            clear_plan(plans, row)
            may_be_hindered = rules.ramps_bind[g] or latest_end(offer, g, BEFORE) < len(work.started)
            if write_plan(rules, offer, work, f, plans, row, g, ramps) or not may_be_hindered:
                break
    return len(units)
