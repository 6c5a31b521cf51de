"""Successive LP with section reduction, for one run of periods."""

import time
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.context import Clock
from gridcommit.dispatch.ac.block import DEAREST_MW, Block
from gridcommit.dispatch.ac.move_limits import MoveLimits
from gridcommit.dispatch.ac.options import Options
from gridcommit.dispatch.ac.step import Step, Stepper

ROUND_OFF_MW = 2e-5
CLOSING_STEPS = 12
PENALTY_RISE = 100.0
# How closely the least breach of hard limits is sought.
BREACH_TOLERANCE = 1e-4


class Ending(IntEnum):
    """From best to worst."""

    SETTLED = 0
    CUT_SHORT = 1
    """All limits hold, but the iteration was closed before the cost had settled."""
    RELAXED = 2
    """Settled, with some hard limits stretched."""
    UNSETTLED = 3


@dataclass(frozen=True, kw_only=True)
class Solution:
    ending: Ending
    x: Floats
    """For the block's columns."""
    iterations: int = 0
    rows: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The rows of the whole problem that bind."""
    duals: Floats = field(default_factory=lambda: np.zeros(0))
    """Of those rows, in the objective's own unit."""
    carried: float = 1.0
    """The share of the injections for which a plain power flow found a solution."""


def descend(block: Block, x: Floats, first_share: float, options: Options, clock: Clock) -> Solution:
    """Iterate from this point, with move limits of `first_share` for the first LP."""
    stepper, limits = Stepper(block), MoveLimits(block, first_share, options)
    raised, hurried, ending = False, False, Ending.UNSETTLED
    for iteration in range(1, options.max_iterations + 1):
        began_s = time.monotonic()
        stepper.screen(x, options.screening)
        step = stepper.step(x, limits.by_column(), clock)
        x = block.completed(_corrected(block, x + step.change, step))

        # Every limit is tested here, screened out or not.
        closed = np.abs((block.excess(x) - step.excess) / block.size).max(initial=0.0) <= ROUND_OFF_MW
        stretched = bool(np.abs(step.excess / block.size)[block.hard].max(initial=0.0) > ROUND_OFF_MW)
        paid = stepper.price * np.abs(step.excess)
        enough = options.tolerance * (np.abs(block.cost) @ np.abs(x) + np.nansum(paid) + 1e-3 * DEAREST_MW)
        enough += BREACH_TOLERANCE * paid[block.hard].sum()
        slow, settled = step.gain <= enough, max(step.gain, step.hidden_gain) <= enough
        limits.follow(step, closing=bool(slow or (hurried and not stretched)))
        if (slow or hurried) and stepper.forbid_round_trips(x):
            limits.reopen()
        elif closed and (settled or hurried) and not stretched:
            ending = Ending.SETTLED if settled and not hurried else Ending.CUT_SHORT
            break
        elif closed and settled and stretched:
            if raised:
                ending = Ending.RELAXED
                break
            # Narrow sections or a low penalty may be all that stands in the way.
            stepper.price[block.hard] *= PENALTY_RISE
            limits.reopen()
            raised = True
        steps_left = min(options.max_iterations - iteration, clock.seconds_left() / (time.monotonic() - began_s + 1e-6))
        # The first LP has no basis to start from, so its time says little about the others.
        hurried = hurried or (iteration > 1 and steps_left <= CLOSING_STEPS)
    binds = step.duals != 0
    return Solution(
        ending=ending, x=x, iterations=iteration, rows=block.rows[binds], duals=step.duals[binds] / block.scale
    )


def _corrected(block: Block, x: Floats, step: Step) -> Floats:
    """The point after a power flow at the LP's injections. If the flow fails or strays, the LP's own point serves."""
    reactive, voltage = block.reactive, block.voltage
    free_mvar = np.minimum(x[reactive] - block.lower[reactive], block.upper[reactive] - x[reactive])
    flow = block.power_flow(x, held=(free_mvar > 1e-6) | (block.lower[voltage] == block.upper[voltage]), iterations=4)
    if flow is not None and np.abs(flow[1] - x[voltage]).max() <= max(np.abs(step.change[voltage]).max(), 1e-7):
        x[block.angle], x[voltage] = flow
    return x
