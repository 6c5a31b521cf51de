"""The least that a unit can cost if it is forced on, or forced off, in each period. Ramps are left out, so these
are lower bounds."""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.compiling import entry, inner
from gridcommit.commitment.pricing.unit_dp.periods import price_periods
from gridcommit.commitment.pricing.unit_dp.piecewise import Functions, new_functions
from gridcommit.commitment.pricing.unit_dp.plans import most_pieces_a_step
from gridcommit.commitment.pricing.unit_dp.records import (
    BEFORE,
    FIRST,
    LAST,
    MIDDLE,
    ROLES,
    Offer,
    Scratch,
    new_scratch,
)
from gridcommit.commitment.pricing.unit_dp.runs import (
    forward_without_ramps,
    may_restart,
    start_cost,
    stop_cost,
    tier_after,
)
from gridcommit.model.fleet import Rules


class Penalties(NamedTuple):
    """By unit and period."""

    if_on: Floats
    if_off: Floats


class _Ahead(NamedTuple):
    """The least cost from a period on, given a start or a stop there."""

    after_start: Floats
    after_stop: Floats
    through: Floats
    """For the stretch at hand, by its last period."""


def flip_values(rules: Rules, offer: Offer, units: Ints) -> Penalties:
    periods, products = rules.min_mw.shape[1], len(rules.reserve_is_up)
    values = Penalties(np.full((len(units), periods), np.inf), np.full((len(units), periods), np.inf))
    pieces = most_pieces_a_step(rules, offer)
    table = new_functions(ROLES * periods, pieces)
    ahead = _Ahead(np.zeros(periods + 1), np.zeros(periods + 1), np.zeros(periods))
    _force_units(rules, offer, new_scratch(periods, products, pieces), table, ahead, values, units)
    return Penalties(*(part + offer.constant[units, None] for part in values))


@inner
def spread_back(ahead: _Ahead, values: Floats, row: int, first: int, end: int, so_far: float) -> float:
    """A stretch from `first` covers each period up to its last. Returns the least cost ahead over all stretches."""
    best = np.inf
    for t in range(end - 1, first - 1, -1):
        best = min(best, ahead.through[t])
        values[row, t] = min(values[row, t], so_far + best)
    return best


@inner
def price_runs(rules: Rules, offer: Offer, work: Scratch, ahead: _Ahead, g: int, start: int) -> int:
    """Fill `through` for each run from this start. Returns the period that none of them can reach."""
    periods, total = len(work.started), 0.0
    for t in range(max(start, 0), periods):
        if total == np.inf:
            return t
        role, ahead.through[t] = (FIRST if t == start else MIDDLE), np.inf
        if t + 1 == periods:
            ahead.through[t] = total + work.least[role, t]
        elif start == BEFORE or rules.up_until[g, start] <= t + 1:
            stopping = stop_cost(rules, offer, g, t + 1) + ahead.after_stop[t + 1]
            ahead.through[t] = total + work.least[role + LAST, t] + stopping
        total += work.least[role, t]
    return periods


@inner
def price_rests(rules: Rules, offer: Offer, ahead: _Ahead, g: int, stop: int) -> int:
    """Likewise for each stretch off from this stop."""
    periods, tier = len(ahead.through), rules.first_tier[g]
    for t in range(stop, periods):
        if offer.must_on[g, t]:
            return t
        ahead.through[t] = 0.0 if t + 1 == periods else np.inf
        if t + 1 < periods and may_restart(rules, g, stop, t + 1):
            tier = tier_after(rules, g, stop, t + 1, tier)
            ahead.through[t] = start_cost(rules, offer, g, t + 1, tier) + ahead.after_start[t + 1]
    return periods


@entry
def _force_units(
    rules: Rules, offer: Offer, work: Scratch, f: Functions, ahead: _Ahead, values: Penalties, units: Ints
) -> None:
    """Each run and each rest costs the best before it, itself, and the best after it."""
    for row in range(len(units)):
        g = units[row]
        price_periods(rules, offer, work, f, g)
        forward_without_ramps(rules, offer, work, g)
        for t in range(len(work.started) - 1, BEFORE - 1, -1):
            if t == BEFORE and not rules.was_on[g]:
                break
            end = price_runs(rules, offer, work, ahead, g, t)
            least = spread_back(ahead, values.if_on, row, max(t, 0), end, 0.0 if t == BEFORE else work.started[t])
            if t != BEFORE:
                end = price_rests(rules, offer, ahead, g, t)
                ahead.after_start[t] = least
                ahead.after_stop[t] = spread_back(ahead, values.if_off, row, t, end, work.stopped[t])
