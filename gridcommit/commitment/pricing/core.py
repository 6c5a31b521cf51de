"""The core: the states and cost segments on which good plans differ. Everything else is a constant."""

from collections.abc import Iterable

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.commitment.pricing.lagrangian import Priced, Pricing
from gridcommit.commitment.pricing.offer import make_offer
from gridcommit.model.indexing import widened
from gridcommit.model.region import Region
from gridcommit.model.rows import Rows
from gridcommit.model.rules import choosing_units
from gridcommit.model.rules.zones import BLUR_MW, Zones
from gridcommit.model.similarity import first_identical, place_among_identical
from gridcommit.model.system import System


class Core:
    def __init__(self, pricing: Pricing, ramp_margin: int = 1, flags: list[Flags] | None = None) -> None:
        """A unit whose ramps bind has its whole range within `ramp_margin` periods of an open state."""
        self.pricing = pricing
        self._ramp_margin = ramp_margin
        self.seen_on, self.seen_off = np.zeros((2, *pricing.system.fleet.shape), dtype=bool)
        self._filled, self._unfilled = np.zeros((2, *pricing.system.tangents.width_mw.shape), dtype=bool)
        self._raised, self._lowered = np.zeros((2, len(pricing.resources.cost)), dtype=bool)
        for always_free in pricing.stored, pricing.resources.integer:
            self._raised[always_free] = self._lowered[always_free] = True
        for own, given in zip(self.flags(), flags or (), strict=False):
            own |= given

    def flags(self) -> list[Flags]:
        """All that another process needs to make the same core."""
        return [self.seen_on, self.seen_off, self._filled, self._unfilled, self._raised, self._lowered]

    def size(self) -> int:
        return sum(int(np.count_nonzero(part)) for part in self.flags())

    def add_plan(self, on: Flags | Floats, power_mw: Floats, resources: Floats) -> None:
        """Make room for this plan of every unit. A fractional state counts as both."""
        self.seen_on |= on > 1e-6
        self.seen_off |= on < 1 - 1e-6
        self.add_outputs(on, power_mw, resources)

    def add_outputs(self, on: Flags | Floats, power_mw: Floats, resources: Floats) -> None:
        """Make room for the outputs of a plan's running units, but not for its states."""
        segments, program = self.pricing.system.tangents, self.pricing.resources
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
        system = self.pricing.system
        reach = band * system.typical_price * system.hours
        near = np.abs(self._reduced_costs(rows, priced.multipliers)) <= reach
        near |= ~system.tangents.convex[system.tangents.unit, None]
        self._filled |= near
        self._unfilled |= near
        near = np.abs(priced.resource_costs) <= max(band, 2.0) * system.typical_price * system.hours.max()
        self._raised |= near
        self._lowered |= near

    def add_room(self, rows: Rows, multipliers: Floats, share: float) -> None:
        """In each period, free running units' cheapest room up and down, for this share of the largest open unit."""
        segments, size_mw = self.pricing.system.tangents, np.abs(self.pricing.system.fleet.rules.max_mw)
        room_mw = share * size_mw[self.seen_on & self.seen_off].max(initial=size_mw.mean() if size_mw.size else 0.0)
        reduced = self._reduced_costs(rows, multipliers)
        runs = (self.seen_on & ~self.seen_off)[segments.unit]
        for spare, cost in (runs & ~self._filled, reduced), (runs & ~self._unfilled, -reduced):
            order = np.argsort(np.where(spare, cost, np.inf), axis=0, kind="stable")
            width_mw = np.take_along_axis(segments.width_mw * spare, order, axis=0)
            freed = np.zeros_like(spare)
            np.put_along_axis(freed, order, (width_mw > 0) & (np.cumsum(width_mw, axis=0) - width_mw < room_mw), axis=0)
            self._filled |= freed
            self._unfilled |= freed

    def _reduced_costs(self, rows: Rows, multipliers: Floats) -> Floats:
        """By segment and period: its cost less what it would earn, per MW."""
        system, prices = self.pricing.system, self.pricing.prices(rows, multipliers)
        earned = prices["power"][system.unit_price_row[system.tangents.unit]]
        return np.asarray(make_offer(system, prices).slope - earned)

    def add_ranges(self, units: Flags) -> None:
        """Free every segment of these units."""
        own = units[self.pricing.system.tangents.unit]
        self._filled[own] = self._unfilled[own] = True

    def add_states(self, states: Flags) -> None:
        self.seen_on |= states
        self.seen_off |= states

    def region(self, free: Flags | None = None, on: Flags | None = None) -> Region:
        """The core itself or, given them, its ranges with just the `free` states open and the others as in `on`."""
        system, program = self.pricing.system, self.pricing.resources
        segments, rules = system.tangents, system.fleet.rules
        fleet = system.fleet
        free = self.seen_on & self.seen_off if free is None else free
        if fleet.plants:
            # One row of a plant cannot change alone.
            free = free | (fleet.with_mates(free) & ~fleet.must_on & ~fleet.must_off)
        on = self.seen_on if on is None else on
        whole = widened(free, self._ramp_margin) & rules.ramps_bind[:, None]
        whole |= widened(free, 1) | ~self.seen_on | _needs_whole_range(system)[:, None]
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


