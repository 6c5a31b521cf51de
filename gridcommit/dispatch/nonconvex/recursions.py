"""The compiled steps of the dynamic programs. Costs here are excesses over a Lagrangian bound."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcommit.arrays import Floats, Ints
from gridcommit.compiled import compiled

SAME_MW = 1e-8
WORK = 20_000_000
"""Inner steps between looks at the clock."""


class Choices(NamedTuple):
    """One unit's choices, by rising excess."""

    steps: Ints
    excess: Floats
    held_mw: Floats


class States(NamedTuple):
    """Partial dispatches, grouped by the steps that they leave to the other units. Within a group, both reserve and
    cost rise. `first` says where each group begins, and last where they end."""

    first: Ints
    held_mw: Floats
    cost: Floats
    parent: NDArray[np.int32]
    choice: NDArray[np.int32]


class Pruning(NamedTuple):
    most_excess: float
    reserve_price: float
    reserve_mw: float
    least_held_mw: float
    """Below this the other units cannot make up the reserve."""


@compiled
def cheapest_alone(
    first: Ints, cost: Floats, net_mw: Floats, held_mw: Floats, price: float, reserve_price: float
) -> tuple[float, float, float]:
    """Let each row take its best choice at these prices. Returns the totals of cost, output and reserve."""
    total_cost, total_mw, total_held_mw = 0.0, 0.0, 0.0
    for row in range(len(first) - 1):
        best, least = 0, np.inf
        for k in range(first[row], first[row + 1]):
            value = cost[k] - price * net_mw[k] - reserve_price * held_mw[k]
            if value < least:
                best, least = k, value
        total_cost += cost[best] - cost[first[row]]
        total_mw += net_mw[best]
        total_held_mw += held_mw[best]
    return total_cost, total_mw, total_held_mw


@compiled
def extend_totals(before: Floats, choices: Choices, shift: int, most_excess: float, after: Floats) -> int:
    """after[d + steps + shift] = min over d and the choices of before[d] + excess, up to `most_excess`.

    Returns the work done.
    """
    work = 0
    for total in range(len(before)):
        for k in range(len(choices.steps)):
            excess = before[total] + choices.excess[k]
            if excess > most_excess:
                break
            work += 1
            reached = total + choices.steps[k] + shift
            if 0 <= reached < len(after) and excess < after[reached]:
                after[reached] = excess
    return work


@compiled
def _admit(states: States, first: int, end: int, held_mw: float, cost: float, parent: int, choice: int) -> int:
    """Add a state to the last group unless one there holds as much for no more, and drop those that it so beats."""
    richer, limit = first, end
    while richer < limit:
        middle = (richer + limit) // 2
        if states.held_mw[middle] < held_mw - SAME_MW:
            richer = middle + 1
        else:
            limit = middle
    if richer < end and states.cost[richer] <= cost:
        return end
    place = richer
    while place > first and states.cost[place - 1] >= cost:
        place -= 1
    kept = richer + 1 if richer < end and states.held_mw[richer] <= held_mw + SAME_MW else richer
    move = place + 1 - kept
    for count in range(end - kept if move else 0):
        k = end - 1 - count if move > 0 else kept + count
        states.held_mw[k + move], states.cost[k + move] = states.held_mw[k], states.cost[k]
        states.parent[k + move], states.choice[k + move] = states.parent[k], states.choice[k]
    states.held_mw[place], states.cost[place] = held_mw, cost
    states.parent[place], states.choice[place] = parent, choice
    return end + move


@compiled
def extend_states(
    before: States, choices: Choices, shift: int, to_come: Floats, pruning: Pruning, after: States, group: int
) -> tuple[int, int]:
    """Fill `after` from `group` on: (D - steps, min(R + held, reserve), V + cost) for each state and choice.

    `to_come` is the least excess of the other units for each group. Pauses after `WORK`, or when `after` is full.
    Returns the first group that is not done, and the work done.
    """
    price, work = pruning.reserve_price, 0
    while group < len(to_come) and work < WORK:
        first = end = after.first[group]
        room = pruning.most_excess - to_come[group]
        for k in range(len(choices.steps)):
            if choices.excess[k] > room:
                break
            source = group + choices.steps[k] + shift
            work += 1
            if not 0 <= source < len(before.first) - 1:
                continue
            for parent in range(before.first[source], before.first[source + 1]):
                work += 1
                held_mw = min(before.held_mw[parent] + choices.held_mw[k], pruning.reserve_mw)
                cost = before.cost[parent] + choices.excess[k] + price * choices.held_mw[k]
                if held_mw >= pruning.least_held_mw and cost - price * held_mw <= room:
                    if end == len(after.cost):
                        return group, work
                    end = _admit(after, first, end, held_mw, cost, parent, k)
        group += 1
        after.first[group] = end
    return group, work
