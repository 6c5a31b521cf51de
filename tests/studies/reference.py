"""A slow, literal statement of the problem, written apart from the methods and solved by SciPy.

Every on-and-off pattern of every unit is listed, tried against the minimum times and costed by walking through it;
the MILP only picks one for each unit. Every outage has a power flow of its own. A quadratic is replaced by straight
lines above it, so with one the answer is a valid schedule close to the optimum, and otherwise the optimum itself.
With lines below it, the answer's cost is a lower bound.
"""

import math
from collections import defaultdict
from itertools import pairwise, product

import numpy as np

from gridcommit.case.active import active
from gridcommit.results.result import Result
from tests.studies.algebra import Model

BIG_MW = 500
PIECES = 4


def at(series, t):
    return series[t] if isinstance(series, tuple) else series


def reference(case, *, below=False):
    """The best schedule as a result, or None where there is none. Its cost is that on the straight lines."""
    return _Reference(active(case), below).solve()


def is_exact(case):
    curves = [c for u in case.thermal_units for c in (u.cost_per_h, u.heat_mmbtu_per_h, *u.emission_t_per_h.values())]
    return not any(curve and curve.quadratic for curve in curves)


def patterns(unit, hours):
    """Each allowed pattern, with the state before it, its cost of starts and stops, and its start heat."""
    for on in product([0, 1], repeat=len(hours)):
        fixed = [unit.status[t] if unit.status else None for t in range(len(hours))]
        if any(
            now != state if state is not None else now < unit.must_run for now, state in zip(on, fixed, strict=True)
        ):
            continue
        if unit.initial_h is not None:
            first, held = int(unit.initial_h > 0), abs(unit.initial_h)
        else:
            first, held = on[0] if unit.initial_mw is None else int(unit.initial_mw != 0), math.inf
        cost, heat = 0, [0] * len(hours)
        for t, (was, now) in enumerate(pairwise((first, *on))):
            if was != now:
                if held < (unit.min_up_h if was else unit.min_down_h) - 1e-9:
                    break
                cost += unit.stop_cost if was else unit.cooling_cost * (1 - math.exp(-held / unit.cooling_h))
                if now and unit.start_tiers:
                    tier = [unit.start_tiers[0], *(tier for tier in unit.start_tiers if tier.off_h <= held)][-1]
                    cost, heat[t] = cost + tier.cost, tier.heat_mmbtu
                held = 0
            held += hours[t]
        else:
            if (penalty := start_penalty(unit, (first, *on), hours)) is not None:
                yield (first, *on), cost + penalty, heat


def start_penalty(unit, states, hours):
    """None if the pattern breaks a hard cap on starts."""
    starts_h = [sum(hours[:t]) for t in range(len(hours)) if states[t : t + 2] == (0, 1)]
    penalty = 0
    for cap in unit.start_caps:
        begin_h = cap.from_h
        while begin_h < sum(hours):
            end_h = begin_h + (cap.span_h or math.inf)
            before = cap.initial_starts if begin_h <= 0 < end_h else 0
            made = sum(begin_h <= at_h < end_h for at_h in starts_h)
            if over := min(made, max(before + made - cap.max_starts, 0)):
                if cap.penalty_per_start is None:
                    return None
                penalty += over * cap.penalty_per_start
            begin_h = end_h if cap.repeats else math.inf
    return penalty


def line_over(curve, low, high, t, below):
    """A straight line through, above or below a curve between two neighbouring breakpoints, as its values there."""
    lift = (min if below else max)(-curve.quadratic, 0) * (high - low) ** 2 / 4
    table = [np.interp(mw, curve.mw, curve.value) if curve.mw else 0 for mw in (low, high)]
    return [
        base + at(curve.constant, t) + at(curve.linear, t) * mw + curve.quadratic * mw**2 + lift
        for base, mw in zip(table, (low, high), strict=True)
    ]


