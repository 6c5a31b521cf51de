"""One unit's best plan from a small MILP of its own rows, for rules that the dynamic program lacks."""

import numpy as np

from gridcommit.arrays import Ints
from gridcommit.case import Case
from gridcommit.commitment.pricing.offer import total_prices
from gridcommit.commitment.pricing.unit_dp.records import Offer, Plans
from gridcommit.context import Clock, Message
from gridcommit.errors import DeadlineError
from gridcommit.highs.builder import Builder, Entries
from gridcommit.highs.lp import Lp
from gridcommit.highs.mip import solve_mip
from gridcommit.highs.model import Settings
from gridcommit.model.region import Region
from gridcommit.model.rules import add_units, relaxed_units
from gridcommit.model.system import System

EXACT: Settings = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "mip_heuristic_run_feasibility_jump": False}
INTEGRAL = 1e-7


class UnitMilps:
    """Get it by `case.derived(UnitMilps, least_violation)`."""

    def __init__(self, case: Case, least_violation: bool) -> None:
        system = case.derived(System, least_violation)
        # The states are left free here, and fixed by each offer.
        others = np.broadcast_to(~relaxed_units(system)[:, None], system.fleet.shape)
        model, totals = Builder(), Entries()
        self._units = add_units(model, system, system.tangents, Region(must_on=others & False, must_off=others))
        self._units.add_totals(totals)
        self._program = model.program()
        self._totals = totals.matrix(system.total_count, model.column_count).tocsc()

    def replan(self, plans: Plans, rows: Ints, unit: int, offer: Offer, prices: Message, clock: Clock) -> None:
        """Put the unit's best plan in these rows: its own, and any configurations'. With none its value is infinite."""
        units, row = self._units, rows[0]
        own = np.flatnonzero(units.fleet.owner == unit)
        columns = np.flatnonzero(np.isin(units.owners[0], own))
        program = self._program.part(columns)
        program.cost = program.cost - self._totals[:, columns].T @ total_prices(units.system, prices)
        states = np.searchsorted(columns, units.on[own])
        if (on_states := prices.get("states")) is not None:
            program.cost[states] -= on_states[own]
        program.lower[states] = offer.must_on[own]
        program.upper[states] = ~offer.must_off[own]

        # The rows are so tight that the LP's answer is mostly whole.
        if (relaxed := Lp(program.model()).solve(clock)) is None:
            plans.value[row] = np.inf
            return
        x, plans.value[row] = relaxed.x, relaxed.objective
        if (np.abs(x - np.round(x))[program.integer] > INTEGRAL).any():
            outcome = solve_mip(program.model(), clock, EXACT)
            if outcome.status == "stopped":
                raise DeadlineError
            plans.value[row] = outcome.bound
            x = x if outcome.x is None else outcome.x

        values = np.zeros(len(self._program.cost))
        values[columns] = x
        plans.on[rows] = on = values[units.on[own]] > 0.5
        above_mw = [values[units.fill[units.own_segments(g)]].sum(axis=0) for g in own.tolist()]
        plans.power_mw[rows] = on * units.rules.min_mw[own] + above_mw
        plans.reserve_mw[rows] = units.reserve_mw(values, own).swapaxes(0, 1)
        if (share := units.second_share(values)) is not None:
            plans.second_share[rows] = share[own]
