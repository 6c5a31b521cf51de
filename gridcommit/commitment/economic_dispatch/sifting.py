"""Dispatches a large commitment in a small LP, whose optimum the dynamic programs prove to be the whole LP's."""

from dataclasses import replace

import numpy as np

from gridcommit.arrays import Flags
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch, dispatch
from gridcommit.commitment.workspace import Workspace
from gridcommit.model.rules import choosing_units, relaxed_units
from gridcommit.model.system import System

# What the dynamic programs may fall short of the LP's value by: their round-off, and the nudge of the load.
PROOF_TOLERANCE = 1e-9


def worth_sifting(work: Workspace, found: Dispatch) -> bool:
    """Units for which the dynamic program is not exact stay whole in the LP, and so save nothing."""
    system = work.system
    sifted = found.on & ~_kept_whole(system)[:, None]
    is_linear = not (system.curves.curved.any() or work.least_violation)
    return is_linear and int(sifted[system.chords.unit].sum()) >= work.parameters.dispatch.fewest_to_sift


def _kept_whole(system: System) -> Flags:
    return np.asarray(relaxed_units(system) | choosing_units(system))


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
    core.add_ranges(_kept_whole(work.system))
    core.add_plan(on, priced.power_mw, priced.resources)
    for _ in range(tuning.sifting_rounds):
        again = dispatch(work, rows, core.region(), elastic=found.breaks_a_limit, near=schedule, for_prices=True)
        if again is None:
            return None
        rows, schedule = again.rows, again.schedule
        priced = pricing.price(rows, again.multipliers)
        size = core.size()
        core.add_plan(on, priced.power_mw, priced.resources)
        # Either says that no output outside the core would gain at these prices.
        if core.size() == size or abs(again.objective - priced.bound) <= PROOF_TOLERANCE * abs(again.objective):
            return None if again.breaks_a_limit else replace(again, is_final=True)
    return None
