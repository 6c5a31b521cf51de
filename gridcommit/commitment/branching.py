"""What to branch on in a commitment: how many units of a size run, and only then which.

On a small system the Lagrangian gains most by running a fraction of a large unit. Branching on that unit achieves
nothing, since a similar one takes over the fraction; branching on how many of that size run does.
"""

import logging

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.formulation.joined import Joined
from gridcommit.commitment.problem.likeness import size_classes
from gridcommit.commitment.problem.rows import Kind
from gridcommit.commitment.problem.system import System
from gridcommit.errors import SolverError
from gridcommit.highs.tree import FOR_BRANCHING, Tree, Wholes

logger = logging.getLogger(__name__)

# Units are counted down to this share of the largest one's size.
COUNTED_SHARE = 0.02

# One unit's state weighs this share of a count of such units.
STATE_WEIGHT = 0.15


def counted_classes(system: System) -> Floats:
    return size_classes(system, COUNTED_SHARE)


def plant_tree(
    joined: Joined, allowed: float, copies: Ints | None = None, counts: tuple[Floats, Floats] | None = None
) -> Tree | None:
    """None if the LP has no solution, or HiGHS finds none.

    With `copies`, each unit stands for that many. `counts` has the least and the most that run, by class and period.
    """
    try:
        return _planted(joined, allowed, copies, counts)
    except SolverError as error:
        logger.info("Branching is left out. %s", error)
        return None


def _planted(joined: Joined, allowed: float, copies: Ints | None, counts: tuple[Floats, Floats] | None) -> Tree | None:
    separate, system = joined.separate, joined.system
    size_mw = np.abs(system.fleet.rules.max_mw).max(axis=1)
    copies = np.ones(len(size_mw), dtype=int) if copies is None else copies
    classes = counted_classes(system)
    sums, size_class, counted_period = separate.counts(classes * copies)
    rows = joined.add_side_rows(sums)
    joined.start_lp(FOR_BRANCHING)
    if counts:
        settled = classes * copies @ separate.schedule(np.zeros(len(separate.kept))).on
        joined.lp.set_row_bounds(rows, *((side - settled)[size_class, counted_period] for side in counts))
    if (root := joined.solve_lp()) is None:
        return None
    free, places = separate.open_states()
    unit, period = np.nonzero(free)
    # Fractions matter most where power is scarce.
    balance, scarcity = joined.rows.of(Kind.BALANCE), np.zeros(system.periods)
    np.maximum.at(scarcity, joined.rows.facts["period"][balance], np.abs(root.multipliers[balance]))
    worth: Floats = scarcity + system.typical_price * system.hours
    class_mw = (classes * size_mw).max(axis=1, initial=0.0)
    wholes = Wholes(
        rows=rows,
        sums=sums,
        columns=places,
        copies=copies[unit],
        weight=np.append(class_mw[size_class] * worth[counted_period], STATE_WEIGHT * size_mw[unit] * worth[period]),
        family=np.append(size_class, len(classes) + unit),
    )
    return Tree(joined.lp, wholes, joined.context.clock, allowed, joined.screen)
