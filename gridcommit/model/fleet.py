"""Each unit's own rules, as arrays by unit and period."""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case, Curve, ThermalUnit
from gridcommit.case.open_ends import free_off_h
from gridcommit.case.values import by_period, fixed_status, stacked
from gridcommit.model.plants import Plant, configuration_row, plant_of, plant_row
from gridcommit.model.switches import EPSILON_H, edges_of, initial_hours, start_cost_and_heat
from gridcommit.model.unit_limits import UnitLimits, shares_ramp

EPSILON_MW = 1e-9
NO_RANGE = -1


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
    shares_freely: Flags
    """Units with no cap of their own on reserve that shares the ramp, whatever else they hold."""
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
    offered_mw: Floats
    """The same, of this product alone."""
    reserve_is_up: Flags
    reserve_shares_ramp: Flags
    reserve_is_regulation: Flags
    range_row: Ints
    """A unit's row in the next two, or NO_RANGE if it never regulates within a range."""
    regulation_min_mw: Floats
    regulation_max_mw: Floats


class Fleet:
    """The thermal units, then the profiled units that hold reserve: those are units that must run and never ramp.

    Last come the configurations of combined cycles (see `plants`). Each belongs to the row that `owner` gives.
    """

    def __init__(self, case: Case) -> None:
        periods = case.time.periods
        self.hours = by_period(case.time.period_h, periods)
        self.products = sorted(case.reserves, key=lambda product: product.response_h or np.inf)
        self.providers = [{unit.name for unit in case.providers(product)} for product in self.products]
        self.records = [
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
        """The units as the case has them, with no rows for configurations."""
        self.units = units = [plant_row(unit) if unit.configurations else unit for unit in self.records]
        self.plants: list[Plant] = []
        for g, unit in enumerate(case.thermal_units):
            if unit.configurations:
                self.plants.append(plant_of(unit, g, len(units)))
                units += [configuration_row(unit, one, periods) for one in unit.configurations]
        self.owner: Ints = np.arange(len(units))
        for plant in self.plants:
            self.owner[plant.rows] = plant.row
        self.is_configuration: Flags = self.owner != np.arange(len(units))
        self.in_plant: Flags = np.bincount(self.owner, minlength=len(units))[self.owner] > 1
        self.shape = len(units), periods
        self.outage = np.zeros(self.shape, dtype=bool)
        for g, unit in enumerate(units):
            if unit.outage:
                self.outage[g] = unit.outage
        self.eligible = np.array([[u.name in names for u in units] for names in self.providers], dtype=bool)
        self.eligible.shape = len(self.products), len(units)
        self.shares_ramp = np.array([shares_ramp(product) for product in self.products], dtype=bool)
        self.limits = UnitLimits(units, self.hours, stacked((unit.min_mw for unit in units), periods))
        self.initial_h = initial_hours(units)
        self.rules = self.end_rules = self._rules()
        """`end_rules` still has the limits that hold only where a configuration's plant starts or stops."""
        if self.plants:
            is_own = ~self.is_configuration[:, None]
            ends = ("start_cap_mw", "start_top_mw", "stop_cap_mw", "stop_top_mw")
            self.rules = self.rules._replace(
                **{field: np.where(is_own, getattr(self.rules, field), self.rules.max_mw) for field in ends}
            )
        self.must_on, self.must_off = self._status()

    def by_owner(self, values: Floats) -> Floats:
        """With the configurations' rows added to their plants', and left out."""
        if not self.plants:
            return values
        summed = values[: len(self.records)].copy()
        np.add.at(summed, self.owner[len(summed) :], values[len(summed) :])
        return summed

    def with_mates(self, flags: Flags) -> Flags:
        """True for all rows of a plant where it is for any."""
        return np.asarray(self.by_owner(flags.astype(float))[self.owner] > 0) if self.plants else flags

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
        trips = np.roll(self.outage, -1, axis=1)
        stop_limit_mw = np.where(trips, max_mw, np.minimum(max_mw, limits.stop_limit_mw[:, None]))
        stop_top_mw = np.where(trips, max_mw, np.minimum(stop_limit_mw, limits.stop_ramp_mw(unit, period + 1)))
        # Where some reserve is outside these limits, the rule for such reserve has the rows for the rest.
        is_outside = np.array([not product.within_start_stop_limits for product in self.products], dtype=bool)
        counts_all = ~self.eligible[is_up & is_outside].any(axis=0)[:, None]
        offered_mw = self._offered_mw()
        is_regulation = np.array([product.regulation for product in self.products], dtype=bool)
        ranged = np.flatnonzero(self.eligible[is_regulation].any(axis=0))
        ranges = {g: (self.units[g].regulation_min_mw, self.units[g].regulation_max_mw) for g in ranged.tolist()}
        ranges = {g: ends for g, ends in ranges.items() if ends != (None, None)}
        range_row = np.full(self.shape[0], NO_RANGE)
        range_row[list(ranges)] = np.arange(len(ranges))
        on_ramp &= np.isinf(offered_mw[:, is_up]).all(axis=1) & (range_row == NO_RANGE)
        tiers = [_start_tiers(one, edges_h) for one in self.units]
        tier_off_h, tier_cost, tier_heat = np.array([t for own in tiers for t in own]).reshape(-1, 3).T.copy()

        def until(field: str, cut_short: Flags) -> Ints:
            ends = np.searchsorted(edges_h, edges_h[:-1] + self._each(field)[:, None] - EPSILON_H)
            if cut_short.any():
                next_cut = np.minimum.accumulate(np.where(cut_short, period, periods)[:, ::-1], axis=1)[:, ::-1]
                ends[:, :-1] = np.minimum(ends[:, :-1], next_cut[:, 1:])
            return np.asarray(np.clip(ends, np.arange(1, periods + 1), periods))

        binds = (rise_mw < max_mw - lowest_before - EPSILON_MW) | (fall_mw < highest_before - min_mw - EPSILON_MW)
        return Rules(
            edges_h=edges_h,
            min_mw=min_mw,
            max_mw=max_mw,
            rise_mw=rise_mw,
            fall_mw=fall_mw,
            start_cap_mw=np.where(on_ramp[:, None], start_top_mw, np.where(counts_all, start_cap_mw, max_mw)),
            start_top_mw=start_top_mw,
            stop_cap_mw=np.where(limits.stop_counts_reserve[:, None] & counts_all, stop_limit_mw, max_mw),
            stop_top_mw=stop_top_mw,
            ramps_bind=binds.any(axis=1),
            reserve_on_ramp=on_ramp,
            shares_freely=np.isinf(limits.max_reserve_mw) & np.isinf(offered_mw[:, self.shares_ramp]).all(axis=1),
            up_until=until("min_up_h", self.outage),
            down_until=until("min_down_h", np.roll(self.outage, 1, axis=1)),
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
            offered_mw=offered_mw,
            reserve_is_up=is_up,
            reserve_shares_ramp=self.shares_ramp,
            reserve_is_regulation=is_regulation,
            range_row=range_row,
            regulation_min_mw=np.maximum(
                stacked((low for low, _ in ranges.values()), periods, -np.inf), min_mw[list(ranges)]
            ),
            regulation_max_mw=np.minimum(stacked((high for _, high in ranges.values()), periods), max_mw[list(ranges)]),
        )

    def _offered_mw(self) -> Floats:
        offered_mw = np.full((self.shape[0], len(self.products)), np.inf)
        for g, unit in enumerate(self.units):
            for k, product in enumerate(self.products if unit.reserve_offers else ()):
                if (offer := unit.reserve_offers.get(product.name)) and offer.max_mw is not None:
                    offered_mw[g, k] = offer.max_mw
        return offered_mw

    def _reserve_caps(self) -> Floats:
        caps = np.empty((self.shape[0], len(self.products)))
        for k, product in enumerate(self.products):
            caps[:, k] = np.where(self.eligible[k], self.limits.reserve_cap_mw(product), -1.0)
        return caps

    def _status(self) -> tuple[Flags, Flags]:
        """The case's fixed states, and those that the time before the first period forces."""
        must_on, must_off = np.zeros(self.shape, dtype=bool), np.zeros(self.shape, dtype=bool)
        for g, unit in enumerate(self.units):
            if unit.must_run or unit.status or unit.outage:
                must_on[g], must_off[g] = fixed_status(unit, self.shape[1])
        held_h = np.abs(self.initial_h)[:, None] + self.rules.edges_h[:-1] + EPSILON_H
        # An outage ends the minimum time that is under way.
        held_h = np.where(np.logical_or.accumulate(self.outage, axis=1), np.inf, held_h)
        resting = (self.initial_h < 0) & (self._each("initial_outage") == 0)
        must_on |= (self.initial_h > 0)[:, None] & (held_h < self._each("min_up_h")[:, None])
        must_off |= resting[:, None] & (held_h < self._each("min_down_h")[:, None])
        cannot_stop = self.limits.before_mw < self._each("stop_min_mw") - 1e-6
        for excess_mw in self.limits.first_stop_excess_mw().values():
            cannot_stop |= excess_mw > 1e-6
        for plant in self.plants:
            cannot_stop[plant.rows] |= np.isinf(plant.stop_cost) & (self.initial_h[plant.rows] > 0)
        must_on[self.owner[cannot_stop & ~self.outage[:, 0]], 0] = True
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
