"""How long before a change in the case's limits a window must see it, so that what it keeps cannot rule it out."""

from collections.abc import Iterator

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case, Series, ThermalUnit
from gridcommit.case.limits import Scope
from gridcommit.case.network import DcLink, Interface
from gridcommit.case.slices import SECOND_H
from gridcommit.case.values import by_period, fixed_status

A_MOMENT_H = 2 * SECOND_H
"""The notice of a change that binds only the period before it."""


def notice_h(case: Case) -> Floats:
    """By period: a window must see it if it keeps any of this many hours before it."""
    hours = np.array(case.time.lengths_h())
    units = {unit.name: _Unit(unit, hours) for unit in case.thermal_units}
    notice = np.zeros(len(hours))
    for unit in units.values():
        notice = np.maximum.reduce([notice, unit.for_status(), unit.for_range()])
    for one in (*_for_groups(case, units), *_for_network(case, list(units.values()))):
        notice = np.maximum(notice, one)
    return notice


class _Unit:
    def __init__(self, unit: ThermalUnit, hours: Floats) -> None:
        self.unit, self.hours = unit, hours
        self.begins_h = np.cumsum(hours) - hours
        self.on, self.off = fixed_status(unit, len(hours))
        self.least_mw, self.most_mw = float(np.min(unit.min_mw)), float(np.max(unit.max_mw))
        is_free = not (self.on | self.off).all()
        self.up_h, self.down_h = (unit.min_up_h, unit.min_down_h) if is_free else (0.0, 0.0)

    def climb_h(self, mw: Floats | float) -> Floats:
        return _ramp_h(np.minimum(mw, self.most_mw - self.least_mw), self.unit.ramp_up_mw_per_h)

    def descent_h(self, mw: Floats | float) -> Floats:
        return _ramp_h(np.minimum(mw, self.most_mw - self.least_mw), self.unit.ramp_down_mw_per_h)

    def start_h(self) -> float:
        """From a stop to its most output."""
        return self.down_h + float(self.climb_h(np.inf))

    def stop_h(self) -> float:
        """From its most output, or from a start, to being off."""
        unit = self.unit
        last_mw = self.least_mw if unit.ramp_at_start_stop and unit.ramp_down_mw_per_h is not None else self.most_mw
        is_limited = unit.stop_limit_mw is not None and unit.stop_limit_mw < self.most_mw
        last_mw = min(last_mw, unit.stop_limit_mw or 0.0) if is_limited else last_mw
        return max(self.up_h, float(self.descent_h(self.most_mw - last_mw)), A_MOMENT_H * is_limited)

    def for_status(self) -> Floats:
        """Where it is first held on or off. If it is held the other way shortly before, it needs time for both."""
        unit, notice = self.unit, np.zeros(len(self.hours))
        if unit.status is None:
            return notice
        min_mw = by_period(unit.min_mw, len(self.hours))
        may_start = min_mw <= (np.inf if unit.start_limit_mw is None else unit.start_limit_mw)
        may_stop = np.roll(min_mw, 1) <= (np.inf if unit.stop_limit_mw is None else unit.stop_limit_mw)
        for held, opposite, may_switch, own_h, other_h in (
            (self.on, self.off, may_start, self.down_h, self.stop_h()),
            (self.off, self.on, may_stop, self.stop_h(), self.down_h),
        ):
            lead_h = own_h + self._since_h(may_switch)
            lead_h = lead_h + other_h * (self._since_h(opposite) <= lead_h) * bool(self.up_h or self.down_h)
            lead_h = np.maximum(lead_h, len(unit.starting_mw) * unit.trajectory_step_h * (held is self.on))
            notice = np.maximum(notice, np.where(held & ~np.append(True, held[:-1]), lead_h, 0.0))
        return notice

    def for_range(self) -> Floats:
        """Where its maximum falls or its minimum rises. It may have to be off by then, or on long before."""
        unit, periods = self.unit, len(self.hours)
        max_mw, min_mw = by_period(unit.max_mw, periods), by_period(unit.min_mw, periods)
        falls, rises = (_rise_mw(-max_mw) > 0) & ~self.off, (_rise_mw(min_mw) > 0) & ~self.off
        descent_h = self.descent_h(self.most_mw - max_mw) - self.hours
        climb_h = self.climb_h(min_mw - self.least_mw) - self.hours
        # A unit that cannot make the move, or whose minimum is too much for the load, has to be off instead.
        must_be_off = rises | (falls & (max_mw < min_mw.max()))
        switch_h = np.where(must_be_off, self.stop_h() + self.down_h * self.on.any(), 0.0) * (~self.on).any()
        move_h = np.maximum(np.where(falls, descent_h, 0.0), np.where(rises, climb_h, 0.0)).clip(0.0)
        notice: Floats = move_h + switch_h
        return notice

    def _since_h(self, periods: Flags) -> Floats:
        """By period, the hours since the latest of these began; infinite before the first."""
        since_h: Floats = self.begins_h - np.maximum.accumulate(np.where(periods, self.begins_h, -np.inf))
        return since_h


