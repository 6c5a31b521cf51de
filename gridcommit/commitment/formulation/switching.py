"""On and off: starts and stops, minimum times, and start costs by time off."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.problem.curves import COST, Segments
from gridcommit.commitment.problem.fleet import EPSILON_H, Rules, start_tier
from gridcommit.commitment.problem.system import System
from gridcommit.highs.builder import ABSENT, Builder


@dataclass(frozen=True, kw_only=True)
class Switching:
    """Columns by unit and period. A stop is in the first period off."""

    on: Ints
    start: Ints
    stop: Ints
    warm: Ints
    """One column for each stop and later start whose time apart earns a hotter tier than the coldest."""
    warm_unit: Ints
    warm_period: Ints
    warm_saving_mmbtu: Floats


def later(columns: Ints, lag: int) -> Ints:
    """In each period, the column of `lag` periods on; earlier, for a negative lag."""
    moved, periods = np.full_like(columns, ABSENT), columns.shape[-1]
    if abs(lag) < periods:
        moved[..., max(-lag, 0) : periods - max(lag, 0)] = columns[..., max(lag, 0) : periods + min(lag, 0)]
    return moved


def ranges(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Every number from each first up to its end, and which pair it came from."""
    counts = np.maximum(end - first, 0)
    source = np.repeat(np.arange(len(counts)), counts)
    return first[source] + np.arange(len(source)) - (np.cumsum(counts) - counts)[source], source


def add_switching(model: Builder, system: System, segments: Segments, region: Region) -> Switching:
    rules, weight = system.fleet.rules, system.cost_weight
    may_on, may_off = ~region.must_off, ~region.must_on
    on = model.columns(may_on, region.must_on, 1.0, weight * segments.at_minimum[COST], integer=True)
    rises = may_on & np.column_stack([~rules.was_on, may_off[:, :-1]])
    falls = may_off & np.column_stack([~rules.was_off, may_on[:, :-1]])
    coldest = rules.first_tier[1:, None] - 1
    cold_cost = rules.tier_cost[coldest] + rules.tier_heat_mmbtu[coldest] * system.curves.per_start_mmbtu[COST]
    can_stop = np.roll(rules.stop_top_mw >= rules.min_mw - 1e-7, 1, axis=1)
    can_stop[:, 0] = True  # The fleet's `must_on` covers a stop in the first period.
    start = model.columns(rises & (rules.start_top_mw >= rules.min_mw - 1e-7), 0.0, 1.0, weight * cold_cost)
    stop = model.columns(falls & can_stop, 0.0, 1.0, weight * rules.stop_cost[:, None])

    was_on = np.zeros(on.shape)
    was_on[:, 0] = ~rules.was_off
    change = model.rows(rises | falls, was_on, was_on)
    for columns, sign in (on, 1.0), (later(on, -1), -1.0), (start, -1.0), (stop, 1.0):
        model.add(change, columns, sign)
    _hold(model, start, rules.up_until, may_off, on, -1.0, 0.0)
    _hold(model, stop, rules.down_until, may_on, on, 1.0, 1.0)
    model.rows(region.must_on & region.must_off, 1.0)  # An empty row that nothing can meet.

    unit, stopped, period, tier = _warm_pairs(rules, region, start, stop)
    saving_mmbtu = rules.tier_heat_mmbtu[coldest[unit, 0]] - rules.tier_heat_mmbtu[tier]
    saving = rules.tier_cost[coldest[unit, 0]] - rules.tier_cost[tier]
    saving += saving_mmbtu * system.curves.per_start_mmbtu[COST, unit, period]
    warm = model.columns(np.ones(len(unit)), 0.0, 1.0, -weight * saving)
    # Each start and each stop is in one pair at most. The time off before the first period stands in for a stop.
    off_before = np.zeros(on.shape)
    off_before[:, 0] = rules.was_off
    for columns, at, spare in (start, period, 0.0), (stop, stopped, off_before):
        paired = np.zeros(on.shape, dtype=bool)
        paired[unit, at] = True
        once = model.rows(paired, upper=spare)
        model.add(once[unit, at], warm)
        model.add(once, columns, -1.0)
    # A pair is taken for its saving. Where burning fuel pays, a hot start may cost more, and its pair must be forced.
    forced = np.flatnonzero(
        (system.curves.per_start_mmbtu[COST, unit, period] < 0) & (rules.tier_heat_mmbtu[coldest[unit, 0]] > 0)
    )
    g, first, end = unit[forced], stopped[forced], period[forced]
    taken = model.rows(np.ones(len(forced)), off_before[g, first] - 1.0)
    between, pair = ranges(first, end)
    for columns, sign in (warm[forced], 1.0), (start[g, end], -1.0), (stop[g, first], -1.0):
        model.add(taken, columns, sign)
    model.add(taken[pair], on[g[pair], between])
    return Switching(
        on=on, start=start, stop=stop, warm=warm, warm_unit=unit, warm_period=period, warm_saving_mmbtu=saving_mmbtu
    )


def _hold(model: Builder, switch: Ints, until: Ints, breakable: Flags, on: Ints, sign: float, most: float) -> None:
    """The switches that still hold in a period total at most its state."""
    unit, first = np.nonzero(switch)
    period, source = ranges(first, until[unit, first])
    held = np.zeros(on.shape, dtype=bool)
    held[unit[source], period] = True
    rows = model.rows(held & breakable, upper=most)
    model.add(rows[unit[source], period], switch[unit, first][source])
    model.add(rows, on, sign)


def _warm_pairs(rules: Rules, region: Region, start: Ints, stop: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """The unit, stop, start and tier of each pair."""
    periods, coldest = start.shape[1], rules.first_tier[1:] - 1
    stops = stop != ABSENT
    stops[:, 0] |= ~rules.was_on
    unit, stopped = np.nonzero(stops & (coldest > rules.first_tier[:-1])[:, None])
    since_h = rules.edges_h[stopped] - np.where(stopped == 0, rules.initial_off_h[unit], 0.0)
    first = np.where((stopped == 0) & rules.was_off[unit], 0, rules.down_until[unit, stopped])
    cold_from = np.searchsorted(rules.edges_h, since_h + rules.tier_off_h[coldest[unit]] - EPSILON_H)
    next_on = np.minimum.accumulate(np.where(region.must_on, np.arange(periods), periods - 1)[:, ::-1], axis=1)[:, ::-1]
    period, source = ranges(first, np.minimum(cold_from, next_on[unit, stopped] + 1))
    real = start[unit[source], period] != ABSENT
    period, source = period[real], source[real]
    return (
        unit[source],
        stopped[source],
        period,
        start_tier(rules, unit[source], rules.edges_h[period] - since_h[source]),
    )
