"""Check a result against a pglib-uc case, independently of any solver. Standard library only.

    python -m benchmarks.outside.check_pglib CASE.json RESULT.json

The result needs "total_cost", "lower_bound" and "units": {name: {"on", "power", "reserve"}},
one value a period, power as total MW (a renewable unit needs "power" alone). Prints each
broken rule, then the recomputed cost; exits 1 if anything is broken.
"""

import sys
from itertools import pairwise

from benchmarks.outside.files import read_json

MW = 1e-3


def running_cost(points, power):
    for a, b in pairwise(points):
        if b["mw"] > a["mw"] and (power <= b["mw"] or b is points[-1]):
            return a["cost"] + (b["cost"] - a["cost"]) * (power - a["mw"]) / (b["mw"] - a["mw"])
    return points[0]["cost"]


def check_thermal(unit, plan):
    """Return one unit's cost and its broken rules, as (period, rule)."""
    low, high = unit["power_output_minimum"], unit["power_output_maximum"]
    was_on = unit["unit_on_t0"]
    held = unit["time_up_t0"] if was_on else unit["time_down_t0"]
    above_before = was_on * (unit["power_output_t0"] - low)
    top_before = unit["power_output_t0"]
    cost, broken = 0.0, []
    for t, (on, power, reserve) in enumerate(zip(plan["on"], plan["power"], plan["reserve"], strict=True)):
        above, starts, stops = power - low * on, on and not was_on, was_on and not on
        holds = {
            "on is 0 or 1": on in (0, 1),
            "must run": on >= unit["must_run"],
            "output limits": above >= -MW and reserve >= -MW and power + reserve <= high * on + MW,
            "ramp up": above + reserve - above_before <= unit["ramp_up_limit"] + MW,
            "ramp down": above_before - above <= unit["ramp_down_limit"] + MW,
            "start-up limit": not starts or power + reserve <= unit["ramp_startup_limit"] + MW,
            "shut-down limit": not stops or top_before <= unit["ramp_shutdown_limit"] + MW,
            "minimum down time": not starts or held >= unit["time_down_minimum"],
            "minimum up time": not stops or held >= unit["time_up_minimum"],
        }
        broken += [(t + 1, rule) for rule, ok in holds.items() if not ok]
        if starts:
            reached = [s for s in unit["startup"] if s["lag"] <= held] or unit["startup"][:1]
            cost += reached[-1]["cost"]
        if on:
            cost += running_cost(unit["piecewise_production"], power)
        held = held + 1 if on == was_on else 1
        was_on, above_before, top_before = on, above, power + reserve
    return cost, broken


def check(case, result):
    """Return the recomputed cost and a list of faults."""
    periods, plans = case["time_periods"], result["units"]
    thermal, renewable = case["thermal_generators"], case["renewable_generators"]
    needed = [(n, k) for n in thermal for k in ("on", "power", "reserve")]
    needed += [(n, "power") for n in renewable]
    faults = [f"{n}: no {k} for {periods} periods" for n, k in needed if len(plans.get(n, {}).get(k, ())) != periods]
    if faults:
        return float("nan"), faults
    cost = 0.0
    for name, unit in thermal.items():
        unit_cost, broken = check_thermal(unit, plans[name])
        cost += unit_cost
        faults += [f"{name}, period {t}: {rule}" for t, rule in broken]
    for t in range(periods):
        for name, unit in renewable.items():
            low, high = unit["power_output_minimum"][t], unit["power_output_maximum"][t]
            if not low - MW <= plans[name]["power"][t] <= high + MW:
                faults.append(f"{name}, period {t + 1}: output limits")
        if not abs(sum(plans[n]["power"][t] for n in (*thermal, *renewable)) - case["demand"][t]) <= 10 * MW:
            faults.append(f"period {t + 1}: power balance")
        if not sum(plans[n]["reserve"][t] for n in thermal) >= case["reserves"][t] - 10 * MW:
            faults.append(f"period {t + 1}: reserve")
    if not abs(result["total_cost"] - cost) <= 1e-6 * max(abs(cost), 1):
        faults.append(f"total_cost says {result['total_cost']}, the schedule costs {cost}")
    if result["lower_bound"] is not None and result["lower_bound"] > cost + 1e-6 * abs(cost):
        faults.append(f"lower_bound {result['lower_bound']} is above a feasible cost")
    return cost, faults


def main(check, usage):
    if len(sys.argv) != 3:
        sys.exit(usage)
    cost, faults = check(read_json(sys.argv[1]), read_json(sys.argv[2]))
    print(*faults[:20], f"cost {cost:.2f}, {len(faults)} faults", sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main(check, __doc__)
