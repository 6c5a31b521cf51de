"""Each unit's own rules, as arrays by unit and period."""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case, Curve, ThermalUnit
from gridcommit.case.open_ends import free_off_h
from gridcommit.case.values import by_period, fixed_status, stacked
from gridcommit.model.switches import EPSILON_H, edges_of, initial_hours, start_cost_and_heat
from gridcommit.model.unit_limits import UnitLimits, shares_ramp

EPSILON_MW = 1e-9


class Rules(NamedTuple):
    """The units' limits, in a form that numba takes. A cap bounds output plus up reserve; a top, output."""

    edges_h: Floats
    """When each period begins, and the last one ends."""
    min_mw: Floats
    max_mw: Floats
    rise_mw: Floats
    """Most rise into each period: finite, but out of reach where there is no limit."""
    fall_mw: Floats
    start_cap_mw: Floats
    start_top_mw: Floats
    stop_cap_mw: Floats
    """For a run's last period."""
    stop_top_mw: Floats
    ramps_bind: Flags
    reserve_on_ramp: Flags
    """Units whose up reserve is simply what the ramp and the cap leave."""
    up_until: Ints
    """For a run that starts in this period, the first in which the unit may be off again."""
    down_until: Ints
    was_on: Flags
    """Whether the unit can have been on before the first period. With a free first period `was_off` holds too."""
    was_off: Flags
    initial_mw: Floats
    initial_off_h: Floats
    stop_cost: Floats
    first_tier: Ints
    tier_off_h: Floats
    tier_cost: Floats
    tier_heat_mmbtu: Floats
    reserve_cap_mw: Floats
    """By unit and product: the most of this product and the faster ones together. Negative if not eligible."""
    reserve_is_up: Flags