def _ramp_h(mw: Floats, mw_per_h: float | None) -> Floats:
    if not mw_per_h:
        return np.where((mw > 0) & (mw_per_h == 0), np.inf, 0.0)
    return mw / mw_per_h


def _rise_mw(mw: Floats) -> Floats:
    return np.maximum(np.diff(mw, prepend=mw[0]), 0.0)


def _tightening_mw(limit: Series | None, sign: float, periods: int) -> Floats:
    """By how much a least value (sign 1) rises into each period, or a most value (sign -1) falls."""
    return _rise_mw(sign * np.array(limit)) if isinstance(limit, tuple) else np.zeros(periods)


def _for_groups(case: Case, units: dict[str, _Unit]) -> Iterator[Floats]:
    """A group's limit may take any member from one end of its range to the other, and so may a limit of nothing."""
    periods = case.time.periods

    def members(names: tuple[str, ...] | None) -> list[_Unit]:
        return list(units.values()) if names is None else [units[name] for name in names if name in units]

    def off_h(among: list[_Unit]) -> float:
        return max((max(one.stop_h(), float(one.descent_h(np.inf))) for one in among), default=0.0)

    for group in case.groups:
        start_h = max((unit.start_h() for unit in members(group.units)), default=0.0)
        yield np.where(_tightening_mw(group.min_mw, 1, periods) > 0, start_h, 0.0)
        yield np.where(_tightening_mw(group.max_mw, -1, periods) > 0, off_h(members(group.units)), 0.0)
    bans: list[Scope] = [cap for cap in case.emission_caps if cap.max_t == 0]
    bans += [limit for limit in case.fuel_limits if limit.max_mmbtu == 0]
    bans += [budget for budget in case.energy_budgets if budget.max_mwh == 0]
    for ban in bans:
        yield np.where(np.arange(periods) == ban.first_period - 1, off_h(members(ban.units)), 0.0)


def _for_network(case: Case, units: list[_Unit]) -> Iterator[Floats]:
    """Any one unit may have to move by as much as a rating falls."""
    if (network := case.network) is None:
        return
    paths: tuple[Interface | DcLink, ...] = (*network.interfaces, *network.dc_links)
    limits = [
        *((mw, -1) for branch in network.branches for mw in (branch.rating_mw, branch.emergency_rating_mw)),
        *((one.max_mw, -1) for one in paths),
        *((one.min_mw, 1) for one in paths),
    ]
    fall_mw, hours = np.zeros(case.time.periods), np.array(case.time.lengths_h())
    for limit, sign in limits:
        fall_mw = np.maximum(fall_mw, _tightening_mw(limit, sign, len(hours)))
    for unit in units if fall_mw.any() else ():
        move_h = np.maximum(unit.climb_h(fall_mw), unit.descent_h(fall_mw))
        # A unit that cannot ramp at all is no help, whatever the notice.
        yield np.where(np.isfinite(move_h), move_h - hours, 0.0)
