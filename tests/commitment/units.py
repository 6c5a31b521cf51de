"""Random units with awkward rules, and their best plans found the slow, obvious way."""

import itertools
import random

import numpy as np
from scipy.optimize import linprog

from gridcommit.case import Case, Curve, Load, Reserve, StartTier, ThermalUnit, Time


def random_unit(rng: random.Random, periods: int) -> ThermalUnit:
    low = rng.choice([0, 10, 40])
    high = low + rng.choice([0, 30, 100, 100])
    mw = sorted({low, high, *(rng.uniform(low, high) for _ in range(rng.randrange(3)))})
    slopes = sorted(rng.uniform(5, 45) for _ in mw[1:])
    value = np.cumsum([rng.uniform(0, 30) * low + rng.uniform(0, 300), *(np.diff(mw) * slopes)])
    initial_h = rng.choice([-9, -2, -1, 1, 2, 9, None])
    tiers = sorted(rng.sample([1, 2, 3, 5, 10], rng.randrange(4)))
    return ThermalUnit(
        name="unit",
        min_mw=low,
        max_mw=high,
        cost_per_h=Curve(mw=mw, value=value.tolist()),
        ramp_up_mw_per_h=rng.choice([None, 10, 25, 60]),
        ramp_down_mw_per_h=rng.choice([None, 10, 25, 60]),
        ramp_at_start_stop=rng.random() < 0.7,
        start_limit_mw=rng.choice([None, low, low + 20]),
        stop_limit_mw=rng.choice([None, low, low + 35]),
        min_up_h=rng.choice([0, 1, 1, 2, 3, 50]),
        min_down_h=rng.choice([0, 1, 1, 2, 3, 50]),
        start_tiers=[StartTier(off_h=h, cost=40.0 * h) for h in tiers],
        cooling_cost=rng.choice([0, 0, 150]),
        cooling_h=2.0,
        stop_cost=rng.choice([0, 0, 60]),
        initial_h=initial_h,
        initial_mw=rng.choice([low, high, (low + high) / 2, None]) if initial_h and initial_h > 0 else None,
        status=[rng.choice([None] * 6 + [True, False]) for _ in range(periods)] if rng.random() < 0.3 else None,
    )


def random_offer(seed: int):
    """A case of one unit, and prices for its power and reserve, negative ones among them."""
    rng = random.Random(seed)
    periods = rng.randint(1, 5)
    hours = rng.choice([1.0, 1.0, [rng.choice([0.5, 1.0, 2.0]) for _ in range(periods)]])
    case = Case(
        time=Time(periods=periods, period_h=hours),
        thermal_units=[random_unit(rng, periods)],
        loads=[Load(name="load", mw=1.0)],
        reserves=[Reserve(name="spin", requirement_mw=1.0)],
    )
    power = np.array([rng.uniform(-30, 90) for _ in range(periods)])
    return case, power, np.array([rng.choice([0, rng.uniform(0, 30)]) for _ in range(periods)])


def switching_cost(unit: ThermalUnit, hours, on) -> float:
    """Infinite if the pattern breaks a minimum time or a fixed status."""
    was_on, held_h = (on[0], np.inf) if unit.initial_h is None else (unit.initial_h > 0, abs(unit.initial_h))
    cost = 0.0
    for t, now in enumerate(on):
        if unit.status and unit.status[t] not in (None, now):
            return np.inf
        if now != was_on:
            if held_h < (unit.min_up_h if was_on else unit.min_down_h):
                return np.inf
            reached = [tier for tier in unit.start_tiers if tier.off_h <= held_h] or unit.start_tiers[:1]
            start = (reached[-1].cost if reached else 0) + unit.cooling_cost * (1 - np.exp(-held_h / unit.cooling_h))
            cost, held_h = cost + (start if now else unit.stop_cost), 0.0
        was_on, held_h = now, held_h + hours[t]
    return cost


def running_cost(unit: ThermalUnit, hours, on, power_price, reserve_price) -> float:
    """An LP over power, reserve and cost in each period."""
    periods, rows, limits = len(on), [], []
    power, reserve, cost = np.eye(3 * periods).reshape(3, periods, -1)

    def at_most(row, limit):
        if limit is not None and limit < np.inf:
            rows.append(row)
            limits.append(limit)

    up, down = (np.inf if rate is None else rate for rate in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h))
    mw, value = np.array(unit.cost_per_h.mw), np.array(unit.cost_per_h.value)
    slopes = np.diff(value) / np.diff(mw) if len(mw) > 1 else [0.0]
    for t in range(periods):
        was_on = on[t - 1] if t else on[0] if unit.initial_h is None else unit.initial_h > 0
        known = t > 0 or unit.initial_mw is not None
        before, before_mw = (power[t - 1], 0.0) if t else (0 * power[0], unit.initial_mw)
        at_most(power[t] + reserve[t], unit.max_mw * on[t])
        at_most(-power[t], -unit.min_mw * on[t])
        for x, y, slope in zip(mw, value, slopes, strict=False):
            at_most(slope * power[t] - cost[t], (slope * x - y) * on[t])
        if on[t] and was_on and known:
            at_most(power[t] + reserve[t] - before, before_mw + up * hours[t])
            at_most(before - power[t], down * hours[t] - before_mw)
        elif on[t] and not was_on:
            at_most(power[t] + reserve[t], unit.start_limit_mw)
            at_most(power[t] + reserve[t], unit.min_mw + up * hours[t] if unit.ramp_at_start_stop else None)
        elif was_on and known:
            at_most(
                before + reserve[t - 1] * (t > 0),
                None if unit.stop_limit_mw is None else unit.stop_limit_mw - before_mw,
            )
            at_most(before, unit.min_mw + down * hours[t] - before_mw if unit.ramp_at_start_stop else None)
    objective = hours @ cost - power_price @ power - reserve_price @ reserve
    found = linprog(objective, rows, limits, bounds=[(0, None)] * (2 * periods) + [(None, None)] * periods)
    return found.fun if found.success else np.inf


def value_by_pattern(case: Case, power_price, reserve_price) -> dict:
    unit, hours = case.thermal_units[0], np.array(case.time.lengths_h())
    values = {on: switching_cost(unit, hours, on) for on in itertools.product([False, True], repeat=len(hours))}
    return {
        on: cost + running_cost(unit, hours, on, power_price, reserve_price) if cost < np.inf else cost
        for on, cost in values.items()
    }
