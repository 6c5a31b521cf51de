"""Small PyPSA networks as plain components, drawn from a seed, and written as PyPSA's CSV folder."""

import csv
import math
from datetime import datetime, timedelta
from random import Random

PERIODS = 6


def write_folder(folder, components, weightings=None):
    """`components` are attributes by kind and name. A list is a series, and `weightings` are lists by column."""
    folder.mkdir(exist_ok=True)
    series = {}
    for kind, named in components.items():
        static = {key: None for values in named.values() for key, value in values.items() if type(value) is not list}
        rows = [[name, *(_cell(values.get(key)) for key in static)] for name, values in named.items()]
        _write(folder / f"{kind}.csv", [["name", *static], *rows])
        for name, values in named.items():
            for key in (key for key, value in values.items() if type(value) is list):
                series.setdefault(f"{kind}-{key}", {})[name] = values[key]
    count = max((len(values) for columns in series.values() for values in columns.values()), default=1)
    times = [datetime(2030, 1, 1) + timedelta(hours=hour) for hour in range(count)]
    weightings = {key: [1] * count for key in ("objective", "stores", "generators")} | (weightings or {})
    for title, columns in (series | {"snapshots": {"snapshot": times, **weightings}}).items():
        rows = [[index, *map(_cell, row)] for index, row in enumerate(zip(*columns.values(), strict=True))]
        _write(folder / f"{title}.csv", [["", *columns], *rows])
    _write(folder / "network.csv", [["name", "pypsa_version"], ["sample", "1.0.0"]])
    return folder


def _cell(value):
    return "" if value is None or type(value) is list or value != value else value


def _write(path, rows):
    with path.open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)


