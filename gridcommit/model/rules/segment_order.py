"""The segments of a non-convex curve fill in their order, although a later one is cheaper."""

import numpy as np

from gridcommit.arrays import Flags
from gridcommit.model.choice import Choice
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class SegmentOrder(Rule):
    needs_milp = False

    def add_rows(self, units: UnitColumns) -> None:
        model, segments = units.model, units.segments
        for g in np.flatnonzero(~segments.convex).tolist():
            own = units.own_segments(g)
            fill, width_mw = units.fill[own], segments.width_mw[own]
            # Passed: the segment before is full, and this one may fill. The chain bridges segments of no width.
            passed = units.columns(np.broadcast_to(units.on[g], fill[1:].shape), 0.0, 1.0, integer=True, unit=g)
            full = model.rows(passed, lower=0.0)
            model.add(full, fill[:-1])
            model.add(full, passed, -width_mw[:-1])
            opened = model.rows(passed, upper=0.0)
            model.add(opened, fill[1:])
            model.add(opened, passed, -width_mw[1:])
            chain = model.rows(passed, upper=0.0)
            model.add(chain, passed)
            model.add(chain, np.vstack([units.on[g], passed[:-1]]), -1.0)
            above_min_mw = segments.begin_mw[own][1:] - units.rules.min_mw[g]
            units.choices.append(Choice(passed, fill[:, None], above_min_mw + 1e-6))

    def relaxed(self, system: System) -> Flags:
        """The dynamic program fills the cheapest first, which gives a convex curve below the true one."""
        return ~system.tangents.convex

    chooses = relaxed
