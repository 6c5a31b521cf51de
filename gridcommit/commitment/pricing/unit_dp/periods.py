"""What one period on costs a unit, net of what its power and reserve earn."""

import numpy as np

from gridcommit.commitment.compiling import inner
from gridcommit.commitment.pricing.unit_dp.piecewise import (
    EMPTY,
    TOUCH_MW,
    Functions,
    bend,
    list_points,
    minimum,
    set_lower_hull,
    set_point,
)
from gridcommit.commitment.pricing.unit_dp.records import FIRST, LAST, MIDDLE, ROLES, Offer, Plans, Scratch
from gridcommit.model.fleet import NO_RANGE, Rules


@inner
def ceilings_mw(rules: Rules, g: int, t: int, role: int) -> tuple[float, float]:
    """The most output plus up reserve, and the most output."""
    cap_mw = top_mw = rules.max_mw[g, t]
    if role & FIRST:
        cap_mw, top_mw = rules.start_cap_mw[g, t], rules.start_top_mw[g, t]
    if role & LAST:
        cap_mw, top_mw = min(cap_mw, rules.stop_cap_mw[g, t]), min(top_mw, rules.stop_top_mw[g, t])
    return cap_mw, top_mw


@inner
def value_tranches(rules: Rules, offer: Offer, work: Scratch, g: int, t: int, regulates: bool) -> int:
    """Give each product in turn, from the best paid, all that its caps leave. Returns how many tranches there are.

    The caps are nested or apart, so no other way of sharing out some room earns more. A unit with a regulation
    range holds regulation products only if it `regulates`.
    """
    products, count = len(rules.reserve_is_up), 0
    for k in range(products):
        work.response_mw[k], price = rules.reserve_cap_mw[g, k], offer.reserve_price[offer.reserve_row[g], k, t]
        barred = rules.reserve_is_regulation[k] and rules.range_row[g] != NO_RANGE and not regulates
        if work.response_mw[k] >= 0 and price >= 0 and not barred:
            i, count = count, count + 1
            while i > 0 and work.tranche_value[i - 1] < price:
                work.tranche_value[i], work.tranche_product[i] = work.tranche_value[i - 1], work.tranche_product[i - 1]
                i -= 1
            work.tranche_value[i], work.tranche_product[i] = price, k
    work.tranche_value[count] = -1.0

    up_mw = down_mw = 0.0
    for i in range(count):
        k = work.tranche_product[i]
        up, mw = rules.reserve_is_up[k], min(rules.offered_mw[g, k], rules.max_mw[g, t] - rules.min_mw[g, t])
        for slower in range(k, products):
            if rules.reserve_is_up[slower] == up and work.response_mw[slower] >= 0:
                mw = min(mw, work.response_mw[slower])
        for slower in range(k, products):
            if rules.reserve_is_up[slower] == up and work.response_mw[slower] >= 0:
                work.response_mw[slower] -= mw
        up_mw, down_mw = up_mw + mw * up, down_mw + mw * (not up)
        work.tranche_mw[i] = up_mw if up else down_mw
    return count


@inner
def net_cost(rules: Rules, offer: Offer, work: Scratch, f: Functions, g: int, t: int, role: int, slot: int) -> None:
    """cost(p) - price*p - the best reserves that fit between p and the limits, ramps aside.

    The tranches are those of not regulating, before and after. Where regulating pays, it is the hull of the two.
    """
    cap_mw, top_mw = ceilings_mw(rules, g, t, role)
    _within(rules, offer, work, f, g, t, slot, top_mw, rules.min_mw[g, t], cap_mw)
    if f.pieces[slot] != EMPTY and regulation_pays(rules, offer, g, t):
        low_mw, high_mw = (
            rules.regulation_min_mw[rules.range_row[g], t],
            min(rules.regulation_max_mw[rules.range_row[g], t], cap_mw),
        )
        if low_mw <= min(top_mw, high_mw):
            count = list_points(f, slot, rules.min_mw[g, t], work.points, 0)
            value_tranches(rules, offer, work, g, t, True)
            _within(rules, offer, work, f, g, t, slot, min(top_mw, high_mw), low_mw, high_mw)
            set_lower_hull(f, slot, work.points, list_points(f, slot, low_mw, work.points, count))
            value_tranches(rules, offer, work, g, t, False)


@inner
def regulation_pays(rules: Rules, offer: Offer, g: int, t: int) -> bool:
    for k in range(0 if rules.range_row[g] == NO_RANGE else len(rules.reserve_is_up)):
        if rules.reserve_is_regulation[k] and offer.reserve_price[offer.reserve_row[g], k, t] > 0:
            return True
    return False


