"""The plain two-state program: every total of output and of reserve, with no dominance and no bounds."""

import math
from dataclasses import replace

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.dispatch.nonconvex.grid import ON_GRID, Grid
from gridcommit.dispatch.nonconvex.program import Budget


def cheapest_in_full(grid: Grid, allowed: Budget) -> Ints | None:
    """V_i(D, R) = min over choices of V_(i-1)(D - steps, max(R - held, 0)) + cost, with reserve in whole steps."""
    budget, first = replace(allowed), grid.first[:-1]
    least_steps, least_mw = np.minimum.reduceat(grid.steps, first), np.minimum.reduceat(grid.held_mw, first)
    steps, target = grid.steps - least_steps[grid.row], grid.target - int(least_steps.sum())
    held = np.floor((grid.held_mw - least_mw[grid.row]) / grid.step_mw + ON_GRID).astype(np.int64)
    need_mw = max(grid.reserve_mw - float(least_mw.sum()), 0.0)
    levels = np.arange(math.ceil(need_mw / grid.step_mw - ON_GRID) + 1)
    choices = np.split(np.arange(len(steps)), first[1:])
    if not 0 <= target <= (to_come := sum(int(steps[own].max()) for own in choices)):
        return None
    # Before any unit, reserve can only be missing, at its price.
    missing = np.append(0.0, grid.shortfall_price * np.maximum(need_mw - (levels[-1] - levels[1:]) * grid.step_mw, 0))
    tables: list[tuple[int, Floats]] = [(0, missing[None])]
    for own in choices:
        (lowest, before), most = tables[-1], int(steps[own].max())
        to_come -= most
        low, end = max(lowest, target - to_come), min(lowest + len(before) + most, target + 1)
        budget.spend(8 * (end - low) * len(levels))
        after = np.full((end - low, len(levels)), np.inf)
        for k in own.tolist():
            budget.spend()
            shift = lowest + steps[k] - low
            into = after[max(shift, 0) : max(shift + len(before), 0)]
            source = before[max(-shift, 0) :][: len(into), np.maximum(levels - held[k], 0)]
            np.minimum(into, source + grid.cost[k], out=into)
        tables.append((low, after))
    if tables[-1][1][-1, -1] == np.inf:
        return None
    picks, level = [], int(levels[-1])
    for own, (lowest, table) in zip(choices[::-1], tables[-2::-1], strict=True):
        inside = own[(target - steps[own] >= lowest) & (target - steps[own] < lowest + len(table))]
        costs = table[target - steps[inside] - lowest, np.maximum(level - held[inside], 0)] + grid.cost[inside]
        picks.append(inside[costs.argmin()])
        target, level = target - int(steps[picks[-1]]), max(level - int(held[picks[-1]]), 0)
    return np.array(picks[::-1])
