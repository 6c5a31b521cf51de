"""Dispatches a large commitment in a small LP, whose optimum the dynamic programs prove to be the whole LP's."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gridcommit.arrays import Flags
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch, dispatch
from gridcommit.commitment.formulation.blocks import Schedule
from gridcommit.commitment.workspace import Workspace
from gridcommit.model.rows import Rows
from gridcommit.model.rules import choosing_units, relaxed_units
from gridcommit.model.system import System

if TYPE_CHECKING:
    from gridcommit.commitment.pricing.core import Core
    from gridcommit.commitment.pricing.lagrangian import Priced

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

    on = found.on
    pricing = Pricing(work).fixing(np.arange(len(on)), on, ~on)
    priced, core = pricing.price(found.rows, found.multipliers), Core(pricing)
    core.add_plan(*found.plan)
    core.add_ranges(_kept_whole(work.system))
    core.add_near(found.rows, priced, work.parameters.dispatch.sifting_near)
    for again, is_best in sift(core, on, found.rows, priced, elastic=found.breaks_a_limit, near=found.schedule):
        if is_best:
            return None if again.breaks_a_limit else replace(again, is_final=True)
    return None


def sift(
    core: "Core", on: Flags, rows: Rows, priced: "Priced", *, elastic: bool, near: Schedule | None = None
) -> Iterator[tuple[Dispatch, bool]]:
    """Dispatches in a core that grows by the plans at each one's prices, and whether each is proven the best."""
    work, tuning = core.pricing.work, core.pricing.work.parameters.dispatch
    core.add_room(rows, priced.multipliers, tuning.sifting_room)
    core.add_plan(on, priced.power_mw, priced.resources)
    for _ in range(tuning.sifting_rounds):
        if (found := dispatch(work, rows, core.region(), elastic=elastic, near=near, for_prices=True)) is None:
            return
        rows, near, size = found.rows, found.schedule, core.size()
        priced = core.pricing.price(rows, found.multipliers)
        core.add_plan(on, priced.power_mw, priced.resources)
        # Either says that no output outside the core would gain at these prices.
        yield (
            found,
            core.size() == size or abs(found.objective - priced.bound) <= PROOF_TOLERANCE * abs(found.objective),
        )
        if found.breaks_a_limit:
            core.add_room(rows, priced.multipliers, tuning.sifting_room)
