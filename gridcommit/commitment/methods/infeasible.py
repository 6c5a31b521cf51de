"""The result for a case that has no schedule: which limits must give way, when, and by how much."""

from bisect import bisect_left

import numpy as np

from gridcommit.arrays import Flags, Ints
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch
from gridcommit.commitment.methods.outcome import schedule_fields, violations
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.workspace import Workspace
from gridcommit.model.rules import relaxed_units
from gridcommit.results.accounts import schedule_cost
from gridcommit.results.result import Result, Violation


def relaxed_result(search: Search, found: Dispatch) -> Result:
    result = Result(
        status="infeasible",
        method="",
        total_cost=None,
        violations=violations(search.work.linking, found),
        **schedule_fields(search.work, found, priced=False),
    )
    if not search.proven:
        result.notes.append(f"The violations are within {search.open_gap:.1%} of the least possible.")
    return result.model_copy(update={"total_cost": schedule_cost(search.work.case, result)})


def contradictions(work: Workspace) -> list[Violation]:
    """The units that cannot keep their own rules, each with the first period by which that is certain."""
    from gridcommit.commitment.pricing.offer import make_offer, price_message
    from gridcommit.commitment.pricing.units import exact_plans

    system, fleet = work.system, work.system.fleet
    prices = price_message(system, np.zeros(system.total_count))
    offer = make_offer(system, prices)

    def fails(units: Ints, periods: int) -> Flags:
        early = np.arange(system.periods) < periods
        cut = offer._replace(must_on=fleet.must_on & early, must_off=fleet.must_off & early)
        return np.isinf(exact_plans(work, prices, cut, units).value)

    def first_period(g: int) -> int:
        return max(bisect_left(range(system.periods + 1), True, key=lambda n: fails(np.array([g]), n)[0]), 1)

    failing = np.flatnonzero(fails(np.arange(fleet.shape[0]), system.periods)).tolist()
    found = [(fleet.units[g].name, first_period(g)) for g in failing]
    # Failing those, it is one of the rules that the plans leave out.
    suspects = [(fleet.units[g].name, None) for g in np.flatnonzero(relaxed_units(system) & ~fleet.is_configuration)]
    return [Violation(limit="unit rules", where=name, period=period, amount=0.0) for name, period in found or suspects]
