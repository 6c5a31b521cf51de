"""Dispatches a large commitment in a small LP, whose optimum the dynamic programs prove to be the whole LP's."""

from dataclasses import replace

import numpy as np

from gridcommit.commitment.economic_dispatch.dispatch import Dispatch, dispatch
from gridcommit.commitment.workspace import Workspace
from gridcommit.model.rules import relaxed_units

# What the dynamic programs may fall short of the LP's value by: their round-off, and the nudge of the load.
PROOF_TOLERANCE = 1e-9


def worth_sifting(work: Workspace, found: Dispatch) -> bool:
    """The dynamic programs must be exact, or they could prove nothing."""
    system = work.system
    is_exact = not (relaxed_units(system).any() or system.curves.curved.any() or work.least_violation)
    return is_exact and int(found.on[system.chords.unit].sum()) >= work.parameters.dispatch.fewest_to_sift


def sifted_dispatch(work: Workspace, found: Dispatch) -> Dispatch | None:
    """None if the proof does not come, or if no dispatch of this commitment keeps the limits."""
    # These bring numba, which a small MILP would otherwise wait for.
    from gridcommit.commitment.pricing.core import Core
    from gridcommit.commitment.pricing.lagrangian import Pricing

    tuning = work.parameters.dispatch
    on, rows, schedule = found.on, found.rows, found.schedule
    pricing = Pricing(work).fixing(np.arange(len(on)), on, ~on)
    priced = pricing.price(rows, found.multipliers)
    core = Core(pricing)
    core.add_plan(*found.plan)
    core.add_room(rows, priced.multipliers, tuning.sifting_room)
    core.add_near(rows, priced, tuning.sifting_near)
    for _ in range(tuning.sifting_rounds):
        core.add_plan(on, priced.power_mw, priced.resources)
        again = dispatch(work, rows, core.region(), elastic=found.breaks_a_limit, near=schedule, for_prices=True)
        if again is None:
            return None
        rows, schedule = again.rows, again.schedule
        priced = pricing.price(rows, again.multipliers)
        if abs(again.objective - priced.bound) <= PROOF_TOLERANCE * abs(again.objective):
            return None if again.breaks_a_limit else replace(again, is_final=True)
    return None
