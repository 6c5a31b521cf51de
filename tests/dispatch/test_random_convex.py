"""Random convex cases against general solvers."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.dispatch.cases import committed, loss_formula, make, solve, unit

HOURLY = ("equal-embedded", "lambda-iteration")


def same_verdict(result, reference):
    assert (result.status == "infeasible") == (reference.status == "infeasible")
    assert bool(result.violations) == (reference.status == "infeasible")
    return result.status != "infeasible"


@pytest.mark.parametrize("seed", range(24))
def test_dynamic_dispatch_equals_the_whole_program(seed):
    case = committed(seed, 4, curved=seed % 3 == 0, linked=True)
    reference = solve(case, "milp", gap=1e-5)
    result = solve(case, "dynamic-dispatch", gap=1e-8, rounds=(0, 3, 500)[seed // 8 % 3])
    if same_verdict(result, reference):
        assert result.status == "optimal"
        assert reference.lower_bound - 1e-3 <= result.total_cost <= reference.total_cost + 1e-3
        regions = solve(case, "dynamic-dispatch", gap=1e-6, reserve_model="fixed-regions")
        assert regions.lower_bound - 1e-5 <= result.total_cost <= regions.total_cost + 1e-3


@pytest.mark.parametrize("seed", range(16))
def test_separate_hours_are_optimal(seed):
    case = committed(seed, 3, ramps=False, curved=seed % 2 == 0, zones=seed % 4 == 1)
    reference = solve(case, "milp", gap=1e-5)
    for method in HOURLY:
        if same_verdict(result := solve(case, method, gap=1e-7), reference):
            assert result.status == "optimal"
            assert reference.lower_bound - 1e-3 <= result.total_cost <= reference.total_cost + 1e-3


@pytest.mark.parametrize("seed", range(20))
def test_joined_hours_find_a_schedule_if_there_is_one(seed):
    case = committed(seed, 5, curved=seed % 2 == 0, zones=seed % 4 == 1)
    reference = solve(case, "milp", gap=1e-5)
    for method in ("equal-embedded", "nonconvex-dp"):
        if same_verdict(result := solve(case, method), reference):
            slack = 1e-5 * abs(reference.total_cost)
            assert result.lower_bound - slack <= reference.total_cost <= result.total_cost + slack


@pytest.mark.parametrize("seed", range(8))
def test_losses_zones_and_reserve_equal_a_general_solver(seed):
    rng = np.random.default_rng(seed)
    linear, quadratic = rng.uniform(8, 14, 3), rng.uniform(0, 0.02, 3) * (seed % 4 > 0)
    units = [unit(f"g{k}", 20, 200, linear[k], quadratic[k], max_reserve_mw=50) for k in range(3)]
    units[0]["prohibited_mw"] = units[1]["prohibited_mw"] = [[90, 140]]
    losses = loss_formula(rng, ["g0", "g1", "g2"])
    demand_mw, reserve_mw = rng.uniform(200, 420), rng.uniform(80, 140)
    b, b0 = np.array(losses["b_per_mw"]), np.array(losses["b0"])

    def best_within(sides):
        found = minimize(
            lambda x: (linear + quadratic * x[:3]) @ x[:3] / 100,
            [*np.mean(sides, axis=1), 100, 0, 0, 0],
            bounds=[*sides, (20, 200), *[(0, 50)] * 3],
            constraints=[
                {"type": "eq", "fun": lambda x: x[:3].sum() - x[:3] @ b @ x[:3] - b0 @ x[:3] - 0.3 - demand_mw},
                {"type": "ineq", "fun": lambda x: [*(200 - x[:3] - x[3:]), x[3:].sum() - reserve_mw]},
            ],
            method="SLSQP",
            options={"ftol": 1e-11, "maxiter": 300},
        )
        return 100 * found.fun if found.success else np.inf

    optimum = min(map(best_within, product([(20, 90), (140, 200)], repeat=2)))
    case = make(units, [demand_mw], reserve_mw, losses=losses)
    for method in HOURLY:
        result = solve(case, method, gap=1e-6)
        assert (result.status, result.total_cost) == ("optimal", pytest.approx(optimum, rel=1e-6))
    result = solve(case, "nonconvex-dp")
    assert result.lower_bound - 1e-3 <= optimum == pytest.approx(result.total_cost, rel=1e-4)


@pytest.mark.parametrize("method", ["dynamic-dispatch", *HOURLY])
@pytest.mark.parametrize("seed", range(5))
def test_prices_are_the_cost_of_a_little_more(method, seed):
    rng = np.random.default_rng(seed)
    units = [unit(f"g{k}", 10, 100, rng.uniform(10, 30), k % 2 * 0.05, max_reserve_mw=30) for k in range(4)]
    more = {"losses": loss_formula(rng, ["g1", "g2"])} if method in HOURLY and seed % 2 else {}

    def solved(demand_mw, reserve_mw):
        return solve(make(units, [demand_mw], reserve_mw, time={"period_h": 0.5}, **more), method)

    result = solved(255, 105)
    for price, other in (
        (result.prices["system"], solved(255.1, 105)),
        (result.reserve_prices["spin"], solved(255, 105.1)),
    ):
        assert price[0] == pytest.approx((other.total_cost - result.total_cost) / 0.05, abs=0.02)