def _needs_whole_range(system: System) -> Flags:
    """The units whose plans' outputs may break their own rules, in a way that other segments mend."""
    return np.asarray((choosing_units(system) & system.tangents.convex) | Zones().relaxed(system))


def cheapest(prices: Floats, count: int) -> Flags:
    chosen = np.zeros(prices.shape, dtype=bool)
    chosen.flat[np.argsort(prices, axis=None, kind="stable")[:count]] = True
    return chosen & (prices < np.inf)


def flip_prices(pricing: Pricing, rows: Rows, priced: Priced, on: Flags) -> Floats:
    """What leaving these states would cost each unit at the multipliers, in typical prices on its whole capacity.

    Of identical units with the same plan, one or two are enough to free, so each further one counts as dearer.
    """
    system, penalties = pricing.system, pricing.penalties(rows, priced)
    with np.errstate(invalid="ignore"):
        extra = (penalties.if_on - penalties.if_off) * np.where(on, -1.0, 1.0)
    if system.fleet.plants:
        extra[system.fleet.in_plant] = _plant_flips(pricing, rows, priced, on)[system.fleet.in_plant]
    extra[system.fleet.must_on | system.fleet.must_off | np.isnan(extra)] = np.inf
    prices = extra / (system.typical_price * np.maximum(np.abs(system.fleet.rules.max_mw), 1e-6) * system.hours)
    place = place_among_identical(first_identical(system, on))
    return np.where(prices > 0, prices * (1 + place)[:, None], prices)


def _plant_flips(pricing: Pricing, rows: Rows, priced: Priced, on: Flags) -> Floats:
    """For a configuration, a guess from the period alone. The plant's own row follows its configurations."""
    system, fleet = pricing.system, pricing.system.fleet
    offer, segments = make_offer(system, pricing.prices(rows, priced.multipliers)), system.tangents
    price = offer.power_price[offer.terminal]
    gains = segments.by_unit(np.minimum(offer.slope - price[segments.unit], 0.0) * offer.width_mw)
    net_cost = offer.at_minimum - price * fleet.rules.min_mw + gains
    extra = np.where(on, 0.0, net_cost) - fleet.by_owner(net_cost * on)[fleet.owner]
    # Away from a change, one period alone cannot be flipped without a start or a transition more.
    changing = fleet.with_mates(widened(on, 1) & widened(~on, 1))
    extra = np.where(changing, extra, np.abs(extra) + 0.1 * system.typical_price * system.hours * fleet.rules.max_mw)
    return np.where(fleet.is_configuration[:, None], extra, np.inf)
