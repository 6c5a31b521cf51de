"""A unit that holds a regulation product keeps, with all its reserves, within a narrower range."""

import numpy as np

from gridcommit.arrays import Flags
from gridcommit.highs.builder import ABSENT
from gridcommit.model.choice import Choice
from gridcommit.model.fleet import NO_RANGE
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class Regulation(Rule):
    needs_milp = False

    def is_used(self, system: System) -> bool:
        return bool(len(system.fleet.rules.regulation_min_mw))

    def add_rows(self, units: UnitColumns) -> None:
        model, rules, is_up = units.model, units.rules, units.rules.reserve_is_up
        has_range, is_regulation = self.relaxed(units.system), rules.reserve_is_regulation
        low_mw, high_mw = rules.min_mw.copy(), rules.max_mw.copy()
        low_mw[has_range], high_mw[has_range] = rules.regulation_min_mw, rules.regulation_max_mw
        held = units.reserve[is_regulation]
        is_narrower = (low_mw > rules.min_mw) | (high_mw < rules.max_mw)
        # A range that misses the unit's own allows no regulation at all.
        regulates = units.columns(is_narrower & held.any(axis=0), 0.0, high_mw > low_mw, integer=True)
        units.choices.append(Choice(regulates, held))

        most_mw = np.minimum(rules.reserve_cap_mw, rules.offered_mw).T[is_regulation, :, None]
        rows = model.rows((held != ABSENT) & (regulates != ABSENT), upper=0.0)
        model.add(rows, held)
        model.add(rows, regulates, -np.clip(high_mw - low_mw, 0.0, np.maximum(most_mw, 0.0)))
        running = model.rows(regulates, upper=0.0)
        model.add(running, regulates)
        model.add(running, units.on, -1.0)
        units.limit_at(regulates, high_mw, units.up_reserve)
        floor = units.output_rows((regulates != ABSENT) & (low_mw > rules.min_mw), -1.0, units.reserve[~is_up])
        model.add(floor, regulates, low_mw - rules.min_mw)

    def relaxed(self, system: System) -> Flags:
        """The dynamic program has the convex hull of regulating and not, which is exact only where no ramp binds."""
        return np.asarray(system.fleet.rules.range_row != NO_RANGE)

    chooses = relaxed
