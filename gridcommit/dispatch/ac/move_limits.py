"""Section reduction: how far each control may move in the next LP, as a share of its range."""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.dispatch.ac.block import Block
from gridcommit.dispatch.ac.options import Options
from gridcommit.dispatch.ac.step import Step

# A range counts as no wider than this.
WIDEST_MW, WIDEST_PU, WIDEST_RAD = 1e4, 0.2, 1.0
# A move of this share of its limit or more counts as a use of the section.
USED = 0.3
GROWTH = 1.5
# An unused limit shrinks slowly, and not far below those in use, so that its control can still take over.
IDLE_REDUCTION, IDLE_FLOOR = 0.9, 0.3
# Mismatches fall with the square of the limits, so a few such steps close them.
CLOSING_REDUCTION = 0.25
NARROWEST, REOPENED = 1e-9, 0.05
# Power that is left unbalanced is an injection with no move limit. Once that has gone on for this many steps, the
# angles and voltages that would otherwise follow from the controls get limits of their own.
UNBALANCED_STEPS = 4


class MoveLimits:
    def __init__(self, block: Block, first_share: float, options: Options) -> None:
        self.block, self.options = block, options
        states = np.setdiff1d(np.concatenate([block.angle, block.voltage]), block.controls)
        self.columns = np.concatenate([block.controls, states[block.lower[states] < block.upper[states]]])
        self.is_state = np.arange(len(self.columns)) >= len(block.controls)
        widest = np.full(len(block.columns), WIDEST_MW)
        widest[block.angle], widest[block.voltage] = WIDEST_RAD, WIDEST_PU
        self.span = np.minimum(block.upper - block.lower, widest)[self.columns]
        self.share, self.heading = np.full(len(self.columns), first_share), np.zeros(len(self.columns))
        self.unbalanced = np.zeros(block.period_count, dtype=np.int64)

    def by_column(self) -> Floats:
        limit = np.full(len(self.block.columns), np.inf)
        limit[self.columns] = np.where(self._unlimited(), np.inf, self.share * self.span)
        return limit

    def follow(self, step: Step, closing: bool) -> None:
        """Shrink the section of a control that turns round, and widen that of one that keeps hitting the same edge."""
        share, move, unlimited = self.share, step.change[self.columns] / self.span, self._unlimited()
        if np.isinf(share).any():
            share = np.full(len(share), self.options.section)
        elif closing:
            share = share * CLOSING_REDUCTION
        else:
            at_edge, turn = (np.abs(move) >= 0.99 * share) & ~unlimited, move * self.heading
            floor = IDLE_FLOOR * np.exp(np.log(share[at_edge]).mean()) if at_edge.any() else 0.0
            idle = np.clip(floor, share * IDLE_REDUCTION, share)
            share = np.select(
                [at_edge & (turn > 0), np.abs(move) < USED * share, turn < 0],
                [np.minimum(share * GROWTH, 1.0), idle, share * self.options.reduction],
                share,
            )
        self.share = np.maximum(np.where(unlimited, np.abs(move[unlimited]).max(initial=0.0), share), NARROWEST)
        self.heading = np.sign(move) * (np.abs(move) > 1e-3 * self.share)
        self.unbalanced = (self.unbalanced + 1) * self.block.unbalanced_periods(step.excess)

    def reopen(self) -> None:
        self.share = np.maximum(self.share, REOPENED)

    def _unlimited(self) -> Flags:
        return np.asarray(self.is_state & (self.unbalanced[self.block.period[self.columns]] < UNBALANCED_STEPS))
