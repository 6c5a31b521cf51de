"""A unit that holds a regulation product keeps, with all its reserves, within a narrower range."""

import numpy as np

from gridcommit.arrays import Flags
from gridcommit.case.values import stacked
from gridcommit.highs.builder import ABSENT
from gridcommit.model.choice import Choice
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class Regulation(Rule):
    needs_milp = False

    def is_used(self, system: System) -> bool:
        return any(product.regulation for product in system.fleet.products) and bool(self.relaxed(system).any())

    def add_rows(self, units: UnitColumns) -> None:
        model, rules, fleet, is_up = units.model, units.rules, units.fleet, units.rules.reserve_is_up
        low_mw = stacked((unit.regulation_min_mw for unit in fleet.units), fleet.shape[1], -np.inf)
        high_mw = stacked((unit.regulation_max_mw for unit in fleet.units), fleet.shape[1])
        low_mw, high_mw = np.maximum(low_mw, rules.min_mw), np.minimum(high_mw, rules.max_mw)
        is_regulation = _is_regulation(units.system)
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
        has_range = [(u.regulation_min_mw, u.regulation_max_mw) != (None, None) for u in system.fleet.units]
        return np.asarray(system.fleet.eligible[_is_regulation(system)].any(axis=0) & np.array(has_range, dtype=bool))

    chooses = relaxed


def _is_regulation(system: System) -> Flags:
    return np.array([product.regulation for product in system.fleet.products], dtype=bool)
