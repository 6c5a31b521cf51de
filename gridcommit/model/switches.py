"""The starts and stops of a commitment, and what each costs and burns. Commitments are by unit and period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case, ThermalUnit
from gridcommit.case.open_ends import free_off_h
from gridcommit.case.values import heat_price_per_mmbtu, initial_state_h

EPSILON_H = 1e-9


def initial_hours(units: Sequence[ThermalUnit]) -> Floats:
    """On if positive and off if negative, before the first period. Not a number where that period is free."""
    return np.array([initial_state_h(unit) for unit in units], dtype=float)


def edges_of(hours: Floats | Sequence[float]) -> Floats:
    """When each period begins, and the last one ends."""
    return np.concatenate([[0.0], np.cumsum(hours)])


def on_before(units: Sequence[ThermalUnit], on: Flags) -> Flags:
    """The state in the period before each. A free first period has no start and no stop."""
    initial_h = initial_hours(units)
    return np.column_stack([np.where(np.isnan(initial_h), on[:, 0], initial_h > 0), on[:, :-1]])


def start_cost_and_heat(unit: ThermalUnit, off_h: Floats) -> tuple[Floats, Floats]:
    """Of a start after each of these times off: its cost, fuel aside, and its MMBTU."""
    tiers = [(tier.off_h, tier.cost, tier.heat_mmbtu) for tier in unit.start_tiers] or [(0.0, 0.0, 0.0)]
    from_h, cost, heat_mmbtu = np.array(tiers).T
    reached = np.searchsorted(from_h[1:], off_h + EPSILON_H, side="right")
    return cost[reached] + unit.cooling_cost * -np.expm1(-off_h / unit.cooling_h), heat_mmbtu[reached]


@dataclass(frozen=True, kw_only=True)
class Switches:
    """Every start and stop, by unit and then in time. A stop is in the first period off."""

    unit: Ints
    period: Ints
    is_start: Flags
    held_h: Floats
    """How long the state before it had lasted."""
    cost: Floats
    """With the fuel and the priced emissions of a start."""
    heat_mmbtu: Floats

    @property
    def total_cost(self) -> float:
        return float(sum(self.cost.tolist()))

    def heat_by_period(self, shape: tuple[int, ...]) -> Floats:
        """MMBTU by unit and period."""
        heat_mmbtu = np.zeros(shape)
        heat_mmbtu[self.unit, self.period] = self.heat_mmbtu
        return heat_mmbtu


def switches_of(case: Case, on: Flags) -> Switches:
    units = case.thermal_units
    unit, period = np.nonzero(on != on_before(units, on))
    is_start = on[unit, period]
    at_h = edges_of(case.time.lengths_h())[period]
    initial_h = initial_hours(units)[unit]
    free_h = np.where(is_start, np.array([free_off_h(one) for one in units])[unit], np.inf)
    began_h = -np.where(np.isnan(initial_h), free_h, np.abs(initial_h))
    held_h = at_h - np.where(np.diff(unit, prepend=-1) > 0, began_h, np.roll(at_h, 1))
    cost = np.array([one.stop_cost for one in units], dtype=float)[unit]
    heat_mmbtu = np.zeros(len(unit))
    starts = np.flatnonzero(is_start)
    starters, first = np.unique(unit[starts], return_index=True)
    for g, own in zip(starters.tolist(), np.split(starts, first)[1:], strict=True):
        cost[own], heat_mmbtu[own] = start_cost_and_heat(units[g], held_h[own])
        cost[own] += heat_mmbtu[own] * heat_price_per_mmbtu(case, units[g])[period[own]]
    return Switches(unit=unit, period=period, is_start=is_start, held_h=held_h, cost=cost, heat_mmbtu=heat_mmbtu)
