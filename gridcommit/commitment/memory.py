"""What one search hands to another: a checkpoint of the same case, or the result of a neighbouring one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.problem.rows import Coupling, Kind, Rows
from gridcommit.context import Context
from gridcommit.network.dc_outages import INTACT, Outages


@dataclass(frozen=True, kw_only=True)
class Memory:
    """Nothing in it is trusted: the multipliers are priced afresh, and the commitment is dispatched afresh."""

    row_keys: Ints
    multipliers: Floats
    """In money."""
    on: Flags | None

    def lines(self, coupling: Coupling) -> Ints:
        """The remembered line rows that this case has too."""
        grid, watched = coupling.system.grid, self.row_keys[self.row_keys[:, 0] == Kind.LINE, 1:]
        if not len(watched) or not grid.branch_names:
            return watched[:0]
        outages = coupling.system.case.derived(Outages).count
        watched = watched[(watched[:, :3] < [len(grid.branch_names), outages, coupling.system.periods]).all(axis=1)]
        branch, outage, period, _ = watched.T
        rating_mw = np.where(outage == INTACT, grid.rating_mw[branch, period], grid.emergency_rating_mw[branch, period])
        return np.asarray(watched[np.isfinite(rating_mw)])


def note_multipliers(rows: Rows, multipliers: Floats, money: float) -> dict[str, Any]:
    used = np.flatnonzero(multipliers)
    return {"rows": rows.keys()[used].tolist(), "values": (multipliers[used] * money).tolist()}


def recall(coupling: Coupling, context: Context) -> Memory | None:
    fleet, on = coupling.system.fleet, None
    if context.checkpoint and "multipliers" in context.checkpoint:
        noted, on = context.checkpoint["multipliers"], context.checkpoint["on"]
    elif context.neighbour and (noted := context.neighbour.details.get("multipliers")):
        plans, thermal = context.neighbour.units, coupling.system.case.thermal_units
        if all(unit.name in plans and len(plans[unit.name].on) == fleet.shape[1] for unit in thermal):
            on = np.ones(fleet.shape, dtype=bool)
            on[: len(thermal)] = np.array([plans[unit.name].on for unit in thermal]).reshape(-1, fleet.shape[1])
    else:
        return None
    on = (on | fleet.must_on) & ~fleet.must_off if on is not None and on.shape == fleet.shape else None
    return Memory(
        row_keys=np.array(noted["rows"], dtype=int).reshape(-1, 5), multipliers=np.array(noted["values"]), on=on
    )
