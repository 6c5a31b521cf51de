"""Small Egret models drawn from a seed, which together use every part of the format."""

from random import Random

PERIODS = 6
SERVICES = ("regulation_up", "regulation_down", "spinning_reserve", "non_spinning_reserve", "supplemental_reserve")
SERVICES += ("flexible_ramp_up", "flexible_ramp_down")


def series(values):
    return {"data_type": "time_series", "values": list(values)}


def model(generators, load_mw, *, system=(), **elements):
    """On one bus."""
    return {
        "system": {"time_keys": list(map(str, range(len(load_mw)))), "time_period_length_minutes": 60, "baseMVA": 100}
        | {"load_mismatch_cost": 1000, **dict(system)},
        "elements": {
            "bus": {"A": {}},
            "load": {"town": {"bus": "A", "p_load": series(load_mw)}},
            "generator": generators,
            **elements,
        },
    }


def thermal(price, **keys):
    """From 0 to 100 MW, and on."""
    return {
        "generator_type": "thermal",
        "bus": "A",
        "p_min": 0,
        "p_max": 100,
        "ramp_up_60min": 600,
        "ramp_down_60min": 600,
        "min_up_time": 1,
        "min_down_time": 1,
        "initial_status": 5,
        "initial_p_output": 50,
        "p_cost": {"data_type": "cost_curve", "values": [[0, 0], [100, 100 * price]]},
    } | keys


