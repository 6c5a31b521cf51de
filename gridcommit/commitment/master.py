"""The master: an LP over all ways of mixing the plans found so far, whose duals are the next multipliers.

The plans enter as the states and segments that they use, not as whole columns. The LP may then mix one plan's
morning with another's evening, and so needs a handful of rounds where whole columns need hundreds. A box about
the best multipliers, made of slack columns priced at its edges, keeps the duals from swinging.
"""

from dataclasses import dataclass

import numpy as np

from gridcommit.commitment.core import Core
from gridcommit.commitment.formulation.joined import Joined, Solved
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.pricing import Priced, Pricing, padded
from gridcommit.commitment.problem.rows import Kind
from gridcommit.commitment.search import Search

FIRST_BOX = 0.3
MOST_ROUNDS = 40
BOX_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Mixture:
    """The master's last LP, still alive, and its solution."""

    joined: Joined
    solved: Solved


def solve_master(
    search: Search, pricing: Pricing, core: Core, best: Priced, precision: float
) -> tuple[Mixture, Priced]:
    """Until the LP's value is within `precision` of the bound, or no plan adds to the core."""
    system, box = search.system, FIRST_BOX
    for _ in range(MOST_ROUNDS):
        rows, centre = search.rows, padded(best.multipliers, len(search.rows))
        joined = Joined(Separate(search.coupling, system.tangents, core.region()), rows, search.context, breakable=True)
        half_width = box * (system.typical_price * rows.facts["scale"] + 0.1 * np.abs(centre))
        floored = np.flatnonzero(rows.of(Kind.BALANCE) | (centre > half_width))
        walls = np.append(
            joined.add_elastic(np.arange(len(rows)), 1.0, centre + half_width),
            joined.add_elastic(floored, -1.0, (half_width - centre)[floored]),
        )
        solved = joined.solve_lp()
        assert solved, "the core holds a plan for every unit, and every row has a slack"
        search.watch(joined.rows.watched())
        priced, size = pricing.price(search.rows, solved.multipliers), core.size()
        better, pressed = priced.bound > best.bound, solved.x[walls].sum() > BOX_TOLERANCE
        best = priced if better else best
        search.raise_bound(priced)
        search.report("master")
        if DEBUG:
            print(
                "   master",
                joined.program.matrix.shape,
                int((core.seen_on & core.seen_off).sum()),
                box,
                solved.objective / best.bound - 1,
                priced.bound / best.bound - 1,
                pressed,
                solved.x[walls].sum(),
            )
        settled = solved.objective - best.bound <= precision * abs(best.bound) + 1e-9
        if pressed or not settled:
            core.add_plan(priced.on, priced.power_mw, priced.resources)
        if not pressed and (settled or core.size() == size):
            break
        if pressed and (better or settled or core.size() == size):
            box *= 4
    joined.lp.set_bounds(walls, np.zeros(len(walls)), np.zeros(len(walls)))
    joined.program.upper[walls] = 0.0
    return Mixture(joined, solved), best


import os

DEBUG = os.environ.get("DBG")