class Fleet:
    """The thermal units, then the profiled units that hold reserve: those are units that must run and never ramp."""

    def __init__(self, case: Case) -> None:
        periods = case.time.periods
        self.hours = by_period(case.time.period_h, periods)
        self.products = sorted(case.reserves, key=lambda product: product.response_h or np.inf)
        self.providers = [{unit.name for unit in case.providers(product)} for product in self.products]
        self.units = units = [
            *case.thermal_units,
            *(
                ThermalUnit.model_construct(
                    name=u.name,
                    bus=u.bus,
                    min_mw=u.min_mw,
                    max_mw=u.max_mw,
                    must_run=True,
                    cost_per_h=Curve(linear=u.cost_per_mwh),
                )
                for u in case.profiled_units
                if any(u.name in names for names in self.providers)
            ),
        ]
        self.shape = len(units), periods
        self.eligible = np.array([[u.name in names for u in units] for names in self.providers], dtype=bool)
        self.eligible.shape = len(self.products), len(units)
        self.shares_ramp = np.array([shares_ramp(product) for product in self.products], dtype=bool)
        self.limits = UnitLimits(units, self.hours, stacked((unit.min_mw for unit in units), periods))
        self.initial_h = initial_hours(units)
        self.rules = self._rules()
        self.must_on, self.must_off = self._status()

    def _each(self, field: str) -> Floats:
        return np.array([getattr(unit, field) for unit in self.units], dtype=float)

    def _rules(self) -> Rules:
        periods, edges_h = self.shape[1], edges_of(self.hours)
        limits, min_mw = self.limits, self.limits.min_mw
        # Limits may cross only where the unit is held off.
        max_mw = np.maximum(stacked((unit.max_mw for unit in self.units), periods), min_mw)
        ramps_in = np.isfinite(limits.before_mw)
        initial_mw = np.where(ramps_in, limits.before_mw, min_mw[:, 0])
        lowest_before = np.column_stack([initial_mw, min_mw[:, :-1]])
        highest_before = np.column_stack([initial_mw, max_mw[:, :-1]])
        rise_mw = limits.rise_mw_per_h[:, None] * self.hours
        fall_mw = limits.fall_mw_per_h[:, None] * self.hours
        rise_mw[~ramps_in, 0] = fall_mw[~ramps_in, 0] = np.inf
        rise_mw = np.minimum(rise_mw, np.maximum(max_mw - lowest_before, 0.0) + 1.0)
        fall_mw = np.minimum(fall_mw, np.maximum(highest_before - min_mw, 0.0) + 1.0)

        is_up = np.array([product.direction == "up" for product in self.products], dtype=bool)
        on_ramp = ~self.eligible[is_up & ~self.shares_ramp].any(axis=0) & np.isinf(limits.max_reserve_mw)
        unit, period = np.indices(self.shape, sparse=True)
        start_cap_mw = np.minimum(max_mw, limits.start_limit_mw[:, None])
        start_top_mw = np.minimum(start_cap_mw, limits.start_ramp_mw(unit, period))
        stop_limit_mw = np.minimum(max_mw, limits.stop_limit_mw[:, None])
        tiers = [_start_tiers(one, edges_h) for one in self.units]
        tier_off_h, tier_cost, tier_heat = np.array([t for own in tiers for t in own]).reshape(-1, 3).T.copy()

        def until(field: str) -> Ints:
            ends = np.searchsorted(edges_h, edges_h[:-1] + self._each(field)[:, None] - EPSILON_H)
            return np.asarray(np.clip(ends, np.arange(1, periods + 1), periods))

        binds = (rise_mw < max_mw - lowest_before - EPSILON_MW) | (fall_mw < highest_before - min_mw - EPSILON_MW)
        return Rules(
            edges_h=edges_h,
            min_mw=min_mw,
            max_mw=max_mw,
            rise_mw=rise_mw,
            fall_mw=fall_mw,
            start_cap_mw=np.where(on_ramp[:, None], start_top_mw, start_cap_mw),
            start_top_mw=start_top_mw,
            stop_cap_mw=np.where(limits.stop_counts_reserve[:, None], stop_limit_mw, max_mw),
            stop_top_mw=np.minimum(stop_limit_mw, limits.stop_ramp_mw(unit, period + 1)),
            ramps_bind=binds.any(axis=1),
            reserve_on_ramp=on_ramp,
            up_until=until("min_up_h"),
            down_until=until("min_down_h"),
            was_on=~(self.initial_h < 0),
            was_off=~(self.initial_h > 0),
            initial_mw=initial_mw,
            initial_off_h=np.where(
                np.isnan(self.initial_h), [free_off_h(one) for one in self.units], np.maximum(-self.initial_h, 0.0)
            ),
            stop_cost=self._each("stop_cost"),
            first_tier=np.cumsum([0, *map(len, tiers)]),
            tier_off_h=tier_off_h,
            tier_cost=tier_cost,
            tier_heat_mmbtu=tier_heat,
            reserve_cap_mw=self._reserve_caps(),
            reserve_is_up=is_up,
        )

    def _reserve_caps(self) -> Floats:
        caps = np.empty((self.shape[0], len(self.products)))
        for k, product in enumerate(self.products):
            caps[:, k] = np.where(self.eligible[k], self.limits.reserve_cap_mw(product), -1.0)
        return caps

    def _status(self) -> tuple[Flags, Flags]:
        """The case's fixed states, and those that the time before the first period forces."""
        must_on, must_off = np.zeros(self.shape, dtype=bool), np.zeros(self.shape, dtype=bool)
        for g, unit in enumerate(self.units):
            if unit.must_run or unit.status:
                must_on[g], must_off[g] = fixed_status(unit, self.shape[1])
        held_h = np.abs(self.initial_h)[:, None] + self.rules.edges_h[:-1] + EPSILON_H
        must_on |= (self.initial_h > 0)[:, None] & (held_h < self._each("min_up_h")[:, None])
        must_off |= (self.initial_h < 0)[:, None] & (held_h < self._each("min_down_h")[:, None])
        for excess_mw in self.limits.first_stop_excess_mw().values():
            must_on[:, 0] |= excess_mw > 1e-6
        return must_on, must_off


def _start_tiers(unit: ThermalUnit, edges_h: Floats) -> list[tuple[float, float, float]]:
    """(Time off, cost, heat), hot to cold. A cooling cost becomes one tier for each time off that can occur."""
    tiers = [(tier.off_h, tier.cost, tier.heat_mmbtu) for tier in unit.start_tiers] or [(0.0, 0.0, 0.0)]
    if not unit.cooling_cost:
        return tiers
    # After thirty time constants the rest of the cost is round-off.
    cold_h = max(30 * unit.cooling_h, tiers[-1][0])
    reach = int((np.searchsorted(edges_h, edges_h + cold_h) - np.arange(len(edges_h))).max())
    gaps_h = [edges_h[lag:] - edges_h[:-lag] for lag in range(1, min(reach + 1, len(edges_h)))]
    off_h = np.concatenate([*gaps_h, edges_h - min(unit.initial_h or 0.0, 0.0), [cold_h]])
    off_h = np.unique(np.round(np.minimum(off_h, cold_h), 10))
    return list(zip(off_h, *start_cost_and_heat(unit, off_h), strict=True))
