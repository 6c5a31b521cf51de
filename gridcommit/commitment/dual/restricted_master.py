"""The restricted master: an LP over all ways of combining the plans found so far, whose duals are the next multipliers.

The plans enter as the states and segments that they use, not as whole columns. The LP may then join one plan's morning
to another's evening, and keeps the rows exactly, where the bundle's combination only comes near. A box about the best
multipliers, made of artificial columns priced at its edges, keeps the duals from swinging (Marsten, Hogan and
Blankenship, "The Boxstep method for large-scale optimization", Operations Research 23(3), 1975).
"""

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.economic_dispatch.dispatch import TOLERANCE
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact, Solved
from gridcommit.commitment.pricing.core import Core
from gridcommit.commitment.pricing.lagrangian import Priced
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.workspace import NEGLIGIBLE
from gridcommit.model.rows import Kind


def solve_master(search: Search, core: Core, best: Priced, precision: float) -> tuple[Compact, Solved] | None:
    """Until the LP's value is within `precision` of the bound, or no plan adds to the core. Returns the last LP.

    None if some unit cannot keep a rule that its plans leave out.
    """
    with search.step("master"):
        return _rounds(search, core, best, precision)


def _rounds(search: Search, core: Core, best: Priced, precision: float) -> tuple[Compact, Solved] | None:
    tuning = search.parameters.master
    box = tuning.first_box
    for _ in range(tuning.most_fixed_rounds if best.is_local else tuning.most_rounds):
        centre = best
        model, artificial, solved = _solve_boxed(search, core, centre, box)
        if solved is None:
            # Plans come in single precision, so one that just meets a ramp may just miss its range.
            core.add_near(search.rows, centre, np.inf)
            model, artificial, solved = _solve_boxed(search, core, centre, box)
        if solved is None:
            return None
        box_binds = solved.x[artificial].sum() > TOLERANCE
        model.remove_artificial(artificial)
        unboxed = model.solve_lp(screened=False) if box_binds else solved
        search.monitor(model.rows.monitored())
        if unboxed is None or (best.is_local and _near(unboxed, best, precision)):
            search.end_round()
            break
        priced, size = core.pricing.price(search.rows, solved.multipliers), core.size()
        best = priced if priced.bound > best.bound else best
        search.take_multipliers(priced)
        search.end_round()
        core.add_plan(priced.on, priced.power_mw, priced.resources)
        settled = _near(solved, best, precision) or core.size() == size
        if (settled and not box_binds) or _near(unboxed, best, precision) or search.finished:
            break
        if box_binds and (settled or best is not centre):
            box *= tuning.box_growth
    return (model, unboxed) if unboxed else None


def _near(solved: Solved, priced: Priced, precision: float) -> bool:
    return solved.objective - priced.bound <= precision * abs(priced.bound) + NEGLIGIBLE


def _solve_boxed(search: Search, core: Core, priced: Priced, size: float) -> tuple[Compact, Ints, Solved | None]:
    """The LP, the columns that make its box, and its solution."""
    system, rows = search.system, search.rows
    model = Compact(search.work, Blocks(search.work.linking, system.tangents, core.region()), rows, elastic=True)
    artificial = add_box(model, rows.padded(priced.multipliers), size)
    if system.has_lines:
        model.start_at(rows.padded(priced.multipliers))
    return model, artificial, model.solve_lp()


def add_box(model: Compact, centre: Floats, size: float) -> Ints:
    """Returns its columns."""
    rows = model.rows
    half_width = size * (model.system.typical_price * rows.scale + 0.1 * np.abs(centre))
    ceilings = model.add_artificial(np.arange(len(rows)), 1.0, centre + half_width)
    floored = np.flatnonzero(rows.of(Kind.BALANCE) | (centre > half_width))
    return np.append(ceilings, model.add_artificial(floored, -1.0, (half_width - centre)[floored]))
