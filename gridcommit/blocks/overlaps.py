"""The price of being on at each join, from a rough solve of the hours on both sides of it.

At that solve's prices, ending on costs a unit `before` more than ending off, and beginning on costs it `after` more
than beginning off. The two blocks agree at any price between `before` and `-after`, so the one halfway is taken.
"""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.blocks.horizon import Horizon
from gridcommit.blocks.pieces import Tasks, is_valid
from gridcommit.blocks.prices import Key, Prices
from gridcommit.blocks.relaxation import Relaxation, least_start_cost
from gridcommit.case import Case, ThermalUnit
from gridcommit.case.values import by_period, cost_terms, fixed_status
from gridcommit.model.rates import rate_of

ROUGH_GAP = 0.05
# In overlaps on each side, so that the solve's own ends are well away from the join.
REACH = 2
OUTPUTS_TRIED = 5
TIME_SHARE = 0.1


def with_units_priced(horizon: Horizon, relaxation: Relaxation, tasks: Tasks) -> Prices:
    cuts = [horizon.blocks[join].start for join in horizon.joins]
    spans = [horizon.widened(range(cut, cut), REACH * horizon.overlap_h) for cut in cuts]
    pieces = [relaxation.overlap(span, max(horizon.case.study.gap, ROUGH_GAP)) for span in spans]
    results = tasks.solve("overlaps", pieces, TIME_SHARE, then=len(horizon.blocks[0]) / len(spans[0]))
    values = dict(relaxation.prices.values)
    for join, cut, span, piece, result in zip(horizon.joins, cuts, spans, pieces, results, strict=True):
        if not (result and is_valid(result) and (prices := result.convex_hull_prices or result.prices)):
            continue
        for unit in piece.case.thermal_units:
            start_cost, stop_cost = float(least_start_cost(piece.case, unit)[cut - span.start]), unit.stop_cost
            if start_cost + stop_cost > 0:
                losses = _losses(piece.case, unit, np.array(prices[unit.bus]), start_cost + stop_cost)
                before = _cost_of_ending_on(losses[: cut - span.start], start_cost, stop_cost)
                after = _cost_of_ending_on(losses[cut - span.start :][::-1], stop_cost, start_cost)
                place = ((before - after) / 2 + stop_cost) / (start_cost + stop_cost)
                values[Key("unit", unit.name, join)] = float(np.clip(place, 0.0, 1.0))
    return Prices(values)


def _losses(case: Case, unit: ThermalUnit, prices: Floats, switching: float) -> Floats:
    """By period, what being on costs beyond what it earns. A state that is fixed outweighs any switch."""
    periods, terms = case.time.periods, cost_terms(case, unit)
    outputs_mw = np.linspace(by_period(unit.min_mw, periods), by_period(unit.max_mw, periods), OUTPUTS_TRIED)
    per_h = np.min([rate_of(terms, unit.min_mw, mw) - prices * mw for mw in outputs_mw], axis=0)
    on, off = fixed_status(unit, periods)
    return np.where(on, -4 * switching, np.where(off, 4 * switching, per_h * case.time.lengths_h()))


def _cost_of_ending_on(losses: Floats, turning_on: float, turning_off: float) -> float:
    """Beyond that of ending off, from a free first state."""
    more = float(losses[0])
    for loss in losses[1:].tolist():
        more = loss + min(more, turning_on) - min(0.0, more + turning_off)
    return more
