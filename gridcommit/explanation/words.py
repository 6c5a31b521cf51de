"""An explanation in sentences."""

import math
from collections.abc import Iterator
from itertools import groupby

from gridcommit.case import ThermalUnit, Time
from gridcommit.explanation.record import BusPrice, Marginal, PeriodExplanation, State
from gridcommit.results.summary import MOST_LINES, few, money
from gridcommit.results.wording import number

CENT = 0.005
HOPELESS = 10
"""Times the cost of the schedule."""

_BECAUSE = {
    "maintenance": "The case holds it off",
    "fault": "A forced outage has it off",
    "out of service": "It, or its bus, is out of service",
    "must-run": "The case holds it on",
    "given commitment": "The commitment was given, and only the dispatch was chosen",
    "minimum up time": "Once started, it must run for {unit.min_up_h:g} h",
    "minimum down time": "Once stopped, it must rest for {unit.min_down_h:g} h",
    "reserve": "It holds reserve that is scarce, or that the other running units could not make up",
}


def _word(on: bool) -> str:
    return "on" if on else "off"


def state_in_words(unit: ThermalUnit, state: State, time: Time) -> Iterator[str]:
    output = f" at {number(state.power_mw)} MW" if state.on else ""
    yield f"{unit.name} is {_word(state.on)}{output} in {time.label(state.period)}. Reason: {state.reason}."
    if because := _BECAUSE.get(state.reason):
        yield f"{because.format(unit=unit)}."
    if state.reason == "congestion":
        yield _congestion(state)
    if state.price is not None and state.cost_per_mwh is not None and state.can_switch:
        running = "it costs" if state.on else "at full output it would cost"
        yield f"The price at its bus is {money(state.price)}/MWh, and {running} {money(state.cost_per_mwh)}/MWh."
        margin = state.price - state.cost_per_mwh
        if state.reason == "price" and state.on and margin < -CENT:
            yield "That is a loss, but the search found no cheaper way, by a stop or by another unit, to meet the load."
        elif state.reason == "price" and not state.on and margin > CENT:
            yield "That margin is before its start, its other hours and the fall in price that its output would bring."
    yield from _forcing(state)


def _congestion(state: State) -> str:
    if not state.on:
        return "Lines at their limits keep the price at its bus below the mean that load pays, at which it would earn."
    if state.price is not None and state.cost_per_mwh is not None and state.price > state.cost_per_mwh - CENT:
        return "Lines at their limits lift the price at its bus above the mean that units get, at which it would lose."
    return "It relieves a line that is at its limit, or would be without it."


def _forcing(state: State) -> Iterator[str]:
    forcing, least = f"Forcing it {_word(not state.on)}", state.least_extra_cost
    if not state.can_switch:
        yield f"No schedule of this case has it {_word(not state.on)} then."
    elif least is None:
        yield f"{forcing} has no known bound on its cost."
    elif least > -CENT:
        yield f"{forcing} would cost at least {money(max(round(least, 2), 0.0))} more than this schedule."
    else:
        yield f"{forcing} is not proven to cost more: no such schedule saves more than {money(-least)}."
    if least is not None and least > HOPELESS * abs((state.forced_bound or 0.0) - least) > 0:
        yield "So large a figure mostly means that no schedule could keep the limits."
    if (state.least_own_loss or 0.0) >= CENT:
        yield f"The unit itself would lose at least {money(state.least_own_loss or 0.0)} by it, at convex-hull prices."
    if (found := state.found_extra_cost) is not None:
        way = "less" if found < -CENT else "more"
        yield f"Solved again with it {_word(not state.on)}, the case costs {money(abs(round(found, 2)))} {way}."


def states_in_words(unit: ThermalUnit, states: list[State], time: Time) -> Iterator[str]:
    """A line for each stretch with one state and one reason."""
    stamps = time.timestamps()
    rows = [["periods", "from" if stamps else "", "state", "reason", "own loss", "extra cost"]]
    for (on, reason, can_switch), own in groupby(states, lambda state: (state.on, state.reason, state.can_switch)):
        run = list(own)
        first, last = run[0].period, run[-1].period
        figures = [_range([one.least_own_loss for one in run]), _range([one.least_extra_cost for one in run])]
        when = [
            f"{first}-{last}" if last > first else str(first),
            f"{stamps[first - 1]:%Y-%m-%d %H:%M}" if stamps else "",
        ]
        rows.append([*when, _word(on), reason, *(figures if can_switch else ["", "impossible"])])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield f"{unit.name}, and what forcing the other state in one period would at least cost:"
    for row in rows:
        yield "".join(f"  {cell:<{width}}" for cell, width in zip(row, widths, strict=True) if width).rstrip()
    yield "The own loss is the unit's, at convex-hull prices. The extra cost is proven, over this schedule's total."
    yield "Where it says none, nothing is proven: mostly, the result's gap is larger than the loss."


def _range(amounts: list[float | None]) -> str:
    low, high = (pick(amount or 0.0 for amount in amounts) for pick in (min, max))
    return " to ".join(dict.fromkeys(f"${math.floor(end + CENT):,}" if end >= 1 else "none" for end in (low, high)))


def period_in_words(found: PeriodExplanation, time: Time, *, has_network: bool) -> Iterator[str]:
    price = found.price
    place = f" at bus {price.bus}" if has_network else ""
    yield f"The price{place} in {time.label(found.period)} is {money(price.price)}/MWh."
    yield from _parts(price)
    yield "At the margin:" if found.marginal else "No unit is at the margin: a limit or another period sets the price."
    yield from (f"  {line}" for line in few((_marginal(one, has_network) for one in found.marginal), MOST_LINES))


def _signed(amount: float) -> str:
    return "+" * (amount > 0) + money(amount)


def _parts(price: BusPrice) -> Iterator[str]:
    if not price.lines and abs(price.rest) < CENT:
        return
    yield f"  {money(price.energy_price)} for energy, at the reference bus {price.reference_bus}"
    shares = (
        f"{_signed(share.amount)} from {share.name}"
        + (f" after the loss of {' and '.join(share.after_loss_of)}" if share.after_loss_of else "")
        + f": its price is {money(share.line_price)}/MWh, and the shift factor {share.shift_factor:.3f}"
        for share in price.lines
    )
    yield from (f"  {line}" for line in few(shares, MOST_LINES))
    if abs(price.rest) >= CENT:
        yield f"  {_signed(price.rest)} otherwise, as from losses, AC limits or the price of shedding"


def _marginal(one: Marginal, has_network: bool) -> str:
    text = f"{one.name}{'' if one.kind == 'thermal' else f' ({one.kind})'}, {number(one.mw)} MW"
    text += f" at bus {one.bus}" if has_network else ""
    if one.cost_per_mwh is None:
        return f"{text}: what it stores is worth {money(one.price)}/MWh in other periods"
    rest = one.price - one.cost_per_mwh
    limits = f", and {_signed(rest)} from caps, ramps, reserve, losses or the like" if abs(rest) >= CENT else ""
    return f"{text}: {money(one.cost_per_mwh)}/MWh{limits}"
