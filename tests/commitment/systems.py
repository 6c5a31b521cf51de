"""Synthetic systems, large enough to go through every step of a decomposition."""

import random

import numpy as np

from gridcommit.case import Branch, Bus, Case, Curve, Load, Network, Reserve, StartTier, ThermalUnit, Time
from gridcommit.case.active import active
from gridcommit.commitment.methods.column_generation import STRATEGY
from gridcommit.commitment.methods.driver import drive
from gridcommit.commitment.parameters import Parameters
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Context
from gridcommit.highs.builder import Builder
from gridcommit.results.finish import finish
from gridcommit.solving import solve_case


def system(seed=0, units=14, periods=24, ramps=True, network=False, **more) -> Case:
    rng, buses = random.Random(seed), "abcd"
    thermal = []
    for g in range(units):
        size = rng.choice([30, 80, 200, 350])
        price = rng.uniform(15, 25) + 900 / size
        thermal.append(
            ThermalUnit(
                name=f"G{g}",
                bus=buses[g % 4],
                min_mw=0.4 * size,
                max_mw=size,
                cost_per_h=Curve(
                    mw=[0.4 * size, 0.7 * size, size],
                    value=[0.55 * size * price, 0.8 * size * price, 1.1 * size * price],
                ),
                emission_t_per_h={"CO2": Curve(linear=rng.choice([0.4, 1.0]))},
                ramp_up_mw_per_h=0.35 * size if ramps else None,
                ramp_down_mw_per_h=0.35 * size if ramps else None,
                min_up_h=size // 60,
                min_down_h=size // 80,
                start_tiers=[StartTier(cost=8.0 * size), StartTier(off_h=6, cost=15.0 * size)],
            )
        )
    capacity = sum(unit.max_mw for unit in thermal)
    demand = capacity * (0.55 - 0.2 * np.cos(np.arange(periods) * np.pi / 12))
    ring = [
        Branch(name=a + b, from_bus=a, to_bus=b, x_pu=0.1, rating_mw=0.13 * capacity)
        for a, b in ("ab", "bc", "cd", "da", "ac")
    ]
    return Case(
        **{
            "time": Time(periods=periods),
            "thermal_units": thermal,
            "loads": [Load(name=bus, bus=bus, mw=(demand / 4).tolist()) for bus in buses],
            "reserves": [Reserve(name="spin", requirement_mw=(0.05 * demand).tolist())],
            "network": Network(buses=[Bus(name=bus) for bus in buses], branches=ring, n_minus_1=True)
            if network
            else None,
            **more,
        }
    )


def weakened(case, share=0.15, penalty_per_mwh=8.0) -> Case:
    """With a share of its lines' ratings. By default they are too weak for the load, and pay for their overloads."""
    branches = [
        branch.model_copy(update={"rating_mw": share * branch.rating_mw, "penalty_per_mwh": penalty_per_mwh})
        for branch in case.network.branches
    ]
    return case.model_copy(update={"network": case.network.model_copy(update={"branches": tuple(branches)})})


def knapsacks(items, rows, seed=0):
    rng, model = np.random.default_rng(seed), Builder()
    weights = rng.uniform(1, 100, (rows, items))
    taken = model.columns(np.ones(items), 0.0, 1.0, -weights.mean(axis=0) - rng.uniform(0, 5, items), integer=True)
    model.add(model.rows(np.ones(rows), upper=weights.sum(axis=1) / 2)[:, None], taken, weights)
    return model.program()


def solve(case, method="column-generation", context=None, **study):
    case = case.model_copy(update={"study": case.study.model_copy(update={"method": method, **study})})
    with context or Context(threads=1) as running:
        return solve_case(case, running)


def workspace(case, gap=0.005, context=None, **parameters):
    case = case.model_copy(update={"study": case.study.model_copy(update={"gap": gap})})
    return Workspace(active(case), context or Context(threads=1), Parameters.of(parameters))


def searched(case, strategy=STRATEGY, gap=0.005, context=None, **parameters):
    """By these steps and with these parameters, and checked."""
    work = workspace(case, gap, context, **parameters)
    with work.context:
        return finish(work.case, drive(work, strategy))


def steps_of(result):
    return {step["name"]: step for step in result.details["steps"]}
