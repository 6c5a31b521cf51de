"""The core: the states and cost segments on which good plans differ. Everything else is a constant."""

from collections.abc import Iterable

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.pricing import Priced, Pricing, make_offer
from gridcommit.commitment.problem.likeness import first_twin, place_among_twins
from gridcommit.commitment.problem.rows import Rows
from gridcommit.commitment.unit_program.flips import Forced

# Plans come in single precision.
BLUR_MW = 1e-3

# A unit that may start or stop needs its whole range for this many periods either side, to ramp.
RAMP_MARGIN = 3


class Core:
    def __init__(self, pricing: Pricing, ramp_margin: int = RAMP_MARGIN) -> None:
        self._ramp_margin = ramp_margin
        self.pricing, self._system, self._segments = pricing, pricing.system, pricing.system.tangents
        self.seen_on, self.seen_off = np.zeros((2, *self._system.fleet.shape), dtype=bool)
        self._filled, self._unfilled = np.zeros((2, *self._segments.width_mw.shape), dtype=bool)
        self._raised, self._lowered = np.zeros((2, len(pricing.resources.cost)), dtype=bool)
        self._raised[pricing.stored] = self._lowered[pricing.stored] = True

    def size(self) -> int:
        parts = self.seen_on, self.seen_off, self._filled, self._unfilled, self._raised, self._lowered
        return sum(int(np.count_nonzero(part)) for part in parts)

    def add_plan(self, on: Flags | Floats, power_mw: Floats, resources: Floats) -> None:
        """Make room for this plan of every unit. A fractional state counts as both."""
        segments, program = self._segments, self.pricing.resources
        self.seen_on |= on > 1e-6
        self.seen_off |= on < 1 - 1e-6
        runs, mw = (on > 1 - 1e-6)[segments.unit], power_mw[segments.unit]
        self._filled |= runs & (mw > segments.begin_mw + BLUR_MW)
        self._unfilled |= runs & (mw < segments.begin_mw + segments.width_mw - BLUR_MW)
        self._raised |= resources > program.lower
        self._lowered |= resources < program.upper

    def add_plans(self, plans: Iterable[tuple[Flags, Floats, Floats]]) -> None:
        for plan in plans:
            self.add_plan(*plan)

    def add_near(self, rows: Rows, priced: Priced, band: float) -> None:
        """Free the segments and resources whose cost is within `band` typical prices of what they would earn."""
        system, margin = self._system, self._margins(rows, priced.multipliers)
        reach = band * system.typical_price * system.hours
        near = (np.abs(margin) <= reach) | ~self._segments.convex[self._segments.unit, None]
        self._filled |= near
        self._unfilled |= near
        near = np.abs(priced.resource_costs) <= max(band, 2.0) * system.typical_price * system.hours.max()
        self._raised |= near
        self._lowered |= near

    def add_room(self, rows: Rows, multipliers: Floats, share: float) -> None:
        """In each period, free running units' cheapest room up and down, for this share of the largest open unit."""
        size_mw = np.abs(self._system.fleet.rules.max_mw)
        room_mw = share * size_mw[self.seen_on & self.seen_off].max(initial=size_mw.mean() if size_mw.size else 0.0)
        margin, segments = self._margins(rows, multipliers), self._segments
        runs = (self.seen_on & ~self.seen_off)[segments.unit]
        for spare, cost in (runs & ~self._filled, margin), (runs & ~self._unfilled, -margin):
            order = np.argsort(np.where(spare, cost, np.inf), axis=0, kind="stable")
            width_mw, freed = np.take_along_axis(segments.width_mw * spare, order, axis=0), np.zeros_like(spare)
            np.put_along_axis(freed, order, (width_mw > 0) & (np.cumsum(width_mw, axis=0) - width_mw < room_mw), axis=0)
            self._filled |= freed
            self._unfilled |= freed

    def _margins(self, rows: Rows, multipliers: Floats) -> Floats:
        """By segment and period: its cost less what it would earn, per MW."""
        system, prices = self._system, self.pricing.prices(rows, multipliers)
        earned = prices["power"][system.unit_terminal[self._segments.unit]]
        return np.asarray(make_offer(system, prices).slope - earned)

    def add_states(self, states: Flags) -> None:
        self.seen_on |= states
        self.seen_off |= states

    def region(self, free: Flags | None = None, on: Flags | None = None) -> Region:
        """The core itself or, given them, its ranges with just the `free` states open and the others as in `on`."""
        segments, rules, program = self._segments, self._system.fleet.rules, self.pricing.resources
        free = self.seen_on & self.seen_off if free is None else free
        on = self.seen_on if on is None else on
        whole = widened(free, self._ramp_margin) & rules.ramps_bind[:, None] | widened(free, 1) | ~self.seen_on
        whole |= np.array([bool(unit.prohibited_mw) for unit in self._system.fleet.units], dtype=bool)[:, None]
        end_mw = segments.begin_mw + segments.width_mw
        low_mw = np.minimum(segments.least_by_unit(np.where(self._unfilled, segments.begin_mw, np.inf)), rules.max_mw)
        high_mw = np.maximum(-segments.least_by_unit(np.where(self._filled, -end_mw, np.inf)), rules.min_mw)
        return Region(
            must_on=on & ~free,
            must_off=~on & ~free,
            low_mw=np.where(whole, rules.min_mw, np.minimum(low_mw, high_mw)),
            high_mw=np.where(whole, rules.max_mw, np.maximum(low_mw, high_mw)),
            resource_low=np.where(self._raised & ~self._lowered, program.upper, program.lower),
            resource_high=np.where(self._raised, program.upper, program.lower),
        )


def widened(states: Flags, periods: int) -> Flags:
    wide = states.copy()
    for lag in range(1, periods + 1):
        wide[:, lag:] |= states[:, :-lag]
        wide[:, :-lag] |= states[:, lag:]
    return wide


def cheapest(prices: Floats, count: int) -> Flags:
    chosen = np.zeros(prices.shape, dtype=bool)
    chosen.flat[np.argsort(prices, axis=None, kind="stable")[:count]] = True
    return chosen & (prices < np.inf)


def state_prices(pricing: Pricing, forced: Forced, on: Flags) -> Floats:
    """What leaving these states would cost each unit at the multipliers, in typical prices on its whole capacity.

    Of identical units with the same plan, one or two are enough to free, so each further one counts as dearer.
    """
    system = pricing.system
    with np.errstate(invalid="ignore"):
        extra = np.nan_to_num((forced.if_on - forced.if_off) * np.where(on, -1.0, 1.0), nan=np.inf, posinf=np.inf)
    extra = np.where(system.fleet.must_on | system.fleet.must_off, np.inf, extra)
    prices = extra / (system.typical_price * np.maximum(np.abs(system.fleet.rules.max_mw), 1e-6) * system.hours)
    return np.where(prices > 0, prices * (1 + place_among_twins(first_twin(system, on)))[:, None], prices)
