"""The rounds, their parameters, and the comparison modes."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from pydantic import Field

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.commitment.dual.bundle_rounds import BundleRounds, merit_multipliers
from gridcommit.commitment.formulation.screening import broken_lines
from gridcommit.commitment.heuristics.lns import Lns
from gridcommit.commitment.methods.augmented_lagrangian.iteration import Iteration
from gridcommit.commitment.methods.augmented_lagrangian.schedules import dispatch_commitment, repair
from gridcommit.commitment.methods.column_generation import STRATEGY
from gridcommit.commitment.methods.driver import drive
from gridcommit.commitment.parameters import Parameters
from gridcommit.commitment.pricing.core import Core
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Step
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Context
from gridcommit.model.rows import Kind, Rows
from gridcommit.model.system import System
from gridcommit.results.result import Result

# A price change of one typical price would move a unit this many times its size. The pull begins loose, so that
# the commitment is free to change, and tightens until it settles.
FIRST_GIVE, LAST_GIVE, TIGHTENING = 20.0, 1.0, 0.93

# The penalty, times all the units' give. Above about 2 the rounds would overshoot.
PENALTY_GIVE = 2.0

# A commitment is worth dispatching once its worst imbalance is within this share of the peak, or within one unit.
NEAR_BALANCE = 0.1
REPAIR_EVERY = 2

# A repair keeps on what has been on for this many rounds.
SETTLED_ROUNDS = 4


class Options(Record):
    relaxation: Literal["augmented", "plain"] = Field("augmented", description="Plain has no penalty and no pull.")
    lines: Literal["commitment", "dispatch"] = Field(
        "commitment", description="Where line limits are first seen. With dispatch, units are added afterwards."
    )
    penalty: float | None = Field(None, gt=0, description="c, in $/MWh per MW of imbalance. Empty: scaled to the case.")
    proximal_mw: float | None = Field(None, gt=0, description="eps, in MW per $/MWh. Empty: scaled to each unit.")
    rounds: int = Field(60, ge=1, le=100_000, description="The most rounds.")
    polish: bool = Field(True, description="Whether a gap left after the rounds is narrowed by small MILPs.")


def solve(case: Case, options: Options, context: Context) -> Result:
    # Multipliers that settle a commitment are not those of the best bound, so the bundle method follows.
    polish = [Polish(interval_h=16, states=120, nodes=10, thorough=True)] if options.polish else []
    return drive(Workspace(case, context, Parameters()), [Relaxation(options), BundleRounds(), *polish], STRATEGY)


@dataclass(kw_only=True)
class _Rounds:
    iteration: Iteration
    rows: Rows
    recent: list[Flags] = field(default_factory=list)
    repaired: list[bytes] = field(default_factory=list)


@dataclass(frozen=True)
class Relaxation(Step):
    name = "relaxation"
    options: Options

    def run(self, search: Search) -> None:
        if search.found.under_way is None:
            iteration = Iteration(search.pricing, search.rows, merit_multipliers(search.work.linking))
            search.found.under_way = _Rounds(iteration=iteration, rows=search.rows)
            search.details |= {"imbalance_mw": [], "schedules": []}
        while len(search.details["imbalance_mw"]) < self.options.rounds and not search.finished:
            self._round(search, search.found.under_way, len(search.details["imbalance_mw"]) + 1)
            search.checkpoint()

    def _round(self, search: Search, state: _Rounds, number: int) -> None:
        system, options, iteration, rows = search.system, self.options, state.iteration, state.rows
        give_mw, penalty = _parameters(system, options, number)
        on = iteration.advance(rows, give_mw, penalty, augmented=options.relaxation == "augmented")
        state.recent = [*state.recent, on][-SETTLED_ROUNDS:]
        search.take_multipliers(search.pricing.price(search.rows, iteration.multipliers))
        if search.hopeless:
            return
        before = search.incumbent
        imbalance_mw = float(np.abs(rows.shortfalls(iteration.totals)[rows.of(Kind.BALANCE)]).max())
        peak_mw = np.abs(system.demand_mw.sum(axis=0)).max()
        near_mw = max(NEAR_BALANCE * peak_mw, system.fleet.rules.max_mw.max(initial=0))
        promising = imbalance_mw <= near_mw and on.tobytes() not in state.repaired
        feasible = promising and dispatch_commitment(search, on, search.rows.padded(iteration.multipliers))
        if not feasible and (number == options.rounds or (promising and number % REPAIR_EVERY == 0)):
            repair(search, np.logical_and.reduce(state.recent))
            state.repaired.append(on.tobytes())
        if search.incumbent is not before:
            cost = search.cost * system.money
            search.details["schedules"].append({"round": number, "cost": cost, "repaired": not feasible})
        search.details["imbalance_mw"].append(round(imbalance_mw, 3))
        search.end_round()
        if options.lines == "commitment" and not search.proven:
            search.monitor(broken_lines(search.work, iteration.totals, rows, np.zeros(len(rows))))
            state.rows = search.rows


class Polish(Lns):
    """No later step makes up for what this one misses, so every output has its whole range."""

    def applies(self, search: Search) -> bool:
        return search.incumbent is not None

    def run(self, search: Search) -> None:
        assert search.priced
        search.found.core = Core(search.pricing, search.work.ramp_margin)
        search.found.core.add_near(search.rows, search.priced, np.inf)
        super().run(search)


def _parameters(system: System, options: Options, number: int) -> tuple[Floats, float]:
    """Each unit's give and the penalty, in the objective's own money."""
    size_mw = np.maximum(np.abs(system.fleet.rules.max_mw).max(axis=1), 1e-3)
    give_mw = max(FIRST_GIVE * TIGHTENING ** (number - 1), LAST_GIVE) * size_mw / system.typical_price
    if options.proximal_mw:
        give_mw = np.full(len(size_mw), options.proximal_mw * system.money)
    scaled = PENALTY_GIVE / (give_mw.sum() or np.abs(system.demand_mw).sum(axis=0).max() + 1.0)
    if options.relaxation == "plain":
        scaled = system.typical_price / (size_mw.sum() + 1.0) / np.sqrt(number)
    return give_mw, options.penalty / system.money if options.penalty else scaled
