"""A thermal unit: it takes one pattern, and in each period that it runs one straight piece of its curves."""

import math
from itertools import pairwise

import numpy as np

from tests.studies.reference.algebra import add_up
from tests.studies.reference.patterns import configurations, patterns
from tests.studies.reference.system import BIG_MW, at

BIG_MMBTU = 10_000
PIECES = 4


def line_over(curve, low, high, t, below):
    """A straight line through, above or below a curve between two neighbouring breakpoints, as its values there."""
    lift = (min if below else max)(-curve.quadratic, 0) * (high - low) ** 2 / 4
    table = [np.interp(mw, curve.mw, curve.value) if curve.mw else 0 for mw in (low, high)]
    return [
        base + at(curve.constant, t) + at(curve.linear, t) * mw + curve.quadratic * mw**2 + lift
        for base, mw in zip(table, (low, high), strict=True)
    ]


def shares_ramp(product):
    return product.shares_ramp and product.response_h is None


class Thermal:
    def __init__(self, system, unit, below):
        self.system, self.m, self.unit, self.below = system, system.m, unit, below
        self.ways, self.plan = configurations(unit), system.plan(unit)
        options = list(patterns(unit, system.hours))
        self.picks = list(zip(self.m.one_of(len(options)), options, strict=True))
        self.on = self.plan["on"] = [self.when(t, lambda _, now: now > 0) for t in system.periods]
        # What it makes and holds while it is on.
        self.power = system.series(-np.inf)
        self.spinning = {product: system.series() for product in self.plan["reserves"]}
        self.burns_second = [self.m.binary() for _ in system.periods] if unit.second_fuel else []

    def add(self):
        system, m = self.system, self.m
        m.cost += self.of_pattern(lambda pattern: pattern.cost)
        if self.unit.configurations:
            self.plan["configuration"] = self.configuration_names
        if self.unit.second_fuel:
            self.plan["second_fuel_share"] = self.second_fuel_shares
        for t, h in enumerate(system.hours):
            system.starts[self.unit.name, t] = self.when(t, lambda was, now: was == 0 < now)
            m.equal(self.plan["power"][t], self.power[t] + self.of_pattern(lambda pattern, t=t: pattern.off_mw[t]))
            cost, heat, direct = self.running(t)
            m.cost += cost * h
            system.emission[self.unit.name, t] += direct * h
            self.burn(t, heat * h + self.of_pattern(lambda pattern, t=t: pattern.start_mmbtu[t]))
            self.reserve_while_on(t)
            self.regulation(t)
            self.reserve_offers(t)
            for move in sorted({pattern.states[t : t + 2] for _, pattern in self.picks}):
                self.ramps(t, *move, unless=BIG_MW * (1 - self.when(t, lambda *made, move=move: made == move)))

    def configuration_names(self):
        states = next(pattern.states for pick, pattern in self.picks if self.m.value(pick) > 0.5)
        return [self.ways[state].name if state else None for state in states[1:]]

    def second_fuel_shares(self):
        unit, value, heat = self.unit, self.m.value, self.system.heat
        if unit.second_fuel.use != "blend":
            return [round(value(burns) * value(on)) for burns, on in zip(self.burns_second, self.on, strict=True)]
        fuels = unit.fuel, unit.second_fuel.fuel
        burnt = ([value(heat[unit.name, fuel, t]) for fuel in fuels] for t in self.system.periods)
        return [second / (first + second) if second > 1e-9 else 0 for first, second in burnt]

    def of_pattern(self, figure):
        return add_up(pick * value for pick, pattern in self.picks if (value := figure(pattern)))

    def when(self, t, holds):
        """1 if this holds of the states before the period and in it."""
        return self.of_pattern(lambda pattern: holds(*pattern.states[t : t + 2]))

    def in_state(self, t, state):
        return self.when(t, lambda _, now: now == state)

    def range_mw(self, state, t):
        both = self.unit, self.ways[state]
        return max(at(one.min_mw, t) for one in both), min(at(one.max_mw, t) for one in both)

    def rate(self, state, direction):
        own, plants = (getattr(one, f"ramp_{direction}_mw_per_h") for one in (self.ways[state], self.unit))
        return plants if own is None else own

    def held(self, t, direction, weight=lambda _: 1):
        return self.system.held(self.spinning, t, direction, weight)

    def pieces(self, curves, low, high):
        if low > high:
            return []
        zones = self.unit.prohibited_mw
        points = {*(mw for curve in curves if curve for mw in curve.mw), *np.ravel(zones)}
        if any(curve and curve.quadratic for curve in curves):
            points.update(np.linspace(low, high, PIECES + 1))
        ends = [low, *sorted(mw for mw in points if low < mw < high), high]
        pieces = [*pairwise(ends), *((mw, mw) for zone in zones for mw in zone if mw in (low, high))]
        return [(a, b) for a, b in pieces if not any(left < (a + b) / 2 < right for left, right in zones)]

    def running(self, t):
        """Cost, heat and direct emission per hour."""
        m, power, rates = self.m, 0, [0, 0, 0]
        for state, way in self.ways.items():
            curves = [way.cost_per_h, way.heat_mmbtu_per_h, self.unit.emission_t_per_h.get("CO2")]
            pieces = self.pieces(curves, *self.range_mw(state, t))
            for pick, (a, b) in zip(m.one_of(len(pieces), self.in_state(t, state)), pieces, strict=True):
                along = m.variable()
                m.at_most(along, pick)
                power += pick * a + along * (b - a)
                for index, curve in enumerate(curves):
                    first, last = line_over(curve, a, b, t, self.below) if curve else (0, 0)
                    rates[index] += pick * first + along * (last - first)
        m.equal(self.power[t], power)
        return rates

    def burn(self, t, heat):
        system, unit = self.system, self.unit
        second = self.second_heat(t, heat) if unit.second_fuel else 0
        for fuel in system.case.fuels:
            if fuel.name == unit.fuel:
                burnt, rates = heat - second, fuel.emission_t_per_mmbtu | unit.emission_t_per_mmbtu
            elif unit.second_fuel and fuel.name == unit.second_fuel.fuel:
                burnt, rates = second, fuel.emission_t_per_mmbtu
            else:
                continue
            system.heat[unit.name, fuel.name, t] = burnt
            system.emission[unit.name, t] += burnt * rates.get("CO2", 0)
            self.m.cost += burnt * at(fuel.price_per_mmbtu, t)

    def second_heat(self, t, heat):
        m, terms, second, burns = self.m, self.unit.second_fuel, self.m.variable(), self.burns_second
        m.at_most(second, heat * terms.max_share)
        if terms.use != "blend":
            m.within(second, heat - BIG_MMBTU * (1 - burns[t]), BIG_MMBTU * burns[t])
        # A free first period leaves the fuel free too.
        initially = None if (self.unit.initial_h, self.unit.initial_mw) == (None, None) else terms.initially
        if terms.use == "switch when off" and (before := burns[t - 1] if t else initially) is not None:
            unless_running = 1 - self.when(t, lambda was, now: was > 0 and now > 0)
            m.within(burns[t] - before, 0, 0, unless_running)
        return second

    def reserve_while_on(self, t):
        m, unit, power, up = self.m, self.unit, self.power[t], self.held(t, "up")
        low, high = (sum(self.in_state(t, s) * self.range_mw(s, t)[end] for s in self.ways) for end in (0, 1))
        m.at_most(power + up, high)
        m.at_most(low, power - self.held(t, "down"))
        m.within(up, None, unit.max_reserve_mw)
        if unit.reserve_per_mw is not None:
            m.at_most(up, power * unit.reserve_per_mw)
        for timed in self.system.case.reserves:
            for state in self.ways:
                if (limit_h := timed.response_h) and (rate := self.rate(state, timed.direction)) is not None:
                    fast = self.held(t, timed.direction, lambda r, h=limit_h: (r.response_h or math.inf) <= h)
                    m.at_most(fast, rate * limit_h + BIG_MW * (1 - self.in_state(t, state)))

    def regulation(self, t):
        m, least, most = self.m, at(self.unit.regulation_min_mw, t), at(self.unit.regulation_max_mw, t)
        if (least, most) == (None, None):
            return
        regulates = m.binary()
        m.at_most(sum(self.held(t, way, lambda r: r.regulation) for way in ("up", "down")), BIG_MW * regulates)
        m.within(self.power[t] - self.held(t, "down"), least, None, BIG_MW * (1 - regulates))
        m.within(self.power[t] + self.held(t, "up"), None, most, BIG_MW * (1 - regulates))

    def reserve_offers(self, t):
        m, unit = self.m, self.unit
        offers = {product: offer for product, offer in unit.reserve_offers.items() if product in self.spinning}
        is_ready = not at(unit.outage, t) and (unit.standby or not unit.status or unit.status[t] is not False)
        figures = {product: at(offer.quick_start_mw, t) * is_ready for product, offer in offers.items()}
        quick = {product: m.variable() for product in offers}
        for product, held in self.plan["reserves"].items():
            m.equal(held[t], self.spinning[product][t] + quick.get(product, 0))
        for product, offer in offers.items():
            m.within(self.spinning[product][t], None, offer.max_mw)
            m.cost += self.plan["reserves"][product][t] * at(offer.cost_per_mwh, t) * self.system.hours[t]
            no_larger = sum(quick[other] for other in offers if figures[other] <= figures[product])
            m.at_most(no_larger, (1 - self.on[t]) * figures[product])
        m.at_most(sum(quick.values()), at(unit.max_mw, t))

    def ramp_taken(self, t, direction):
        now = self.held(t, direction, lambda r: r.ramp_factor / (2 if r.ramp_averaged and t else 1))
        return now + (self.held(t - 1, direction, lambda r: r.ramp_factor * r.ramp_averaged / 2) if t else 0)

    def has_ramp_factor(self, direction):
        products = self.system.case.reserves
        return any(r.ramp_factor and r.direction == direction and r.name in self.spinning for r in products)

    def ramps(self, t, was, now, unless):
        before = self.power[t - 1] if t else self.unit.initial_mw
        if now and not was:
            self.start(t, now, unless)
        elif was and not now and before is not None and not at(self.unit.outage, t):
            self.stop(t, was, before, unless)
        elif now and was == now and before is not None:
            rise = self.power[t] - before
            for direction, move in ("up", rise + self.held(t, "up", shares_ramp)), ("down", rise * -1):
                if (rate := self.rate(now, direction)) is not None:
                    self.m.at_most(move + self.ramp_taken(t, direction), rate * self.system.hours[t] + unless)

    def start(self, t, state, unless):
        m, unit, power, (low, high) = self.m, self.unit, self.power[t], self.range_mw(state, t)
        limited = power + self.held(t, "up", lambda r: r.within_start_stop_limits)
        m.within(limited, None, unit.start_limit_mw, unless)
        if (rate := self.rate(state, "up")) is not None:
            top = power + self.held(t, "up", shares_ramp) + self.ramp_taken(t, "up")
            if unit.ramp_at_start_stop and (t or unit.ramp_at_first_start):
                m.at_most(top - low, rate * self.system.hours[t] + unless)
            if self.has_ramp_factor("up"):
                m.within(top, None, unit.start_limit_mw, unless)
                m.at_most(top, high + unless)
        if self.rate(state, "down") is not None and self.has_ramp_factor("down"):
            m.at_most(self.ramp_taken(t, "down"), power - low + unless)

    def stop(self, t, state, before, unless):
        m, unit = self.m, self.unit
        is_given = t == 0 and unit.initial_min_mw is not None
        low = unit.initial_min_mw if is_given else self.range_mw(state, max(t - 1, 0))[0]
        reserve = self.held(t - 1, "up", lambda r: r.within_start_stop_limits) if t else unit.initial_reserve_mw
        m.within(before + reserve * unit.stop_limit_counts_reserve, None, unit.stop_limit_mw, unless)
        m.within(before, unit.stop_min_mw, None, unless)
        if (rate := self.rate(state, "down")) is not None:
            top = before + self.ramp_taken(t, "down")
            if unit.ramp_at_start_stop:
                m.at_most(top - low, rate * self.system.hours[t] + unless)
            if t and self.has_ramp_factor("down"):
                m.within(top, None, unit.stop_limit_mw, unless)
                m.at_most(top, self.range_mw(state, t - 1)[1] + unless)
        if t and self.rate(state, "up") is not None and self.has_ramp_factor("up"):
            m.at_most(self.ramp_taken(t, "up"), before - low + unless)
