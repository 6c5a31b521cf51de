"""A unit runs at most so many hours in each span. Its rows are among the linking sums, where it has a price.

A price alone would let a unit run all day at a fraction, and never pay for a start. So a hard cap also limits the
length of each run, in the unit's own rows and in its dynamic program.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case, ThermalUnit
from gridcommit.model.indexing import ranges
from gridcommit.model.recurring import spans_of, used_at_end
from gridcommit.model.rules.rule import PricedRule, Terms
from gridcommit.model.switches import edges_of
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns

# A run that passes its cap by less than this may be round-off, and is left to the sum.
LEEWAY_H = 1e-3


class RunCaps(PricedRule):
    def is_used(self, system: System) -> bool:
        return not system.least_violation and any(unit.run_caps for unit in system.fleet.units)

    def add_rows(self, units: UnitColumns) -> None:
        """A unit that is on has started recently enough to be running still."""
        model, stop_by = units.model, units.system.case.derived(_stop_by)
        rows = model.rows(units.may_on & (np.arange(units.system.periods) >= stop_by[:, :1]), upper=0.0)
        model.add(rows, units.on)
        unit, first = np.nonzero(units.start * rows.any(axis=1, keepdims=True))
        period, source = ranges(first, stop_by[unit, first])
        model.add(rows[unit[source], period], units.start[unit, first][source], -1.0)

    def fold_into(self, terms: Terms, system: System) -> None:
        terms.stop_by = system.case.derived(_stop_by)

    def carried(self, unit: ThermalUnit, on: Sequence[int], lengths_h: Sequence[float]) -> dict[str, Any]:
        edges_h, run_h = edges_of(lengths_h), np.multiply(on, lengths_h)
        caps = (
            cap.model_copy(
                update={
                    "from_h": cap.from_h - float(edges_h[-1]),
                    "initial_h": used_at_end(cap, edges_h, run_h, cap.initial_h),
                }
            )
            for cap in unit.run_caps
        )
        return {"run_caps": tuple(caps)}


def _stop_by(case: Case) -> Ints:
    """By unit, for a run that starts in each period: the first in which it must be off again, or the study's end."""
    fleet = case.derived(System, False).fleet
    stop_by = np.full(fleet.shape, case.time.periods)
    # The program of a combined cycle has only the price.
    for g in np.flatnonzero(~fleet.in_plant).tolist():
        for cap in (cap for cap in fleet.units[g].run_caps if cap.penalty_per_h is None):
            for periods, is_first in spans_of(cap, fleet.rules.edges_h[:-1]):
                allowed_h = max(cap.max_h - cap.initial_h * is_first, 0.0)
                stop_by[g, periods] = np.minimum(stop_by[g, periods], _ends(periods, allowed_h, fleet.rules.edges_h))
    # An earlier start has no more time than a later one.
    return np.minimum.accumulate(stop_by[:, ::-1], axis=1)[:, ::-1].copy()


def _ends(span: Ints, allowed_h: float, edges_h: Floats) -> Ints:
    """For a run from each period of a span, the period that would pass the cap, or the study's end if none does."""
    ends = np.searchsorted(edges_h, edges_h[span] + allowed_h + LEEWAY_H, side="right") - 1
    return np.where(ends > span[-1], len(edges_h) - 1, ends)