class Drawn:
    """Each seed takes up some of the topics."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.minutes = self.random.choice([60, 60, 30, 15])
        self.has_services, self.has_fuel, self.has_grid = (bool(seed >> bit & 1) for bit in range(3))
        self.has_reserve = self.chance()
        self.buses = ["A", "B", "C"] if self.has_grid else ["A"]

    def chance(self, share=0.5):
        return self.random.random() < share

    def number(self, low, high):
        return round(self.random.uniform(low, high), 1)

    def by_period(self, low, high):
        return series(self.number(low, high) for _ in range(PERIODS))

    def either(self, low, high):
        return self.by_period(low, high) if self.chance(0.3) else self.number(low, high)

    def some(self, share=0.5, **keys):
        return {key: value for key, value in keys.items() if self.chance(share)}

    def document(self):
        generators = {f"G{index}": self.thermal(index) for index in range(4)}
        wind = {"generator_type": "renewable", "bus": self.buses[-1], "p_min": 0, "p_max": self.by_period(0, 60)}
        generators["wind"] = wind | self.some(p_cost=self.either(-20, 5))
        system = {"time_period_length_minutes": self.minutes, "reference_bus": "A"}
        document = model(generators, self.by_period(90, 290)["values"], system=system)
        system, elements = document["system"], document["elements"]
        elements["bus"] = {name: {"base_kv": 230} for name in self.buses}
        if self.has_reserve:
            system |= {"reserve_requirement": self.by_period(5, 40)} | self.some(reserve_shortfall_cost=15)
        if self.chance():
            elements["load"]["mill"] = {"bus": "A", "p_load": self.either(10, 30), "p_price": self.either(15, 45)}
        elements |= self.some(storage={"cell": self.store()}, security_constraint={"nomogram": self.nomogram()})
        if "storage" in elements and "security_constraint" in elements:
            elements["security_constraint"]["nomogram"]["coefs"]["values"]["storage"] = {"cell": 0.5}
        if self.has_services:
            system |= self.requirements(0.7) | {"reserve_ramping_constraints": self.chance()}
            prices = dict.fromkeys(("regulation", "spinning_reserve", "non_spinning_reserve", "flexible_ramp"))
            system |= self.some(**{f"{name}_penalty_price": self.number(2, 30) for name in prices})
            elements |= {"area": {"north": self.requirements(0.4)}, "zone": {"city": self.requirements(0.3)}}
            for scope in elements["area"]["north"], elements["zone"]["city"]:
                for pair in SERVICES[:2], SERVICES[-2:]:
                    if any(f"{name}_requirement" in scope for name in pair):
                        scope |= {f"{name}_requirement": scope.get(f"{name}_requirement", 0) for name in pair}
        if self.has_fuel:
            supply = {"fuel_supply_type": "instantaneous"}
            elements["fuel_supply"] = {
                name: supply | {"fuel_available": self.either(low * self.minutes / 60, 3 * low * self.minutes / 60)}
                for name, low in (("pipe", 600), ("tank", 200))
            }
        if self.has_grid:
            self.add_grid(elements)
        return document

    def requirements(self, share):
        return self.some(share, **{f"{name}_requirement": self.either(3, 20) for name in SERVICES})

    def thermal(self, index):
        least, most, down_h = self.number(10, 30), self.number(70, 110), self.random.choice([0.5, 1, 2, 2.2])
        is_on = index < 2 or self.chance()
        unit = thermal(
            0,
            bus=self.random.choice(self.buses),
            area="north" if index % 2 else "south",
            zone="city" if index < 2 else "country",
            p_min=least,
            p_max=self.either(most - 5, most),
            ramp_up_60min=self.number(60, 240),
            ramp_down_60min=self.number(60, 240),
            min_up_time=self.random.choice([0, 1, 1.5, 3]),
            min_down_time=down_h,
            initial_status=self.random.choice([1, 4]) * (1 if is_on else -1),
            initial_p_output=self.number(least, 60),
        )
        unit |= self.some(startup_capacity=self.either(35, 70), shutdown_capacity=self.number(35, 70), shutdown_cost=40)
        unit |= self.some(0.3, non_fuel_no_load_cost=self.number(10, 90), non_fuel_startup_cost=30)
        if unit["initial_status"] == 4 and self.chance(0.3):
            unit["fixed_commitment"] = series([None, None, None, *self.random.choice([[1, None, None], [None, 0, 0]])])
        if self.chance(0.4):
            unit |= {"startup_curve": [9, 6, 2], "shutdown_curve": [8, 3]} | self.some(future_status=self.minutes / 60)
        tiers = [[down_h, self.number(10, 60)], [down_h + 1.5, self.number(70, 150)]]
        if self.has_fuel and index < 3:
            del unit["p_cost"]
            unit |= self.fuel(index, tiers)
        else:
            unit |= {"p_cost": self.cost(), "startup_cost": tiers if self.chance() else self.number(0, 200)}
        return unit | (self.offers(least, most) if self.has_services else {})

    def cost(self):
        def points():
            slope = self.number(10, 35)
            values = [[20, 30 * slope], [50, 60 * slope], [80, 100 * slope]][self.chance(0.3) :]
            return {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": values}

        polynomial = {"0": self.number(0, 200), "1": self.number(10, 35), "2": self.random.choice([0, 0.05])}
        polynomial = {"data_type": "cost_curve", "cost_curve_type": "polynomial", "values": polynomial}
        return self.random.choice([polynomial, points(), series(points() for _ in range(PERIODS))])

    def fuel(self, index, tiers):
        curve = {"data_type": "fuel_curve", "values": [[10, 150], [60, 550], [110, self.number(1000, 1200)]]}
        keys = {"p_fuel": curve, "startup_fuel": tiers, "fuel_cost": self.number(1.5, 3), "fuel_supply": "pipe"}
        if index < 2 and self.chance(0.7):
            blends, switches = self.random.choice([(True, True), (False, True), (False, False)])
            keys |= {"aux_fuel_capable": True, "aux_fuel_cost": self.number(3, 6), "aux_fuel_blending": blends}
            keys |= {"aux_fuel_online_switching": switches, "aux_fuel_supply_initial": self.chance()}
            keys |= {"aux_fuel_supply": "tank"} if index else {}
        return keys

    def offers(self, least, most):
        keys = {
            "agc_capable": self.chance(0.8) or least < 20,
            "p_min_agc": least + 8,
            "p_max_agc": most - 15,
            "ramp_agc": self.number(1, 4),
            "fast_start": True,
            "non_spinning_capacity": self.either(0, 30),
            "supplemental_start": self.chance(),
            "supplemental_non_spinning_capacity": self.either(10, 40),
        }
        costs = ("agc_marginal_cost", "spinning_cost", "non_spinning_cost", "supplemental_cost")
        keys |= self.some(0.4, **{key: self.either(0, 6) for key in costs})
        keys |= self.some(0.3, spinning_capacity=self.either(3, 20), supplemental_spinning_capacity=self.either(5, 30))
        return keys | self.some(0.2, fixed_regulation=series([0, None, None, 0, None, None]))

    def store(self):
        ramps = [f"ramp_{way}_{side}_60min" for way in ("up", "down") for side in ("input", "output")]
        store = {"bus": self.buses[-1], "energy_capacity": 60, "max_charge_rate": 25, "max_discharge_rate": 30}
        store |= {key: self.number(10, 60) for key in ramps}
        return store | self.some(
            charge_efficiency=0.9,
            discharge_efficienty=0.85,
            retention_rate_60min=0.97,
            minimum_state_of_charge=0.1,
            initial_state_of_charge=0.7,
            end_state_of_charge=0.4,
            charge_cost=0.5,
            discharge_cost=1.5,
        )

    def nomogram(self):
        weights = {"G0": 1, "G1": self.either(0.2, 1), "wind": -0.3}
        limit = {"security_constraint_type": "pg", "coefs": {"data_type": "coefs", "values": {"generator": weights}}}
        return limit | {"upper_bound": self.either(80, 130), "violation_penalty": self.either(3, 40)}

    def add_grid(self, elements):
        elements["branch"] = {
            ends: {"from_bus": ends[0], "to_bus": ends[1], "branch_type": "line", "reactance": self.number(1, 3) / 10}
            | {"rating_long_term": self.number(40, 110)}
            | self.some(0.3, violation_penalty=self.number(5, 50))
            for ends in ("AB", "BC", "CA")
        }
        tapped = {"branch_type": "transformer", "transformer_tap_ratio": 1.05, "transformer_phase_shift": 3.0}
        elements["branch"]["BC"] |= tapped if self.chance() else {}
        out = series([False, False, True, True, False, False])
        elements["branch"]["CA"] |= self.some(planned_outage=out)
        interface = {"lines": ["AB", "BC"], "line_orientation": [-1, 1], "minimum_limit": -60, "maximum_limit": 50}
        link = {"from_bus": "C", "to_bus": "A", "rating_long_term": 20} | self.some(planned_outage=out)
        elements |= self.some(interface={"cut": interface | self.some(violation_penalty=8)}, dc_branch={"link": link})
        if self.chance():
            elements["load"]["town"]["bus"] = {"data_type": "load_distribution_factor", "values": {"A": 0.7, "B": 0.3}}
