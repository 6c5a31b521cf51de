"""Some schedule, however dear, for a case that may shed load and whose time ran out before it had one."""

import numpy as np

from gridcommit.arrays import Flags
from gridcommit.commitment.dual.bundle_rounds import merit_multipliers
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch
from gridcommit.commitment.economic_dispatch.sifting import sift
from gridcommit.commitment.heuristics.nearest import nearest_commitment
from gridcommit.commitment.pricing.core import Core
from gridcommit.commitment.pricing.periods.tasks import propose
from gridcommit.commitment.search.state import Search


def last_resort(search: Search) -> None:
    """Round up what is known. While that breaks a hard limit, the dispatch's own prices say which units must change."""
    tuning, rows, bundle = search.parameters.rounding, search.rows, search.found.bundle
    priced = search.priced or search.pricing.price(rows, merit_multipliers(search.work.linking))
    search.take_multipliers(priced)
    if search.hopeless:
        return
    wanted = bundle.combination.states() > tuning.faint if bundle else priced.on
    found = search.best or _consider(search, nearest_commitment(search, wanted, rows, priced.multipliers))
    for _ in range(tuning.last_resorts):
        if found is None or search.incumbent:
            break
        found = search.consider(nearest_commitment(search, found.on, found.rows, 10 * found.multipliers))
    search.report()


def _consider(search: Search, on: Flags) -> Dispatch | None:
    """One LP with every output and every load free is slow on a grid, so the periods' markets choose a core first."""
    if search.system.has_lines and search.priced:
        tuning, pricing = search.parameters.dispatch, search.pricing.fixing(np.arange(len(on)), on, ~on)
        proposal = propose(pricing, search.rows, search.priced.multipliers)
        search.monitor(proposal.lines)
        priced = pricing.price(search.rows, proposal.multipliers(search.rows, search.priced.multipliers))
        core = Core(pricing)
        core.add_near(search.rows, priced, tuning.last_resort_near)
        for found, _ in sift(core, on, search.rows, priced, elastic=True):
            search.offer(found)
            if search.incumbent:
                return found
    return search.consider(on)
