"""The baseline: a pglib-uc case as one MILP (after the library's formulation) in HiGHS.

    python -m benchmarks.outside.pglib_milp CASE.json [--gap 0.001] [--time-limit 600] [--out RESULT.json]

Prints one JSON line: cost, bound, gap, and wall and CPU seconds inside HiGHS (building the
model is not counted).
"""

import json
from pathlib import Path

import numpy as np

from benchmarks.outside.files import read_json
from benchmarks.outside.highs import INF, Model, command_line, has_solution, run


def add_unit(model, unit, periods, ucjl=False):
    """Add one thermal unit; return its on, above-minimum and reserve columns.

    As in the library's formulation, u is on, v a start, w a stop, p the output above the minimum and r the reserve.
    In UnitCommitment.jl's model the stop limit leaves reserve out, and a start in period 1 has no ramp limit.
    """
    low, high = unit["power_output_minimum"], unit["power_output_maximum"]
    span, on0 = high - low, unit["unit_on_t0"]
    points, tiers = unit["piecewise_production"], unit["startup"]
    up, down = min(unit["time_up_minimum"], periods), min(unit["time_down_minimum"], periods)
    start_cut = max(high - unit["ramp_startup_limit"], 0)
    stop_cut = max(high - unit["ramp_shutdown_limit"], 0)
    p0 = on0 * (unit["power_output_t0"] - low)

    u = model.columns(periods, points[0]["cost"], integer=True)
    v, w = model.columns(periods, integer=True), model.columns(periods, integer=True)
    p, r = model.columns(periods, hi=INF), model.columns(periods, hi=INF)
    tier = [model.columns(periods, s["cost"], integer=True) for s in tiers]
    share = [model.columns(periods, q["cost"] - points[0]["cost"]) for q in points]

    if p0 > span * on0 - stop_cut + 1e-9:
        model.hi[w[0]] = 0
    for t in range(periods):
        if unit["must_run"] or (on0 and t < unit["time_up_minimum"] - unit["time_up_t0"]):
            model.lo[u[t]] = 1
        if not on0 and t < unit["time_down_minimum"] - unit["time_down_t0"]:
            model.hi[u[t]] = 0
        was_on, was_at = ([(u[t - 1], -1)], [(p[t - 1], -1)]) if t else ([], [])
        on_before, at_before = (0, 0) if t else (on0, p0)
        model.row([(u[t], 1), (v[t], -1), (w[t], 1), *was_on], on_before, on_before)
        if t or on0 or not ucjl:
            model.row([(p[t], 1), (r[t], 1), *was_at], hi=unit["ramp_up_limit"] + at_before)
        model.row([(p[t], 1), *was_at], lo=at_before - unit["ramp_down_limit"])
        if t + 1 >= up:
            model.row([(u[t], -1), *((v[k], 1) for k in range(t - up + 1, t + 1))], hi=0)
        if t + 1 >= down:
            model.row([(u[t], 1), *((w[k], 1) for k in range(t - down + 1, t + 1))], hi=1)
        model.row([(v[t], -1), *((d[t], 1) for d in tier)], 0, 0)
        for d, this, colder in zip(tier, tiers, tiers[1:], strict=False):
            if on0 or t + unit["time_down_t0"] >= colder["lag"]:  # this tier needs a recent stop
                since = range(0 if this is tiers[0] else this["lag"], min(colder["lag"], t + 1))
                model.row([(d[t], 1), *((w[t - k], -1) for k in since if k >= down)], hi=0)
        head = [(p[t], 1), (r[t], 1), (u[t], -span)]
        model.row([*head, (v[t], start_cut)], hi=0)
        if t + 1 < periods:
            model.row([(p[t], 1), (r[t], int(not ucjl)), (u[t], -span), (w[t + 1], stop_cut)], hi=0)
        model.row([(p[t], -1), *((s[t], q["mw"] - points[0]["mw"]) for s, q in zip(share, points, strict=True))], 0, 0)
        model.row([(u[t], -1), *((s[t], 1) for s in share)], 0, 0)
    return u, p, r


def build(case):
    """Return the model and the columns of its thermal and renewable units, by name."""
    model, periods, thermal = Model(), case["time_periods"], case["thermal_generators"]
    units = {name: add_unit(model, unit, periods) for name, unit in thermal.items()}
    renewables = {}
    for name, unit in case["renewable_generators"].items():
        renewables[name] = model.columns(periods)
        for t, column in enumerate(renewables[name]):
            model.lo[column], model.hi[column] = unit["power_output_minimum"][t], unit["power_output_maximum"][t]
    for t in range(periods):
        supply = [(w[t], 1) for w in renewables.values()]
        for name, (u, p, _) in units.items():
            supply += [(p[t], 1), (u[t], thermal[name]["power_output_minimum"])]
        model.row(supply, case["demand"][t], case["demand"][t])
        model.row([(r[t], 1) for _, _, r in units.values()], lo=case["reserves"][t])
    return model, units, renewables


def schedule(case, x, units, renewables):
    """The solution in the result format that check_pglib reads."""
    out = {name: {"power": x[list(w)].tolist()} for name, w in renewables.items()}
    for name, (u, p, r) in units.items():
        on = np.round(x[list(u)])
        low = case["thermal_generators"][name]["power_output_minimum"]
        out[name] = {
            "on": on.astype(int).tolist(),
            "power": (x[list(p)] + low * on).tolist(),
            "reserve": x[list(r)].tolist(),
        }
    return out


def main():
    parser = command_line(__doc__, gap=1e-3)
    parser.add_argument("--out", type=Path)
    arguments = parser.parse_args()
    case = read_json(arguments.case)
    model, units, renewables = build(case)
    solver = model.highs()
    figures = run(solver, arguments.gap, arguments.time_limit)
    print(json.dumps(figures))
    if arguments.out and has_solution(solver):
        plans = schedule(case, np.array(solver.getSolution().col_value), units, renewables)
        arguments.out.write_text(json.dumps(figures | {"units": plans}))


if __name__ == "__main__":
    main()
