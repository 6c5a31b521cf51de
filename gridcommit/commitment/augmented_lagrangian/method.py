"""The rounds, their parameters, and the comparison modes."""

from collections import deque
from typing import Any, Literal

import numpy as np
from pydantic import Field

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.commitment.augmented_lagrangian.iteration import Iteration
from gridcommit.commitment.augmented_lagrangian.schedules import dispatch_commitment, repair
from gridcommit.commitment.column_generation import decompose
from gridcommit.commitment.core import Core
from gridcommit.commitment.driver import drive
from gridcommit.commitment.neighbourhoods import Sweep
from gridcommit.commitment.pricing import Pricing, padded
from gridcommit.commitment.problem.rows import Kind, Rows
from gridcommit.commitment.problem.system import System
from gridcommit.commitment.recovery import Recovery
from gridcommit.commitment.screening import broken_lines
from gridcommit.commitment.search import Search
from gridcommit.commitment.warm_start import merit_multipliers, warm_start
from gridcommit.context import Context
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

# No later step makes up for what this one misses.
POLISH = Sweep(window_periods=16, states=120, nodes=10, thorough=True)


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
    details: dict[str, Any] = {"imbalance_mw": [], "schedules": []}
    result = drive(case, context, lambda search: _relax(search, options, details), decompose)
    result.details |= details
    return result


def _relax(search: Search, options: Options, details: dict[str, Any]) -> None:
    system, pricing, repaired = search.system, Pricing(search.coupling, search.context), set()
    rows, recent = search.rows, deque[Flags](maxlen=SETTLED_ROUNDS)
    near_mw = max(NEAR_BALANCE * np.abs(system.demand_mw.sum(axis=0)).max(), system.fleet.rules.max_mw.max(initial=0))
    iteration = Iteration(pricing, rows, merit_multipliers(search.coupling))
    for number in range(1, options.rounds + 1):
        give_mw, penalty = _parameters(system, options, number)
        on = iteration.advance(rows, give_mw, penalty, augmented=options.relaxation == "augmented")
        recent.append(on)
        search.raise_bound(pricing.price(search.rows, iteration.multipliers))
        if search.hopeless:
            return
        before, shortfall = search.incumbent, iteration.shortfall(rows)
        imbalance_mw = float(np.abs(shortfall[rows.of(Kind.BALANCE)]).max())
        promising = imbalance_mw <= near_mw and on.tobytes() not in repaired
        feasible = promising and dispatch_commitment(search, on, padded(iteration.multipliers, len(search.rows)))
        if not feasible and (number == options.rounds or (promising and number % REPAIR_EVERY == 0)):
            repair(search, np.logical_and.reduce(recent))
            repaired.add(on.tobytes())
        if search.incumbent is not before:
            details["schedules"].append({"round": number, "cost": search.cost * system.money, "repaired": not feasible})
        details["imbalance_mw"].append(round(imbalance_mw, 3))
        search.end_step("relaxation", checkpoint=False)
        if search.proven:
            return
        if options.lines == "commitment":
            rows = _with_broken_lines(search, iteration.totals)
    # Multipliers that settle a commitment are not those of the best bound.
    assert search.priced
    warm_start(search, pricing, search.priced.multipliers)
    if options.polish and search.incumbent and not search.proven:
        core = Core(pricing)
        core.add_near(search.rows, search.priced, np.inf)
        Recovery(search, core, []).sweep(POLISH)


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


def _with_broken_lines(search: Search, totals: Floats) -> Rows:
    system = search.system
    if system.grid.branch_names:
        search.watch(broken_lines(system.case, search.context, system.injections_mw(totals), np.arange(system.periods)))
    return search.rows
