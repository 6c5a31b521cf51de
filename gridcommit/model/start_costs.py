"""The tiers of start costs (see `switches`) among the starts that a commitment may have.

In a linear program every start pays for the coldest tier, and earns a saving by being matched with a recent stop
(Knueven, Ostrowski and Watson, "A novel matching formulation for startup costs in unit commitment", 2020).
"""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.highs.builder import ABSENT
from gridcommit.model.fleet import Rules
from gridcommit.model.indexing import ranges
from gridcommit.model.switches import EPSILON_H


def start_tier(rules: Rules, unit: Ints, off_h: Floats) -> Ints:
    """The tier of each of these starts."""
    tier = rules.first_tier[unit]
    last = rules.first_tier[unit + 1] - 1
    while (unsettled := tier < last).any():
        middle = (tier + last + 1) // 2
        reached = rules.tier_off_h[middle] <= off_h + EPSILON_H
        tier = np.where(unsettled & reached, middle, tier)
        last = np.where(unsettled & ~reached, middle - 1, last)
    return tier


def starts_in(rules: Rules, on: Flags) -> Flags:
    """By unit and period."""
    return np.asarray(on & ~np.column_stack([rules.was_on, on[:, :-1]]))


def start_tiers_of(rules: Rules, on: Flags) -> tuple[Ints, Ints, Ints]:
    """The unit, period and tier of each start in a commitment."""
    unit, period = np.nonzero(starts_in(rules, on))
    stopped_h = np.maximum.accumulate(np.where(on, rules.edges_h[1:], -rules.initial_off_h[:, None]), axis=1)
    stopped_h = np.column_stack([-rules.initial_off_h, stopped_h[:, :-1]])
    return unit, period, start_tier(rules, unit, rules.edges_h[period] - stopped_h[unit, period])


@dataclass(frozen=True, kw_only=True)
class WarmStarts:
    """Each stop and later start whose time apart earns a hotter tier than the coldest."""

    unit: Ints
    stopped: Ints
    period: Ints
    saving: Floats
    """Fuel aside."""
    saving_mmbtu: Floats


def warm_starts(rules: Rules, must_on: Flags, start: Ints, stop: Ints) -> WarmStarts:
    """Among these columns of starts and stops. The time off before the first period stands in for a stop."""
    periods = start.shape[1]
    coldest = rules.first_tier[1:] - 1
    stops = stop != ABSENT
    stops[:, 0] |= rules.was_off
    unit, stopped = np.nonzero(stops & (coldest > rules.first_tier[:-1])[:, None])
    since_h = rules.edges_h[stopped] - np.where(stopped == 0, rules.initial_off_h[unit], 0.0)
    first = np.where((stopped == 0) & rules.was_off[unit], 0, rules.down_until[unit, stopped])
    cold_from = np.searchsorted(rules.edges_h, since_h + rules.tier_off_h[coldest[unit]] - EPSILON_H)
    next_on = np.minimum.accumulate(np.where(must_on, np.arange(periods), periods - 1)[:, ::-1], axis=1)[:, ::-1]
    period, source = ranges(first, np.minimum(cold_from, next_on[unit, stopped] + 1))
    real = start[unit[source], period] != ABSENT
    period, source = period[real], source[real]
    unit = unit[source]
    tier = start_tier(rules, unit, rules.edges_h[period] - since_h[source])
    return WarmStarts(
        unit=unit,
        stopped=stopped[source],
        period=period,
        saving=rules.tier_cost[coldest[unit]] - rules.tier_cost[tier],
        saving_mmbtu=rules.tier_heat_mmbtu[coldest[unit]] - rules.tier_heat_mmbtu[tier],
    )
