"""Output keeps out of a unit's prohibited zones."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.highs.builder import ABSENT
from gridcommit.model.choice import Choice
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns

# Plans come in single precision.
BLUR_MW = 1e-3


class Zones(Rule):
    def add_rows(self, units: UnitColumns) -> None:
        model = units.model
        for g, unit in enumerate(units.fleet.units):
            for low_mw, high_mw in unit.prohibited_mw:
                on, fill = units.on[g], units.fill[units.own_segments(g)]
                min_mw, max_mw = units.rules.min_mw[g], units.rules.max_mw[g]
                in_range = (on != ABSENT) & (low_mw < max_mw) & (high_mw > min_mw)
                over = units.columns(in_range, 0.0, 1.0, integer=True, unit=g)
                ceiling = model.rows(over, upper=0.0)
                model.add(ceiling, fill)
                model.add(ceiling, on, min_mw - low_mw)
                model.add(ceiling, over, low_mw - max_mw)
                floor = model.rows(over, lower=0.0)
                model.add(floor, fill)
                model.add(floor, over, min_mw - high_mw)
                running = model.rows(over, upper=0.0)
                model.add(running, over)
                model.add(running, on, -1.0)
                units.choices.append(Choice(over, fill, (low_mw + high_mw) / 2 - min_mw))

    def relaxed(self, system: System) -> Flags:
        return np.array([bool(unit.prohibited_mw) for unit in system.fleet.units], dtype=bool)

    chooses = relaxed

    def broken(self, system: System, unit: int, on: Flags, power_mw: Floats) -> bool:
        zones = system.fleet.units[unit].prohibited_mw
        return any((on & (power_mw > low + BLUR_MW) & (power_mw < high - BLUR_MW)).any() for low, high in zones)
