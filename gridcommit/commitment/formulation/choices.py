"""Binary choices other than on and off: the order of non-convex segments, and the side of a prohibited zone."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.problem.curves import Segments
from gridcommit.commitment.problem.system import System
from gridcommit.highs.builder import ABSENT, Builder


@dataclass(frozen=True)
class Choice:
    """Binary columns that should be 1 just where the sum of `parts` (along its first axis) passes the threshold."""

    columns: Ints
    parts: Ints
    threshold: Floats | float = 1e-6
    unit: int = -1

    def settle(self, x: Floats) -> None:
        x[self.columns] = (x[self.parts].sum(axis=0) > self.threshold) & (self.columns != ABSENT)


def add_unit_choices(model: Builder, system: System, segments: Segments, on: Ints, fill: Ints) -> list[Choice]:
    rules, choices = system.fleet.rules, []
    for g in np.flatnonzero(~segments.convex).tolist():
        own = slice(segments.first[g], segments.first[g + 1])
        columns, width_mw = fill[own], segments.width_mw[own]
        # Passed: the segment before is full, and this one may fill. The chain bridges segments of no width.
        passed = model.columns(np.broadcast_to(on[g], columns[1:].shape), 0.0, 1.0, integer=True)
        full, opened, chain = (
            model.rows(passed, lower=0.0),
            model.rows(passed, upper=0.0),
            model.rows(passed, upper=0.0),
        )
        model.add(full, columns[:-1])
        model.add(full, passed, -width_mw[:-1])
        model.add(opened, columns[1:])
        model.add(opened, passed, -width_mw[1:])
        model.add(chain, passed)
        model.add(chain, np.vstack([on[g], passed[:-1]]), -1.0)
        choices.append(Choice(passed, columns[:, None], segments.begin_mw[own][1:] - rules.min_mw[g] + 1e-6, g))
    for g, unit in enumerate(system.fleet.units):
        for low_mw, high_mw in unit.prohibited_mw:
            columns, min_mw, max_mw = fill[segments.first[g] : segments.first[g + 1]], rules.min_mw[g], rules.max_mw[g]
            over = model.columns((on[g] != ABSENT) & (low_mw < max_mw) & (high_mw > min_mw), 0.0, 1.0, integer=True)
            ceiling, floor, running = (
                model.rows(over, upper=0.0),
                model.rows(over, lower=0.0),
                model.rows(over, upper=0.0),
            )
            model.add(ceiling, columns)
            model.add(ceiling, on[g], min_mw - low_mw)
            model.add(ceiling, over, low_mw - max_mw)
            model.add(floor, columns)
            model.add(floor, over, min_mw - high_mw)
            model.add(running, over)
            model.add(running, on[g], -1.0)
            choices.append(Choice(over, columns, (low_mw + high_mw) / 2 - min_mw, g))
    return choices