class _Reference:
    def __init__(self, case, below):
        self.below = below
        self.case, self.m, self.hours = case, Model(), case.time.lengths_h()
        self.periods = range(case.time.periods)
        self.plans, self.shed, self.served, self.flows = {}, {}, {}, {}
        self.injection, self.heat, self.emission = defaultdict(int), defaultdict(int), defaultdict(int)
        for add, records in (
            (self.thermal, case.thermal_units),
            (self.profiled, case.profiled_units),
            (self.store, case.storage),
        ):
            for unit in records:
                add(unit, self.plan(unit))
        self.loads()
        self.limits()
        if case.network:
            self.network(case.network)
        else:
            for t in self.periods:
                self.m.equal(self.injection["system", t], 0)

    def solve(self):
        if (cost := self.m.solve()) is None:
            return None

        def values(tree):
            if isinstance(tree, dict):
                return {
                    key: [round(x) for x in values(sub)] if key == "on" else values(sub) for key, sub in tree.items()
                }
            return [self.m.value(expression) for expression in tree]

        parts = values({"units": self.plans, "shed": self.shed, "served": self.served, "flows": self.flows})
        return Result.model_validate({"status": "feasible", "method": "reference", "total_cost": cost, **parts})

    def series(self, low=0.0, high=np.inf):
        return [self.m.variable(at(low, t), at(high, t)) for t in self.periods]

    def plan(self, unit):
        held = {r.name: self.series() for r in self.case.reserves if unit in self.case.providers(r)}
        plan = self.plans[unit.name] = {"power": self.series(-np.inf), "reserves": held}
        for t in self.periods:
            self.injection[unit.bus, t] += plan["power"][t]
        return plan

    def held(self, plan, t, direction, wanted=lambda _: True):
        products = [r for r in self.case.reserves if r.name in plan["reserves"] and r.direction == direction]
        return sum(plan["reserves"][r.name][t] for r in products if wanted(r))

    def thermal(self, unit, plan):
        m, options = self.m, list(patterns(unit, self.hours))
        picks = list(zip(m.one_of(len(options)), options, strict=True))
        m.cost += sum(pick * cost for pick, (_, cost, _) in picks)
        plan["on"] = [sum(pick * states[t + 1] for pick, (states, _, _) in picks) for t in self.periods]
        fuel = next((fuel for fuel in self.case.fuels if fuel.name == unit.fuel), None)
        for t, h in enumerate(self.hours):
            cost, heat, direct = self.running(unit, plan, t)
            heat = self.heat[unit.name, t] = heat * h + sum(pick * start[t] for pick, (_, _, start) in picks)
            rate = unit.emission_t_per_mmbtu.get("CO2", fuel.emission_t_per_mmbtu.get("CO2", 0) if fuel else 0)
            self.emission[unit.name, t] = heat * rate + direct * h
            m.cost += cost * h + heat * (at(fuel.price_per_mmbtu, t) if fuel else 0)
            moves = {
                move: sum(pick for pick, (states, _, _) in picks if states[t : t + 2] == move)
                for move in [(0, 1), (1, 1), (1, 0)]
            }
            self.thermal_reserve(unit, plan, t)
            self.ramps(unit, plan, t, *(BIG_MW * (1 - made) for made in moves.values()))

    def running(self, unit, plan, t):
        """Cost, heat and direct emission per hour: the unit runs on one piece of its range."""
        curves = [unit.cost_per_h, unit.heat_mmbtu_per_h, unit.emission_t_per_h.get("CO2")]
        low, high = at(unit.min_mw, t), at(unit.max_mw, t)
        points = {*(mw for curve in curves if curve for mw in curve.mw), *np.ravel(unit.prohibited_mw)}
        if any(curve and curve.quadratic for curve in curves):
            points.update(np.linspace(low, high, PIECES + 1))
        ends = [low, *sorted(mw for mw in points if low < mw < high), high]
        pieces = [*pairwise(ends), *((mw, mw) for zone in unit.prohibited_mw for mw in zone if mw in (low, high))]
        pieces = [
            (a, b) for a, b in pieces if not any(left < (a + b) / 2 < right for left, right in unit.prohibited_mw)
        ]
        power, rates = 0, [0, 0, 0]
        for pick, (a, b) in zip(self.m.one_of(len(pieces), plan["on"][t]), pieces, strict=True):
            along = self.m.variable()
            self.m.at_most(along, pick)
            power += pick * a + along * (b - a)
            for index, curve in enumerate(curves):
                first, last = line_over(curve, a, b, t, self.below) if curve else (0, 0)
                rates[index] += pick * first + along * (last - first)
        self.m.equal(plan["power"][t], power)
        return rates

    def thermal_reserve(self, unit, plan, t):
        m, power, on, up = self.m, plan["power"][t], plan["on"][t], self.held(plan, t, "up")
        m.at_most(power + up, on * at(unit.max_mw, t))
        m.at_most(on * at(unit.min_mw, t), power - self.held(plan, t, "down"))
        if unit.max_reserve_mw is not None:
            m.at_most(up, unit.max_reserve_mw)
        if unit.reserve_per_mw is not None:
            m.at_most(up, power * unit.reserve_per_mw)
        for timed in self.case.reserves:
            rate = unit.ramp_up_mw_per_h if timed.direction == "up" else unit.ramp_down_mw_per_h
            if (limit_h := timed.response_h) and rate is not None:
                fast = self.held(plan, t, timed.direction, lambda r, h=limit_h: (r.response_h or math.inf) <= h)
                m.at_most(fast, rate * limit_h)

    def ramps(self, unit, plan, t, unless_start, unless_running, unless_stop):
        m, power = self.m, plan["power"][t]
        if unit.start_limit_mw is not None:
            m.at_most(power + self.held(plan, t, "up"), unit.start_limit_mw + unless_start)
        initial_mw = 0 if (unit.initial_h or 0) < 0 else unit.initial_mw
        if (before := plan["power"][t - 1] if t else initial_mw) is None:
            return
        if unit.stop_limit_mw is not None:
            reserve = self.held(plan, t - 1, "up") if t else unit.initial_reserve_mw
            m.at_most(before + reserve * unit.stop_limit_counts_reserve, unit.stop_limit_mw + unless_stop)
        if unit.ramp_up_mw_per_h is not None:
            top = power + self.held(plan, t, "up", lambda r: r.shares_ramp and r.response_h is None)
            m.at_most(top - before, unit.ramp_up_mw_per_h * self.hours[t] + unless_running)
            if unit.ramp_at_start_stop and (t or unit.ramp_at_first_start):
                m.at_most(top - at(unit.min_mw, t), unit.ramp_up_mw_per_h * self.hours[t] + unless_start)
        if unit.ramp_down_mw_per_h is not None:
            m.at_most(before - power, unit.ramp_down_mw_per_h * self.hours[t] + unless_running)
            if unit.ramp_at_start_stop:
                is_given = t == 0 and unit.initial_min_mw is not None
                fall = before - (unit.initial_min_mw if is_given else at(unit.min_mw, max(t - 1, 0)))
                m.at_most(fall, unit.ramp_down_mw_per_h * self.hours[t] + unless_stop)

    def profiled(self, unit, plan):
        for t, power in enumerate(plan["power"]):
            self.m.at_most(power + self.held(plan, t, "up"), at(unit.max_mw, t))
            self.m.at_most(at(unit.min_mw, t), power - self.held(plan, t, "down"))
            self.m.cost += power * at(unit.cost_per_mwh, t) * self.hours[t]

    def store(self, s, plan):
        m = self.m
        plan |= {"charge": self.series(), "discharge": self.series(), "level": self.series(s.min_mwh, s.max_mwh)}
        self.within(plan["level"][-1], s.final_min_mwh, s.final_max_mwh)
        for t, h in enumerate(self.hours):
            power, charge, discharge, level = (plan[key][t] for key in ("power", "charge", "discharge", "level"))
            charging, discharging = m.variable(0, 1, integer=True), m.variable(0, 1, integer=True)
            m.at_most(charging + discharging, 1 + at(s.simultaneous, t))
            self.within(charge, charging * at(s.min_charge_mw, t), charging * at(s.max_charge_mw, t))
            self.within(discharge, discharging * at(s.min_discharge_mw, t), discharging * at(s.max_discharge_mw, t))
            m.equal(power, discharge - charge)
            into, out_of = at(s.charge_efficiency, t), at(s.discharge_efficiency, t)
            before = (plan["level"][t - 1] if t else s.initial_mwh) * (1 - at(s.loss_per_h, t)) ** h
            m.equal(level, before + h * (charge * into - discharge * (1 / out_of) + m.variable(0, at(s.inflow_mw, t))))
            up, down = self.held(plan, t, "up"), self.held(plan, t, "down")
            m.at_most(power + up, at(s.max_discharge_mw, t))
            m.at_most(down - power, at(s.max_charge_mw, t))
            m.at_most(up * (h / out_of), level - at(s.min_mwh, t))
            m.at_most(down * (h * into), at(s.max_mwh, t) - level)
            m.cost += h * (charge * at(s.charge_cost_per_mwh, t) + discharge * at(s.discharge_cost_per_mwh, t))

    def loads(self):
        for load in self.case.loads:
            shed = self.shed[load.name] = self.series(0, 0 if load.shed_price_per_mwh is None else np.inf)
            for t, h in enumerate(self.hours):
                self.within(shed[t], None, at(load.max_shed_mw, t))
                self.m.at_most(shed[t], max(at(load.mw, t), 0))
                self.injection[load.bus, t] += shed[t] - at(load.mw, t)
                self.m.cost += shed[t] * h * at(load.shed_price_per_mwh or 0, t)
        for load in self.case.flexible_loads:
            served = self.served[load.name] = self.series(0, load.max_mw)
            for t, h in enumerate(self.hours):
                self.injection[load.bus, t] -= served[t]
                self.m.cost -= served[t] * h * at(load.value_per_mwh, t)

    def slack(self, penalty, hours=1):
        if penalty is None:
            return 0
        excess = self.m.variable()
        self.m.cost += excess * penalty * hours
        return excess

    def within(self, total, low, high, slack=0):
        if low is not None:
            self.m.at_most(low, total + slack)
        if high is not None:
            self.m.at_most(total, high + slack)

    def band(self, band, t, total):
        self.within(total, at(band.min_mw, t), at(band.max_mw, t), self.slack(band.penalty_per_mwh, self.hours[t]))

    def covered(self, scope):
        periods = self.periods[scope.first_period - 1 : scope.last_period]
        return product(self.plans if scope.units is None else scope.units, periods)

    def limits(self):
        case, plans = self.case, self.plans
        for t, h in enumerate(self.hours):
            for r in case.reserves:
                total = sum(plan["reserves"][r.name][t] for plan in plans.values() if r.name in plan["reserves"])
                self.within(total, at(r.requirement_mw, t), None, self.slack(r.penalty_per_mwh, h))
            for group in case.groups:
                self.band(group, t, sum(plans[name]["power"][t] for name in group.units))
        for price in case.emission_prices:
            self.m.cost += sum(self.emission[name, t] * at(price.price_per_t, t) for name, t in self.covered(price))
        for cap in case.emission_caps:
            total = sum(self.emission[key] for key in self.covered(cap))
            self.within(total, None, cap.max_t, self.slack(cap.penalty_per_t))
        for limit in case.fuel_limits:
            burners = {unit.name for unit in case.thermal_units if unit.fuel == limit.fuel}
            total = sum(self.heat[name, t] for name, t in self.covered(limit) if name in burners)
            self.within(total, None, limit.max_mmbtu, self.slack(limit.penalty_per_mmbtu))
        for budget in case.energy_budgets:
            total = sum(plans[name]["power"][t] * self.hours[t] for name, t in self.covered(budget))
            self.within(total, budget.min_mwh, budget.max_mwh, self.slack(budget.penalty_per_mwh))

    def network(self, network):
        for link in network.dc_links:
            sent = self.flows[link.name] = self.series(-np.inf, link.max_mw)
            for t in self.periods:
                self.m.at_most(-at(link.max_mw, t) if link.min_mw is None else at(link.min_mw, t), sent[t])
                self.injection[link.from_bus, t] -= sent[t]
                self.injection[link.to_bus, t] += sent[t]
        lost = [o.branches for o in network.outages() if islands(network, o.branches) == islands(network, ())]
        for t, h in enumerate(self.hours):
            overloads = {branch.name: self.slack(at(branch.penalty_per_mwh, t), h) for branch in network.branches}
            for outage in [(), *lost]:
                for branch, flow in self.power_flow(network, outage, t):
                    rating = at((outage and branch.emergency_rating_mw) or branch.rating_mw, t)
                    self.within(flow, rating and -rating, rating, overloads[branch.name])
                    if not outage:
                        self.flows.setdefault(branch.name, []).append(flow)
            for one in network.interfaces:
                self.band(one, t, sum(self.flows[line][t] * weight for line, weight in one.branches.items()))

    def power_flow(self, network, outage, t):
        angle = {bus.name: self.m.variable(-np.inf) for bus in network.buses}
        left = {bus.name: self.injection[bus.name, t] - bus.shunt_mw for bus in network.buses}
        for b in network.branches:
            if b.name not in outage:
                across = angle[b.from_bus] - angle[b.to_bus] - network.base_mva * math.radians(b.shift_deg)
                flow = across * (1 / (b.x_pu * b.tap))
                left[b.from_bus], left[b.to_bus] = left[b.from_bus] - flow, left[b.to_bus] + flow
                yield b, flow
        for mw in left.values():
            self.m.equal(mw, 0)


def islands(network, outage):
    label = {bus.name: bus.name for bus in network.buses}
    for branch in network.branches:
        if branch.name not in outage:
            old, new = label[branch.from_bus], label[branch.to_bus]
            label = {bus: new if mark == old else mark for bus, mark in label.items()}
    return len(set(label.values()))
