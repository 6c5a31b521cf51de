"""Under the further rules, each unit's plan at random prices is held to a MILP of its own rows."""

import numpy as np
import pytest

from gridcommit.case.active import active
from gridcommit.case.validate import build_case
from gridcommit.commitment.pricing.offer import make_offer, price_message, total_prices
from gridcommit.commitment.pricing.unit_dp.flips import flip_values
from gridcommit.commitment.pricing.unit_milp import EXACT
from gridcommit.commitment.pricing.units import exact_plans
from gridcommit.context import Clock
from gridcommit.highs.builder import Builder, Entries
from gridcommit.highs.mip import solve_mip
from gridcommit.model.region import Region
from gridcommit.model.rules import add_units
from gridcommit.model.rules.ramps import Ramps
from gridcommit.model.rules.regulation import Regulation
from gridcommit.model.rules.second_fuels import SecondFuels
from tests.commitment.systems import workspace
from tests.studies.further_generator import FurtherMaker


def priced_fleet(seed):
    maker = FurtherMaker(seed, False)
    maker.periods = 10
    data = maker.case()
    for unit in data["thermal_units"] if seed % 2 else ():
        for record in unit, *unit.get("configurations", ()):
            record |= {"ramp_up_mw_per_h": None, "ramp_down_mw_per_h": None}
    work, rng = workspace(active(build_case(data))), np.random.default_rng(seed)
    system, rows = work.system, work.linking.base
    multipliers = (
        rng.uniform(0, 1, len(rows)) ** 2 * np.where(rows.kind == 0, 3.0, 0.5) * system.typical_price * rows.scale
    )
    return work, price_message(system, rows.prices(rows.admissible(multipliers)))


def milp_values(system, prices):
    """By unit, with a plant's configurations counted in."""
    model, totals = Builder(), Entries()
    units = add_units(model, system, system.tangents, Region.whole(system.fleet))
    units.add_totals(totals)
    program = model.program()
    program.cost = program.cost - totals.matrix(system.total_count, model.column_count).T @ total_prices(system, prices)
    owner = np.append(system.fleet.owner, -1)[units.owners[0]]
    parts = (program.part(np.flatnonzero(owner == g)) for g in range(len(system.fleet.records)))
    return np.array([solve_mip(part.model(), Clock(), EXACT).objective if len(part.cost) else 0.0 for part in parts])


def is_loose(system):
    """The units that are priced by a relaxation, on purpose."""
    limits, loose = system.fleet.limits, SecondFuels().relaxed(system) | ~system.tangents.convex
    has_ramps = np.isfinite(limits.rise_mw_per_h) | np.isfinite(limits.fall_mw_per_h)
    for rule in Ramps(), Regulation():
        loose |= rule.relaxed(system) & has_ramps
    return system.fleet.with_mates(loose)[: len(system.fleet.records)]


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 400), marks=pytest.mark.slow)])
def test_a_plan_is_the_best_of_the_units_own_rows_or_else_a_bound_on_it(seeds):
    exact_plants = exact_ranges = 0
    for seed in seeds:
        work, prices = priced_fleet(seed)
        system, fleet = work.system, work.system.fleet
        best = milp_values(system, prices)
        if np.isinf(best).any():
            continue
        offer, every = make_offer(system, prices), np.arange(fleet.shape[0])
        plans = exact_plans(work, prices, offer, every)
        values, exact = fleet.by_owner(plans.value), ~is_loose(system)
        assert (values <= best + 1e-4).all(), seed
        assert values[exact] == pytest.approx(best[exact], abs=1e-4, rel=1e-7), seed
        flips = np.minimum(*flip_values(fleet.rules, offer, every))[~fleet.in_plant]
        assert (flips <= plans.value[~fleet.in_plant, None] + 1e-4).all(), seed

        for g in every:
            alone = exact_plans(work, prices, offer, every[[g]])
            assert all(np.array_equal(one[0], all_of_them[g]) for one, all_of_them in zip(alone, plans, strict=True))
        exact_plants += (exact & fleet.in_plant[: len(exact)]).sum()
        exact_ranges += (exact & Regulation().relaxed(system)[: len(exact)]).sum()
    assert exact_plants >= 3 and exact_ranges >= 1


@pytest.mark.parametrize("seed", range(6))
def test_a_slow_combined_cycle_outgrows_the_first_tables_and_earns_what_it_claims(seed):
    rng, periods = np.random.default_rng(seed), 60
    modes = [
        {"name": "1x1", "min_mw": 40, "max_mw": 150, "cost_per_h": {"constant": 300, "linear": 30}, "min_up_h": 2},
        {"name": "2x1", "min_mw": 120, "max_mw": 320, "cost_per_h": {"constant": 900, "linear": 26}, "min_up_h": 5},
    ]
    changes = [
        {"from_configuration": "1x1", "to_configuration": "2x1", "cost": [500, 9000][seed % 2], "time_h": 3},
        {"from_configuration": "2x1", "to_configuration": "1x1", "cost": [100, 9000][seed % 2]},
    ]
    plant = {"name": "plant", "max_mw": 320, "configurations": modes, "transitions": changes, "min_up_h": 8 * seed}
    plant |= {"ramp_up_mw_per_h": 3.1, "ramp_down_mw_per_h": 2.3, "start_limit_mw": 130, "stop_limit_mw": 140}
    data = {"time": {"periods": periods}, "thermal_units": [plant], "loads": [{"name": "town", "mw": 100}]}
    work = workspace(build_case(data | {"reserves": [{"name": "spin", "requirement_mw": 5}]}))
    system = work.system
    power = 33 + 20 * np.sin(np.arange(periods) / 5 + seed) + rng.uniform(-25, 25, periods)
    reserve = rng.uniform(0, 4, periods)
    prices = {"power": power[None] / system.money, "reserve": reserve[None] / system.money, "tallies": np.zeros(0)}

    plans = exact_plans(work, prices, make_offer(system, prices), np.arange(3))
    assert plans.value.sum() == pytest.approx(milp_values(system, prices)[0], rel=1e-7)
    on, mw, held_mw = plans.on[1:], plans.power_mw[1:], plans.reserve_mw[1:, 0]
    stays = on[:, 1:] & on[:, :-1]
    assert (np.diff(mw) >= -2.301)[stays].all() and (np.diff(mw) + held_mw[:, 1:] <= 3.101)[stays].all()
    changed = (on[:, :-1] & on[::-1, 1:]).sum(axis=1) @ [change["cost"] for change in changes]
    spent = system.tangents.amounts(plans.on, plans.power_mw)[0].sum() + changed
    assert spent - (power * mw + reserve * held_mw).sum() == pytest.approx(plans.value.sum() * system.money, abs=0.5)
