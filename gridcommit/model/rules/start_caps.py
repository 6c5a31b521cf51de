"""A unit starts at most so often in each day, or in any other span. With a penalty, it pays for each start too many."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import StartCap, ThermalUnit
from gridcommit.case.values import initial_state_h
from gridcommit.model.recurring import spans_of, used_at_end
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class StartCaps(Rule):
    def add_rows(self, units: UnitColumns) -> None:
        model, system = units.model, units.system
        for g, unit in enumerate(units.fleet.units):
            for cap in unit.start_caps:
                for periods, allowed in _spans(cap, units.rules.edges_h[:-1]):
                    row = model.rows(True, upper=allowed)
                    model.add(row, units.start[g, periods])
                    if cap.penalty_per_start is not None:
                        price = system.cost_weight * cap.penalty_per_start
                        model.add(row, units.columns(True, 0.0, len(periods), price, unit=g, period=periods[-1]), -1.0)

    def relaxed(self, system: System) -> Flags:
        return np.array([bool(unit.start_caps) for unit in system.fleet.units], dtype=bool)

    def broken(self, system: System, unit: int, on: Flags, power_mw: Floats) -> bool:
        return any(excess for _, excess in _excesses(system.fleet.units[unit], on.tolist(), system.hours.tolist()))

    def penalty(self, unit: ThermalUnit, on: Sequence[int], lengths_h: Sequence[float]) -> float:
        return sum(excess * (cap.penalty_per_start or 0.0) for cap, excess in _excesses(unit, on, lengths_h))

    def carried(self, unit: ThermalUnit, on: Sequence[int], lengths_h: Sequence[float]) -> dict[str, Any]:
        caps = []
        for cap in unit.start_caps:
            edges_h = np.array([0.0, *accumulate(lengths_h)])
            made = int(used_at_end(cap, edges_h, _starts(unit, on).astype(float), cap.initial_starts))
            caps.append(cap.model_copy(update={"from_h": cap.from_h - float(edges_h[-1]), "initial_starts": made}))
        return {"start_caps": tuple(caps)}


def _spans(cap: StartCap, begins_h: Floats) -> Iterator[tuple[Ints, int]]:
    """The periods that begin in each span, and the starts that are left for them."""
    for periods, is_first in spans_of(cap, begins_h):
        yield periods, max(cap.max_starts - cap.initial_starts * is_first, 0)


def _starts(unit: ThermalUnit, on: Sequence[int]) -> Flags:
    before_h = initial_state_h(unit)
    return np.diff(np.array(on, dtype=int), prepend=int(on[0] if before_h is None else before_h > 0)) > 0


def _excesses(unit: ThermalUnit, on: Sequence[int], lengths_h: Sequence[float]) -> Iterator[tuple[StartCap, int]]:
    for cap in unit.start_caps:
        for periods, allowed in _spans(cap, np.array([0.0, *accumulate(lengths_h[:-1])])):
            yield cap, max(int(_starts(unit, on)[periods].sum()) - allowed, 0)
