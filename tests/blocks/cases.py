"""Random cases for blocks. A seed always gives the same case and length of block."""

import json
import random

from gridcommit.case.validate import build_case
from tests.reports.window_cases import scarce_case
from tests.studies.further_generator import FurtherMaker
from tests.studies.further_rules import without
from tests.studies.generator import Maker, random_start_cap


def mixed_case(seed):
    """A little of everything that the commitment methods honour."""
    maker, rng = Maker(seed, convex=False), random.Random(-seed - 1)
    maker.periods = rng.randint(8, 12)
    data = maker.case()
    for unit in data["thermal_units"]:
        unit["start_caps"] = [random_start_cap(rng)] * (rng.random() < 0.15)
    case = build_case(data)
    return case, sum(case.time.lengths_h()) / rng.choice([2, 2, 3])


def sharing_case(seed):
    """Water, fuel, emissions or stored energy that all blocks share."""
    case = build_case(scarce_case(seed)[0])
    return case, case.time.periods // 2


def cycling_case(seed):
    """Slow units with warm and cold starts that follow a daily load, so that much hangs on their state at a join."""
    rng, periods = random.Random(seed), 24

    def unit(name):
        max_mw, hot, fuel = rng.randint(50, 90), rng.randint(20, 300), rng.randint(0, 40)
        tiers = [
            {"cost": hot, "heat_mmbtu": fuel},
            {"off_h": rng.randint(3, 9), "cost": 4 * hot, "heat_mmbtu": 2 * fuel},
        ]
        return {
            "name": name,
            "fuel": "coal",
            "min_mw": rng.randint(15, 35),
            "max_mw": max_mw,
            "heat_mmbtu_per_h": {"constant": rng.randint(20, 80), "linear": rng.uniform(8, 12)},
            "min_up_h": rng.choice([0, 2, 3, 5]),
            "min_down_h": rng.choice([0, 2, 3, 5]),
            "ramp_up_mw_per_h": rng.choice([None, 12, 30]),
            "ramp_down_mw_per_h": rng.choice([None, 12, 30]),
            "stop_limit_mw": rng.choice([None, 40]),
            "start_tiers": tiers,
            "stop_cost": rng.choice([0, 50]),
            "initial_h": rng.choice([None, 2, -2, -20]),
        }

    shift = rng.randint(0, 7)
    load = [(40, 45, 90, 150, 170, 160, 110, 60)[(t + shift) % 8] + rng.randint(0, 25) for t in range(periods)]
    data = {
        "time": {"periods": periods},
        "thermal_units": [*map(unit, "ABC"), {"name": "peaker", "max_mw": 250, "cost_per_h": {"linear": 45}}],
        "fuels": [{"name": "coal", "price_per_mmbtu": 2, "emission_t_per_mmbtu": {"CO2": 0.1}}],
        "loads": [{"name": "town", "mw": load}],
        "flexible_loads": [{"name": "dump", "max_mw": 100, "value_per_mwh": 0}],
        "reserves": [{"name": "spin", "requirement_mw": 20}] * rng.randint(0, 1),
        "emission_caps": [{"name": "cap", "pollutant": "CO2", "max_t": 0.8 * sum(load)}] * (rng.random() < 0.4),
        "storage": [{"name": "cell", "max_mwh": 60, "max_charge_mw": 20, "max_discharge_mw": 20, "loss_per_h": 0.01}]
        * (rng.random() < 0.4),
    }
    return build_case(data), rng.choice([7, 8, 12])


def random_prices(horizon, prices, seed):
    """Anywhere within their ranges."""
    rng = random.Random(seed)
    for _ in range(2):
        prices = prices.moved(horizon, {key: rng.choice([-1e9, 1e9]) * rng.random() for key in prices.values})
    return prices.values


def further_case(seed):
    """With a utility's further plants, fuels, reserves and limits."""
    maker = FurtherMaker(seed, convex=False)
    maker.periods = 8
    data = maker.case()
    for product in data["reserves"]:
        product.pop("ramp_averaged", None)
    case = build_case(data)
    return case, sum(case.time.lengths_h()) / 2


def further_case_for_blocks(seed):
    """Less what blocks refuse."""
    case, block_h = further_case(seed)
    data = case.model_dump(exclude={"fuel_contracts"})
    for rule in (
        "thermal_units.starting_mw|stopping_mw",
        "storage.travel_h",
        "reserves.ramp_factor|within_start_stop_limits",
        "period_limits.starts",
        "span_limits.starts|reserves|flows",
    ):
        data = without(json.loads(json.dumps(data)), rule)
    for kind in "period_limits", "span_limits":
        data[kind] = [one for one in data.get(kind, ()) if one["output"] or one["on"]]
    return build_case(data), block_h
