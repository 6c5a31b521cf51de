"""Successive LP with section reduction, for one run of periods."""

import time
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.context import Clock
from gridcommit.dispatch.ac.block import DEAREST_MW, Block
from gridcommit.dispatch.ac.options import Options
from gridcommit.dispatch.ac.step import Step, Stepper

ROUND_OFF_MW = 2e-5

# Move limits are shares of a control's range, which counts as no wider than this.
WIDEST_MW, WIDEST_PU = 1e4, 0.2
# A move of this share of its limit or more counts as a use of the section.
USED = 0.3
GROWTH = 1.5
# An unused limit shrinks slowly, and not far below those in use, so that its control can still take over.
IDLE_REDUCTION, IDLE_FLOOR = 0.9, 0.3
# Mismatches fall with the square of the limits, so a few such steps close them.
CLOSING_REDUCTION, CLOSING_STEPS = 0.25, 12
NARROWEST, REOPENED = 1e-9, 0.05
PENALTY_RISE = 100.0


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
    duals: Floats
    """By row, in the objective's own unit."""
    iterations: int


def descend(block: Block, x: Floats, first_share: float, options: Options, clock: Clock) -> Solution:
    """Iterate from this point, with move limits of `first_share` for the first LP."""
    stepper, controls = Stepper(block), block.controls
    span = np.minimum(
        (block.upper - block.lower)[controls], np.where(np.isin(controls, block.voltage), WIDEST_PU, WIDEST_MW)
    )
    share, heading = np.full(len(controls), first_share), np.zeros(len(controls))
    limit, raised, hurried, ending = np.full(len(x), np.inf), False, False, Ending.UNSETTLED
    for iteration in range(1, options.max_iterations + 1):
        began_s = time.monotonic()
        stepper.screen(x, options.screening)
        limit[controls] = share * span
        step = stepper.step(x, limit, clock)
        x = block.completed(_corrected(block, x + step.change, step))

        # Every limit is tested here, screened out or not.
        closed = np.abs((block.excess(x) - step.excess) / block.size).max(initial=0.0) <= ROUND_OFF_MW
        stretched = np.abs(step.excess / block.size)[block.hard].max(initial=0.0) > ROUND_OFF_MW
        worth = np.abs(block.cost) @ np.abs(x) + np.nansum(stepper.price * np.abs(step.excess)) + DEAREST_MW
        slow, settled = (gain <= options.tolerance * worth for gain in (step.gain, max(step.gain, step.hidden_gain)))
        if (slow or hurried) and stepper.forbid_round_trips(x):
            share = np.maximum(share, REOPENED)
        elif closed and (settled or hurried) and not stretched:
            ending = Ending.CUT_SHORT if hurried else Ending.SETTLED
            break
        elif closed and settled and not hurried:
            if raised:
                ending = Ending.RELAXED
                break
            # Narrow sections or a low penalty may be all that stands in the way.
            stepper.price[block.hard] *= PENALTY_RISE
            share, raised = np.maximum(share, REOPENED), True
        elif slow or (hurried and not stretched):
            share = np.minimum(share, options.section) * CLOSING_REDUCTION
        elif iteration == 1:
            share = np.minimum(share, options.section)
        else:
            share = _adapted(share, step.change[controls] / span, heading, options.reduction)
        share = np.maximum(share, NARROWEST)
        heading = np.sign(step.change[controls]) * (np.abs(step.change[controls]) > 1e-3 * share * span)
        steps_left = min(options.max_iterations - iteration, clock.seconds_left() / (time.monotonic() - began_s + 1e-6))
        # The first LP has no basis to start from, so its time says little about the others.
        hurried = hurried or (iteration > 1 and steps_left <= CLOSING_STEPS)
    return Solution(ending=ending, x=x, duals=step.duals / block.scale, iterations=iteration)


def _corrected(block: Block, x: Floats, step: Step) -> Floats:
    """The point after a power flow at the LP's injections. If the flow fails or strays, the LP's own point serves."""
    reactive, voltage = block.reactive, block.voltage
    free_mvar = np.minimum(x[reactive] - block.lower[reactive], block.upper[reactive] - x[reactive])
    flow = block.power_flow(x, held=(free_mvar > 1e-6) | (block.lower[voltage] == block.upper[voltage]), iterations=4)
    near = np.abs(flow.voltage - x[voltage]).max() <= max(np.abs(step.change[voltage]).max(), 1e-7)
    if flow.ending == "converged" and near:
        x[block.angle], x[voltage] = flow.angle, flow.voltage
    return x


def _adapted(share: Floats, move: Floats, heading: Floats, reduction: float) -> Floats:
    """Shrink the section of a control that turns round, and widen that of one that keeps hitting the same edge."""
    at_edge, turn = np.abs(move) >= 0.99 * share, move * heading
    floor = IDLE_FLOOR * np.exp(np.log(share[at_edge]).mean()) if at_edge.any() else 0.0
    return np.select(
        [at_edge & (turn > 0), np.abs(move) < USED * share, turn < 0],
        [np.minimum(share * GROWTH, 1.0), np.clip(floor, share * IDLE_REDUCTION, share), share * reduction],
        share,
    )
