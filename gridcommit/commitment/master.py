"""The master: an LP over all ways of mixing the plans found so far, whose duals are the next multipliers.

The plans enter as the states and segments that they use, not as whole columns. The LP may then mix one plan's
morning with another's evening, and keeps the rows exactly, where the ascent's mixture only comes near. A box about
the best multipliers, made of slack columns priced at its edges, keeps the duals from swinging.
"""

import numpy as np

from gridcommit.arrays import Ints
from gridcommit.commitment.core import Core
from gridcommit.commitment.formulation.joined import Joined, Solved
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.pricing import Priced, padded
from gridcommit.commitment.problem.rows import Kind
from gridcommit.commitment.search import NEGLIGIBLE, Search

FIRST_BOX = 0.3
MOST_ROUNDS = 40

# With states held there may be no way to keep the rows, and proving that is not worth the rounds.
MOST_HELD_ROUNDS = 4

BOX_TOLERANCE = 1e-6


def solve_master(search: Search, core: Core, best: Priced, precision: float) -> tuple[Joined, Solved] | None:
    """Until the LP's value is within `precision` of the bound, or no plan adds to the core. Returns the last LP.

    None if some unit cannot keep a rule that the unit program leaves out, such as a prohibited zone.
    """
    box = FIRST_BOX
    for _ in range(MOST_HELD_ROUNDS if best.held else MOST_ROUNDS):
        centre = best
        joined, walls, solved = _solve_boxed(search, core, centre, box)
        if solved is None:
            # Plans come in single precision, so one that just meets a ramp may just miss its range.
            core.add_near(search.rows, centre, np.inf)
            joined, walls, solved = _solve_boxed(search, core, centre, box)
        if solved is None:
            return None
        pressed = solved.x[walls].sum() > BOX_TOLERANCE
        joined.lp.set_bounds(walls, np.zeros(len(walls)), np.zeros(len(walls)))
        joined.program.upper[walls] = 0.0
        unboxed = joined.solve_lp(screened=False) if pressed else solved
        search.watch(joined.rows.watched())
        if unboxed is None or (best.held and _near(unboxed, best, precision)):
            search.end_step("master")
            break
        priced, size = core.pricing.price(search.rows, solved.multipliers), core.size()
        best = priced if priced.bound > best.bound else best
        search.raise_bound(priced)
        search.end_step("master")
        core.add_plan(priced.on, priced.power_mw, priced.resources)
        settled = _near(solved, best, precision) or core.size() == size
        if (settled and not pressed) or _near(unboxed, best, precision) or search.proven or search.hopeless:
            break
        if pressed and (settled or best is not centre):
            box *= 4
    return (joined, unboxed) if unboxed else None


def _near(solved: Solved, priced: Priced, precision: float) -> bool:
    return solved.objective - priced.bound <= precision * abs(priced.bound) + NEGLIGIBLE


def _solve_boxed(search: Search, core: Core, priced: Priced, size: float) -> tuple[Joined, Ints, Solved | None]:
    """The LP, the columns that make its box, and its solution."""
    system, rows, centre = search.system, search.rows, padded(priced.multipliers, len(search.rows))
    joined = Joined(Separate(search.coupling, system.tangents, core.region()), rows, search.context, breakable=True)
    half_width = size * (system.typical_price * rows.facts["scale"] + 0.1 * np.abs(centre))
    floored = np.flatnonzero(rows.of(Kind.BALANCE) | (centre > half_width))
    ceilings = joined.add_elastic(np.arange(len(rows)), 1.0, centre + half_width)
    walls = np.append(ceilings, joined.add_elastic(floored, -1.0, (half_width - centre)[floored]))
    joined.start_by_days()
    return joined, walls, joined.solve_lp()
