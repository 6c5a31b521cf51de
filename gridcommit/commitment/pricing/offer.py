"""The terms on which the units plan, from the prices on the totals."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.commitment.pricing.unit_dp.records import Offer
from gridcommit.context import Message
from gridcommit.model.rules import rules_in
from gridcommit.model.rules.rule import PricedRule, Terms
from gridcommit.model.system import System
from gridcommit.model.tallies import SECOND


def price_message(system: System, by_total: Floats) -> Message:
    """What the units need to know of the price on each total."""
    return {
        "power": by_total[system.power_total[system.terminals_with_units]],
        "states": states if (states := by_total[system.state_total]).any() else None,
        "reserve": by_total[system.reserve_total],
        "tallies": by_total[system.tallies.totals],
    }


def total_prices(system: System, prices: Message) -> Floats:
    """The way back, but for the states."""
    by_total = np.zeros(system.total_count)
    by_total[system.power_total[system.terminals_with_units]] = prices["power"]
    by_total[system.reserve_total] = prices["reserve"]
    by_total[system.tallies.totals] = prices["tallies"]
    return by_total


def make_offer(system: System, prices: Message) -> Offer:
    """Fold the prices of sums and states, and the rules that can be so folded, into each unit's costs."""
    segments, units = system.tangents, system.fleet.shape[0]
    terms = _terms(system, prices)
    slope, at_minimum, width_mw = terms.slope, terms.at_minimum, segments.width_mw
    if (states := prices.get("states")) is not None:
        at_minimum = at_minimum - states
    if not segments.convex.all():
        slope, width_mw = slope.copy(), width_mw.copy()
    for g in np.flatnonzero(~segments.convex):
        # Cheapest first gives a convex curve below the true one.
        own = slice(segments.first[g], segments.first[g + 1])
        order = np.argsort(slope[own], axis=0, kind="stable")
        slope[own] = np.take_along_axis(slope[own], order, 0)
        width_mw[own] = np.take_along_axis(width_mw[own], order, 0)
    must_on, must_off = _fixed_states(system, prices)
    return Offer(
        first_segment=segments.first,
        width_mw=width_mw,
        slope=slope,
        at_minimum=at_minimum,
        heat_price=terms.heat_price,
        start_price=terms.start,
        stop_price=terms.stop,
        constant=terms.constant,
        cost_weight=system.cost_weight,
        terminal=system.unit_price_row,
        power_price=prices["power"],
        reserve_row=np.arange(units) % len(terms.reserve_price) if units else np.arange(0),
        reserve_price=terms.reserve_price,
        quick_start_mw=np.zeros((0, 0, 0)) if terms.quick_start_mw is None else terms.quick_start_mw,
        second_share=np.zeros((units, 0)) if terms.second_share is None else terms.second_share,
        stop_by=np.zeros((0, 0), dtype=np.int64) if terms.stop_by is None else terms.stop_by,
        must_on=must_on,
        must_off=must_off,
    )


def _terms(system: System, prices: Message) -> Terms:
    """With nothing to fold in, they share the system's own arrays, and one row of reserve prices."""
    segments, (units, periods) = system.tangents, system.fleet.shape
    earnings = system.tallies.earnings(prices["tallies"])
    rules = [rule for rule in rules_in(system) if isinstance(rule, PricedRule)]
    folds = bool(earnings or rules)
    slope, at_minimum, heat_price = (costs.copy() if folds else costs for costs in system.weighted_costs)
    start, stop = np.zeros((2, units, periods))
    terms = Terms(
        slope=slope,
        at_minimum=at_minimum,
        heat_price=heat_price,
        start=start,
        stop=stop,
        constant=np.zeros(units),
        power_price=prices["power"],
        reserve_price=np.tile(prices["reserve"], (units if folds else 1, 1, 1)),
        second_price=earnings.get(SECOND, 0.0),
    )
    for (kind, number), earned in earnings.items():
        match kind:
            case "on":
                terms.at_minimum -= earned
            case "start":
                terms.start -= earned
            case "reserve":
                terms.reserve_price[:, number] += earned
            case "amount":
                terms.slope -= earned[segments.unit] * segments.slope[number]
                terms.at_minimum -= earned * segments.at_minimum[number]
                terms.heat_price -= earned * system.curves.per_start_mmbtu[number]
    for rule in rules:
        rule.fold_into(terms, system)
    return terms


def _fixed_states(system: System, prices: Message) -> tuple[Flags, Flags]:
    fleet = system.fleet
    must_on, must_off = fleet.must_on, fleet.must_off
    if (fixed := prices.get("fixed")) is not None:
        on, off = np.unpackbits(fixed, axis=2, count=system.periods).view(bool)
        must_on, must_off = must_on | on, must_off | off
    if fleet.plants:
        # A configuration that must run keeps its plant on, and the others off.
        is_part = fleet.is_configuration[:, None]
        running = fleet.by_owner((must_on & is_part).astype(float))[fleet.owner]
        must_on, must_off = must_on | (~is_part & (running > 0)), must_off | (is_part & (running > must_on))
    return must_on, must_off