@inner
def _within(
    rules: Rules,
    offer: Offer,
    work: Scratch,
    f: Functions,
    g: int,
    t: int,
    slot: int,
    top_mw: float,
    floor_mw: float,
    cap_mw: float,
) -> None:
    """From the minimum to `top_mw`, with reserves that lie between the floor and the cap."""
    low_mw, price = rules.min_mw[g, t], offer.power_price[offer.terminal[g], t]
    if top_mw < low_mw - TOUCH_MW:
        f.pieces[slot] = EMPTY
        return
    set_point(f, slot, low_mw, offer.at_minimum[g, t] - price * low_mw)
    pieces = 0
    for s in range(offer.first_segment[g], offer.first_segment[g + 1]):
        end_mw = min(f.mw[slot, pieces] + offer.width_mw[s, t], top_mw)
        if end_mw > f.mw[slot, pieces]:
            f.slope[slot, pieces] = offer.slope[s, t] - price
            pieces += 1
            f.mw[slot, pieces] = end_mw
    f.pieces[slot] = pieces
    paid = 0
    while work.tranche_value[paid] > 0:
        paid += 1
    next_up = next_down = 0.0
    for i in range(paid - 1, -1, -1):
        # Each tranche adds gain*min(room, its cap), where gain is its lead over the next.
        up, value = rules.reserve_is_up[work.tranche_product[i]], work.tranche_value[i]
        gain, most_mw = value - (next_up if up else next_down), min(work.tranche_mw[i], cap_mw - floor_mw)
        if gain > 0:
            f.left_value[slot] -= gain * most_mw
            if up:
                bend(f, slot, cap_mw - most_mw, 0.0, gain)
                next_up = value
            else:
                bend(f, slot, floor_mw + most_mw, -gain, 0.0)
                next_down = value


@inner
def price_periods(rules: Rules, offer: Offer, work: Scratch, f: Functions, g: int) -> None:
    """Fill the first ROLES slots a period with the net cost in each role. Roles with equal limits share one."""
    for t in range(len(work.started)):
        value_tranches(rules, offer, work, g, t, False)
        for role in range(ROLES):
            twin, ceilings = role, ceilings_mw(rules, g, t, role)
            for other in range(role - 1, -1, -1):
                if ceilings_mw(rules, g, t, other) == ceilings:
                    twin = other
            slot = work.period_slot[role, t] = ROLES * t + twin
            if offer.must_off[g, t]:
                f.pieces[slot], work.least[role, t] = EMPTY, np.inf
            elif twin < role:
                work.least[role, t], work.best_mw[role, t] = work.least[twin, t], work.best_mw[twin, t]
            else:
                net_cost(rules, offer, work, f, g, t, role, slot)
                work.least[role, t], work.best_mw[role, t] = minimum(f, slot)


@inner
def role_in_run(t: int, start: int, end: int, periods: int) -> int:
    """For the run from `start` up to, but not including, `end`."""
    return MIDDLE + FIRST * (t == start) + LAST * (t == end - 1 and end < periods)


@inner
def hold_reserves(
    rules: Rules, offer: Offer, work: Scratch, plans: Plans, row: int, g: int, t: int, up_mw: float, down_mw: float
) -> None:
    """Share out the room above and below the output, tranche by tranche."""
    regulates = False
    if regulation_pays(rules, offer, g, t):
        mw = rules.min_mw[g, t] + down_mw
        above_mw = min(up_mw, rules.regulation_max_mw[rules.range_row[g], t] - mw)
        below_mw = mw - rules.regulation_min_mw[rules.range_row[g], t]
        if min(above_mw, below_mw) >= -TOUCH_MW:
            without = _hold(rules, offer, work, plans, row, g, t, up_mw, down_mw, False)
            regulates = _hold(rules, offer, work, plans, row, g, t, above_mw, below_mw, True) >= without
    if not regulates:
        _hold(rules, offer, work, plans, row, g, t, up_mw, down_mw, False)


@inner
def _hold(
    rules: Rules,
    offer: Offer,
    work: Scratch,
    plans: Plans,
    row: int,
    g: int,
    t: int,
    up_mw: float,
    down_mw: float,
    regulates: bool,
) -> float:
    """Returns what they earn."""
    for k in range(len(rules.reserve_is_up)):
        plans.reserve_mw[row, k, t] = 0.0
    used_up_mw = used_down_mw = earned = 0.0
    for i in range(value_tranches(rules, offer, work, g, t, regulates)):
        k = work.tranche_product[i]
        if rules.reserve_is_up[k]:
            held_mw = max(min(work.tranche_mw[i], up_mw) - used_up_mw, 0.0)
            used_up_mw += held_mw
        else:
            held_mw = max(min(work.tranche_mw[i], down_mw) - used_down_mw, 0.0)
            used_down_mw += held_mw
        plans.reserve_mw[row, k, t] = held_mw
        earned += held_mw * work.tranche_value[i]
    return earned
