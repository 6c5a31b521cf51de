"""Random cases for windows. A seed always gives the same case."""

import random


def scarce_case(seed):
    """Peaks that cannot be met without water, fuel, emissions or storage that the whole horizon shares.

    No thermal unit remembers its past, so a window can go wrong only in what it leaves for later.
    """
    rng = random.Random(seed)
    periods = rng.randint(6, 12)
    load = [rng.choice([40, 70, 90, 130, 160]) + rng.randint(0, 9) for _ in range(periods)]
    peaks_mwh = sum(max(mw - 100, 0) for mw in load)

    def amount(per_mwh=1.0):
        return round(per_mwh * (peaks_mwh + 10) * rng.choice([0.3, 0.6, 1.0, 1.4]), 1)

    def priced(field, per_mwh=1.0):
        return {field: rng.choice([200, 5000]) / per_mwh} if rng.random() < 0.25 else {}

    def span():
        return {"first_period": 2, "last_period": periods - 1} if rng.random() < 0.2 else {}

    base = {"name": "base", "max_mw": 100, "cost_per_h": {"linear": [rng.randint(15, 30) for _ in range(periods)]}}
    data = {"time": {"periods": periods}, "thermal_units": [base]}
    peaker = {"max_mw": 80, "min_mw": rng.choice([0, 0, 10]), "cost_per_h": {"linear": rng.choice([5, 60])}}
    for kind in rng.sample(["water", "cap", "fuel", "store"], rng.randint(1, 2)):
        if kind == "water":
            budget = {"name": "water", "units": ["dam"], "max_mwh": amount(), **priced("penalty_per_mwh"), **span()}
            budget |= {"min_mwh": budget["max_mwh"]} if rng.random() < 0.2 else {}
            data |= {"profiled_units": [{"name": "dam", "max_mw": 80}], "energy_budgets": [budget]}
        elif kind == "cap":
            data["thermal_units"].append(peaker | {"name": "oil", "emission_t_per_h": {"CO2": {"linear": 0.8}}})
            cap = {"name": "cap", "pollutant": "CO2", "max_t": amount(0.8), **priced("penalty_per_t", 0.8), **span()}
            data["emission_caps"] = [cap]
        elif kind == "fuel":
            heat = {"constant": rng.choice([0, 30]), "linear": 9}
            data["thermal_units"].append(peaker | {"name": "turbine", "fuel": "gas", "heat_mmbtu_per_h": heat})
            data["fuels"] = [{"name": "gas", "price_per_mmbtu": 1}]
            data["fuel_limits"] = [{"name": "tank", "fuel": "gas", "max_mmbtu": amount(10), **span()}]
        else:
            size_mwh = amount()
            store = {"name": "cell", "max_mwh": size_mwh, "max_charge_mw": 40, "max_discharge_mw": 70}
            store |= {"initial_mwh": rng.choice([0, size_mwh]), "charge_efficiency": rng.choice([1, 0.85])}
            data["storage"] = [store | {"final_min_mwh": rng.choice([None, store["initial_mwh"]])}]
    firm = [rng.choice([0, 0.8]) * mw for mw in load] if rng.random() < 0.4 else [0] * periods
    shed_price = rng.choice([10_000, [rng.choice([1000, 10_000]) for _ in range(periods)]])
    rest = [mw - part for mw, part in zip(load, firm, strict=True)]
    data["loads"] = [{"name": "town", "mw": rest, "shed_price_per_mwh": shed_price}, {"name": "clinic", "mw": firm}]
    if rng.random() < 0.3:
        data["reserves"] = [{"name": "spin", "requirement_mw": 15, "penalty_per_mwh": 500}]
    return data, {"window": rng.choice([1, 2, 3]), "look_ahead": rng.choice([0, 0, 1, 2])}


def constrained_case(seed):
    """One slow unit whose limits and status change, beside a unit that can follow any load."""
    rng = random.Random(seed)
    periods = 12

    def stretch(usual, other, share):
        first = rng.randint(2, periods - 1)
        changed = range(first, first + rng.randint(1, 4)) if rng.random() < share else ()
        return [other if t in changed else usual[t] for t in range(periods)]

    status = stretch(stretch([None] * periods, False, 0.4), True, 0.5)
    max_mw = stretch([100] * periods, rng.choice([25, 40]), 0.5)
    slow = {
        "name": "slow",
        "max_mw": max_mw,
        "min_mw": list(map(min, stretch([20] * periods, rng.choice([50, 90]), 0.5), max_mw)),
        "status": status,
        "must_run": rng.random() < 0.2,
        "cost_per_h": {
            "linear": [rng.choice([10, 10, 90]) for _ in range(periods)] if seed % 2 else 10 + seed % 4 * 40
        },
        "ramp_up_mw_per_h": rng.choice([None, 15, 30]),
        "ramp_down_mw_per_h": rng.choice([None, 15, 30]),
        "ramp_at_start_stop": rng.random() < 0.7,
        "start_limit_mw": rng.choice([None, 30]),
        "stop_limit_mw": rng.choice([None, 30]),
        "min_up_h": rng.choice([0, 3]),
        "min_down_h": rng.choice([0, 3]),
        **rng.choice([{}, {"initial_h": 9, "initial_mw": 60}, {"initial_h": -9}]),
    }
    data = {
        "time": {"periods": periods},
        "thermal_units": [slow, {"name": "quick", "must_run": True, "max_mw": 200, "cost_per_h": {"linear": 50}}],
        "loads": [{"name": "town", "mw": 150, "shed_price_per_mwh": 10_000}],
    }
    if rng.random() < 0.25:
        limit = rng.choice([("max_mw", 100, 0), ("max_mw", 100, 30), ("min_mw", 0, 70)])
        data["groups"] = [{"name": "site", "units": ["slow"], limit[0]: stretch([limit[1]] * periods, limit[2], 1)}]
    return data, {"window": rng.choice([1, 2, 3])}
