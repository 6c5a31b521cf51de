"""The most that a unit gives: nothing while off, and less than its maximum after a start and before a stop.

The rows are written on the start and stop columns, which makes the relaxation nearly as tight as the unit's convex hull
(Knueven, Ostrowski and Watson, "On mixed-integer programming formulations for the unit commitment problem", 2020).
"""

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.highs.builder import ABSENT
from gridcommit.model.fleet import Rules
from gridcommit.model.indexing import later
from gridcommit.model.rules.rule import Rule
from gridcommit.model.units import UnitColumns

# How many periods of the climb after a start, and of the descent before a stop, the ceilings follow.
TRAJECTORY_PERIODS = 4


class Ceilings(Rule):
    def add_rows(self, units: UnitColumns) -> None:
        periods, up_until = units.system.periods, units.rules.up_until
        shortest_run = np.where(up_until < periods, up_until - np.arange(periods), periods).min(axis=1)[:, None]
        _of_segments(units, shortest_run)
        _of_units(units, shortest_run)


def _of_segments(units: UnitColumns, shortest_run: Ints) -> None:
    model, rules, segments, of = units.model, units.rules, units.segments, units.segments.unit
    stops_next = later(units.stop, 1)
    start, stop = units.start[of], stops_next[of]
    end_mw = segments.begin_mw + segments.width_mw
    start_cut = np.clip(end_mw - rules.start_top_mw[of], 0.0, segments.width_mw) * (start != ABSENT)
    stop_cut = np.clip(end_mw - rules.stop_top_mw[of], 0.0, segments.width_mw) * (stop != ABSENT)
    # A unit of one segment that holds up reserve has the same row among its own ceilings.
    covered = (np.diff(segments.first)[:, None] == 1) & units.up_reserve.any(axis=0) & ~rules.ramps_bind[:, None]
    covered &= rules.start_top_mw == rules.start_cap_mw
    covered &= rules.stop_top_mw == rules.stop_cap_mw
    switches = units.may_on & (units.region.open | (units.start != ABSENT) | (stops_next != ABSENT))
    needed = (switches & ~covered)[of] & (units.fill != ABSENT)
    for where, at_start, at_stop in _with_brief_runs(needed, shortest_run[of] == 1, start_cut, stop_cut):
        rows = model.rows(where, upper=0.0)
        model.add(rows, units.fill)
        model.add(rows, units.on[of], -segments.width_mw)
        model.add(rows, start, at_start)
        model.add(rows, stop, at_stop)


def _of_units(units: UnitColumns, shortest_run: Ints) -> None:
    rules, ramped = units.rules, units.ramped_reserve
    climb, descent = _trajectories(rules)
    start_cut = rules.max_mw - np.maximum(rules.start_cap_mw, rules.min_mw)
    stop_cut = rules.max_mw - np.maximum(rules.stop_cap_mw, rules.min_mw)
    on_ramp = rules.reserve_on_ramp[:, None]
    where = units.up_reserve.any(axis=0) & ~on_ramp
    _ceiling(units, shortest_run, where, units.up_reserve, [start_cut], [stop_cut])
    where = ramped.any(axis=0) & (on_ramp | rules.ramps_bind[:, None] | (climb[0] > 0))
    _ceiling(units, shortest_run, where, ramped, climb, [stop_cut])
    slow = np.zeros(units.on.shape, dtype=bool)
    for lag in range(1, len(descent)):
        slow |= (later(units.stop, lag + 1) != ABSENT) & (descent[lag] > 0)
    for lag in range(1, len(climb)):
        slow |= (later(units.start, -lag) != ABSENT) & (climb[lag] > 0) & ~ramped.any(axis=0)
    _ceiling(units, shortest_run, slow & units.may_on & (shortest_run > 2), None, climb, descent)


def _trajectories(rules: Rules) -> tuple[list[Floats], list[Floats]]:
    """How far below its maximum a unit is 0, 1, ... periods after a start, and as long before its last period."""
    after = [np.maximum(rules.start_top_mw, rules.min_mw)]
    before = [np.maximum(rules.stop_top_mw, rules.min_mw)]
    for _ in range(TRAJECTORY_PERIODS - 1 if rules.ramps_bind.any() else 0):
        after.append(np.clip(np.roll(after[-1], 1, axis=1) + rules.rise_mw, rules.min_mw, rules.max_mw))
        before.append(np.clip(np.roll(before[-1] + rules.fall_mw, -1, axis=1), rules.min_mw, rules.max_mw))
    return [rules.max_mw - mw for mw in after], [rules.max_mw - mw for mw in before]


def _ceiling(
    units: UnitColumns,
    shortest_run: Ints,
    where: Flags,
    reserves: Ints | None,
    climb: list[Floats],
    descent: list[Floats],
) -> None:
    """Cuts may share a row only if no run is short enough to take two of them."""
    if not where.any():
        return
    descents = np.clip(shortest_run - 1, 1, len(descent))
    climbs = np.maximum(shortest_run - descents, 1)
    start_cut = climb[0] * (units.start != ABSENT)
    stop_cut = descent[0] * (later(units.stop, 1) != ABSENT)
    for part, at_start, at_stop in _with_brief_runs(where, shortest_run == 1, start_cut, stop_cut):
        rows = units.output_rows(part, 1.0, reserves)
        units.model.add(rows, units.on, -units.span_mw)
        for lag, cut in enumerate([at_start, *climb[1:]]):
            units.model.add(rows, later(units.start, -lag), cut * (lag < climbs))
        for lag, cut in enumerate([at_stop, *descent[1:]]):
            units.model.add(rows, later(units.stop, lag + 1), cut * (lag < descents))


def _with_brief_runs(
    where: Flags, brief: Flags, start_cut: Floats, stop_cut: Floats
) -> list[tuple[Flags, Floats, Floats]]:
    """A run of one period takes the deeper of its two cuts, not their sum, and that needs two rows."""
    both = np.minimum(start_cut, stop_cut) * brief
    second = where & (both > 0)
    return [(where, start_cut, stop_cut - both), *([(second, start_cut - both, stop_cut)] if second.any() else [])]
