"""Small cases, written out or drawn at random."""

import numpy as np

from gridcommit.case.validate import build_case
from gridcommit.context import Context
from gridcommit.solving import solve_case
from tests.options import with_options


def solve(case, method, *, gap=0.0, context=None, **options):
    """The result, which has passed the checker."""
    with context or Context(threads=1) as running:
        return solve_case(with_options(case, method=method, gap=gap, options=options), running)


def unit(name, low, high, linear=0.0, quadratic=0.0, **more):
    cost = {"linear": linear, "quadratic": quadratic}
    return {"name": name, "min_mw": low, "max_mw": high, "cost_per_h": cost, "must_run": True, **more}


def ramp(mw_per_h, initial_mw=None):
    initial = {} if initial_mw is None else {"initial_mw": initial_mw, "initial_h": 10}
    return {"ramp_up_mw_per_h": mw_per_h, "ramp_down_mw_per_h": mw_per_h, **initial}


def make(units, demand, reserve=None, shed=None, **more):
    time = {"periods": len(demand), **more.pop("time", {})}
    loads = [{"name": "load", "mw": demand, "shed_price_per_mwh": shed}]
    reserves = [] if reserve is None else [{"name": "spin", "requirement_mw": reserve}]
    return build_case({"time": time, "thermal_units": units, "loads": loads, "reserves": reserves, **more})


def power(result):
    return np.array([schedule.power for schedule in result.units.values()])


def committed(seed, periods, *, ramps=True, curved=False, zones=False, linked=False):
    """A committed system with starts, stops, fuel, wind, priced loads and reserve. Many are infeasible.

    `linked` adds groups and more reserve products.
    """
    rng = np.random.default_rng(seed)

    def maybe(chance, value):
        return value if rng.random() < chance else None

    units = []
    for k in range(rng.integers(2, 6)):
        low, span = rng.uniform(0, 30), rng.uniform(30, 120)
        mw = low + span * np.array([0, rng.uniform(0.2, 0.8), 1])
        heat = np.cumsum([rng.uniform(0, 300), *(np.diff(mw) * np.sort(rng.uniform(6, 12, 2)))])
        status = (rng.random(periods) < 0.85).tolist() if k else [True] * periods
        made = unit(f"g{k}", low, low + span, rng.uniform(-3, 20), curved * (k % 3 < 2) * rng.uniform(0.001, 0.05))
        made |= {
            "must_run": False,
            "status": status,
            "fuel": "gas",
            "heat_mmbtu_per_h": maybe(0.6, {"mw": mw.tolist(), "value": heat.tolist()}),
            "start_tiers": [{"cost": 50, "heat_mmbtu": 5}, {"off_h": 2, "cost": 120, "heat_mmbtu": 9}],
            "stop_cost": 7,
            "initial_h": 5 if status[0] and rng.random() < 0.7 else -3,
            "start_limit_mw": maybe(0.4, low + 0.7 * span),
            "stop_limit_mw": maybe(0.4, low + 0.7 * span),
            "max_reserve_mw": maybe(0.5, 0.3 * span),
            "reserve_per_mw": maybe(0.2, rng.uniform(0.1, 0.6)),
            "prohibited_mw": [[low + 0.3 * span, low + 0.5 * span]] if zones else [],
        }
        if ramps:
            made |= ramp(rng.uniform(0.25, 0.9) * span) | {"ramp_at_start_stop": bool(rng.random() < 0.5)}
            made["initial_mw"] = maybe(0.7, (low + 0.6 * span) * (made["initial_h"] > 0))
        units.append(made)
    least, most = (np.sum([u[end] * np.array(u["status"]) for u in units], axis=0) for end in ("min_mw", "max_mw"))
    spin = {
        "name": "spin",
        "requirement_mw": (most * rng.uniform(0, 0.2, periods)).tolist(),
        "shares_ramp": bool(rng.random() < 0.6),
        "response_h": maybe(0.2, 0.4),
        "penalty_per_mwh": maybe(0.3, rng.uniform(1, 50)),
    }
    more = {"reserves": [spin] if rng.random() < 0.8 else []}
    if linked:
        more["reserves"] += [
            {"name": "fast", "requirement_mw": 3, "response_h": 0.2},
            {"name": "down", "requirement_mw": 5, "direction": "down", "response_h": maybe(0.5, 0.5)},
        ][: rng.integers(0, 3)]
        limits = {"min_mw": 0.2 * units[0]["max_mw"], "max_mw": 0.65 * (units[0]["max_mw"] + units[1]["max_mw"])}
        more["groups"] = [{"name": "area", "units": ["g0", "g1"], "penalty_per_mwh": maybe(0.3, 4.0), **limits}]
    wind = {"name": "wind", "max_mw": rng.uniform(0, 30, periods).tolist()}
    return make(
        units,
        (least + (most - least) * rng.uniform(0.25, 0.8, periods)).tolist(),
        shed=maybe(0.3, 300),
        time={"period_h": rng.choice([0.5, 1, 2], periods).tolist()},
        fuels=[
            {
                "name": "gas",
                "price_per_mmbtu": rng.uniform(2, 3, periods).tolist(),
                "emission_t_per_mmbtu": {"CO2": 0.05},
            }
        ],
        emission_prices=[{"name": "tax", "pollutant": "CO2", "price_per_t": 20}],
        profiled_units=[wind | {"reserves": maybe(0.3, [r["name"] for r in more["reserves"]])}][: rng.integers(0, 2)],
        flexible_loads=[{"name": "pump", "max_mw": 10, "value_per_mwh": 25}][: rng.integers(0, 2)],
        **more,
    )


def loss_formula(rng, names):
    root = rng.normal(0, 0.006, (len(names), len(names)))
    b = root @ root.T + 2e-5 * np.eye(len(names))
    return {"units": names, "b_per_mw": b.tolist(), "b0": rng.normal(0, 0.002, len(names)).tolist(), "b00_mw": 0.3}
