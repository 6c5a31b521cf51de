"""The state of a search. It alone takes a bound or a schedule, and it notes which step gave each."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch, dispatch
from gridcommit.commitment.economic_dispatch.final import final_dispatch
from gridcommit.commitment.economic_dispatch.sifting import sifted_dispatch, worth_sifting
from gridcommit.commitment.formulation.blocks import Schedule
from gridcommit.commitment.workspace import NEGLIGIBLE, Workspace
from gridcommit.context import Clock, Message, relative_gap
from gridcommit.errors import DeadlineError
from gridcommit.model.region import Region
from gridcommit.model.rows import Kind

if TYPE_CHECKING:
    from gridcommit.commitment.bundle.proximal import Bundle
    from gridcommit.commitment.pricing.core import Core
    from gridcommit.commitment.pricing.lagrangian import Priced, Pricing


@dataclass(kw_only=True)
class Account:
    """What one step has done. The first bound and the first schedule are no gain, having nothing to gain on."""

    calls: int = 0
    bound: float = 0.0
    cost: float = 0.0
    schedules: int = 0


@dataclass(kw_only=True)
class Findings:
    """What steps leave for later ones."""

    bundle: "Bundle | None" = None
    known_on: Flags | None = None
    """The commitment of a similar case."""
    dives: list[Dispatch] = field(default_factory=list)
    core: "Core | None" = None
    """The ranges of output that neighbourhoods may use."""
    references: list[Floats] = field(default_factory=list)
    """Good states, maybe fractional: where the schedule differs from them, it is likely to gain."""
    lns_passes: int = 0
    """Of those that branch."""
    shifted: bool = False
    """Whether the next pass moves its intervals by half their length."""
    given_up: bool = False
    agenda: list[tuple[int, bool]] | None = None
    """The steps still to run, by their place in the strategy, and whether each has waited already."""
    under_way: Any = None
    """What the running step needs to go on from a checkpoint."""


class Search:
    SAVED = "_bound", "_priced", "_best", "rows", "found", "accounts", "details"

    def __init__(self, work: Workspace) -> None:
        self.work = work
        self.system = work.system
        self.parameters = work.parameters
        self.gap = work.gap
        self.rows = work.linking.base
        """With the line rows found so far."""
        self.found = Findings()
        self.accounts: dict[str, Account] = {}
        self.details: dict[str, Any] = {}
        """What steps add to the result's."""
        self.out_of_time = False
        self.save: Callable[[], None] = lambda: None
        self._bound = 0.0 if work.least_violation else -np.inf
        self._priced: Priced | None = None
        self._best: Dispatch | None = None
        self._step = "resumed"
        self._final_clock = self._clock_with_schedule = work.context.clock
        self._clock_without: Clock | None = None

    @cached_property
    def pricing(self) -> "Pricing":
        # It brings numba, which a small MILP would otherwise wait for.
        from gridcommit.commitment.pricing.lagrangian import Pricing

        return Pricing(self.work)

    @property
    def bound(self) -> float:
        return self._bound

    @property
    def priced(self) -> "Priced | None":
        """The round with the best Lagrangian bound."""
        return self._priced

    @property
    def best(self) -> Dispatch | None:
        """It may still break a hard limit; `incumbent` never does."""
        return self._best

    @property
    def incumbent(self) -> Dispatch | None:
        return self._best if self._best and self.acceptable(self._best) else None

    def acceptable(self, found: Dispatch) -> bool:
        return self.work.least_violation or not found.breaks_a_limit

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
    def open_gap(self) -> float:
        if not self.incumbent or self.bound == -np.inf:
            return np.inf
        return relative_gap(self.cost, self.bound) or 0.0

    @property
    def proven(self) -> bool:
        return self.incumbent is not None and self.bound >= self.enough_bound

    @property
    def hopeless(self) -> bool:
        """The bound is past what any schedule within the limits could cost."""
        too_dear = not self.work.least_violation and not self.incumbent and self.bound > self.work.linking.most_cost
        return self.bound == np.inf or too_dear

    @property
    def finished(self) -> bool:
        return self.proven or self.hopeless or self.found.given_up

    @property
    def goes_by_intervals(self) -> bool:
        """Whether one LP over the whole horizon would be too slow to dive in."""
        tuning, (units, periods) = self.parameters.interval_dive, self.system.fleet.shape
        is_dense = self.rows.of_network.sum() * units >= tuning.from_entries * periods
        return bool(
            is_dense and self.system.hours.sum() > tuning.from_h and "interval dive" not in self.parameters.skip
        )

    @property
    def has_last_resort(self) -> bool:
        return self.system.dearest_shed_price > 0 and not self.work.least_violation

    def take_rows(self, packed: Message) -> None:
        """The lines and cuts that tasks have found."""
        rows = self.work.linking.unpack(packed)
        self.monitor(rows.monitored())
        self.rows += rows[rows.of(Kind.CUT)]

    def take_bound(self, bound: float, *, elsewhere: float) -> None:
        """A bound on the schedules of some region, with one on all the others."""
        bound = float(min(bound, elsewhere))
        if bound > self._bound:
            if np.isfinite(bound - self._bound):
                self._account.bound += bound - self._bound
            self._bound = bound

    def take_multipliers(self, priced: "Priced") -> None:
        if not priced.is_local and (self._priced is None or priced.bound > self._priced.bound):
            self._priced = priced
            self.take_bound(priced.bound, elsewhere=np.inf)

    def reopen(self) -> None:
        """For a search that gave up, on a case that has a schedule after all."""
        self.found = Findings()
        self._bound = self._bound if self._bound < np.inf else -np.inf

    def monitor(self, lines: Ints) -> None:
        self.rows = self.work.linking.with_lines(self.rows, lines)

    def keep_rows(self, kept: Flags) -> None:
        """Go on with fewer rows. Any that has a multiplier stays."""
        if self._priced:
            multipliers = self.rows.padded(self._priced.multipliers)
            assert not multipliers[~kept].any()
            self._priced = replace(self._priced, multipliers=multipliers[kept])
        self.rows = self.rows[kept]

    def offer(self, found: Dispatch | None) -> None:
        """Keep a dispatch if it is the best so far. Keeping the limits counts before cost."""
        if found is None:
            return
        self.monitor(found.rows.monitored())
        rank = not self.acceptable(found), found.objective + NEGLIGIBLE
        if self._best is None or rank < (not self.incumbent, self._best.objective):
            self._replace_best(found)

    def _replace_best(self, found: Dispatch) -> None:
        before = self.cost
        self._best = found
        if self.cost < before - NEGLIGIBLE:
            self._account.schedules += 1
            self._account.cost += before - self.cost if before < np.inf else 0.0

    def dispatch(self, on: Flags) -> Dispatch | None:
        return dispatch(self.work, self.rows, Region.of_commitment(on))

    def consider(
        self, on: Flags, within: Region | None = None, touch_mw: Floats | None = None, near: Schedule | None = None
    ) -> Dispatch | None:
        """Dispatch a commitment, within a region's ranges of output if one is given, and offer it."""
        if (on & self.system.fleet.must_off).any() or (~on & self.system.fleet.must_on).any():
            return None
        region = replace(within, must_on=on, must_off=~on) if within else Region.of_commitment(on)
        found = dispatch(self.work, self.rows, region, touch_mw=touch_mw, near=near)
        if found is None and not self.incumbent:
            found = dispatch(self.work, self.rows, region, elastic=True)
        self.offer(found)
        return found

    def finalise(self, found: Dispatch) -> Dispatch | None:
        """Dispatch a commitment in full, and offer it."""
        if found.is_final:
            return found
        final = final_dispatch(self.work, found)
        if final and found is self._best:
            if final.objective > found.objective + NEGLIGIBLE + 1e-9 * abs(found.objective):
                # Chords of a concave curve can mislead. Then the schedule in hand stays, and takes the prices.
                shortfalls = final.rows.padded(found.shortfalls)
                final = replace(final, schedule=found.schedule, objective=found.objective, shortfalls=shortfalls)
                final = replace(final, totals=found.totals)
            self._replace_best(final)
        self.offer(final)
        return final

    def end_dive(self, found: Dispatch | None) -> None:
        self.offer(found)
        if found and not self.acceptable(found):
            # Mostly the commitment is good, and only the core's ranges of output were too narrow.
            large = worth_sifting(self.work, found)
            self.offer(sifted_dispatch(self.work, found) if large else self.dispatch(found.on))
        self.end_round()
        # On a grid, narrow ranges can cost any amount.
        nearly = self.system.has_lines or self.open_gap < self.parameters.dispatch.nearly_proven * self.gap
        if self.incumbent and not self.proven and nearly:
            with self.step("dispatch"):
                self.finalise(self.incumbent)

    @property
    def _account(self) -> Account:
        return self.accounts.setdefault(self._step, Account())

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Gains and rounds within this block are that step's. Blocks may nest."""
        outer, self._step = self._step, name
        account = self._account
        try:
            yield
        finally:
            account.calls += 1
            self._step = outer

    def checkpoint(self) -> None:
        """A point at which all that decides the result is in `SAVED`."""
        if "pricing" in vars(self):
            self.pricing.forget_basis()
        self.save()

    def report(self, bound: float = -np.inf, cost: float = np.inf) -> None:
        """A step that is still under way may add its own bound and cost."""
        context, money = self.work.context, self.system.money
        if self.work.least_violation:
            context.report(f"least violation: {self._step}")
        else:
            cost = min(self.cost, cost)
            context.report(self._step, min(max(self.bound, bound), cost) * money, cost * money)

    def end_round(self) -> None:
        """Report, and stop if time is up."""
        self.report()
        if self.incumbent and self.work.context.clock is self._clock_without:
            self.work.context.clock = self._clock_with_schedule
        if self.work.context.clock.expired():
            raise DeadlineError

    @contextmanager
    def until_time_is_short(self) -> Iterator[None]:
        """Ends the block early enough to leave time for the final dispatch and the check.

        While a case that may shed load has no schedule, it ends earlier still, to leave time for the last resort.
        """
        context, left_s = self.work.context, self._final_clock.seconds_left()
        needed_s = 1.5 + 6e-5 * self.system.fleet.must_on.size + 1e-5 * self.system.grid.rating_mw.size

        def keeping(seconds: float, most_share: float) -> Clock:
            kept_s = min(max(seconds, 0.03 * left_s), most_share * left_s)
            return self._final_clock.within(left_s - kept_s if left_s < np.inf else None)

        context.clock = self._clock_with_schedule = keeping(needed_s, 0.25)
        if self.has_last_resort and not self.incumbent:
            context.clock = self._clock_without = keeping(1.5 * needed_s, 0.5)
        try:
            with suppress(DeadlineError):
                yield
        finally:
            self.out_of_time = context.clock.over()
            context.clock = self._final_clock

    @contextmanager
    def overtime(self, *, past_the_limit: bool = False) -> Iterator[None]:
        """For saving what a step had found when the search's time ran out."""
        context = self.work.context
        clock = context.clock
        context.clock = replace(self._final_clock, deadline_s=np.inf) if past_the_limit else self._final_clock
        try:
            yield
        finally:
            context.clock = clock
