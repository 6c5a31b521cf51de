"""The terms on which the units plan, from the prices on the totals."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.pricing.unit_dp.records import Offer
from gridcommit.context import Message
from gridcommit.model.system import System


def price_message(system: System, by_total: Floats) -> Message:
    """What the units need to know of the price on each total."""
    return {
        "power": by_total[system.power_total[system.terminals_with_units]],
        "states": states if (states := by_total[system.state_total]).any() else None,
        "reserve": by_total[system.reserve_total],
        "caps": -by_total[system.cap_total],
    }


def total_prices(system: System, prices: Message) -> Floats:
    """The way back, but for the states."""
    by_total = np.zeros(system.total_count)
    by_total[system.power_total[system.terminals_with_units]] = prices["power"]
    by_total[system.reserve_total] = prices["reserve"]
    by_total[system.cap_total] = -prices["caps"]
    return by_total


def make_offer(system: System, prices: Message) -> Offer:
    """Fold the prices of caps and states into each unit's costs."""
    segments = system.tangents
    slope, at_minimum, heat_price = system.weighted_costs
    if prices["caps"].any() or not segments.convex.all():
        slope, at_minimum, heat_price = slope.copy(), at_minimum.copy(), heat_price.copy()
    for c in np.flatnonzero(prices["caps"]):
        measure = system.curves.measure_of_limit[c]
        price = prices["caps"][c] * system.cap_cover[c]
        slope += price[segments.unit] * segments.slope[measure]
        at_minimum += price * segments.at_minimum[measure]
        heat_price += price * system.curves.per_start_mmbtu[measure]
    if (states := prices.get("states")) is not None:
        at_minimum = at_minimum - states
    width_mw = segments.width_mw if segments.convex.all() else segments.width_mw.copy()
    for g in np.flatnonzero(~segments.convex):
        # Cheapest first gives a convex curve below the true one.
        own = slice(segments.first[g], segments.first[g + 1])
        order = np.argsort(slope[own], axis=0, kind="stable")
        slope[own] = np.take_along_axis(slope[own], order, 0)
        width_mw[own] = np.take_along_axis(width_mw[own], order, 0)
    must_on, must_off = system.fleet.must_on, system.fleet.must_off
    if (fixed := prices.get("fixed")) is not None:
        on, off = np.unpackbits(fixed, axis=2, count=system.periods).view(bool)
        must_on, must_off = must_on | on, must_off | off
    return Offer(
        first_segment=segments.first,
        width_mw=width_mw,
        slope=slope,
        at_minimum=at_minimum,
        heat_price=heat_price,
        cost_weight=system.cost_weight,
        terminal=system.unit_price_row,
        power_price=prices["power"],
        reserve_price=prices["reserve"],
        must_on=must_on,
        must_off=must_off,
    )
