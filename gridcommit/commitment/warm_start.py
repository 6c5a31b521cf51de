"""Cheap rounds that bring the multipliers near their best before the master takes over.

Each multiplier has its own step, taken by the sign of its row's shortfall. The step grows while that sign holds and
shrinks when it flips. The rounds end when the bound stalls.
"""

from collections import deque

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.pricing import Priced, Pricing, padded
from gridcommit.commitment.problem.rows import Coupling, Kind
from gridcommit.commitment.screening import broken_lines
from gridcommit.commitment.search import Search

GROWTH, SHRINKAGE = 1.2, 0.7

# As shares of the typical price: from the merit order, and from multipliers that were best for a similar case.
COLD_STEP, WARM_STEP = 0.1, 0.02
RECENT_ROUNDS = 10
MOST_ROUNDS = 100
STALLED = 2e-4


def merit_multipliers(coupling: Coupling) -> Floats:
    system, facts = coupling.system, coupling.base.facts
    prices = system.cost_weight * system.merit_prices * system.hours
    return np.where(coupling.base.of(Kind.BALANCE), prices[facts["period"]], 0.0)


def warm_start(search: Search, pricing: Pricing, remembered: Floats | None) -> list[Priced]:
    """Returns the last rounds. Lines join as the average of those breaks them."""
    system, recent, bounds = search.system, deque[Priced](maxlen=RECENT_ROUNDS), list[float]()
    multipliers = merit_multipliers(search.coupling) if remembered is None else remembered
    first_step, fewest_rounds = (COLD_STEP, 3 * RECENT_ROUNDS) if remembered is None else (WARM_STEP, RECENT_ROUNDS)
    step, last_sign = np.zeros(0), np.zeros(0)
    for rounds in range(1, MOST_ROUNDS + 1):
        rows, priced = search.rows, pricing.price(search.rows, multipliers)
        recent.append(priced)
        search.raise_bound(priced)
        search.end_step("warm start", checkpoint=rounds % RECENT_ROUNDS == 0)
        bounds.append(priced.bound if not bounds else max(bounds[-1], priced.bound))
        stalled = rounds >= fewest_rounds and bounds[-1] - bounds[1 - RECENT_ROUNDS] <= STALLED * abs(bounds[-1])
        if stalled or search.proven or search.hopeless:
            break
        sign = np.sign(np.round(rows.facts["floor"] - rows.weights @ priced.totals, 6))
        resting = (priced.multipliers == 0) & (sign < 0) & ~rows.of(Kind.BALANCE)
        agreement = sign * padded(last_sign, len(rows))
        step = np.append(step, first_step * system.typical_price * rows.facts["scale"][len(step) :])
        step *= np.where(agreement < 0, SHRINKAGE, np.where((agreement > 0) & ~resting, GROWTH, 1.0))
        multipliers, last_sign = priced.multipliers + sign * step, sign
        if system.grid.branch_names and rounds % RECENT_ROUNDS == 0 and rounds > RECENT_ROUNDS:
            injections_mw = system.injections_mw(np.mean([one.totals for one in recent], axis=0))
            search.watch(broken_lines(system.case, search.context, injections_mw, np.arange(system.periods)))
    return list(recent)
