"""The cheapest dispatch of a fixed commitment, in one LP."""

from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.commitment.economic_dispatch.choices import with_choices_made
from gridcommit.commitment.formulation.blocks import Blocks, Schedule
from gridcommit.commitment.formulation.compact import Compact, Solved
from gridcommit.commitment.workspace import Workspace
from gridcommit.model.curves import COST
from gridcommit.model.region import Region
from gridcommit.model.rows import Kind, Rows
from gridcommit.model.rules.second_fuels import second_fuels_of
from gridcommit.model.tallies import SECOND

# Prices are read with this much more load, so that at a corner they are the cost of one more MW, not of one less.
NUDGE_MW = 1e-4

# A hard limit holds while it is short by no more than this.
TOLERANCE = 1e-6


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

    def paid_by_period(self) -> Floats:
        """For passing limits, apart from those over a span."""
        rows = self.rows
        once = np.unique(rows.slack_group, return_index=True)[1]
        once = once[~rows.spans[once] & (np.abs(self.shortfalls[once]) > TOLERANCE * np.isinf(rows.penalty[once]))]
        paid = np.abs(self.shortfalls[once]) * rows.elastic_price[once]
        return np.asarray(np.bincount(rows.period[once], paid, self.schedule.on.shape[1]), dtype=float)


def breaks_a_limit(rows: Rows, shortfalls: Floats) -> bool:
    return bool((np.abs(shortfalls[np.isinf(rows.penalty)]) > TOLERANCE).any())


def dispatch(
    work: Workspace,
    rows: Rows,
    region: Region,
    *,
    elastic: bool = False,
    touch_mw: Floats | None = None,
    near: Schedule | None = None,
    for_prices: bool = False,
) -> Dispatch | None:
    """None if the commitment cannot be dispatched within the region. `near` is another dispatch of it."""
    blocks = Blocks(work.linking, work.system.chords_through(touch_mw), region)
    # Whole states keep every cut, and a cut's multiplier would be no price.
    model = Compact(work, blocks, rows[~rows.of(Kind.CUT)], elastic=elastic)
    x = model.point(near) if near else None
    if x is not None:
        model.lp.start_from(x)
    else:
        model.start_by_days()
    solved = model.solve_lp()
    solved = solved and with_choices_made(model, solved, x)
    if solved and for_prices:
        solved = nudged(model, solved)
    return read_dispatch(model, solved) if solved else None


def nudged(model: Compact, solved: Solved) -> Solved:
    """The same solution, with the multipliers that hold for slightly more load."""
    balance = model.places[model.rows.of(Kind.BALANCE)]
    more_mw = model.program.row_lower[balance] + NUDGE_MW
    model.lp.set_row_bounds(balance, more_mw, more_mw)
    more = model.solve_lp(screened=False)
    return replace(solved, multipliers=more.multipliers) if more else solved


def read_dispatch(model: Compact, solved: Solved) -> Dispatch:
    system, rows = model.system, model.rows
    schedule = model.blocks.schedule(solved.x)
    objective = solved.objective
    shortfalls = model.shortfalls(solved.x)
    totals = model.totals(solved.x)
    if system.curves.curved.any():
        # Chords and tangents misstate what is spent, and what is counted against a cap.
        on = schedule.on > 0.5
        excess = model.blocks.segments.amounts(on, schedule.power_mw)
        excess -= system.curves.rates(schedule.power_mw) * system.hours * on
        objective -= system.cost_weight * excess[COST].sum()
        quantities = system.tallies.of_amounts(excess, schedule.second_share)
        if SECOND in quantities:
            objective -= np.sum(second_fuels_of(system).extra_cost * quantities[SECOND])
        caps, true_totals = np.flatnonzero(rows.of(Kind.CAP)), totals.copy()
        system.tallies.add_shares(true_totals, -system.tallies.shares(quantities))
        over = rows[caps].shortfalls(true_totals)
        over = np.where(over > TOLERANCE, over, 0.0)
        objective += (over - shortfalls[caps]) @ rows.elastic_price[caps]
        shortfalls[caps] = over
    if not system.least_violation and not breaks_a_limit(rows, shortfalls):
        # A shortfall within round-off is not paid for.
        hard = np.isinf(rows.penalty)
        _, once = np.unique(rows.slack_keys()[hard], return_index=True)
        objective -= (np.abs(shortfalls) * rows.elastic_price)[hard][once].sum()
    return Dispatch(
        schedule=schedule,
        objective=float(objective),
        rows=rows,
        multipliers=solved.multipliers,
        shortfalls=shortfalls,
        totals=totals,
    )
