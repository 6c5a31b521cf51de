"""The rounds, their parameters, and the comparison modes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from pydantic import Field

from gridcommit.arrays import Flags
from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.commitment.dual.bundle_rounds import BundleRounds, merit_multipliers
from gridcommit.commitment.heuristics.lns import Lns
from gridcommit.commitment.heuristics.wide_dive import WideDive
from gridcommit.commitment.methods.augmented_lagrangian.iteration import Iteration, Terms
from gridcommit.commitment.methods.augmented_lagrangian.schedules import dispatch_commitment, repair
from gridcommit.commitment.methods.column_generation import STRATEGY
from gridcommit.commitment.methods.driver import drive
from gridcommit.commitment.parameters import AugmentedParameters, Parameters
from gridcommit.commitment.pricing.core import Core
from gridcommit.commitment.pricing.periods.tasks import propose
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Step
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Context
from gridcommit.model.system import System
from gridcommit.results.result import Result

# A price change of one typical price would move a unit this many times its size. The pull begins loose, so that
# the commitment is free to change, and tightens until it settles.
FIRST_GIVE, LAST_GIVE, TIGHTENING = 10.0, 1.0, 0.93


class Options(Record):
    relaxation: Literal["augmented", "plain"] = Field("augmented", description="Plain has no penalty and no pull.")
    lines: Literal["commitment", "dispatch"] = Field(
        "commitment", description="Where line limits are first seen. With dispatch, units are added afterwards."
    )
    penalty: float | None = Field(None, gt=0, description="c, in $/MWh per MW of imbalance. Empty: scaled to the case.")
    proximal_mw: float | None = Field(None, gt=0, description="eps, in MW per $/MWh. Empty: scaled to each unit.")
    rounds: int = Field(60, ge=1, le=100_000, description="The most rounds.")
    polish: bool = Field(True, description="Whether a gap left after the rounds is narrowed by a dive and small MILPs.")


def solve(case: Case, options: Options, context: Context) -> Result:
    # Multipliers that settle a commitment are not those of the best bound, so the bundle method follows.
    steps: list[Step] = [Relaxation(options), BundleRounds()]
    if options.polish:
        # The rounds may settle on a commitment that no small change improves, and a dive then finds another.
        steps += [WideDive(), Polish(interval_h=16, states=120, nodes=10, thorough=True)]
    return drive(Workspace(case, context, Parameters()), steps, STRATEGY)


@dataclass(kw_only=True)
class _Rounds:
    iteration: Iteration
    kept_on: Flags | None = None
    """The commitment that was made without the lines, where they come later."""
    dispatched: list[bytes] = field(default_factory=list)


@dataclass(frozen=True)
class Relaxation(Step):
    name = "relaxation"
    options: Options

    def run(self, search: Search) -> None:
        if search.found.under_way is None:
            search.found.under_way = _Rounds(iteration=self._beginning(search))
            search.details |= {"imbalance_mw": [], "schedules": []}
        while len(search.details["imbalance_mw"]) < self.options.rounds and not search.finished:
            self._round(search, search.found.under_way, len(search.details["imbalance_mw"]) + 1)
            search.checkpoint()

    def _beginning(self, search: Search) -> Iteration:
        """From the prices of an economic dispatch in which every unit may run."""
        multipliers, lines = merit_multipliers(search.work.linking), None
        if search.system.has_lines and self.options.lines == "commitment":
            proposal = propose(search.pricing, search.rows, multipliers)
            search.monitor(proposal.lines)
            multipliers, lines = proposal.multipliers(search.rows, multipliers), proposal.lines
        return Iteration(search.pricing, multipliers, lines)

    def _round(self, search: Search, state: _Rounds, number: int) -> None:
        tuning = search.parameters.augmented
        system, options, iteration = search.system, self.options, state.iteration
        search.take_multipliers(search.pricing.price(search.rows, iteration.multipliers))
        if search.hopeless:
            return
        pricing = search.pricing
        if state.kept_on is not None:
            pricing = pricing.fixing(np.arange(len(state.kept_on)), state.kept_on, system.fleet.must_off)
        found = iteration.advance(search, pricing, _terms(system, tuning, options, number))
        if found.is_covered and system.has_lines and iteration.lines is None:
            state.kept_on, iteration.lines = found.on, search.rows.monitored()

        packed = np.packbits(found.on).tobytes()
        if (found.is_covered or number % tuning.try_every == 0) and packed not in state.dispatched:
            state.dispatched.append(packed)
            with _noting(search, number, repaired=False):
                dispatch_commitment(search, found.on, search.rows.admissible(iteration.multipliers))
        if (
            number in (tuning.searching_rounds, options.rounds)
            and search.open_gap > tuning.repair_gap
            and not search.proven
        ):
            with _noting(search, number, repaired=True):
                repair(search, found.on)
        search.details["imbalance_mw"].append(round(found.imbalance_mw, 3))
        search.end_round()


class Polish(Lns):
    """No later step makes up for what this one misses, so every output has its whole range."""

    def applies(self, search: Search) -> bool:
        return search.incumbent is not None

    def run(self, search: Search) -> None:
        assert search.priced
        search.found.core = Core(search.pricing, search.work.ramp_margin)
        search.found.core.add_near(search.rows, search.priced, np.inf)
        super().run(search)


@contextmanager
def _noting(search: Search, number: int, *, repaired: bool) -> Iterator[None]:
    before = search.incumbent
    yield
    if search.incumbent is not before:
        cost = search.cost * search.system.money
        search.details["schedules"].append({"round": number, "cost": cost, "repaired": repaired})


def _terms(system: System, tuning: AugmentedParameters, options: Options, number: int) -> Terms:
    """In the objective's own money."""
    size_mw = np.maximum(np.abs(system.fleet.rules.max_mw).max(axis=1), 1e-3)
    give_mw = max(FIRST_GIVE * TIGHTENING ** (number - 1), LAST_GIVE) * size_mw / system.typical_price
    if options.proximal_mw:
        give_mw = np.full(len(size_mw), options.proximal_mw * system.money)
    scaled = tuning.penalty_give / (give_mw.sum() or np.abs(system.demand_mw).sum(axis=0).max() + 1.0)
    if options.relaxation == "plain":
        scaled = system.typical_price / (size_mw.sum() + 1.0) / np.sqrt(number)
    return Terms(
        give_mw=give_mw,
        penalty=options.penalty / system.money if options.penalty else scaled,
        augmented=options.relaxation == "augmented",
        releases=number <= tuning.searching_rounds,
    )
