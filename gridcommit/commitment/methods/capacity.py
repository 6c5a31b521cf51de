"""Too little capacity, found by adding up and with no search."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.workspace import Workspace
from gridcommit.highs.builder import activity_range
from gridcommit.model.resources import resources_alone
from gridcommit.model.rows import Kind
from gridcommit.results.result import Result, Violation

# Less may be round-off, and the search decides.
SHORT_MW = 1e-3

NOTE = (
    "There is too little capacity, even with every unit and store at its maximum and no limit on any line. "
    "The amounts are the least that is missing. Give the loads a shed price to see where and when they would be shed."
)


def short_of_capacity(work: Workspace) -> Result | None:
    """An infeasible result with no schedule, if load or required reserve is beyond all that could run."""
    system, rows = work.system, work.linking.base
    balance = rows[rows.of(Kind.BALANCE)]
    _, program, totals = resources_alone(work.linking)
    fleet, of_units = system.fleet, np.zeros(system.total_count)
    most_mw = np.where(fleet.must_on, fleet.rules.max_mw, np.maximum(fleet.rules.max_mw, 0.0) * ~fleet.must_off)
    if system.trajectories:
        most_mw = np.maximum(most_mw, system.trajectories.most_mw)
    of_units[system.power_total] = system.terminal_units @ most_mw
    of_others_mw = activity_range(balance.weights @ totals, program.lower, program.upper)[1]
    lacking_mw = (balance.shortfalls(of_units) - of_others_mw).reshape(-1, system.periods)

    names = [system.grid.bus_names[bus] for bus in system.grid.references]
    violations = _violations("unserved load", names, lacking_mw)
    spare_mw = np.maximum(-lacking_mw, 0.0).sum(axis=0)
    required = rows[rows.of(Kind.RESERVE) & np.isinf(rows.penalty)]
    # Where one MW can meet two requirements, or a unit that the adding up leaves out can hold it, the search decides.
    is_simple = not any(one.includes for one in fleet.products) and not any(one.reserve_offers for one in fleet.units)
    for k in np.flatnonzero(fleet.rules.reserve_is_up & is_simple).tolist():
        own = required[required.item == k]
        needed_mw = np.bincount(own.period, own.rhs, system.periods)
        violations += _violations("reserve", [fleet.products[k].name], (needed_mw - spare_mw)[None])
        spare_mw = np.maximum(spare_mw - needed_mw, 0.0)
    if not violations:
        return None
    return Result(status="infeasible", method="", total_cost=None, violations=violations, notes=[NOTE])


def _violations(limit: str, names: list[str], lacking_mw: Floats) -> list[Violation]:
    return [
        Violation(limit=limit, where=names[row], period=t + 1, amount=round(float(lacking_mw[row, t]), 6))
        for row, t in np.argwhere(lacking_mw > SHORT_MW).tolist()
    ]
