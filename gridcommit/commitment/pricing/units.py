"""The units' tasks: each one's best plan, and what it would lose by a forced state."""

import numpy as np

from gridcommit.arrays import Flags, Ints
from gridcommit.case import Case
from gridcommit.commitment.pricing.offer import make_offer
from gridcommit.commitment.pricing.unit_dp.flips import flip_values
from gridcommit.commitment.pricing.unit_dp.plans import best_plans
from gridcommit.commitment.pricing.unit_dp.records import Offer, Plans
from gridcommit.commitment.pricing.unit_milp import UnitMilps
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, Message, kernel
from gridcommit.model.rules import rules_in
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System


def exact_plans(work: Workspace, prices: Message, offer: Offer, units: Ints) -> Plans:
    """The dynamic program's plan is the best if it keeps the rules that were left out. If not, a MILP finds it."""
    fleet, wanted = work.system.fleet, units
    if fleet.in_plant[wanted].any():
        units = np.flatnonzero(fleet.with_mates(np.isin(np.arange(fleet.shape[0]), wanted)))
        plans = _with_plants(work, offer, units)
    else:
        plans = best_plans(fleet.rules, offer, units)
    plans.value[:] += offer.constant[units]
    if offer.quick_start_mw.size:
        plans.reserve_mw[:] += offer.quick_start_mw[units] * ~plans.on[:, None]
    for g in _rule_breakers(work, plans, units):
        milps = work.case.derived(UnitMilps, work.least_violation)
        milps.replan(plans, np.flatnonzero(fleet.owner[units] == g), g, offer, prices, work.context.clock)
    return plans if units is wanted else Plans._make(part[np.searchsorted(units, wanted)] for part in plans)


def _with_plants(work: Workspace, offer: Offer, units: Ints) -> Plans:
    """A plant's own row has the value of all its rows."""
    from gridcommit.commitment.pricing.unit_dp.moves import moves_of
    from gridcommit.commitment.pricing.unit_dp.plants import plan_plants

    fleet = work.system.fleet
    in_plant = fleet.in_plant[:, None]
    plans = best_plans(
        fleet.rules, offer._replace(must_on=offer.must_on & ~in_plant, must_off=offer.must_off | in_plant), units
    )
    plans.value[fleet.in_plant[units]] = 0.0
    plan_plants(fleet.end_rules, offer, work.case.derived(moves_of, work.least_violation), plans, units)
    return plans


def _rule_breakers(work: Workspace, plans: Plans, units: Ints) -> list[int]:
    found = [
        units[row]
        for rule, relaxed in work.case.derived(_relaxations, work.least_violation)
        for row in np.flatnonzero(relaxed[units] & np.isfinite(plans.value)).tolist()
        if rule.broken(work.system, int(units[row]), plans.on[row], plans.power_mw[row].astype(float))
    ]
    return sorted(set(work.system.fleet.owner[found].tolist()))


def _relaxations(case: Case, least_violation: bool) -> list[tuple[Rule, Flags]]:
    system = case.derived(System, least_violation)
    return [(rule, rule.relaxed(system)) for rule in rules_in(system) if rule.needs_milp]


@kernel("units", piece_ms=0.05)
def plan_units(case: Case, batch: Batch) -> Arrays:
    work = Workspace.of_task(case, batch)
    return exact_plans(work, batch.shared, make_offer(work.system, batch.shared), batch.pieces)._asdict()


@kernel("units", piece_ms=0.05)
def flip_units(case: Case, batch: Batch) -> Arrays:
    system = Workspace.of_task(case, batch).system
    return flip_values(system.fleet.rules, make_offer(system, batch.shared), batch.pieces)._asdict()
