"""Starts and stops follow from the states, and each holds its state for a minimum time.

These are the turn-on and turn-off inequalities of Rajan and Takriti, "Minimum up/down polytopes of the unit commitment
problem with start-up costs", IBM Research Report RC23628, 2005.
"""

import numpy as np

from gridcommit.arrays import Flags, Ints
from gridcommit.model.indexing import later, ranges
from gridcommit.model.rules.rule import Rule
from gridcommit.model.units import UnitColumns


class MinTimes(Rule):
    def add_rows(self, units: UnitColumns) -> None:
        model, rules = units.model, units.rules
        was_on = np.zeros(units.on.shape)
        was_on[:, 0] = ~rules.was_off
        change = model.rows(units.may_start | units.may_stop, was_on, was_on)
        model.add(change, units.on)
        model.add(change, later(units.on, -1), -1.0)
        model.add(change, units.start, -1.0)
        model.add(change, units.stop)
        model.add(_recent(units, units.start, rules.up_until, units.may_off, 0.0), units.on, -1.0)
        model.add(_recent(units, units.stop, rules.down_until, units.may_on, 1.0), units.on)
        model.rows(units.region.must_on & units.region.must_off, 1.0)  # An empty row that nothing can meet.


def _recent(units: UnitColumns, switch: Ints, until: Ints, could_break: Flags, most: float) -> Ints:
    """Rows that sum the switches that still hold in each period."""
    unit, first = np.nonzero(switch)
    period, source = ranges(first, until[unit, first])
    held = np.zeros(switch.shape, dtype=bool)
    held[unit[source], period] = True
    rows = units.model.rows(held & could_break, upper=most)
    units.model.add(rows[unit[source], period], switch[unit, first][source])
    return rows
