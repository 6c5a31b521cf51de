"""What each further rule costs in time, when a tenth of the units have it.

    python benchmarks/plants.py [--cases ca/2015-03-01_reserves_0 ...] [--rules "run hours" ...]

The units are every tenth by size, the largest included. Each rule is set so that it binds in the plain schedule.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import gridcommit
from benchmarks.data import public
from benchmarks.timing import header, row, solve
from gridcommit.case.validate import build_case

CASES = [
    *("ca/2015-06-01_reserves_5", "ferc/2015-06-01_hw", "rts_gmlc/2020-08-12"),
    *("ca/2014-09-01_reserves_3", "ferc/2015-01-01_lw", "rts_gmlc/2020-07-06"),
]
FUEL_PER_MMBTU = 4.0


def combined_cycles(data, units, plain):
    for unit in units:
        curve, most_mw, least_mw = unit.pop("cost_per_h"), unit["max_mw"], unit["min_mw"]
        least_h, change_cost = min(unit["min_up_h"], 2), 0.1 * curve["value"][-1]
        half = {"mw": [mw / 2 for mw in curve["mw"]], "value": [0.52 * value for value in curve["value"]]}
        unit["configurations"] = [
            {"name": "1x1", "min_mw": least_mw / 2, "max_mw": most_mw / 2, "cost_per_h": half, "min_up_h": least_h},
            {"name": "2x1", "min_mw": least_mw, "max_mw": most_mw, "cost_per_h": curve, "min_up_h": least_h},
        ]
        unit["transitions"] = [
            {"from_configuration": "1x1", "to_configuration": "2x1", "cost": change_cost, "time_h": 1},
            {"from_configuration": "2x1", "to_configuration": "1x1"},
        ]
        unit["min_mw"] = 0.0
        unit["initial_configuration"] = "2x1" if unit["initial_h"] > 0 else None


def trajectories(data, units, plain):
    for unit in units:
        steps = min(int(unit["min_down_h"]), 2)
        unit["starting_mw"] = [unit["min_mw"] * (step + 1) / (steps + 1) for step in range(steps)]
        unit["stopping_mw"] = unit["starting_mw"][:1]


def run_hours(data, units, plain):
    for unit in units:
        if not unit["must_run"] and unit["min_up_h"] <= 16:
            unit["run_caps"] = [{"max_h": 18, "span_h": 24}]


def outages(data, units, plain):
    periods = data["time"]["periods"]
    for n, unit in enumerate(units):
        unit["outage"] = [0 <= t - 7 * n % periods < 4 for t in range(periods)]


def quick_starts(data, units, plain):
    needed_mw = 0.5 * sum(unit["max_mw"] for unit in units) / 4
    data["reserves"].append({"name": "quick", "requirement_mw": needed_mw, "shares_ramp": False})
    _only_for(data, units, "quick")
    for unit in units:
        cost = 0.01 * unit["cost_per_h"]["value"][-1] / unit["max_mw"]
        unit["reserve_offers"] = {"quick": {"quick_start_mw": unit["max_mw"] / 2, "cost_per_mwh": cost}}


def regulation(data, units, plain):
    needed_mw = 0.03 * sum(min(plain["units"][unit["name"]]["power"]) for unit in units)
    data["reserves"].append(
        {"name": "regulation", "requirement_mw": needed_mw, "response_h": 1 / 6, "regulation": True}
    )
    _only_for(data, units, "regulation")
    for unit in units:
        span_mw = unit["max_mw"] - unit["min_mw"]
        unit["regulation_min_mw"] = unit["min_mw"] + 0.1 * span_mw
        unit["regulation_max_mw"] = unit["max_mw"] - 0.05 * span_mw


def largest_unit(data, units, plain):
    covered = [unit["name"] for unit in units]
    data["reserves"][0] |= {"requirement_mw": 0.0, "covers_largest_unit": True, "covered_units": covered}


def units_online(data, units, plain):
    running = np.sum([plain["units"][unit["name"]]["on"] for unit in units], axis=0)
    least = np.where(np.arange(len(running)) < 12, 0, np.minimum(running + 2, len(units)))
    data["period_limits"] = [{"name": "online", "on": {unit["name"]: 1 for unit in units}, "min": least.tolist()}]


def second_fuels(data, units, plain):
    burnt = _burning_gas(data, units, plain)
    data["fuels"].append({"name": "oil", "price_per_mmbtu": 1.2 * FUEL_PER_MMBTU})
    data["fuel_supplies"] = [{"name": "pipeline", "fuel": "gas", "max_mmbtu_per_h": 0.8 * burnt.mean()}]
    for unit in units:
        unit["second_fuel"] = {"fuel": "oil", "use": "switch"}


def contract(data, units, plain):
    total = _burning_gas(data, units, plain).sum()
    tranches = [{"mmbtu": 0.9 * total, "price_per_mmbtu": 0.1}, {"price_per_mmbtu": 1.0}]
    data["fuel_contracts"] = [{"name": "deal", "fuel": "gas", "tranches": tranches, "min_take_mmbtu": 0.5 * total}]


def _only_for(data, units, product):
    for unit in data["thermal_units"]:
        unit["reserves"] = [one["name"] for one in data["reserves"] if one["name"] != product or unit in units]


def _burning_gas(data, units, plain):
    """Their costs become heat. Returns the MMBTU by period in the plain schedule."""
    data["fuels"] = [{"name": "gas", "price_per_mmbtu": FUEL_PER_MMBTU}]
    burnt = 0.0
    for unit in units:
        curve, plan = unit.pop("cost_per_h"), plain["units"][unit["name"]]
        heat = [value / FUEL_PER_MMBTU for value in curve["value"]]
        unit |= {"fuel": "gas", "heat_mmbtu_per_h": {"mw": curve["mw"], "value": heat}}
        burnt += np.interp(plan["power"], curve["mw"], heat) * plan["on"]
    return burnt


RULES = {
    "combined cycles": combined_cycles,
    "output while starting": trajectories,
    "run hours": run_hours,
    "forced outages": outages,
    "quick starts": quick_starts,
    "regulation ranges": regulation,
    "largest unit": largest_unit,
    "units online": units_online,
    "second fuels": second_fuels,
    "fuel contract": contract,
}


def with_rule(case, rule, plain):
    data = case.model_dump(mode="json")
    units = sorted(data["thermal_units"], key=lambda unit: -unit["max_mw"])[::10]
    RULES[rule](data, units, plain)
    return build_case(data)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", nargs="+", default=CASES)
    parser.add_argument("--rules", nargs="+", choices=RULES, default=list(RULES))
    parser.add_argument("--gap", type=float, default=0.005)
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    header("Case", "Rule", "Seconds", "Gap", "Time over the plain case's")
    with tempfile.TemporaryDirectory() as folder:

        def timed(case):
            gridcommit.write(case, path := Path(folder, "case.json"))
            run = solve(path, "--gap", arguments.gap, "--time-limit", arguments.time_limit)
            path.unlink()
            return run

        for name in arguments.cases:
            case = gridcommit.read(public(f"pglib-uc/{name}.json"))
            plain = timed(case)
            row(name, "none", f"{plain.seconds:.1f}", f"{plain.result['gap']:.2%}", "")
            for rule in arguments.rules:
                run = timed(with_rule(case, rule, plain.result))
                row(name, rule, f"{run.seconds:.1f}", f"{run.result['gap']:.2%}", f"{run.seconds / plain.seconds:.1f}")


if __name__ == "__main__":
    main()
