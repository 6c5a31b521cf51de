"""Fixes each of the incumbent's states whose flip alone lifts the Lagrangian to a bound that proves the gap."""

from dataclasses import dataclass

import numpy as np

from gridcommit.commitment.search.state import Search
from gridcommit.model.region import Region


@dataclass(frozen=True)
class Reduced:
    region: Region
    """It holds the incumbent."""
    elsewhere: float
    """A bound on every schedule outside the region."""

    @property
    def open_states(self) -> int:
        return int(np.count_nonzero(self.region.open))

    @property
    def open_units(self) -> int:
        return int(np.count_nonzero(self.region.open.any(axis=1)))


def reduce(search: Search) -> Reduced:
    fleet, priced = search.system.fleet, search.priced
    if not search.incumbent or not priced:
        return Reduced(Region.whole(fleet), np.inf)
    on, penalties = search.incumbent.on, search.pricing.penalties(search.rows, priced)
    flipped = priced.bound + np.where(on, penalties.if_off, penalties.if_on) - priced.unit_values[:, None]
    fixed = flipped > search.enough_bound
    region = Region(must_on=fleet.must_on | (fixed & on), must_off=fleet.must_off | (fixed & ~on))
    return Reduced(region, float(flipped[fixed].min(initial=np.inf)))


def suits_milp(search: Search) -> bool:
    """Whether so few states are open that the full MILP is the quickest next step."""
    few = search.parameters.milp.few_states
    return reduce(search).open_states < (2 * few if search.found.lns_passes else few)
