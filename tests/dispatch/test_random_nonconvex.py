"""Random non-convex cases against enumeration."""

from itertools import product

import numpy as np
import pytest

from gridcommit.case.changes import apply_settings
from gridcommit.errors import NoScheduleError
from tests.dispatch.cases import loss_formula, make, solve, unit

STEP_MW = 5


def rough_units(rng, count):
    units = []
    for k in range(count):
        low, span = STEP_MW * int(rng.integers(1, 6)), STEP_MW * int(rng.integers(3, 12))
        made = unit(f"g{k}", low, low + span, max_reserve_mw=STEP_MW * int(rng.integers(0, 6)))
        made["cost_per_h"] = {
            "mw": [low, low + span * 0.3, low + span * 0.6, low + span],
            "value": np.cumsum(rng.uniform(20, 300, 4)).tolist(),
            "quadratic": rng.uniform(-0.01, 0.03),
            "valve_amplitude": rng.uniform(0, 60),
            "valve_rad_per_mw": rng.uniform(0.05, 0.3),
        }
        made["prohibited_mw"] = [[low + 5, low + 15]] if rng.random() < 0.3 else []
        units.append(made)
    return units


def cost_of(made, mw):
    """Infinite where the unit may not run."""
    curve = made["cost_per_h"]
    ripple = np.abs(curve["valve_amplitude"] * np.sin(curve["valve_rad_per_mw"] * (made["min_mw"] - mw)))
    barred = (mw < made["min_mw"]) | (mw > made["max_mw"])
    for low, high in made["prohibited_mw"]:
        barred |= (mw > low) & (mw < high)
    return np.where(barred, np.inf, np.interp(mw, curve["mw"], curve["value"]) + curve["quadratic"] * mw**2 + ripple)


def least(units, points_mw, reserve_mw, penalty=None):
    """Over points with one row a unit, in which an output of zero is off."""
    cost = sum(np.where(mw == 0, 0, cost_of(made, mw)) for made, mw in zip(units, points_mw, strict=True))
    held_mw = [
        np.minimum(u["max_mw"] - mw, u["max_reserve_mw"]) * (mw > 0) for u, mw in zip(units, points_mw, strict=True)
    ]
    short_mw = np.maximum(reserve_mw - sum(held_mw), 0)
    return (cost + np.where(short_mw > 1e-9, np.inf if penalty is None else penalty * short_mw, 0)).min(initial=np.inf)


@pytest.mark.parametrize("seed", range(40))
def test_the_programs_equal_enumeration_and_no_heuristic_beats_them(seed):
    rng = np.random.default_rng(seed)
    units, choose, penalty = rough_units(rng, 4), seed % 5 == 0, 4.0 if seed % 4 == 1 else None
    grids = [[*range(u["min_mw"], u["max_mw"] + 1, STEP_MW), *[0] * choose] for u in units]
    points_mw = np.array(list(product(*grids))).T
    demand_mw = int(rng.choice(np.unique(points_mw.sum(axis=0))[1:]))
    reserve_mw = STEP_MW * round(rng.uniform(0.5, 1) * sum(u["max_reserve_mw"] for u in units) / STEP_MW)
    optimum = least(units, points_mw[:, points_mw.sum(axis=0) == demand_mw], reserve_mw, penalty)
    reserves = [{"name": "spin", "requirement_mw": reserve_mw, "penalty_per_mwh": penalty}]
    case = make([u | {"must_run": not choose} for u in units], [demand_mw], reserves=reserves)

    def cost(method, **options):
        try:
            result = solve(case, method, step_mw=STEP_MW, **options)
        except NoScheduleError:
            return np.inf
        assert result.status != "infeasible" or optimum == np.inf
        return np.inf if result.status == "infeasible" else result.total_cost

    for shortcut, dominance in product([True, False], repeat=2):
        found = cost("nonconvex-dp", shortcut=shortcut, dominance=dominance, choose_units=choose)
        assert found == pytest.approx(optimum, abs=1e-6)
    if penalty is None:
        assert min(cost("wood"), cost("lee-breipohl")) >= optimum - 1e-6


@pytest.mark.parametrize("seed", range(15))
def test_the_polish_and_the_bound_enclose_the_continuous_optimum(seed):
    rng = np.random.default_rng(seed)
    units = rough_units(rng, 3)
    least_mw, most_mw = (sum(u[end] for u in units) for end in ("min_mw", "max_mw"))
    demand_mw = rng.uniform(least_mw + 5, most_mw - 5)
    reserve_mw = rng.uniform(0.6, 1) * min(sum(min(u["max_reserve_mw"], 5) for u in units), most_mw - demand_mw)
    first, second = (mw.ravel() for mw in np.meshgrid(*(np.linspace(u["min_mw"], u["max_mw"], 301) for u in units[:2])))
    sampled = least(units, [first, second, demand_mw - first - second], reserve_mw)
    case = make(units, [demand_mw], reserve_mw)
    assert solve(case, "nonconvex-dp", step_mw=20).lower_bound <= sampled
    result = solve(case, "nonconvex-dp", polish=True)
    assert result.lower_bound <= result.total_cost <= sampled * (1 + 1e-4)

    lossy = apply_settings(case, {"losses": loss_formula(rng, ["g0", "g1", "g2"])})
    if (result := solve(lossy, "nonconvex-dp")).status != "infeasible":
        assert result.losses[0] == pytest.approx(sum(u.power[0] for u in result.units.values()) - demand_mw, abs=1e-4)
