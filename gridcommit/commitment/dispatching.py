"""The cheapest dispatch of a fixed commitment."""

from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.commitment.formulation.joined import Joined, Solved
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.separate import Schedule, Separate
from gridcommit.commitment.problem.curves import COST
from gridcommit.commitment.problem.rows import Coupling, Kind, Rows
from gridcommit.context import Context

# Prices are read with this much more load, so that at a corner they are the cost of one more MW, not of one less.
NUDGE_MW = 1e-4

BREACH_TOLERANCE = 1e-6


@dataclass(frozen=True, kw_only=True)
class Dispatch:
    schedule: Schedule
    objective: float
    """On the true curves, with any penalties."""
    rows: Rows
    multipliers: Floats
    shortfalls: Floats
    totals: Floats
    is_final: bool = False
    """Whether it was free to use each unit's whole range, so that its multipliers are prices."""

    @property
    def on(self) -> Flags:
        return self.schedule.on > 0.5

    @property
    def plan(self) -> tuple[Flags, Floats, Floats]:
        return self.on, self.schedule.power_mw, self.schedule.resources

    @property
    def breaks_a_limit(self) -> bool:
        return breaks_a_limit(self.rows, self.shortfalls)


def breaks_a_limit(rows: Rows, shortfalls: Floats) -> bool:
    return bool((np.abs(shortfalls[np.isinf(rows.facts["penalty"])]) > BREACH_TOLERANCE).any())


def dispatch(
    coupling: Coupling,
    rows: Rows,
    region: Region,
    context: Context,
    *,
    breakable: bool = False,
    touch_mw: Floats | None = None,
    near: Schedule | None = None,
    for_prices: bool = False,
) -> Dispatch | None:
    """None if the commitment cannot be dispatched within the region. `near` is another dispatch of it."""
    separate = Separate(coupling, coupling.system.chords_through(touch_mw), region)
    joined = Joined(separate, rows, context, breakable=breakable)
    slacks = np.zeros(len(joined.program.cost) - len(separate.kept))
    x = np.append(separate.point(near), slacks) if near else None
    if x is not None:
        joined.lp.start_from(x)
    solved = joined.solve_lp()
    solved = solved and with_choices_made(joined, solved, x)
    if solved and for_prices:
        solved = nudged(joined, solved)
    return read_dispatch(joined, solved) if solved else None


def with_choices_made(joined: Joined, solved: Solved, known: Floats | None = None) -> Solved | None:
    """Settle the binaries other than on and off.

    Mostly the LP's outputs already agree with some choice of them. If not, those of a `known` solution serve, or
    else a MILP chooses.
    """
    separate, program = joined.separate, joined.program
    if not any(choice.columns.any() for choice in separate.choices):
        return solved
    if separate.program.admits(separate.with_choices(solved.x), 1e-6):
        return solved
    integer = np.flatnonzero(program.integer)

    def solve_as(x: Floats) -> Solved | None:
        joined.lp.set_bounds(integer, np.round(x[integer]), np.round(x[integer]))
        return joined.solve_lp()

    if known is not None and (again := solve_as(separate.with_choices(known))):
        return again
    states = separate.open_states()[1]
    program.lower[states] = program.upper[states] = np.round(solved.x[states])
    settings = {"mip_rel_gap": joined.system.case.study.gap / 50, "mip_max_nodes": 2000}
    while (x := joined.solve_mip(settings, None).x) is not None:
        if not joined.screen(x):
            return solve_as(x)
    return None


def nudged(joined: Joined, solved: Solved) -> Solved:
    """The same solution, with the multipliers that hold for slightly more load."""
    balance = joined.places[joined.rows.of(Kind.BALANCE)]
    more_mw = joined.program.row_lower[balance] + NUDGE_MW
    joined.lp.set_row_bounds(balance, more_mw, more_mw)
    more = joined.solve_lp(screened=False)
    return replace(solved, multipliers=more.multipliers) if more else solved


def read_dispatch(joined: Joined, solved: Solved) -> Dispatch:
    system, rows, schedule = joined.system, joined.rows, joined.separate.schedule(solved.x)
    objective, shortfalls, totals = solved.objective, joined.shortfalls(solved.x), joined.totals(solved.x)
    if system.curves.curved.any():
        # Chords and tangents misstate what is spent, and what is counted against a cap.
        on = schedule.on > 0.5
        excess = joined.separate.segments.amounts(on, schedule.power_mw)
        excess -= system.curves.rates(schedule.power_mw) * system.hours * on
        objective -= system.cost_weight * excess[COST].sum()
        caps = np.flatnonzero(rows.of(Kind.CAP))
        over = (rows.facts["floor"] - rows.weights @ totals)[caps] - system.cap_sums(excess)[rows.facts["item"][caps]]
        over = np.where(over > BREACH_TOLERANCE, over, 0.0)
        objective += (over - shortfalls[caps]) @ rows.facts["breach"][caps]
        shortfalls[caps] = over
    if not system.least_violation and not breaks_a_limit(rows, shortfalls):
        # A shortfall within round-off is not paid for.
        hard = np.isinf(rows.facts["penalty"])
        _, once = np.unique(rows.slack_keys()[hard], return_index=True)
        objective -= (np.abs(shortfalls) * rows.facts["breach"])[hard][once].sum()
    return Dispatch(
        schedule=schedule,
        objective=float(objective),
        rows=rows,
        multipliers=solved.multipliers,
        shortfalls=shortfalls,
        totals=totals,
    )
