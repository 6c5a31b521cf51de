"""Some schedule, however dear, for a case that may shed load and whose time ran out before it had one."""

from gridcommit.commitment.dual.bundle_rounds import merit_multipliers
from gridcommit.commitment.heuristics.nearest import nearest_commitment
from gridcommit.commitment.search.state import Search


def last_resort(search: Search) -> None:
    """Round up what is known. While that breaks a hard limit, the dispatch's own prices say which units must change."""
    tuning, rows, bundle = search.parameters.rounding, search.rows, search.found.bundle
    priced = search.priced or search.pricing.price(rows, merit_multipliers(search.work.linking))
    search.take_multipliers(priced)
    if search.hopeless:
        return
    wanted = bundle.combination.states() > tuning.faint if bundle else priced.on
    found = search.best or search.consider(nearest_commitment(search, wanted, rows, priced.multipliers))
    for _ in range(tuning.last_resorts):
        if found is None or search.incumbent:
            break
        found = search.consider(nearest_commitment(search, found.on, found.rows, 10 * found.multipliers))
    search.report()
