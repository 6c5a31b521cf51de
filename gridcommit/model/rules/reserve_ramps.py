"""Reserve that takes a multiple of itself from the ramp, and reserve that the start and stop limits leave out."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.model.indexing import later
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class ReserveRamps(Rule):
    def is_used(self, system: System) -> bool:
        return bool(self.relaxed(system).any())

    def add_rows(self, units: UnitColumns) -> None:
        for is_up in True, False:
            _take_from_ramp(units, is_up)
        _limit_the_rest(units)

    def relaxed(self, system: System) -> Flags:
        fleet = system.fleet
        special = [bool(product.ramp_factor) or not product.within_start_stop_limits for product in fleet.products]
        return np.asarray(fleet.eligible[np.array(special, dtype=bool)].any(axis=0))


def _take_from_ramp(units: UnitColumns, is_up: bool) -> None:
    model, fleet, rules, limits = units.model, units.fleet, units.rules, units.fleet.limits
    factor = np.array([product.ramp_factor for product in fleet.products]) * (rules.reserve_is_up == is_up)
    ramp_mw = (limits.rise_mw_per_h if is_up else limits.fall_mw_per_h)[:, None] * fleet.hours
    where = fleet.eligible[factor > 0].any(axis=0)[:, None] & np.isfinite(ramp_mw) & ~fleet.outage
    where[:, 0] &= ~rules.was_on | np.isfinite(limits.before_mw)
    ramp_mw = np.where(where, ramp_mw, 0.0)

    sign = 1.0 if is_up else -1.0
    rows = units.output_rows(where, sign, units.ramped_reserve if is_up else None)
    model.add(rows[units.segments.unit], later(units.fill, -1), -sign)
    is_averaged = np.array([product.ramp_averaged for product in fleet.products])[:, None, None]
    on_before = 0.5 * is_averaged * (np.arange(fleet.shape[1]) > 0)
    model.add(rows, units.reserve, factor[:, None, None] * (1 - on_before))
    model.add(rows, later(units.reserve, -1), factor[:, None, None] * on_before)

    # On in both periods, it has the ramp. A start or a stop has its own room, in its own direction.
    step_mw = rules.min_mw - np.column_stack([rules.initial_mw, rules.min_mw[:, :-1]])
    room_mw = ramp_mw - sign * step_mw
    model.add(rows, units.on, -room_mw)
    model.add(rows, units.start, room_mw)
    if is_up:
        model.add(rows, units.start, rules.min_mw - rules.start_top_mw)
    else:
        model.add(rows[:, 1:], units.stop[:, 1:], (rules.min_mw - rules.stop_top_mw)[:, :-1])


def _limit_the_rest(units: UnitColumns) -> None:
    fleet, limits, is_up = units.fleet, units.fleet.limits, units.rules.reserve_is_up
    within = np.array([product.within_start_stop_limits for product in fleet.products], dtype=bool)
    has_outside = fleet.eligible[is_up & ~within].any(axis=0)
    counted = units.reserve[is_up & within]

    def limit_mw(by_unit: Floats, applies: Flags) -> Floats:
        return np.where(applies, by_unit, np.inf)[:, None]

    units.limit_at(units.start, limit_mw(limits.start_limit_mw, has_outside), counted)
    stops_next = later(units.stop * ~fleet.outage, 1)
    units.limit_at(stops_next, limit_mw(limits.stop_limit_mw, has_outside & limits.stop_counts_reserve), counted)
