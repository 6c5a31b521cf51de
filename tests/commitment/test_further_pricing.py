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
