"""The reserve that a unit can hold: down to its minimum, within its response times, and as a share of its output."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class Reserves(Rule):
    def add_rows(self, units: UnitColumns) -> None:
        down = units.reserve[~units.rules.reserve_is_up]
        units.output_rows(np.asarray(down.any(axis=0)), -1.0, down)
        _within_response_times(units)
        _within_share_of_output(units)

    def relaxed(self, system: System) -> Flags:
        return np.isfinite(system.fleet.limits.reserve_per_mw)

    def broken(self, system: System, unit: int, on: Flags, power_mw: Floats) -> bool:
        """Whether the room above some output is more than its share allows."""
        fleet = system.fleet
        most_mw = fleet.rules.reserve_cap_mw[unit, fleet.rules.reserve_is_up].max(initial=0.0)
        room_mw = np.minimum(fleet.rules.max_mw[unit] - power_mw, most_mw)
        return bool((on & (room_mw > fleet.limits.reserve_per_mw[unit] * power_mw)).any())


def _within_response_times(units: UnitColumns) -> None:
    model, rules = units.model, units.rules
    for k, up in enumerate(rules.reserve_is_up):
        same_way = rules.reserve_is_up == up
        cap_mw = rules.reserve_cap_mw[:, k, None]
        slower_caps_mw = rules.reserve_cap_mw[:, k + 1 :][:, same_way[k + 1 :]]
        as_fast = units.reserve[: k + 1][same_way[: k + 1]]
        binds = (cap_mw >= 0) & (cap_mw < units.span_mw) & ~(slower_caps_mw == cap_mw).any(axis=1)[:, None]
        rows = model.rows(binds & as_fast.any(axis=0), upper=0.0)
        model.add(rows, as_fast)
        model.add(rows, units.on, -np.minimum(cap_mw, units.span_mw))


def _within_share_of_output(units: UnitColumns) -> None:
    model, per_mw, of = units.model, units.fleet.limits.reserve_per_mw, units.segments.unit
    limited = np.isfinite(per_mw)[:, None] & units.up_reserve.any(axis=0)
    if limited.any():
        share = np.where(np.isfinite(per_mw), per_mw, 0.0)[:, None]
        rows = model.rows(limited, upper=0.0)
        model.add(rows, units.up_reserve)
        model.add(rows, units.on, -share * units.rules.min_mw)
        model.add(rows[of], units.fill, -share[of])
