"""Small random cases that mix everything the commitment methods honour. A seed always gives the same case."""

import random

from gridcommit.case import Case
from gridcommit.case.validate import build_case


def random_case(seed: int, *, convex: bool = False) -> Case:
    """With `convex`, the dispatch of a fixed commitment is a convex problem."""
    case, rng = Maker(seed, convex).case(), random.Random(-seed - 1)
    for unit in case["thermal_units"]:
        unit["start_caps"] = [random_start_cap(rng)] * (rng.random() < 0.25)
    return build_case(case)


def random_start_cap(rng):
    return {
        "max_starts": rng.choice([0, 1, 1, 2]),
        "span_h": rng.choice([None, 2, 3.5, 6]),
        "from_h": rng.choice([0, 0, -1.5, 1]),
        "repeats": rng.random() < 0.7,
        "initial_starts": rng.choice([0, 0, 1, 3]),
        "penalty_per_start": rng.choice([None, round(rng.uniform(5, 300), 2)]),
    }


class Maker:
    def __init__(self, seed, convex):
        self.rng, self.convex = random.Random(seed), convex
        self.periods = self.rng.randint(1, 5)
        self.buses = list("abcd"[: self.rng.randint(2, 4)]) if self.chance(0.6) else ["system"]
        self.products = [f"r{index}" for index in range(self.rng.choice([0, 1, 1, 2, 3]))]
        # Some cases are plain and some have nearly everything.
        self.richness = self.rng.choice([0.5, 1, 1, 1.5])

    def chance(self, share):
        return self.rng.random() < share

    def number(self, low, high):
        return round(self.rng.uniform(low, high), 2)

    def series(self, low, high, varies=0.3):
        return [self.number(low, high) for _ in range(self.periods)] if self.chance(varies) else self.number(low, high)

    def some(self, share, **fields):
        return {name: value for name, value in fields.items() if self.chance(share * self.richness)}

    def records(self, share, prefix, make):
        return [{"name": f"{prefix}{index}", **make()} for index in range(2) if self.chance(share * self.richness)]

    def bus(self):
        return self.rng.choice(self.buses)

    def subset(self, names):
        return self.rng.sample(names, self.rng.randint(min(1, len(names)), len(names)))

    def case(self):
        thermal = [{"name": f"G{index}", **self.thermal()} for index in range(self.rng.randint(2, 4))]
        thermal += [{**thermal[0], "name": "twin"}] * self.chance(0.15)
        profiled, storage = self.records(0.3, "W", self.profiled), self.records(0.2, "S", self.store)
        self.thermal_names = [unit["name"] for unit in thermal]
        self.names = [unit["name"] for unit in (*thermal, *profiled, *storage)]
        lengths = [self.rng.choice([0.25, 0.5, 1, 2]) for _ in range(self.periods)]
        return {
            "time": {"periods": self.periods, **self.some(0.4, period_h=lengths)},
            "thermal_units": thermal,
            "profiled_units": profiled,
            "storage": storage,
            "fuels": [
                {"name": name, "price_per_mmbtu": self.series(1, 4), "emission_t_per_mmbtu": {"CO2": rate}}
                for name, rate in (("gas", 0.05), ("coal", 0.1))
            ],
            "loads": [{"name": f"L{index}", **self.load()} for index in range(2)],
            "flexible_loads": self.records(0.15, "F", self.flexible_load),
            "reserves": [{"name": name, **self.reserve()} for name in self.products],
            "emission_prices": self.records(0.15, "tax", self.emission_price),
            "emission_caps": self.records(0.2, "cap", self.emission_cap),
            "fuel_limits": self.records(0.15, "tank", self.fuel_limit),
            "energy_budgets": self.records(0.15, "water", self.budget),
            "groups": self.records(0.15, "station", lambda: {"units": self.subset(self.names), **self.band()}),
            "network": self.network() if len(self.buses) > 1 else None,
        }

    def resource(self):
        return {
            "bus": self.bus(),
            **self.some(0.04, in_service=False),
            **self.some(0.4, reserves=self.subset(self.products)),
        }

    def curve(self, low, high, slope):
        if self.chance(0.4):
            bend = slope * (self.number(0, 1) - 0.3 * (not self.convex)) / 200
            return {"constant": self.series(0, 10 * slope), "linear": slope, **self.some(0.5, quadratic=bend)}
        mw = [low + (high - low + 1) * step / 3 for step in range(4)]
        slopes = [slope * self.number(0.6, 1.5) for _ in range(3)]
        value = [slope * (low + self.number(0, 10))]
        for rise in sorted(slopes) if self.convex or self.chance(0.7) else slopes:
            value.append(value[-1] + rise * (mw[1] - mw[0]))
        return {"mw": mw, "value": value}

    def thermal(self):
        low = self.rng.choice([0, 10, 20, 35])
        high = low + self.rng.choice([0 if low else 30, 30, 50, 70, 90])
        tiers = [{"off_h": 1, "cost": self.number(0, 150)}, {"off_h": self.rng.choice([1.5, 3]), "cost": 300}]
        unit = {"min_mw": low, "max_mw": high, "cost_per_h": self.curve(low, high, self.number(8, 40))}
        if self.chance(0.6):
            unit |= {"fuel": self.rng.choice(["gas", "coal"]), "heat_mmbtu_per_h": self.curve(low, high, 9)}
            unit["cost_per_h"] = {"linear": self.series(-5, 8)}
            unit |= self.some(0.2, emission_t_per_mmbtu={"CO2": 0.02})
            tiers = [{**tier, "heat_mmbtu": heat} for tier, heat in zip(tiers, (10, 40), strict=True)]
        if high > low:
            unit |= self.some(0.15, min_mw=self.series(low, low + 10, 1), max_mw=self.series(high - 15, high, 1))
            zones = [[low + 8, low + 18], [low + 22, low + 29]][: self.rng.randint(1, 2)]
            unit |= self.some(0.15 * (not self.convex), prohibited_mw=zones)
        on, off, mw = self.number(0.5, 4), -self.number(0.5, 4), self.number(low, high)
        initial = [{}, {"initial_h": on}, {"initial_h": off}, {"initial_mw": mw}, {"initial_mw": 0}]
        initial += [{"initial_h": on, "initial_mw": mw, **self.some(0.3, initial_reserve_mw=5)}] * 2
        initial += [{"initial_h": off, "initial_mw": 0}] * 2
        return {
            **self.resource(),
            **unit,
            **self.rng.choice(initial),
            **self.some(0.5, ramp_up_mw_per_h=self.number(10, 60), ramp_down_mw_per_h=self.number(15, 60)),
            **self.some(0.5, start_tiers=tiers[: self.rng.randint(1, 2)]),
            **self.some(0.4, min_up_h=self.rng.choice([1, 1.5, 3, 9]), min_down_h=self.rng.choice([1, 2, 2.5, 9])),
            **self.some(0.25, start_limit_mw=low + self.number(0, 30), stop_limit_mw=low + self.number(0, 30)),
            **self.some(0.2, ramp_at_start_stop=False, cooling_cost=self.number(0, 200), stop_cost=self.number(0, 80)),
            **self.some(0.2, max_reserve_mw=self.number(0, 20), reserve_per_mw=self.number(0.1, 0.6)),
            **self.some(0.2, emission_t_per_h={"CO2": self.curve(low, high, 0.3)}),
            **self.some(0.08, must_run=True),
            **self.some(0.12, status=[self.rng.choice([None, None, None, True, False]) for _ in range(self.periods)]),
        }

    def profiled(self):
        limits = {"max_mw": self.series(5, 60, 0.8), **self.some(0.3, min_mw=self.series(0, 5))}
        return {**self.resource(), **limits, **self.some(0.5, cost_per_mwh=self.series(-15, 30))}

    def store(self):
        modes = self.some(0.3, min_charge_mw=5, min_discharge_mw=8, simultaneous=True)
        modes |= self.some(0.1, simultaneous=[self.chance(0.5) for _ in range(self.periods)])
        return {
            **self.resource(),
            "max_mwh": self.series(30, 60),
            "initial_mwh": self.number(8, 28),
            "max_charge_mw": self.series(10, 30),
            "max_discharge_mw": self.series(10, 30),
            **self.some(0.6, charge_efficiency=self.series(0.7, 1), discharge_efficiency=self.series(0.7, 1)),
            **self.some(0.3, min_mwh=5, final_min_mwh=self.number(5, 20), final_max_mwh=self.number(20, 30)),
            **self.some(0.3, loss_per_h=self.series(0, 0.1), inflow_mw=self.series(0, 20)),
            **self.some(0.3, charge_cost_per_mwh=self.series(0, 3), discharge_cost_per_mwh=self.series(0, 3)),
            **({"simultaneous": True} if self.convex else modes),
        }

    def load(self):
        shedding = {"shed_price_per_mwh": self.series(60, 400), **self.some(0.15, max_shed_mw=self.series(5, 40))}
        mw = self.series(-10 if self.chance(0.1) else 15, 80, 0.9)
        return {"bus": self.bus(), "mw": mw, **(shedding if self.chance(0.8) else {})}

    def flexible_load(self):
        return {"bus": self.bus(), "max_mw": self.series(5, 40), "value_per_mwh": self.series(5, 60)}

    def priced(self, unit, low, high):
        return {f"penalty_per_{unit}": self.number(low, high)} if self.chance(0.55) else {}

    def reserve(self):
        return {
            "requirement_mw": self.series(0, 14),
            **self.some(0.3, direction="down", response_h=self.rng.choice([0.2, 0.5]), shares_ramp=False),
            **self.some(0.25 * (len(self.buses) > 1), zone=self.rng.choice(["east", "west"])),
            **self.priced("mwh", 5, 200),
        }

    def scope(self, names):
        first = self.rng.randint(1, self.periods)
        last = self.rng.randint(first, self.periods)
        return self.some(0.35, units=self.subset(names), first_period=first, last_period=last)

    def emission_price(self):
        return {"pollutant": "CO2", "price_per_t": self.series(0, 40), **self.scope(self.thermal_names)}

    def emission_cap(self):
        cap = {"pollutant": "CO2", "max_t": self.number(10, 50) * self.periods}
        return {**cap, **self.scope(self.thermal_names), **self.priced("t", 5, 100)}

    def fuel_limit(self):
        limit = {"fuel": self.rng.choice(["gas", "coal"]), "max_mmbtu": self.number(50, 400) * self.periods}
        return {**limit, **self.scope(self.thermal_names), **self.priced("mmbtu", 0.5, 10)}

    def budget(self):
        bounds = {"max_mwh": self.number(20, 60) * self.periods, **self.some(0.4, min_mwh=self.number(0, 20))}
        return {**bounds, **self.scope(self.names), "units": self.subset(self.names), **self.priced("mwh", 5, 100)}

    def band(self, least=0):
        bounds = {"max_mw": self.series(30, 90), **self.some(0.5, min_mw=self.series(least, least + 20))}
        return {**bounds, **self.priced("mwh", 5, 100)}

    def ends(self):
        return dict(zip(("from_bus", "to_bus"), self.rng.sample(self.buses, 2), strict=True))

    def branch(self, ends):
        ratings = {"rating_mw": self.series(20, 60), **self.some(0.5, emergency_rating_mw=self.series(60, 90))}
        return {
            **ends,
            "x_pu": self.number(0.05, 0.3),
            **({**ratings, **self.priced("mwh", 5, 150)} if self.chance(0.7) else {}),
            **self.some(0.15, tap=self.number(0.9, 1.1), shift_deg=self.number(-2, 2)),
            **self.some(0.08, in_service=False),
        }

    def network(self):
        ends = [{"from_bus": a, "to_bus": b} for a, b in zip(self.buses, self.buses[1:], strict=False)]
        ends += [self.ends() for _ in range(self.rng.randint(0, 3))]
        branches = [{"name": f"line{index}", **self.branch(pair)} for index, pair in enumerate(ends)]
        links = self.records(0.2, "link", lambda: {**self.ends(), "max_mw": self.series(5, 30)})
        links = [{**link, **self.some(0.3, min_mw=self.series(-10, 4))} for link in links]
        lines = [line["name"] for line in branches]

        def interface():
            crossing = self.subset([*lines, *(link["name"] for link in links)])
            return {"branches": {name: self.rng.choice([1, -1, 0.5]) for name in crossing}, **self.band(-50)}

        return {
            "buses": [
                {"name": name, "zone": ("east", "west")[index % 2], **self.some(0.1, shunt_mw=self.number(0, 4))}
                for index, name in enumerate(self.buses)
            ],
            "branches": branches,
            "dc_links": links,
            "interfaces": self.records(0.2, "cut", interface),
            "contingencies": self.records(0.25, "loss", lambda: {"branches": self.subset(lines)[:2]}),
            **self.some(0.3, n_minus_1=True),
            **self.some(0.08, enabled=False),
        }
