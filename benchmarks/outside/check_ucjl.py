"""Check a result against one of UnitCommitment.jl's benchmark instances, on grids of any size.

    python -m benchmarks.outside.check_ucjl CASE.json[.gz] RESULT.json

Covers what those instances hold: hourly thermal units, one spinning reserve, priced shedding, and priced line
limits, intact and after the loss of a line. Flows are recomputed from exact shift factors. As in that package, the
stop limit applies to output alone, and a start in period 1 has no ramp limit.
Prints each broken rule, then the recomputed cost; exits 1 if anything is broken.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from benchmarks.outside.check_pglib import MW, check_thermal, main
from benchmarks.outside.files import as_pglib

OUTAGES_AT_ONCE = 500


def overload_cost(case, injection):
    """Each line pays for its worst overload in a period."""
    names, lines = list(case["Transmission lines"]), list(case["Transmission lines"].values())
    at, count = {bus: i for i, bus in enumerate(case["Buses"])}, len(lines)
    ends = [at[line[end]] for end in ("Source bus", "Target bus") for line in lines]
    incidence = sparse.csr_array((np.repeat([1.0, -1.0], count), (np.tile(range(count), 2), ends)))[:, 1:]
    by_angle = sparse.diags_array([line["Susceptance (S)"] for line in lines]) @ incidence
    factor = splu((incidence.T @ by_angle).tocsc())
    flows = by_angle @ factor.solve(injection[1:])

    def series(key, default):
        return np.array([np.broadcast_to(line.get(key, default), flows.shape[1]) for line in lines], float)

    excess, emergency = np.abs(flows) - series("Normal flow limit (MW)", 1e8), series("Emergency flow limit (MW)", 1e8)
    row = {name: i for i, name in enumerate(names)}
    outages = [row[name] for (name,) in (c["Affected lines"] for c in case.get("Contingencies", {}).values())]
    for first in range(0, len(outages), OUTAGES_AT_ONCE):
        lost = np.array(outages[first : first + OUTAGES_AT_ONCE])
        shares, own = by_angle @ factor.solve(incidence[lost].T.toarray()), (lost, np.arange(len(lost)))
        rest = 1 - shares[own]
        shares /= np.where(np.abs(rest) < 1e-8, np.inf, rest)  # An outage that splits the grid is not studied.
        shares[own] = -1
        reach = (np.abs(shares) * np.abs(flows[lost]).max(axis=1)).max(axis=1)
        risky = np.flatnonzero((np.abs(flows) + reach[:, None] > emergency).any(axis=1))
        for t in range(flows.shape[1]):
            after = np.abs(flows[risky, t, None] + shares[risky] * flows[lost, t]).max(axis=1)
            excess[risky, t] = np.maximum(excess[risky, t], after - emergency[risky, t])
    return float((np.where(excess > MW, excess, 0) * series("Flow limit penalty ($/MW)", 5000)).sum())


def check(case, result):
    """Return the recomputed cost and a list of faults."""
    periods, at = case["Parameters"]["Time (h)"], {bus: i for i, bus in enumerate(case["Buses"])}
    load = np.array([np.broadcast_to(bus["Load (MW)"], periods) for bus in case["Buses"].values()], float)
    injection, held, cost, faults = -load, np.zeros(periods), 0.0, []
    for name, generator in case["Generators"].items():
        plan, unit = result["units"][name], as_pglib(generator) | {"must_run": int(generator.get("Must run?", False))}
        unit_cost, broken = check_thermal(unit, plan)
        broken = [fault for fault in broken if unit["unit_on_t0"] or fault != (1, "ramp up")]
        stops = check_thermal(unit, plan | {"reserve": [0] * periods})[1]
        faults += [
            f"{name}, period {t}: {rule}" for t, rule in broken if rule != "shut-down limit" or (t, rule) in stops
        ]
        cost += unit_cost
        injection[at[generator["Bus"]]] += plan["power"]
        held += np.array(plan["reserve"]) * generator.get("Provides spinning reserves?", True)
    for bus, shed in (result.get("shed") or {}).items():
        if min(shed) < -MW or (shed > np.maximum(load[at[bus]], 0) + MW).any():
            faults.append(f"{bus}: shedding outside its load")
        injection[at[bus]] += shed
        cost += float(np.sum(np.multiply(shed, case["Parameters"].get("Power balance penalty ($/MW)", 1000))))
    faults += [f"period {t + 1}: power balance" for t in np.flatnonzero(~(np.abs(injection.sum(axis=0)) <= 10 * MW))]
    need = np.array(case.get("Reserves", {}).get("Spinning (MW)", 0))
    faults += [f"period {t + 1}: reserve" for t in np.flatnonzero(held < need - 10 * MW)]
    if case.get("Transmission lines"):
        cost += overload_cost(case, injection)
    if not abs(result["total_cost"] - cost) <= 1e-5 * max(abs(cost), 1):
        faults.append(f"total_cost says {result['total_cost']}, the schedule costs {cost}")
    if result["lower_bound"] is not None and result["lower_bound"] > cost + 1e-5 * abs(cost):
        faults.append(f"lower_bound {result['lower_bound']} is above a feasible cost")
    return cost, faults


if __name__ == "__main__":
    main(check, __doc__)
