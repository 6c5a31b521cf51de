"""Reference for network cases: a UnitCommitment.jl file as one MILP in HiGHS.

    python -m benchmarks.outside.ucjl_milp CASE.json[.gz] [--gap 1e-6] [--time-limit 600] [--check RESULT.json]

Hourly steps, cost curves that do not vary in time, and grids of a few hundred buses. Line limits,
normal and after a line outage, are added as they are violated.

With --check, thermal units are held at the result's "on" and "power", the rest is optimised, and the exit
status is 1 unless that is feasible and costs no more than its "total_cost" and no less than its "lower_bound".
"""

import json
import sys
import time

import highspy
import numpy as np

from benchmarks.outside.files import as_pglib, read_json
from benchmarks.outside.highs import INF, Model, command_line, has_solution
from benchmarks.outside.pglib_milp import add_unit


class Study:
    def __init__(self, case):
        self.case, self.model, parameters = case, Model(), case["Parameters"]
        if "Spinning (MW)" in case.get("Reserves", {}):  # version 0.2
            case["Reserves"] = {"r1": {"Type": "spinning", "Amount (MW)": case["Reserves"]["Spinning (MW)"]}}
            for generator in case["Generators"].values():
                generator["Reserve eligibility"] = ["r1"] if generator.get("Provides spinning reserves?", True) else []
        if parameters.get("Time step (min)", 60) != 60:
            sys.exit("hourly steps only")
        self.periods = periods = parameters.get("Time horizon (h)") or parameters["Time (h)"]
        self.load = {b: self.series(v["Load (MW)"]) for b, v in case["Buses"].items()}
        self.supply = {b: [[] for _ in range(periods)] for b in self.load}
        self.held = {name: [[] for _ in range(periods)] for name in case.get("Reserves", {})}
        self.thermal = {}
        for name, generator in case["Generators"].items():
            if generator.get("Type", "Thermal").lower() == "thermal":
                self.add_thermal(name, generator)
            else:
                low, high = generator.get("Minimum power (MW)", 0), generator["Maximum power (MW)"]
                self.inject(generator["Bus"], self.columns(generator["Cost ($/MW)"], low, high))
        for s in case.get("Storage units", {}).values():
            self.add_storage(s)
        for d in case.get("Price-sensitive loads", {}).values():
            self.inject(d["Bus"], self.columns(-self.series(d["Revenue ($/MW)"]), 0, d["Demand (MW)"]), -1)
        for bus, load in self.load.items():
            self.inject(bus, self.columns(parameters.get("Power balance penalty ($/MW)", 1000), 0, np.maximum(load, 0)))
        for name, r in case.get("Reserves", {}).items():
            if r["Type"].lower() != "spinning":
                sys.exit("spinning reserve only")
            penalty = r.get("Shortfall penalty ($/MW)", -1)
            short = self.columns(max(penalty, 0), 0, INF if penalty >= 0 else 0)
            for t, amount in enumerate(self.series(r["Amount (MW)"])):
                self.model.row([*self.held[name][t], (short[t], 1)], lo=amount)
        self.net = {b: self.columns(0, -INF, INF) for b in self.load}
        for t in range(periods):
            for b, load in self.load.items():
                self.model.row([*self.supply[b][t], (self.net[b][t], -1)], load[t], load[t])
            self.model.row([(net[t], 1) for net in self.net.values()], 0, 0)
        self.lines = list(case.get("Transmission lines", {}).values())
        self.over = [self.columns(k.get("Flow limit penalty ($/MW)", 5000), 0, INF) for k in self.lines]

    def series(self, value):
        return np.broadcast_to(np.array(value, float), self.periods)

    def columns(self, cost, low, high, integer=False):
        made = self.model.columns(self.periods, integer=integer)
        for store, value in ((self.model.cost, cost), (self.model.lo, low), (self.model.hi, high)):
            store[made.start :] = self.series(value).tolist()
        return made

    def inject(self, bus, columns, factor=1):
        for t, column in enumerate(columns):
            self.supply[bus][t].append((column, factor))

    def add_thermal(self, name, generator):
        unit = as_pglib(generator)
        u, p, r = add_unit(self.model, unit, self.periods, ucjl=True)
        self.thermal[name] = u, p, unit["power_output_minimum"]
        self.inject(generator["Bus"], p)
        self.inject(generator["Bus"], u, unit["power_output_minimum"])
        shares = {product: self.columns(0, 0, INF) for product in generator.get("Reserve eligibility", [])}
        fixed = generator.get("Commitment status", [None] * self.periods)
        for t, must in enumerate(self.series(generator.get("Must run?", False))):
            if must or fixed[t] is True:
                self.model.lo[u[t]] = 1
            if fixed[t] is False:
                self.model.hi[u[t]] = 0
            self.model.row([(r[t], -1), *((s[t], 1) for s in shares.values())], 0, 0)
            for product, share in shares.items():
                self.held[product][t].append((share[t], 1))

    def add_storage(self, s):
        level = self.columns(0, s.get("Minimum level (MWh)", 0), s["Maximum level (MWh)"])
        self.model.row(
            [(level[-1], 1)], s.get("Last period minimum level (MWh)", 0), s.get("Last period maximum level (MWh)", INF)
        )
        rate, active = {}, {}
        for way, sign in (("charge", -1), ("discharge", 1)):
            rate[way], active[way] = self.columns(s[f"{way.title()} cost ($/MW)"], 0, INF), self.columns(0, 0, 1, True)
            self.inject(s["Bus"], rate[way], sign)
            low, high = self.series(s.get(f"Minimum {way} rate (MW)", 0)), self.series(s[f"Maximum {way} rate (MW)"])
            for t in range(self.periods):
                self.model.row([(rate[way][t], 1), (active[way][t], -low[t])], lo=0)
                self.model.row([(rate[way][t], 1), (active[way][t], -high[t])], hi=0)
        kept = 1 - self.series(s.get("Loss factor", 0))
        into, out = self.series(s.get("Charge efficiency", 1)), self.series(s.get("Discharge efficiency", 1))
        for t, both in enumerate(self.series(s.get("Allow simultaneous charging and discharging", True))):
            self.model.row([(a[t], 1) for a in active.values()], hi=1 + both)
            start = 0 if t else kept[0] * s.get("Initial level (MWh)", 0)
            moves = [(level[t], 1), (rate["charge"][t], -into[t]), (rate["discharge"][t], 1 / out[t])]
            self.model.row(moves + ([(level[t - 1], -kept[t])] if t else []), start, start)

    def limits(self):
        """Yield (shift factors, limits by line and period) for the intact grid and each outage."""
        at = {b: i for i, b in enumerate(self.load)}
        ends = np.zeros((len(self.lines), len(at)))
        for i, k in enumerate(self.lines):
            ends[i, at[k["Source bus"]]], ends[i, at[k["Target bus"]]] = 1, -1
        names = list(self.case.get("Transmission lines", {}))
        outages = [c["Affected lines"] for c in self.case.get("Contingencies", {}).values()]
        for lost in [[], *outages] if self.lines else []:
            b = np.array([k["Susceptance (S)"] * (n not in lost) for n, k in zip(names, self.lines, strict=True)])
            key = "Emergency flow limit (MW)" if lost else "Normal flow limit (MW)"
            factors = (b[:, None] * ends) @ np.linalg.pinv(ends.T @ (b[:, None] * ends))
            yield factors, np.array([self.series(k.get(key, INF)) for k in self.lines])

    def hold(self, result):
        for name, (u, p, low) in self.thermal.items():
            plan = result["units"][name]
            for t, (on, power) in enumerate(zip(plan["on"], plan["power"], strict=True)):
                self.model.row([(u[t], 1)], on, on)
                self.model.row([(p[t], 1), (u[t], low)], power - 1e-3, power + 1e-3)

    def solve(self, gap, time_limit):
        """Return cost and bound, or None for the cost if no schedule passed every line limit."""
        grids, net = list(self.limits()), np.array([list(c) for c in self.net.values()])
        deadline, bound = time.perf_counter() + time_limit, None
        for relaxed in (True, False):
            while (left := deadline - time.perf_counter()) > 0:
                solver = self.model.highs()
                for option, value in {"mip_rel_gap": gap, "time_limit": left, "solve_relaxation": relaxed}.items():
                    solver.setOptionValue(option, value)
                solver.run()
                info, x = solver.getInfo(), np.array(solver.getSolution().col_value)
                if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible or not has_solution(solver):
                    return None, bound
                bound = info.objective_function_value if relaxed else info.mip_dual_bound
                if not self.add_violated(grids, net, x):
                    break
            else:
                return None, bound
        return info.objective_function_value, bound

    def add_violated(self, grids, net, x):
        if not grids:
            return False
        over = x[np.array([list(c) for c in self.over])]
        excess = np.array([abs(factors @ x[net]) - limit - over for factors, limit in grids])
        violated = np.argwhere(excess.max(0) > 1e-4)
        for line, t in violated:
            factors, limit = grids[excess[:, line, t].argmax()]
            flow = [(c, f) for c, f in zip(net[:, t], factors[line], strict=True) if abs(f) > 1e-9]
            self.model.row([*flow, (self.over[line][t], -1)], hi=limit[line, t])
            self.model.row([*flow, (self.over[line][t], 1)], lo=-limit[line, t])
        return len(violated) > 0


def main():
    parser = command_line(__doc__, gap=1e-6)
    parser.add_argument("--check")
    arguments = parser.parse_args()
    study, result = Study(read_json(arguments.case)), arguments.check and read_json(arguments.check)
    if result:
        study.hold(result)
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    cost, bound = study.solve(arguments.gap, arguments.time_limit)
    seconds = {"wall_s": round(time.perf_counter() - wall_s, 1), "cpu_s": round(time.process_time() - cpu_s, 1)}
    print(json.dumps({"total_cost": cost, "lower_bound": bound, **seconds}))
    if result and (cost is None or cost > result["total_cost"] + 1e-5 * abs(cost) + 0.01):
        sys.exit(f"the result says {result['total_cost']}; its schedule costs {cost or 'no finite amount'}")
    if result and (result.get("lower_bound") or -INF) > cost + 1e-5 * abs(cost) + 0.01:
        sys.exit(f"lower_bound {result['lower_bound']} is above a feasible cost, {cost}")


if __name__ == "__main__":
    main()
