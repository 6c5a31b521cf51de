"""Every way in which a thermal unit may be off, or on in a configuration, over the periods."""

import math
from itertools import pairwise, product
from typing import NamedTuple

from gridcommit.case.resources import Configuration
from tests.studies.reference.system import at, overlap_h, spans_h

ROUND_OFF_H = 1e-9


class Pattern(NamedTuple):
    states: tuple
    """Before the first period and in each: 0 for off, or else the number of a configuration."""
    cost: float
    start_mmbtu: list
    off_mw: list


def configurations(unit):
    """By number, from 1. A simple unit has one."""
    own = {field: getattr(unit, field) for field in ("name", "min_mw", "max_mw", "cost_per_h", "heat_mmbtu_per_h")}
    return dict(enumerate(unit.configurations or [Configuration(**own)], 1))


def patterns(unit, hours):
    ways = configurations(unit)
    for states in product(*(allowed(unit, ways, t) for t in range(len(hours)))):
        first, held_h = outset(unit, ways, states[0])
        states = (first, *states)
        on = tuple(int(state > 0) for state in states)
        switching = walk_on_and_off(unit, on, held_h, hours)
        costs = [
            switching and switching[0],
            walk_configurations(unit, ways, states, unit.initial_configuration_h or held_h, hours),
            start_penalty(unit, on, hours),
            run_penalty(unit, on, hours),
        ]
        if None not in costs:
            yield Pattern(states, sum(costs), switching[1], output_while_off(unit, on, held_h, hours))


def allowed(unit, ways, t):
    status = unit.status[t] if unit.status else None
    if at(unit.outage, t) or status is False:
        return [0]
    return [*ways] if status or unit.must_run else [0, *ways]


def outset(unit, ways, in_first_period):
    """The state before the first period, and for how long the unit has been on or off."""
    if unit.initial_h is None and unit.initial_mw is None:
        return in_first_period, math.inf
    was_on = unit.initial_mw != 0 if unit.initial_h is None else unit.initial_h > 0
    number = next((number for number, way in ways.items() if way.name == unit.initial_configuration), 1)
    return number * was_on, math.inf if unit.initial_h is None else abs(unit.initial_h)


def walk_on_and_off(unit, on, held_h, hours):
    """The cost of the starts and stops, and the heat of the starts. None if a minimum time is broken."""
    cost, heat, is_excused = 0, [0] * len(hours), unit.initial_outage and not on[0]
    for t, (was, now) in enumerate(pairwise(on)):
        is_excused = is_excused or at(unit.outage, t)
        if was != now:
            if held_h < (unit.min_up_h if was else unit.min_down_h) - ROUND_OFF_H and not is_excused:
                return None
            cost += unit.stop_cost if was else unit.cooling_cost * (1 - math.exp(-held_h / unit.cooling_h))
            if now and unit.start_tiers:
                tier = [unit.start_tiers[0], *(tier for tier in unit.start_tiers if tier.off_h <= held_h)][-1]
                cost, heat[t] = cost + tier.cost, tier.heat_mmbtu
            held_h = 0
        held_h += hours[t]
        is_excused = is_excused and not now
    return cost, heat


def walk_configurations(unit, ways, states, held_h, hours):
    """What the configurations add to the cost, or None if they forbid the pattern."""
    cost, listed = 0, {(one.from_configuration, one.to_configuration): one for one in unit.transitions}
    for t, (was, now) in enumerate(pairwise(states)):
        if was != now:
            left, entered, least_h = ways.get(was), ways.get(now), 0
            if not left:
                may, cost = entered.may_start, cost + entered.start_cost
            elif at(unit.outage, t):
                may = True
            elif not entered:
                may, least_h = left.may_stop, left.min_up_h
            elif change := listed.get((left.name, entered.name)):
                may, least_h, cost = True, max(left.min_up_h, change.time_h), cost + change.cost
            else:
                may, least_h = not listed, left.min_up_h
            if not may or held_h < least_h - ROUND_OFF_H:
                return None
            held_h = 0
        held_h += hours[t]
    return cost


def start_penalty(unit, on, hours):
    """None if the pattern breaks a hard cap on starts."""
    starts = [int(pair == (0, 1)) for pair in pairwise(on)]
    caps = [(cap, cap.max_starts, cap.initial_starts, cap.penalty_per_start) for cap in unit.start_caps]
    return cap_penalty(caps, starts, hours)


def run_penalty(unit, on, hours):
    caps = [(cap, cap.max_h, cap.initial_h, cap.penalty_per_h) for cap in unit.run_caps]
    return cap_penalty(caps, [now * h for now, h in zip(on[1:], hours, strict=True)], hours)


def cap_penalty(caps, amounts, hours):
    penalty = 0
    for cap, most, initial, price in caps:
        begin_h = cap.from_h
        while begin_h < sum(hours):
            end_h = begin_h + (cap.span_h or math.inf)
            before = initial if begin_h <= 0 < end_h else 0
            made = sum(amount for t, amount in enumerate(amounts) if begin_h <= sum(hours[:t]) < end_h)
            if (over := min(made, before + made - most)) > ROUND_OFF_H:
                if price is None:
                    return None
                penalty += over * price
            begin_h = end_h if cap.repeats else math.inf
    return penalty


def output_while_off(unit, on, held_h, hours):
    """The steps are laid out in time from each start and stop, and each reaches as far as the unit rests."""
    spans, step_h, mw = spans_h(hours), unit.trajectory_step_h, [0] * len(hours)

    def lay(steps_mw, begin_h, periods):
        for t in periods:
            if on[t + 1] or at(unit.outage, t):
                break
            for k, step_mw in enumerate(steps_mw):
                mw[t] += step_mw * overlap_h(spans[t], (begin_h + k * step_h, begin_h + (k + 1) * step_h)) / hours[t]

    if not on[0] and not unit.initial_outage and held_h < math.inf:
        lay(unit.stopping_mw, -held_h, range(len(hours)))
    for t, move in enumerate(pairwise(on)):
        if move == (1, 0):
            lay(unit.stopping_mw, spans[t][0], range(t, len(hours)))
        if move == (0, 1):
            lay(unit.starting_mw, spans[t][0] - step_h * len(unit.starting_mw), reversed(range(t)))
    return mw
