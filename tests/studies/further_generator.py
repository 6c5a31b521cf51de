"""Small random cases that add a utility's further rules to the plain ones. A seed always gives the same case."""

from itertools import permutations

from gridcommit.case import Case
from gridcommit.case.resources import STORE_RAMPS
from gridcommit.case.validate import build_case
from tests.studies.generator import Maker, random_start_cap

THEMES = [None, "configurations", "reserve", None, "water", "grid"]


def further_case(seed: int, *, convex: bool = False) -> Case:
    """With `convex`, the dispatch of a fixed commitment is a convex problem."""
    return build_case(further_data(seed, convex=convex))


def twinned_case(seed: int) -> Case:
    """With a twin for each of the first three units, and twice the load. Limits that name a unit leave out its twin."""
    data = further_data(seed)
    data["thermal_units"] += [{**unit, "name": f"{unit['name']} b"} for unit in data["thermal_units"][:3]]
    data["loads"] += [{**load, "name": f"{load['name']} b"} for load in data["loads"]]
    return build_case(data)


def further_data(seed, *, convex=False):
    return FurtherMaker(seed, convex).case()


class FurtherMaker(Maker):
    def __init__(self, seed, convex):
        super().__init__(f"further {seed}", convex)
        self.periods = self.rng.choice([1, 2, 3, 3, 4, 4, 5, 5])
        self.products = [f"r{index}" for index in range(self.rng.choice([0, 1, 2, 2, 3]))]
        # Some rules bind only where a case is made for them.
        self.theme = THEMES[seed % len(THEMES)]
        if self.theme:
            self.periods, self.richness = self.rng.randint(3, 5), 1
        if self.theme in ("configurations", "reserve"):
            self.buses = ["system"]
        if self.theme == "reserve":
            self.products = ["r0", "r1", "r2"][: self.rng.randint(1, 3)]
        if self.theme == "grid":
            self.buses = list("abcd"[: self.rng.randint(3, 4)])
        self.is_straight = self.chance(0.8)
        # With every limit priced and somewhere to put a surplus, a case is seldom infeasible.
        self.is_lenient = self.chance(0.75)

    def often(self, theme, share):
        return self.chance(0.8 if theme == self.theme else share * self.richness)

    def load(self):
        """Load that swings makes units start, stop and change."""
        swings = {"mw": [self.rng.choice([0, 15, 40, 70]) + self.number(0, 9) for _ in range(self.periods)]}
        return super().load() | (swings if self.theme in ("configurations", "reserve") else {})

    def flags(self, share):
        return [self.chance(share) for _ in range(self.periods)]

    def priced(self, unit, low, high):
        return self.penalty(f"penalty_per_{unit}", low, high)

    def penalty(self, field, low, high):
        return {field: self.number(low, high)} if self.chance(0.85 if self.is_lenient else 0.5) else {}

    def curve(self, low, high, slope):
        curve = super().curve(low, high, slope)
        return {part: value for part, value in curve.items() if part != "quadratic" or not self.is_straight}

    def case(self):
        case = super().case()
        if self.is_lenient:
            for bus in self.buses:
                case["flexible_loads"].append({"name": f"dump {bus}", "bus": bus, "max_mw": 200, "value_per_mwh": -40})
            for load in case["loads"]:
                load.setdefault("shed_price_per_mwh", 500)
        self.further(case)
        for unit in case["thermal_units"]:
            unit |= self.some(0.12 * ("configurations" not in unit), stop_min_mw=self.number(10, 45))
        return case

    def further(self, case):
        """Add the rules to a case's data."""
        thermal, network = case["thermal_units"], case["network"]
        self.further_reserves(case["reserves"])
        for unit in thermal:
            self.further_unit(unit, case["reserves"])
        if self.chance(0.3):
            thermal[-1] = {**self.rng.choice(thermal[:-1]), "name": thermal[-1]["name"]}
        if self.often("water", 0.15):
            case["storage"] += [{"name": f"dam{index}", **self.store()} for index in range(self.rng.randint(2, 3))]
        self.names = [unit["name"] for unit in (*thermal, *case["profiled_units"], *case["storage"])]
        self.further_stores(case["storage"])
        if network:
            self.further_network(network)
        self.lines = [line["name"] for line in (*network["branches"], *network["dc_links"])] if network else []
        case["period_limits"] = self.records(0.25, "nomogram", self.period_limit)
        case["span_limits"] = self.records(0.25, "quota", self.span_limit)
        case["fuel_supplies"] = self.records(0.2, "pipe", self.fuel_supply)
        case["fuel_contracts"] = self.records(0.2, "deal", self.fuel_contract)

    def further_reserves(self, products):
        for product in products:
            is_up = product.get("direction", "up") == "up"
            alike = [o["name"] for o in products if o is not product and o.get("direction") == product.get("direction")]
            product |= self.some(0.4, includes=self.subset(alike), regulation=not self.convex)
            if is_up and self.chance(0.25):
                product |= {
                    "covers_largest_unit": True,
                    **self.some(0.4, covered_units=self.subset(self.thermal_names)),
                }
            if self.often("reserve", 0.2):
                product |= {"requirement_mw": self.series(10, 30), "penalty_per_mwh": self.number(20, 200)}
                product |= {"shares_ramp": False, **self.some(0.5, within_start_stop_limits=False, ramp_averaged=True)}
                product |= self.some(0.7, ramp_factor=self.rng.choice([0.5, 1, 3, 6]))

    def further_unit(self, unit, products):
        low, high = (pick(mw) if isinstance(mw := unit[f"{pick.__name__}_mw"], list) else mw for pick in (min, max))
        was_on = unit.get("initial_h", unit.get("initial_mw", 0)) > 0
        unit |= self.some(0.1, start_caps=[random_start_cap(self.rng)])
        unit |= self.some(0.2, run_caps=[self.run_cap()], outage=self.flags(0.3))
        unit |= self.some(0.25 * (unit.get("initial_h", 0) < 0), initial_outage=True)
        unit |= self.some(0.1, stop_limit_counts_reserve=False, ramp_at_first_start=False)
        if self.theme == "reserve":
            unit |= self.some(0.6, ramp_up_mw_per_h=self.number(10, 40), ramp_down_mw_per_h=self.number(15, 40))
            unit |= self.some(0.5, start_limit_mw=low + self.number(0, 15), stop_limit_mw=low + self.number(0, 15))
        if self.chance(0.25 * self.richness):
            unit |= self.trajectories(low, unit.get("min_down_h", 0))
        if high > low and any(product.get("regulation") for product in products):
            third = (high - low) / 3
            unit |= self.some(0.5, regulation_min_mw=self.series(low, low + third))
            unit |= self.some(0.5, regulation_max_mw=self.series(high - third, high))
        if high > low and not self.convex and self.often("configurations", 0.2):
            self.combined_cycle(unit, low, high, was_on)
            plain = [p["name"] for p in products if not {"ramp_factor", "within_start_stop_limits"} & set(p)]
            unit["reserves"] = [name for name in unit.get("reserves", plain) if name in plain]
        if "fuel" in unit and self.chance(0.4 * self.richness):
            unit["second_fuel"] = self.second_fuel(unit["fuel"])
        own = [product for product in products if product["name"] in unit.get("reserves", self.products)]
        unit["reserve_offers"] = {product["name"]: self.offer(product, high) for product in own if self.chance(0.45)}
        if unit["reserve_offers"] and self.chance(0.25):
            unit |= {"status": [False if off else None for off in self.flags(0.4)], "standby": self.chance(0.6)}

    def run_cap(self):
        return {
            "max_h": self.rng.choice([0, 1, 1.5, 2, 3]),
            "span_h": self.rng.choice([None, 2, 3.5]),
            "from_h": self.rng.choice([0, 0, -1.5, 1]),
            "repeats": self.chance(0.7),
            "initial_h": self.rng.choice([0, 0, 0.5, 4]),
            **self.priced("h", 20, 2000),
        }

    def trajectories(self, low, min_down_h):
        steps = {
            f"{way}_mw": [self.number(0, low + 5) for _ in range(self.rng.randint(0, 2))]
            for way in ("starting", "stopping")
        }
        step_h = self.rng.choice([0.5, 1, 1, 1.25])
        return {
            **steps,
            "trajectory_step_h": step_h,
            "min_down_h": max(min_down_h, step_h * max(map(len, steps.values()))),
        }

    def combined_cycle(self, unit, low, high, was_on):
        count = 2 if self.periods > 4 else self.rng.choice([1, 2, 2, 3, 3])
        width, ways = (high - low) / count, []
        for index in range(count):
            least = round(max(low + width * (index + self.number(-0.3, 0.3)), 0), 2)
            most = round(low + width * (index + self.number(0.8, 1.3)), 2)
            way = {"name": f"{index + 1}x1", "min_mw": least, "max_mw": most}
            if "fuel" in unit:
                way["heat_mmbtu_per_h"] = self.curve(least, most, self.number(6, 11))
                way["cost_per_h"] = {"linear": self.series(-3, 8)}
            else:
                way["cost_per_h"] = self.curve(least, most, self.number(8, 40))
            way |= self.some(0.15, max_mw=self.series(most - 0.3 * width, most, 1))
            way |= self.some(0.3, ramp_up_mw_per_h=self.number(2, 15), ramp_down_mw_per_h=self.number(2, 15))
            way |= self.some(0.35, min_up_h=self.rng.choice([1.5, 2, 3]), start_cost=self.number(0, 200))
            ways.append(way | self.some(0.4 * (index > 0), may_start=False, may_stop=False))
        names = [way["name"] for way in ways]
        changes = [
            {"from_configuration": left, "to_configuration": entered}
            | self.some(0.5, cost=self.number(0, 150), time_h=self.rng.choice([0.5, 1.5, 2, 3]))
            for left, entered in permutations(names, 2)
            if self.chance(0.75)
        ]
        unit |= {
            "configurations": ways,
            "cost_per_h": {},
            "heat_mmbtu_per_h": None,
            **self.some(0.7, transitions=changes),
        }
        if was_on:
            first = self.rng.choice(ways)
            unit["initial_configuration"] = first["name"]
            unit |= self.some(0.4, initial_configuration_h=min(self.number(0.2, 2), unit.get("initial_h", 2)))
            if "initial_mw" in unit:
                unit["initial_mw"] = max(first["min_mw"], low) + self.number(0.1, 0.4 * width)

    def second_fuel(self, first):
        use = "blend" if self.convex else self.rng.choice(["blend", "switch", "switch when off", "switch when off"])
        terms = {"fuel": "coal" if first == "gas" else "gas", "use": use}
        if use == "blend":
            return terms | self.some(0.6, max_share=self.number(0.1, 0.9))
        return terms | self.some(0.6 * (use != "switch"), initially=self.chance(0.5))

    def offer(self, product, high):
        quick_mw = self.rng.choice([5, 10, high + 5, self.series(0, 12, 1)])
        return {
            **self.some(0.4, max_mw=self.number(0, 10), cost_per_mwh=self.series(0, 15)),
            **self.some(0.7 * (product.get("direction", "up") == "up"), quick_start_mw=quick_mw),
        }

    def further_stores(self, stores):
        for index, store in enumerate(stores):
            store |= self.rng.choice([{}, {"cyclic": True}, {"final_value_per_mwh": self.number(-5, 60)}])
            store |= self.some(0.25, **{ramp: self.number(2, 15) for ramp in STORE_RAMPS})
            store |= self.some(0.4, initial_mw=self.number(-10, 10))
            store |= self.some(0.2, min_outflow_mw=self.series(0, 5), max_outflow_mw=self.series(8, 25))
            if stores[index + 1 :] and self.chance(0.7):
                store |= {"downstream": self.rng.choice(stores[index + 1 :])["name"], "inflow_mw": self.series(0, 20)}
                store |= self.some(0.6, travel_h=self.rng.choice([0.4, 1, 1.5, 7]), max_charge_mw=0)
                store |= self.some(
                    0.5, downstream_mwh_per_mwh=self.number(0.4, 2), initial_outflow_mw=self.number(0, 9)
                )
                if store["max_charge_mw"] == 0:
                    store.pop("min_charge_mw", None)

    def further_network(self, network):
        for branch in network["branches"]:
            branch |= self.some(0.2, outage=self.flags(0.4))
        if self.chance(0.4):
            network["dc_links"].append({"name": "import", **self.ends(), "max_mw": self.series(10, 40)})
        for link in network["dc_links"]:
            losses = {"loss_share": self.number(0, 0.15), "reverse_loss_share": self.number(0, 0.15)}
            link |= self.some(0.5, **losses, toll_per_mwh=self.series(0, 8), reverse_toll_per_mwh=self.series(0, 8))
            if self.convex and losses.keys() & link.keys():
                link["min_mw"] = 0
        network["contingencies"] += self.records(0.8 if self.theme == "grid" else 0.3, "trip", self.unit_contingency)

    def unit_contingency(self):
        lost = self.subset(self.names)[: self.rng.choice([1, 1, 2])]
        others = self.subset([name for name in self.names if name not in lost])
        return {"units": lost, **self.some(0.5, picked_up_by={name: self.number(0.1, 3) for name in others})}

    def weights(self, names, scale):
        return {name: self.rng.choice([1, 1, 0.5, 2, -1]) * scale for name in self.subset(names)}

    def terms(self):
        """Each is of the order of 30."""
        kinds = {
            "output": self.weights(self.names, 0.5),
            "on": self.weights(self.thermal_names, 15),
            "starts": self.weights(self.thermal_names, 30),
            "reserves": {product: self.weights(self.names, 2) for product in self.subset(self.products)},
            "flows": self.weights(self.lines, 1),
        }
        kinds = {kind: weights for kind, weights in kinds.items() if weights}
        return {kind: kinds[kind] for kind in self.subset(list(kinds))[: self.rng.choice([1, 2, 5])]}

    def bounds(self, least, most):
        return self.rng.choice([{"min": least}, {"max": most}, {"max": most}, {"min": least, "max": most}])

    def period_limit(self):
        return {**self.terms(), **self.bounds(self.series(-10, 20), self.series(20, 50)), **self.priced("h", 2, 80)}

    def span_limit(self):
        bounds = self.bounds(self.number(-5, 12) * self.periods, self.number(12, 35) * self.periods)
        span = {field: value for field, value in self.scope([]).items() if field != "units"}
        return {**self.terms(), **bounds, **span, **self.penalty("penalty", 2, 80)}

    def fuel_supply(self):
        supply = {"fuel": self.rng.choice(["gas", "coal"]), "max_mmbtu_per_h": self.series(50, 600, 0.7)}
        return {**supply, **self.some(0.4, units=self.subset(self.thermal_names)), **self.priced("mmbtu", 0.5, 10)}

    def fuel_contract(self):
        prices = sorted(self.number(0, 4) for _ in range(self.rng.randint(1, 3)))
        tranches = [{"mmbtu": self.number(40, 250) * self.periods, "price_per_mmbtu": price} for price in prices]
        take = self.some(0.5, min_take_mmbtu=self.number(0.2, 0.99) * sum(one["mmbtu"] for one in tranches))
        tranches[-1] |= self.some(0.5, mmbtu=None)
        return {
            "fuel": self.rng.choice(["gas", "coal"]),
            "tranches": tranches,
            **take,
            **self.scope(self.thermal_names),
        }
