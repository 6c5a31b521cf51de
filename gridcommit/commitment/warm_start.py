"""The rounds that find the bound: the ascent, with line rows joining as its mixture breaks them."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.bundle.ascent import Ascent
from gridcommit.commitment.pricing import Pricing
from gridcommit.commitment.problem.rows import Coupling, Kind
from gridcommit.commitment.screening import broken_lines
from gridcommit.commitment.search import NEGLIGIBLE, Search

MOST_ROUNDS = 100
STALL_ROUNDS = CHECKPOINT_EVERY = 10

# The rounds end at an error of this share of the gap, within these shares of the cost.
PRECISION = 0.1
PRECISION_RANGE = 2e-5, 3e-4

# Lines are screened once the error is below this share of the cost, every few rounds.
SCREEN_FROM, SCREEN_EVERY = 0.1, 3


def merit_multipliers(coupling: Coupling) -> Floats:
    system, facts = coupling.system, coupling.base.facts
    prices = system.cost_weight * system.merit_prices * system.hours
    return np.where(coupling.base.of(Kind.BALANCE), prices[facts["period"]], 0.0)


def warm_start(search: Search, pricing: Pricing, remembered: Floats | None) -> Ascent:
    ascent = Ascent(pricing, search.rows, merit_multipliers(search.coupling) if remembered is None else remembered)
    precision, bounds = float(np.clip(PRECISION * search.gap, *PRECISION_RANGE)), []
    while True:
        search.raise_bound(ascent.best)
        bounds.append(ascent.best.bound)
        search.end_step("warm start", checkpoint=len(bounds) % CHECKPOINT_EVERY == 0)
        if search.proven or search.hopeless:
            return ascent
        enough = precision * abs(search.bound) + NEGLIGIBLE
        due = len(bounds) % SCREEN_EVERY == 0 and ascent.error <= SCREEN_FROM * abs(search.bound)
        if search.system.grid.branch_names and (due or ascent.error <= enough):
            _screen(search, ascent)
        # The mixture of a small system is slow to follow, and an LP then finishes sooner.
        stalled = len(bounds) > STALL_ROUNDS and bounds[-1] - bounds[-STALL_ROUNDS] <= enough
        if ascent.error <= enough or (stalled and ascent.error <= 10 * enough) or len(bounds) == MOST_ROUNDS:
            _drop_idle_lines(search, ascent)
            return ascent
        ascent.step()


def _screen(search: Search, ascent: Ascent) -> None:
    _drop_idle_lines(search, ascent)
    system, rows, totals = search.system, search.rows, ascent.mixture.totals
    over_mw = (rows.facts["floor"] - rows.weights @ totals) * rows.of(Kind.LINE)
    known = rows.facts[over_mw > 0]
    paid = known["period"], known["item"], over_mw[over_mw > 0]
    search.watch(
        broken_lines(system.case, search.context, system.injections_mw(totals), np.arange(system.periods), paid)
    )
    ascent.join(search.rows)


def _drop_idle_lines(search: Search, ascent: Ascent) -> None:
    """Early mixtures break many limits that later ones keep, and every row slows every later solve."""
    if (idle := ascent.idle_lines()).any():
        ascent.keep(~idle)
        search.rows, search.priced = ascent.rows, ascent.best