class Drawn:
    """Odd seeds commit units. A costly generator at each bus, and a sink, keep every network feasible."""

    def __init__(self, seed):
        self.random, self.commits = Random(seed), bool(seed % 2)
        self.is_even = self.commits or self.chance()
        self.buses = ["a", "b", "c", "d"]

    def chance(self, share=0.5):
        return self.random.random() < share

    def number(self, low, high):
        return round(self.random.uniform(low, high), 3)

    def by_period(self, low, high):
        return [self.number(low, high) for _ in range(PERIODS)]

    def either(self, low, high):
        return self.by_period(low, high) if self.chance(0.3) else self.number(low, high)

    def some(self, share=0.5, **values):
        return {key: value for key, value in values.items() if self.chance(share)}

    def weightings(self):
        hours = [self.random.choice([1, 2, 0.5])] * PERIODS if self.is_even else self.by_period(1, 3)
        objective = self.random.choice([hours, hours, [5 * h for h in hours], self.by_period(1, 4)])
        return {"objective": objective, "stores": hours, "generators": hours}

    def components(self):
        generators = {f"g{index}": self.generator() for index in range(5)}
        generators["wind"] = {"bus": "b", "p_nom": 90, "p_max_pu": self.by_period(0, 1), "marginal_cost": 0.1}
        for bus in (*self.buses, "heat", "dc1", "dc2"):
            generators[f"shed {bus}"] = {"bus": bus, "p_nom": 500, "marginal_cost": self.number(300, 400)}
            generators[f"sink {bus}"] = {"bus": bus, "p_nom": 500, "marginal_cost": self.number(50, 60), "sign": -1}
        buses = {bus: {"v_nom": 380 if bus < "d" else 220, "carrier": "AC"} for bus in self.buses}
        buses |= {"heat": {"carrier": "heat"}} | {bus: {"carrier": "DC", "v_nom": 200} for bus in ("dc1", "dc2")}
        limits = self.some(
            co2={
                "type": "primary_energy",
                "carrier_attribute": "co2_emissions",
                "sense": "<=",
                "constant": self.number(300, 900),
            },
            coal={"type": "operational_limit", "carrier_attribute": "coal", "sense": "<=", "constant": 500},
        )
        return {
            "buses": buses,
            "carriers": {"coal": {"co2_emissions": 0.34}, "gas": {"co2_emissions": 0.2}},
            "generators": generators,
            "loads": {bus: {"bus": bus, "p_set": self.by_period(10, 70)} for bus in (*self.buses, "heat", "dc2")},
            "lines": self.lines(),
            "transformers": {ends: self.transformer(ends) for ends in ("ad", "cd")},
            "links": self.links(),
            "storage_units": {"g0": self.storage_unit()},
            "stores": {"tank": self.store()},
        } | ({"global_constraints": limits} if limits else {})

    def generator(self):
        unit = {"bus": self.random.choice(self.buses), "p_nom": self.number(40, 120)}
        unit |= {"marginal_cost": self.either(10, 60), "carrier": self.random.choice(["coal", "gas"])}
        unit |= {"efficiency": self.either(0.35, 0.6)} | self.some(0.2, p_max_pu=self.by_period(0.75, 1))
        unit |= self.some(0.15, e_sum_max=self.number(200, 400))
        if self.is_even:
            unit |= self.some(0.4, ramp_limit_up=self.number(0.2, 0.6), ramp_limit_down=self.number(0.2, 0.6))
        if not self.commits:
            return unit | self.some(0.15, p_set=[math.nan] * (PERIODS - 1) + [12], p_init=10)
        unit |= {"committable": True, "p_min_pu": self.number(0.1, 0.45)}
        unit |= self.random.choice([{}, {"up_time_before": 0}, {"up_time_before": 0, "down_time_before": 1}])
        return unit | self.some(
            min_up_time=self.random.randint(1, 3),
            min_down_time=self.random.randint(1, 3),
            start_up_cost=self.number(0, 400),
            shut_down_cost=self.number(0, 100),
            stand_by_cost=self.either(0, 200),
            ramp_limit_start_up=self.number(0.5, 0.8),
            ramp_limit_shut_down=self.number(0.5, 0.8),
        )

    def lines(self):
        lines = {}
        for ends in "ab", "bc", "ca":
            typed = {"type": "Al/St 240/40 4-bundle 380.0", "length": self.number(20, 200), "num_parallel": 2}
            lines[ends] = {"bus0": ends[0], "bus1": ends[1], "s_nom": self.number(20, 80)}
            lines[ends] |= typed if self.chance() else {"x": self.number(5, 30), "r": 1}
            lines[ends] |= self.some(0.3, s_max_pu=self.either(0.6, 1), v_ang_max=0.3)
        for name in "dc a", "dc b":
            lines[name] = {"bus0": "dc1", "bus1": "dc2", "r": self.number(1, 5), "x": 1, "s_nom": 25}
        return lines

    def transformer(self, ends):
        given = {"bus0": ends[0], "bus1": ends[1], "s_nom": self.number(60, 120), "x": self.number(0.05, 0.15)}
        return given | self.some(tap_ratio=1.04, phase_shift=self.number(-1, 1))

    def links(self):
        converter = {"bus0": "a", "bus1": "dc1", "p_nom": 60, "p_min_pu": -0.5}
        converter |= self.some(efficiency=0.95, marginal_cost=self.either(0, 3))
        boiler = {"bus0": "c", "bus1": "heat", "p_nom": 30, "efficiency": self.either(2, 3.5), "marginal_cost": 1}
        cogenerator = {"bus0": "d", "bus1": "b", "p_nom": 40, "efficiency": 0.6, "marginal_cost": 2}
        cogenerator |= {"bus2": "heat", "efficiency2": 0.35} if self.chance() else {}
        if self.commits and self.chance():
            cogenerator |= {"committable": True, "p_min_pu": 0.4, "start_up_cost": 50, "min_down_time": 2}
        return {"ab": converter, "boiler": boiler, "cogenerator": cogenerator}

    def storage_unit(self):
        return {"bus": "c", "p_nom": 30, "max_hours": 3} | self.some(
            efficiency_store=self.either(0.8, 0.95),
            efficiency_dispatch=0.9,
            standing_loss=0.02,
            inflow=self.either(0, 15),
            marginal_cost=self.either(0.1, 3),
            cyclic_state_of_charge=True,
            state_of_charge_initial=40,
            state_of_charge_set=[math.nan, math.nan, math.nan, 35, math.nan, math.nan],
            p_set=[math.nan] * (PERIODS - 1) + [2],
        )

    def store(self):
        return {"bus": "heat", "e_nom": 80} | self.some(
            e_min_pu=0.1, e_max_pu=self.either(0.7, 1), e_initial=30, e_cyclic=True, standing_loss=0.03, marginal_cost=1
        )
