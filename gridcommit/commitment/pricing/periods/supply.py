"""What each unit would supply in one period if starts cost nothing and it could run in part, as a convex curve."""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.compiling import entry
from gridcommit.commitment.pricing.unit_dp.periods import net_cost, value_tranches
from gridcommit.commitment.pricing.unit_dp.piecewise import Functions, new_functions
from gridcommit.commitment.pricing.unit_dp.plans import most_pieces_a_step
from gridcommit.commitment.pricing.unit_dp.records import MIDDLE, Offer, Scratch, new_scratch
from gridcommit.model.fleet import Rules


class Supply(NamedTuple):
    least_mw: Floats
    """By unit."""
    width_mw: Floats
    """By unit and piece, like `slope`."""
    slope: Floats
    """Net of all that the piece earns at the offer's prices."""


def supply_curves(rules: Rules, offer: Offer, period: int) -> Supply:
    units, products = len(offer.terminal), len(rules.reserve_is_up)
    pieces = most_pieces_a_step(rules, offer)
    supply = Supply(np.zeros(units), np.zeros((units, pieces + 1)), np.zeros((units, pieces + 1)))
    _fill(rules, offer, new_scratch(1, products, pieces), new_functions(1, pieces), period, supply)
    return supply


@entry
def _fill(rules: Rules, offer: Offer, work: Scratch, f: Functions, t: int, supply: Supply) -> None:
    for g in range(len(supply.least_mw)):
        if offer.must_off[g, t]:
            continue
        value_tranches(rules, offer, work, g, t, False)
        net_cost(rules, offer, work, f, g, t, MIDDLE, 0)
        first = 0
        if offer.must_on[g, t] or f.mw[0, 0] < 0:
            supply.least_mw[g] = f.mw[0, 0]
        else:
            # From off, a straight line goes to the output at which the cost per MW is least.
            cost = f.left_value[0]
            while first < f.pieces[0] and f.slope[0, first] * f.mw[0, first] < cost:
                cost += f.slope[0, first] * (f.mw[0, first + 1] - f.mw[0, first])
                first += 1
            supply.width_mw[g, 0] = f.mw[0, first]
            supply.slope[g, 0] = cost / max(f.mw[0, first], 1e-9)
        for i in range(first, f.pieces[0]):
            supply.width_mw[g, i + 1] = f.mw[0, i + 1] - f.mw[0, i]
            supply.slope[g, i + 1] = f.slope[0, i]
