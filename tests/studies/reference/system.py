"""What all parts of the reference share: the model, each resource's plan, and what they put in at the buses."""

from collections import defaultdict
from itertools import accumulate

import numpy as np

from gridcommit.results.result import Result
from tests.studies.reference.algebra import Model

BIG_MW = 500


def at(series, t):
    return series[t] if isinstance(series, tuple) else series


def spans_h(hours):
    """When each period begins and ends."""
    return [(end - h, end) for h, end in zip(hours, accumulate(hours), strict=True)]


def overlap_h(one, other):
    return max(min(one[1], other[1]) - max(one[0], other[0]), 0)


class System:
    def __init__(self, case):
        self.case, self.m, self.hours = case, Model(), case.time.lengths_h()
        self.periods = range(case.time.periods)
        self.plans, self.shed, self.served, self.flows = {}, {}, {}, {}
        # By bus and period; by unit, fuel and period; and the last two by unit and period.
        self.injection, self.heat = defaultdict(int), defaultdict(int)
        self.emission, self.starts = defaultdict(int), {}

    def solve(self):
        if (cost := self.m.solve()) is None:
            return None

        def values(tree):
            if isinstance(tree, dict):
                return {
                    key: [round(x) for x in values(sub)] if key == "on" else values(sub) for key, sub in tree.items()
                }
            return tree() if callable(tree) else [self.m.value(expression) for expression in tree]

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

    def held(self, reserves, t, direction, weight=lambda _: 1):
        products = [r for r in self.case.reserves if r.name in reserves and r.direction == direction]
        return sum(reserves[r.name][t] * weight(r) for r in products)

    def band(self, band, t, total):
        self.m.within(total, at(band.min_mw, t), at(band.max_mw, t), self.m.slack(band.penalty_per_mwh, self.hours[t]))

    def add_profiled_units(self):
        for unit in self.case.profiled_units:
            plan = self.plan(unit)
            for t, power in enumerate(plan["power"]):
                self.m.at_most(power + self.held(plan["reserves"], t, "up"), at(unit.max_mw, t))
                self.m.at_most(at(unit.min_mw, t), power - self.held(plan["reserves"], t, "down"))
                self.m.cost += power * at(unit.cost_per_mwh, t) * self.hours[t]

    def add_loads(self):
        for load in self.case.loads:
            shed = self.series(0, 0 if load.shed_price_per_mwh is None else np.inf)
            if load.shed_price_per_mwh is not None:
                self.shed[load.name] = shed
            for t, h in enumerate(self.hours):
                self.m.within(shed[t], None, at(load.max_shed_mw, t))
                self.m.at_most(shed[t], max(at(load.mw, t), 0))
                self.injection[load.bus, t] += shed[t] - at(load.mw, t)
                self.m.cost += shed[t] * h * at(load.shed_price_per_mwh or 0, t)
        for load in self.case.flexible_loads:
            served = self.served[load.name] = self.series(0, load.max_mw)
            for t, h in enumerate(self.hours):
                self.injection[load.bus, t] -= served[t]
                self.m.cost -= served[t] * h * at(load.value_per_mwh, t)
