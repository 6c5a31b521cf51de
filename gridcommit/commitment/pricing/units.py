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
from gridcommit.model.rules import RULES
from gridcommit.model.rules.rule import Rule
from gridcommit.model.system import System


def exact_plans(work: Workspace, prices: Message, offer: Offer, units: Ints) -> Plans:
    """The dynamic program's plan is the best if it keeps the rules that were left out. If not, a MILP finds it."""
    system = work.system
    plans = best_plans(system.fleet.rules, offer, units)
    for row, g in _rule_breakers(work, plans, units):
        milps = work.case.derived(UnitMilps, work.least_violation)
        milps.replan(plans, row, g, offer, prices, work.context.clock)
    return plans


def _rule_breakers(work: Workspace, plans: Plans, units: Ints) -> list[tuple[int, int]]:
    found = {
        (row, int(units[row]))
        for rule, relaxed in work.case.derived(_relaxations, work.least_violation)
        for row in np.flatnonzero(relaxed[units] & np.isfinite(plans.value)).tolist()
        if rule.broken(work.system, int(units[row]), plans.on[row], plans.power_mw[row].astype(float))
    }
    return sorted(found)


def _relaxations(case: Case, least_violation: bool) -> list[tuple[Rule, Flags]]:
    return [(rule, rule.relaxed(case.derived(System, least_violation))) for rule in RULES if rule.needs_milp]


@kernel("units", piece_ms=0.05)
def plan_units(case: Case, batch: Batch) -> Arrays:
    work = Workspace.of_task(case, batch)
    return exact_plans(work, batch.shared, make_offer(work.system, batch.shared), batch.pieces)._asdict()


@kernel("units", piece_ms=0.05)
def flip_units(case: Case, batch: Batch) -> Arrays:
    system = Workspace.of_task(case, batch).system
    return flip_values(system.fleet.rules, make_offer(system, batch.shared), batch.pieces)._asdict()
