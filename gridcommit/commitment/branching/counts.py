"""What to branch on in a commitment: how many units of a size run, and only then which.

On a small system the Lagrangian gains most by running a fraction of a large unit. Branching on that unit achieves
nothing, since a similar one takes over the fraction; branching on how many of that size run does.
"""

import logging

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.workspace import Workspace
from gridcommit.errors import SolverError
from gridcommit.highs.tree import FOR_BRANCHING, Tree, Wholes
from gridcommit.model.rows import Kind
from gridcommit.model.similarity import size_classes

logger = logging.getLogger(__name__)


def counted_classes(work: Workspace) -> Floats:
    return size_classes(work.system, work.parameters.tree.counted_share)


def plant_tree(
    model: Compact, allowed: float, copies: Ints | None = None, counts: tuple[Floats, Floats] | None = None
) -> Tree | None:
    """None if the LP has no solution, or HiGHS finds none.

    With `copies`, each unit stands for that many. `counts` has the least and the most that run, by class and period.
    """
    try:
        return _planted(model, allowed, copies, counts)
    except SolverError as error:
        logger.info("Branching is left out. %s", error)
        return None


def _planted(model: Compact, allowed: float, copies: Ints | None, counts: tuple[Floats, Floats] | None) -> Tree | None:
    blocks, system = model.blocks, model.system
    size_mw = np.abs(system.fleet.rules.max_mw).max(axis=1)
    copies = np.ones(len(size_mw), dtype=int) if copies is None else copies
    classes = counted_classes(model.work)
    sums, size_class, counted_period = blocks.counts(classes * copies)
    rows = model.add_side_rows(sums)
    model.start_lp(FOR_BRANCHING)
    if counts:
        settled = classes * copies @ blocks.schedule(np.zeros(len(blocks.kept))).on
        model.lp.set_row_bounds(rows, *((side - settled)[size_class, counted_period] for side in counts))
    if (root := model.with_cuts(model.solve_lp())) is None:
        return None
    free, places = blocks.open_states()
    unit, period = np.nonzero(free)
    # Fractions matter most where power is scarce.
    balance = model.rows.of(Kind.BALANCE)
    scarcity = np.zeros(system.periods)
    np.maximum.at(scarcity, model.rows.period[balance], np.abs(root.multipliers[balance]))
    worth: Floats = scarcity + system.typical_price * system.hours
    class_mw = (classes * size_mw).max(axis=1, initial=0.0)
    state_mw = model.work.parameters.tree.state_weight * size_mw
    wholes = Wholes(
        rows=rows,
        sums=sums,
        columns=places,
        copies=copies[unit],
        weight=np.append(class_mw[size_class] * worth[counted_period], state_mw[unit] * worth[period]),
        family=np.append(size_class, len(classes) + unit),
    )
    return Tree(model.lp, wholes, model.work.context.clock, allowed, model.screen)
