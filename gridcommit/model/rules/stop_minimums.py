"""A unit gives at least so much in the last period of a run."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.highs.builder import ABSENT
from gridcommit.model.indexing import later
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class StopMinimums(Rule):
    def is_used(self, system: System) -> bool:
        return bool(self.relaxed(system).any())

    def add_rows(self, units: UnitColumns) -> None:
        least_mw = np.array([unit.stop_min_mw for unit in units.fleet.units], dtype=float)[:, None]
        stops_next, above_mw = later(units.stop * ~units.fleet.outage, 1), least_mw - units.rules.min_mw
        rows = units.output_rows((stops_next != ABSENT) & (above_mw > 0), -1.0)
        units.model.add(rows, stops_next, above_mw)

    def relaxed(self, system: System) -> Flags:
        return np.array([unit.stop_min_mw is not None for unit in system.fleet.units], dtype=bool)

    def broken(self, system: System, unit: int, on: Flags, power_mw: Floats) -> bool:
        ends = on[:-1] & ~on[1:] & ~system.fleet.outage[unit, 1:]
        return bool((power_mw[:-1][ends] < (system.fleet.units[unit].stop_min_mw or 0.0)).any())
