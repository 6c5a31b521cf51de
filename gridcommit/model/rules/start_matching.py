"""A warm start needs its own stop: each start and each stop is in one pair at most."""

import numpy as np

from gridcommit.model.curves import COST
from gridcommit.model.indexing import ranges
from gridcommit.model.rules.rule import Rule
from gridcommit.model.units import UnitColumns


class StartMatching(Rule):
    def add_rows(self, units: UnitColumns) -> None:
        model, pairs = units.model, units.pairs
        off_before = np.zeros(units.on.shape)
        off_before[:, 0] = units.rules.was_off
        for columns, period, spare in (units.start, pairs.period, 0.0), (units.stop, pairs.stopped, off_before):
            paired = np.zeros(units.on.shape, dtype=bool)
            paired[pairs.unit, period] = True
            once = model.rows(paired, upper=spare)
            model.add(once[pairs.unit, period], units.warm)
            model.add(once, columns, -1.0)

        # A pair is taken for its saving. Where burning fuel pays, a hot start may cost more, and must be forced.
        fuel_pays = units.system.curves.per_start_mmbtu[COST, pairs.unit, pairs.period] < 0
        forced = np.flatnonzero(fuel_pays & (units.cold_mmbtu[pairs.unit, 0] > 0))
        unit, stopped, period = pairs.unit[forced], pairs.stopped[forced], pairs.period[forced]
        taken = model.rows(np.ones(len(forced)), off_before[unit, stopped] - 1.0)
        model.add(taken, units.warm[forced])
        model.add(taken, units.start[unit, period], -1.0)
        model.add(taken, units.stop[unit, stopped], -1.0)
        between, pair = ranges(stopped, period)
        model.add(taken[pair], units.on[unit[pair], between])
