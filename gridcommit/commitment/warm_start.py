"""Cheap rounds that bring the multipliers near their best before the master takes over.

Each multiplier has its own step, taken by the sign of its row's shortfall. The step grows while that sign holds and
shrinks when it flips.
"""

from collections.abc import Iterator

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.pricing import Priced, Pricing, padded
from gridcommit.commitment.problem.rows import Coupling, Kind, Rows
from gridcommit.commitment.screening import broken_lines

GROWTH, SHRINKAGE = 1.2, 0.7
SCREEN_EVERY = 10


def merit_multipliers(coupling: Coupling) -> Floats:
    system, facts = coupling.system, coupling.base.facts
    prices = system.cost_weight * system.merit_prices * system.hours
    return np.where(coupling.base.of(Kind.BALANCE), prices[facts["period"]], 0.0)


def sign_steps(
    coupling: Coupling, pricing: Pricing, rows: Rows, multipliers: Floats, first_step: float
) -> Iterator[tuple[Rows, Priced]]:
    """Rounds without end. `first_step` is a share of the typical price. Lines join as the recent average breaks them."""
    system, recent_totals, rounds = coupling.system, np.zeros(coupling.system.total_count), 0
    step, last_sign = np.zeros(0), np.zeros(0)
    while True:
        step = np.append(step, first_step * system.typical_price * rows.facts["scale"][len(step) :])
        priced = pricing.price(rows, multipliers)
        yield rows, priced
        sign = np.sign(np.round(rows.facts["floor"] - rows.weights @ priced.totals, 6))
        sign[(priced.multipliers == 0) & (sign < 0) & ~rows.of(Kind.BALANCE)] *= 2
        agreement = sign * padded(last_sign, len(rows))
        # A multiplier that rests at zero keeps its step.
        step *= np.where(agreement < 0, SHRINKAGE, np.where((agreement == 1), GROWTH, 1.0))
        multipliers, last_sign = priced.multipliers + np.sign(sign) * step, sign
        recent_totals += priced.totals / SCREEN_EVERY
        rounds += 1
        if rounds % SCREEN_EVERY == 0:
            if system.grid.branch_names and rounds > SCREEN_EVERY:
                injections_mw = system.injections_mw(recent_totals)
                broken = broken_lines(system.case, pricing.context, injections_mw, np.arange(system.periods))
                rows = coupling.with_lines(rows, broken)
            recent_totals[:] = 0.0
