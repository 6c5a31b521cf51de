"""Cases made from public ones: with perturbed costs, with more units, and a large grid with generated unit data."""

import copy
import json
import random

import numpy as np

import gridcommit
from gridcommit.case import Curve, Reserve, StartTier, Time
from gridcommit.case.active import active
from gridcommit.network.dc_outages import Outages


def perturbed(source, target, share=0.15, copies=1):
    """A pglib-uc file with each unit's costs scaled by its own factor within the share, and `copies` of everything."""
    case, rng = json.loads(source.read_text()), random.Random(0)
    for key in "demand", "reserves":
        case[key] = [copies * mw for mw in case[key]]
    for key in "thermal_generators", "renewable_generators":
        case[key] = {f"{name}-{n}": copy.deepcopy(unit) for n in range(copies) for name, unit in case[key].items()}
        for name, unit in case[key].items():
            unit["name"], factor = name, rng.uniform(1 - share, 1 + share)
            for point in *unit.get("piecewise_production", ()), *unit.get("startup", ()):
                point["cost"] *= factor
    target.write_text(json.dumps(case))
    return target


def planned_for_outages(case):
    """The branches, each with an emergency rating that lets the case's cheapest dispatch survive any one outage.

    The library has no emergency ratings, and under its normal ones many overloads cannot be avoided at any price.
    Other commitments and loads still run into the new ratings.
    """
    flows = gridcommit.solve(case).flows
    secure = case.model_copy(update={"network": case.network.model_copy(update={"n_minus_1": True})})
    outages = Outages(active(secure))
    flows_mw = np.array([flows[name][0] for name in outages.grid.branch_names])
    worst_mw = np.abs(
        flows_mw[:, None] + np.array(outages.factors(np.arange(len(flows_mw)))) * flows_mw[outages.lost]
    ).max(axis=1)
    needed_mw = dict(zip(outages.grid.branch_names, worst_mw.tolist(), strict=True))
    return [
        branch.model_copy(update={"emergency_rating_mw": max(branch.rating_mw, needed_mw.get(branch.name, 0.0))})
        for branch in case.network.branches
    ]


def committable(unit, rng):
    """A MATPOWER generator with a no-load cost, minimum times, ramps and start costs that go by its size."""
    size_mw, curve = unit.max_mw, unit.cost_per_h
    mw = np.linspace(max(unit.min_mw, 0.3 * size_mw), size_mw, 4) if unit.min_mw < size_mw else np.array([size_mw])
    cost = curve.constant + curve.linear * mw + curve.quadratic * mw**2 + rng.uniform(1, 4) * size_mw
    slow_h = 1 + min(size_mw // 60, 11)
    rules = {
        "min_mw": float(mw[0]),
        "cost_per_h": Curve(mw=mw.tolist(), value=cost.tolist()),
        "must_run": False,
        "min_up_h": slow_h,
        "min_down_h": slow_h,
        "ramp_up_mw_per_h": max(0.4 * size_mw, 60.0),
        "ramp_down_mw_per_h": max(0.4 * size_mw, 60.0),
        "start_tiers": (StartTier(cost=20 * size_mw), StartTier(off_h=slow_h + 4, cost=40 * size_mw)),
    }
    return unit.model_copy(update=rules)


def grid_week(target, name="pglib:case2000_goc", *, planned=True):
    """A summer week under N-1, in which load may be shed and lines overloaded at a price."""
    case, rng, hour = gridcommit.read(name), random.Random(0), np.arange(168)
    shape = (0.77 - 0.17 * np.cos((hour - 4) * np.pi / 12)) * np.where(hour >= 120, 0.92, 1.0)
    units = [committable(unit, rng) for unit in case.thermal_units if unit.in_service and unit.max_mw > 0]
    loads = [
        load.model_copy(update={"mw": tuple(np.round(load.mw * shape, 3).tolist()), "shed_price_per_mwh": 5000.0})
        for load in case.loads
    ]
    branches = planned_for_outages(case) if planned else case.network.branches
    branches = [branch.model_copy(update={"penalty_per_mwh": 1000.0}) for branch in branches]
    week = {
        "time": Time(periods=168),
        "thermal_units": tuple(units),
        "loads": tuple(loads),
        "reserves": (Reserve(name="spinning", requirement_mw=(0.03 * sum(x.mw for x in case.loads) * shape).tolist()),),
        "network": case.network.model_copy(update={"n_minus_1": True, "branches": tuple(branches)}),
    }
    gridcommit.write(case.model_copy(update=week), target)
    return target
