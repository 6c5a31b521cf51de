"""What one search hands to that of a similar case, through its result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.workspace import Workspace
from gridcommit.model.rows import Kind, Rows
from gridcommit.model.system import System
from gridcommit.network.dc_outages import INTACT, Outages


@dataclass(frozen=True, kw_only=True)
class Neighbour:
    """Nothing in it is trusted: the multipliers are priced afresh, and the commitment is dispatched afresh."""

    row_keys: Ints
    multipliers: Floats
    """In money."""
    on: Flags | None

    def lines(self, system: System) -> Ints:
        """Its line rows that this case has too."""
        grid, lines = system.grid, self.row_keys[self.row_keys[:, 0] == Kind.LINE, 1:]
        if not len(lines) or not grid.branch_names:
            return lines[:0]
        lines = lines[(lines[:, 0] < len(grid.branch_names)) & (lines[:, 2] < system.periods)]
        outages = [system.case.derived(Outages, number) for number in grid.topology[lines[:, 2]].tolist()]
        lines = lines[lines[:, 1] < [one.count + one.units.count for one in outages]]
        branch, outage, period, sign = lines.T
        return np.asarray(lines[np.isfinite(grid.limit_mw(branch, outage == INTACT, period, sign))])


def note_multipliers(rows: Rows, multipliers: Floats, money: float) -> dict[str, Any]:
    used = np.flatnonzero(multipliers)
    return {"rows": rows.keys()[used].tolist(), "values": (multipliers[used] * money).tolist()}


def neighbour_of(work: Workspace) -> Neighbour | None:
    result = work.context.neighbour
    noted: Any = result.details.get("multipliers") if result else None
    if work.least_violation or not result or not noted:
        return None
    fleet, thermal, on = work.system.fleet, work.case.thermal_units, None
    if all(unit.name in result.units and len(result.units[unit.name].on) == fleet.shape[1] for unit in thermal):
        on = np.ones(fleet.shape, dtype=bool)
        on[: len(thermal)] = np.array([result.units[unit.name].on for unit in thermal]).reshape(-1, fleet.shape[1])
        for plant in fleet.plants:
            unit = thermal[plant.row]
            taken = result.units[unit.name].configuration or [None] * fleet.shape[1]
            on[plant.rows] = [[name == one.name for name in taken] for one in unit.configurations]
        on = (on | fleet.must_on) & ~fleet.must_off
    keys = np.array(noted["rows"], dtype=int).reshape(-1, 5)
    return Neighbour(row_keys=keys, multipliers=np.array(noted["values"]), on=on)
