"""The units' tasks: each one's best plan, and what it would lose by a forced state."""

from gridcommit.arrays import Ints
from gridcommit.case import Case
from gridcommit.commitment.pricing.offer import make_offer
from gridcommit.commitment.pricing.unit_dp.flips import flip_values
from gridcommit.commitment.pricing.unit_dp.plans import best_plans
from gridcommit.commitment.pricing.unit_dp.records import Offer, Plans
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, Message, kernel


def exact_plans(work: Workspace, prices: Message, offer: Offer, units: Ints) -> Plans:
    return best_plans(work.system.fleet.rules, offer, units)


@kernel("units", piece_ms=0.05)
def plan_units(case: Case, batch: Batch) -> Arrays:
    work = Workspace.of_task(case, batch)
    return exact_plans(work, batch.shared, make_offer(work.system, batch.shared), batch.pieces)._asdict()


@kernel("units", piece_ms=0.05)
def flip_units(case: Case, batch: Batch) -> Arrays:
    system = Workspace.of_task(case, batch).system
    return flip_values(system.fleet.rules, make_offer(system, batch.shared), batch.pieces)._asdict()
