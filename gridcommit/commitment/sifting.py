"""Dispatches a large commitment in a small LP, whose optimum the unit programs prove to be the whole LP's."""

from dataclasses import replace

import numpy as np

from gridcommit.commitment.dispatching import Dispatch, dispatch
from gridcommit.commitment.problem.rows import Coupling
from gridcommit.context import Context

# With fewer segments running than this, the whole LP is as quick.
FEWEST_SEGMENTS = 10_000
MOST_ROUNDS = 8

# Segments this near the price, as a share of the typical one, are in the LP, and room for a unit of mean size.
NEAR, ROOM = 1e-3, 1.0

# What the unit programs may fall short of the LP's value by: their round-off, and the nudge of the load.
PROOF_TOLERANCE = 1e-9


def worth_sifting(coupling: Coupling, found: Dispatch) -> bool:
    """The unit programs must be exact, or they could prove nothing."""
    system, fleet = coupling.system, coupling.system.fleet
    relaxations = (
        any(unit.prohibited_mw for unit in fleet.units),
        np.isfinite(fleet.reserve_per_mw).any(),
        (fleet.eligible[fleet.shares_ramp].any(axis=0) & ~fleet.rules.reserve_on_ramp).any(),
        system.curves.curved.any() or not system.chords.convex.all(),
        system.least_violation,
    )
    return not any(relaxations) and int(found.on[system.chords.unit].sum()) >= FEWEST_SEGMENTS


def sifted_dispatch(coupling: Coupling, found: Dispatch, context: Context) -> Dispatch | None:
    """None if the proof does not come, or if no dispatch of this commitment keeps the limits."""
    # These bring numba, which a small MILP would otherwise wait for.
    from gridcommit.commitment.core import Core
    from gridcommit.commitment.pricing import Pricing

    on, rows, schedule = found.on, found.rows, found.schedule
    pricing = Pricing(coupling, context).holding(np.arange(len(on)), on, ~on)
    core, priced = Core(pricing), pricing.price(rows, found.multipliers)
    core.add_plan(*found.plan)
    core.add_room(rows, priced.multipliers, ROOM)
    core.add_near(rows, priced, NEAR)
    for _ in range(MOST_ROUNDS):
        core.add_plan(on, priced.power_mw, priced.resources)
        again = dispatch(
            coupling, rows, core.region(), context, breakable=found.breaks_a_limit, near=schedule, for_prices=True
        )
        if again is None:
            return None
        rows, schedule, priced = again.rows, again.schedule, pricing.price(again.rows, again.multipliers)
        if abs(again.objective - priced.bound) <= PROOF_TOLERANCE * abs(again.objective):
            return None if again.breaks_a_limit else replace(again, is_final=True)
    return None
