"""The state of a search: the best bound, the best schedule, and the line rows found so far."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.dispatching import Dispatch, dispatch
from gridcommit.commitment.final_dispatch import final_dispatch
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.memory import note_multipliers
from gridcommit.commitment.problem.rows import Coupling
from gridcommit.commitment.sifting import sifted_dispatch, worth_sifting
from gridcommit.context import Context, relative_gap
from gridcommit.errors import DeadlineError

if TYPE_CHECKING:
    from gridcommit.commitment.pricing import Priced

# In the objective's own units, where a typical MWh costs about 32.
NEGLIGIBLE = 1e-6

# How closely the least violation of an infeasible case is sought.
VIOLATION_GAP = 1e-3

# Within this many times the gap, a full dispatch may gain the rest.
NEARLY_PROVEN = 1.2


class Search:
    def __init__(self, case: Case, context: Context, *, least_violation: bool) -> None:
        self.case, self.context, self.coupling = case, context, case.derived(Coupling, least_violation)
        self.system, self.rows = self.coupling.system, self.coupling.base
        self.gap = VIOLATION_GAP if least_violation else case.study.gap
        self.bound = 0.0 if least_violation else -np.inf
        self.priced: Priced | None = None
        """The round with the best Lagrangian bound."""
        self.best: Dispatch | None = None
        """It may still break a hard limit; `incumbent` never does."""
        self.out_of_time = False
        self._final_clock = context.clock

    @property
    def incumbent(self) -> Dispatch | None:
        return self.best if self.best and self.acceptable(self.best) else None

    def acceptable(self, found: Dispatch) -> bool:
        return self.system.least_violation or not found.breaks_a_limit

    @property
    def cost(self) -> float:
        return incumbent.objective if (incumbent := self.incumbent) else np.inf

    @property
    def enough_bound(self) -> float:
        """The bound that would prove the gap for the incumbent."""
        return self.cost - max(self.gap * abs(self.cost), NEGLIGIBLE) if self.incumbent else np.inf

    @property
    def enough_cost(self) -> float:
        """The cost that the bound would prove, less a hair for round-off."""
        return float(self.bound / (1 - np.sign(self.bound) * 0.999 * self.gap))

    @property
    def proven(self) -> bool:
        return self.incumbent is not None and self.bound >= self.enough_bound

    @property
    def hopeless(self) -> bool:
        """The bound is past what any schedule within the limits could cost."""
        too_dear = not self.system.least_violation and not self.incumbent and self.bound > self.coupling.most_cost
        return self.bound == np.inf or too_dear

    @property
    def open_gap(self) -> float:
        return relative_gap(self.cost, self.bound) or 0.0 if self.incumbent and self.bound > -np.inf else np.inf

    def raise_bound(self, priced: "Priced") -> None:
        if not priced.held and (self.priced is None or priced.bound > self.priced.bound):
            self.priced, self.bound = priced, max(self.bound, priced.bound)

    def watch(self, lines: Ints) -> None:
        self.rows = self.coupling.with_lines(self.rows, lines)

    def offer(self, found: Dispatch | None) -> bool:
        """Keep a dispatch if it is the best so far. Keeping the limits counts before cost."""
        if found is None:
            return False
        self.watch(found.rows.watched())
        if self.best and (not self.acceptable(found), found.objective + NEGLIGIBLE) >= (
            not self.incumbent,
            self.best.objective,
        ):
            return False
        self.best = found
        return True

    def dispatch(self, on: Flags) -> Dispatch | None:
        return dispatch(self.coupling, self.rows, Region.of_commitment(on), self.context)

    def consider(self, on: Flags, within: Region | None = None, touch_mw: Floats | None = None) -> Dispatch | None:
        """Dispatch a commitment, within a region's ranges of output if one is given, and offer it."""
        if (on & self.system.fleet.must_off).any() or (~on & self.system.fleet.must_on).any():
            return None
        region = replace(within, must_on=on, must_off=~on) if within else Region.of_commitment(on)
        found = dispatch(self.coupling, self.rows, region, self.context, touch_mw=touch_mw)
        if found is None and not self.incumbent:
            found = dispatch(self.coupling, self.rows, region, self.context, breakable=True)
        self.offer(found)
        return found

    def finalise(self, found: Dispatch) -> Dispatch | None:
        """Dispatch a commitment in full, and offer it."""
        if found.is_final:
            return found
        final = final_dispatch(self.coupling, found, self.context)
        if final and found is self.best:
            if final.objective > found.objective + NEGLIGIBLE + 1e-9 * abs(found.objective):
                # Chords of a concave curve can mislead. Then the schedule in hand stays, and takes the prices.
                shortfalls = np.append(found.shortfalls, np.zeros(len(final.rows) - len(found.rows)))
                final = replace(
                    found, rows=final.rows, multipliers=final.multipliers, shortfalls=shortfalls, is_final=True
                )
            self.best = final
        self.offer(final)
        return final

    def end_dive(self, found: Dispatch | None) -> None:
        self.offer(found)
        if found and not self.acceptable(found):
            # Mostly the commitment is good, and only the core's ranges of output were too narrow.
            large = worth_sifting(self.coupling, found)
            self.offer(sifted_dispatch(self.coupling, found, self.context) if large else self.dispatch(found.on))
        self.end_step("dive")
        if self.incumbent and not self.proven and self.open_gap < NEARLY_PROVEN * self.gap:
            self.finalise(self.incumbent)

    def report(self, phase: str, bound: float = -np.inf, cost: float = np.inf) -> None:
        """A step that is still under way may add its own bound and cost."""
        if self.system.least_violation:
            self.context.report(f"least violation: {phase}")
        else:
            cost = min(self.cost, cost)
            self.context.report(phase, min(max(self.bound, bound), cost) * self.system.money, cost * self.system.money)

    @contextmanager
    def until_time_is_short(self) -> Iterator[None]:
        """Ends the block early enough to leave time for the final dispatch and the check."""
        left_s = self._final_clock.seconds_left()
        needed_s = 1.5 + 6e-5 * self.system.fleet.must_on.size + 2e-5 * self.system.grid.rating_mw.size
        self.context.clock = self._final_clock.within(
            left_s - min(max(needed_s, 0.03 * left_s), 0.25 * left_s) if left_s < np.inf else None
        )
        try:
            with suppress(DeadlineError):
                yield
        finally:
            self.out_of_time = self.context.clock.over()
            self.context.clock = self._final_clock

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """For saving what a step had found when the search's time ran out."""
        clock, self.context.clock = self.context.clock, self._final_clock
        try:
            yield
        finally:
            self.context.clock = clock

    def end_step(self, phase: str, *, checkpoint: bool = True) -> None:
        """Report a round, save what another attempt could go on from, and stop if time is up."""
        self.report(phase)
        if checkpoint and self.priced and not self.system.least_violation:
            noted = note_multipliers(self.rows, self.priced.multipliers, self.system.money)
            self.context.on_checkpoint({"multipliers": noted, "on": self.incumbent.on if self.incumbent else None})
        if self.context.clock.expired():
            raise DeadlineError
