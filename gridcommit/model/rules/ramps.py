"""How fast output changes between running periods. Before the first, it is a constant that goes with being on."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.model.indexing import later
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class Ramps(Rule):
    needs_milp = False

    def add_rows(self, units: UnitColumns) -> None:
        model, rules, of = units.model, units.rules, units.segments.unit

        def before(mw: Floats) -> Floats:
            return np.column_stack([rules.initial_mw, mw[:, :-1]])

        runs_on = units.may_on & np.column_stack([rules.was_on, units.may_on[:, :-1]])
        step_mw = rules.min_mw - before(rules.min_mw)
        reach_mw = np.where(units.ramped_reserve.any(axis=0), rules.max_mw, units.high_mw)
        start_room_mw = rules.start_top_mw - rules.min_mw
        could_bind = reach_mw - before(units.low_mw) > rules.rise_mw
        rise = units.output_rows(runs_on & could_bind, 1.0, units.ramped_reserve)
        model.add(rise[of], later(units.fill, -1), -1.0)
        model.add(rise, units.on, step_mw - rules.rise_mw)
        model.add(rise, units.start, rules.rise_mw - step_mw - start_room_mw)

        could_bind = before(units.high_mw) - units.low_mw > rules.fall_mw
        fall = units.output_rows(runs_on & could_bind, -1.0)
        model.add(fall[of], later(units.fill, -1))
        model.add(fall, units.on, -step_mw - rules.fall_mw)
        model.add(fall, units.start, step_mw + rules.fall_mw)
        model.add(fall[:, 1:], units.stop[:, 1:], (rules.min_mw - rules.stop_top_mw)[:, :-1])

    def relaxed(self, system: System) -> Flags:
        """Reserve is not counted in full against the ramp of a unit that holds other kinds too, or has a cap on it."""
        fleet = system.fleet
        return np.asarray(fleet.eligible[fleet.shares_ramp].any(axis=0) & ~fleet.rules.reserve_on_ramp)
