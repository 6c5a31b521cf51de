"""A unit's output above its minimum, and its reserves: segments, ceilings and ramps.

The ceilings and ramps are written on the start and stop columns, which makes the relaxation nearly as tight as the
unit's convex hull.
"""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.switching import Switching, later
from gridcommit.commitment.problem.curves import COST, Segments
from gridcommit.commitment.problem.system import System
from gridcommit.highs.builder import ABSENT, Builder

# How many periods of the climb after a start, and of the descent before a stop, the ceilings follow.
TRAJECTORY_PERIODS = 4


@dataclass(frozen=True, kw_only=True)
class Output:
    fill: Ints
    """By segment and period."""
    reserve: Ints
    """By product, unit and period."""


def add_output(model: Builder, system: System, segments: Segments, region: Region, switching: Switching) -> Output:
    return _OutputRows(model, system, segments, region, switching).add_all()


class _OutputRows:
    def __init__(
        self, model: Builder, system: System, segments: Segments, region: Region, switching: Switching
    ) -> None:
        self.model, self.fleet, self.rules, self.segments = model, system.fleet, system.fleet.rules, segments
        rules, of = self.rules, segments.unit
        self.on, self.start, self.stop = switching.on, switching.start, switching.stop
        self.may_on, self.span_mw = ~region.must_off, rules.max_mw - rules.min_mw
        self.switches = self.may_on & (region.open | (self.start != ABSENT) | (later(self.stop, 1) != ABSENT))
        self.low_mw = rules.min_mw if region.low_mw is None else np.where(region.must_on, region.low_mw, rules.min_mw)
        self.high_mw = rules.max_mw if region.high_mw is None else region.high_mw
        self.fill = model.columns(
            self.may_on[of] & (segments.width_mw > 0),
            np.clip(self.low_mw[of] - segments.begin_mw, 0.0, segments.width_mw),
            np.clip(self.high_mw[of] - segments.begin_mw, 0.0, segments.width_mw),
            system.cost_weight * segments.slope[COST],
        )
        needed = np.array([np.broadcast_to(p.requirement_mw, system.periods) for p in self.fleet.products]) > 0
        holds = self.fleet.eligible[:, :, None] & needed.reshape(-1, 1, system.periods) & self.may_on
        most_mw = np.minimum(self.span_mw, rules.reserve_cap_mw.T[:, :, None])
        given_mw = np.nan if region.reserve_mw is None else region.reserve_mw
        self.reserve = model.columns(
            holds, np.clip(np.fmax(given_mw, 0.0), 0.0, most_mw), np.fmin(np.maximum(given_mw, 0.0), most_mw)
        )
        self.up, self.ramped = self.reserve[rules.reserve_is_up], self.reserve[self.fleet.shares_ramp]
        held = rules.up_until - np.arange(system.periods)
        self.shortest_run = np.where(rules.up_until < system.periods, held, system.periods).min(axis=1)[:, None]

    def add_all(self) -> Output:
        self.segment_ceilings()
        self.unit_ceilings()
        self.ramps()
        self.reserve_limits()
        return Output(fill=self.fill, reserve=self.reserve)

    def rows_on_output(self, where: Flags, sign: float, reserves: Ints | None = None) -> Ints:
        """Rows of `sign` times the output above minimum, plus these reserves, at most zero."""
        rows = self.model.rows(where, upper=0.0)
        if where.any():
            self.model.add(rows[self.segments.unit], self.fill, sign)
            if reserves is not None:
                self.model.add(rows, reserves)
        return rows

    def segment_ceilings(self) -> None:
        segments, of = self.segments, self.segments.unit
        end_mw, start, stop = segments.begin_mw + segments.width_mw, self.start[of], later(self.stop, 1)[of]
        start_cut = np.clip(end_mw - self.rules.start_top_mw[of], 0.0, segments.width_mw) * (start != ABSENT)
        stop_cut = np.clip(end_mw - self.rules.stop_top_mw[of], 0.0, segments.width_mw) * (stop != ABSENT)
        # A unit of one segment that holds up reserve has the same row among its own ceilings.
        covered = (np.diff(segments.first)[:, None] == 1) & self.up.any(axis=0) & ~self.rules.ramps_bind[:, None]
        covered &= self.rules.start_top_mw == self.rules.start_cap_mw
        covered &= self.rules.stop_top_mw == self.rules.stop_cap_mw
        needed = (self.switches & ~covered)[of] & (self.fill != ABSENT)
        for where, at_start, at_stop in _with_brief_runs(needed, self.shortest_run[of] == 1, start_cut, stop_cut):
            rows = self.model.rows(where, upper=0.0)
            for columns, value in (
                (self.fill, 1.0),
                (self.on[of], -segments.width_mw),
                (start, at_start),
                (stop, at_stop),
            ):
                self.model.add(rows, columns, value)

    def unit_ceilings(self) -> None:
        rules, holds_up = self.rules, self.up.any(axis=0)
        climb, descent = self.trajectories()
        stop_cut = rules.max_mw - np.maximum(rules.stop_cap_mw, rules.min_mw)
        on_ramp = rules.reserve_on_ramp[:, None]
        self.ceiling(
            holds_up & ~on_ramp, self.up, [rules.max_mw - np.maximum(rules.start_cap_mw, rules.min_mw)], [stop_cut]
        )
        self.ceiling(
            self.ramped.any(axis=0) & (on_ramp | rules.ramps_bind[:, None] | (climb[0] > 0)),
            self.ramped,
            climb,
            [stop_cut],
        )
        slow = np.zeros(self.on.shape, dtype=bool)
        for lag in range(1, len(descent)):
            slow |= (later(self.stop, lag + 1) != ABSENT) & (descent[lag] > 0)
        for lag in range(1, len(climb)):
            slow |= (later(self.start, -lag) != ABSENT) & (climb[lag] > 0) & ~self.ramped.any(axis=0)
        self.ceiling(slow & self.may_on & (self.shortest_run > 2), None, climb, descent)

    def trajectories(self) -> tuple[list[Floats], list[Floats]]:
        """How far below its maximum a unit is 0, 1, ... periods after a start, and as long before its last period."""
        rules = self.rules
        after, before = [np.maximum(rules.start_top_mw, rules.min_mw)], [np.maximum(rules.stop_top_mw, rules.min_mw)]
        for _ in range(TRAJECTORY_PERIODS - 1 if rules.ramps_bind.any() else 0):
            after.append(np.clip(np.roll(after[-1], 1, axis=1) + rules.rise_mw, rules.min_mw, rules.max_mw))
            before.append(np.clip(np.roll(before[-1] + rules.fall_mw, -1, axis=1), rules.min_mw, rules.max_mw))
        return [rules.max_mw - mw for mw in after], [rules.max_mw - mw for mw in before]

    def ceiling(self, where: Flags, reserves: Ints | None, climb: list[Floats], descent: list[Floats]) -> None:
        """Cuts may share a row only if no run is short enough to take two of them."""
        if not where.any():
            return
        descents = np.clip(self.shortest_run - 1, 1, len(descent))
        climbs = np.maximum(self.shortest_run - descents, 1)
        start_cut, stop_cut = climb[0] * (self.start != ABSENT), descent[0] * (later(self.stop, 1) != ABSENT)
        for part, at_start, at_stop in _with_brief_runs(where, self.shortest_run == 1, start_cut, stop_cut):
            rows = self.rows_on_output(part, 1.0, reserves)
            self.model.add(rows, self.on, -self.span_mw)
            for lag, cut in enumerate([at_start, *climb[1:]]):
                self.model.add(rows, later(self.start, -lag), cut * (lag < climbs))
            for lag, cut in enumerate([at_stop, *descent[1:]]):
                self.model.add(rows, later(self.stop, lag + 1), cut * (lag < descents))

    def ramps(self) -> None:
        """Between running periods. In the first, the output before is a constant that goes with being on."""
        rules, of = self.rules, self.segments.unit

        def before(mw: Floats) -> Floats:
            return np.column_stack([rules.initial_mw, mw[:, :-1]])

        runs_on = self.may_on & np.column_stack([rules.was_on, self.may_on[:, :-1]])
        step_mw = rules.min_mw - before(rules.min_mw)
        reach_mw = np.where(self.ramped.any(axis=0), rules.max_mw, self.high_mw)
        rows = self.rows_on_output(runs_on & (reach_mw - before(self.low_mw) > rules.rise_mw), 1.0, self.ramped)
        start_room_mw = rules.start_top_mw - rules.min_mw
        self.model.add(rows[of], later(self.fill, -1), -1.0)
        self.model.add(rows, self.on, step_mw - rules.rise_mw)
        self.model.add(rows, self.start, rules.rise_mw - step_mw - start_room_mw)

        rows = self.rows_on_output(runs_on & (before(self.high_mw) - self.low_mw > rules.fall_mw), -1.0)
        self.model.add(rows[of], later(self.fill, -1))
        self.model.add(rows, self.on, -step_mw - rules.fall_mw)
        self.model.add(rows, self.start, step_mw + rules.fall_mw)
        self.model.add(rows[:, 1:], self.stop[:, 1:], (rules.min_mw - rules.stop_top_mw)[:, :-1])

    def reserve_limits(self) -> None:
        rules, fleet, down = self.rules, self.fleet, self.reserve[~self.rules.reserve_is_up]
        self.rows_on_output(np.asarray(down.any(axis=0)), -1.0, down)
        for k, up in enumerate(rules.reserve_is_up):
            same_way = rules.reserve_is_up == up
            cap_mw, slower = rules.reserve_cap_mw[:, k, None], rules.reserve_cap_mw[:, k + 1 :][:, same_way[k + 1 :]]
            faster = self.reserve[: k + 1][same_way[: k + 1]]
            binds = (cap_mw >= 0) & (cap_mw < self.span_mw) & ~(slower == cap_mw).any(axis=1)[:, None]
            rows = self.model.rows(binds & faster.any(axis=0), upper=0.0)
            self.model.add(rows, faster)
            self.model.add(rows, self.on, -np.minimum(cap_mw, self.span_mw))
        share = np.where(np.isfinite(fleet.reserve_per_mw), fleet.reserve_per_mw, 0.0)[:, None]
        limited = np.isfinite(fleet.reserve_per_mw)[:, None] & self.up.any(axis=0)
        if limited.any():
            rows = self.model.rows(limited, upper=0.0)
            self.model.add(rows, self.up)
            self.model.add(rows, self.on, -share * rules.min_mw)
            self.model.add(rows[self.segments.unit], self.fill, -share[self.segments.unit])


def _with_brief_runs(
    where: Flags, brief: Flags, start_cut: Floats, stop_cut: Floats
) -> list[tuple[Flags, Floats, Floats]]:
    """A run of one period takes the deeper of its two cuts, not their sum, and that needs two rows."""
    both = np.minimum(start_cut, stop_cut) * brief
    second = where & (both > 0)
    return [(where, start_cut, stop_cut - both), *([(second, start_cut - both, stop_cut)] if second.any() else [])]
