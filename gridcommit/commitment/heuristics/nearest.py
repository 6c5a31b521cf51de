"""The commitment nearest to some wanted states in which each unit keeps its own rules."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.commitment.pricing.units import plan_units
from gridcommit.commitment.search.state import Search
from gridcommit.model.rows import Rows

# In typical prices on a unit's capacity: more than any ordinary price can pay it to leave the wanted states, and less
# than the price of a broken hard limit.
PULL = 1e3


def nearest_commitment(search: Search, wanted: Flags, rows: Rows, multipliers: Floats) -> Flags:
    """Where a unit cannot have all the wanted states, it leans to on."""
    system = search.system
    worth = PULL * system.typical_price * system.hours * np.maximum(np.abs(system.fleet.rules.max_mw), 1.0)
    pull = worth * np.where(wanted, search.parameters.rounding.off_weight, -1.0)
    return search.work.map(plan_units, len(wanted), {**search.pricing.prices(rows, multipliers), "states": pull})["on"]
