"""What a combined cycle may do between its configurations, at what cost, and how soon."""

from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.compiling import inner
from gridcommit.model.switches import EPSILON_H
from gridcommit.model.system import System


class Moves(NamedTuple):
    """By plant, then by the configuration that is left, then by the one entered. The last of those is the stop."""

    row: Ints
    first_row: Ints
    configurations: Ints
    start_cost: Floats
    cost: Floats
    until: Ints
    """And by the period of the entry: the first in which the move can have been made."""
    initial_until: Ints
    outage: Flags
    """By plant and period."""


def moves_of(case: Case, least_violation: bool) -> Moves:
    system = case.derived(System, least_violation)
    fleet, periods, edges_h = system.fleet, system.periods, system.fleet.rules.edges_h
    counts = np.array([len(plant.rows) for plant in fleet.plants])
    shape = len(counts), counts.max(), counts.max() + 1
    cost, start_cost = np.full(shape, np.inf), np.full(shape[:2], np.inf)
    time_h, held_h, up_until = np.zeros(shape), np.zeros(len(counts)), np.zeros((*shape[:2], periods), dtype=int)
    for p, (plant, count) in enumerate(zip(fleet.plants, counts, strict=True)):
        cost[p, :count, :count], cost[p, :count, -1] = plant.change_cost, plant.stop_cost
        start_cost[p, :count], time_h[p, :count, :count] = plant.start_cost, plant.change_h
        held_h[p], up_until[p, :count] = plant.initial_h, fleet.rules.up_until[plant.rows]
    for own in cost, start_cost:
        own[np.isfinite(own)] *= system.cost_weight
    until = np.searchsorted(edges_h, edges_h[:-1] + time_h[..., None] - EPSILON_H)
    rows = np.array([plant.row for plant in fleet.plants])
    return Moves(
        row=rows,
        first_row=np.array([plant.rows[0] for plant in fleet.plants]),
        configurations=counts,
        start_cost=start_cost,
        cost=cost,
        until=np.maximum(until, up_until[:, :, None]),
        initial_until=np.searchsorted(edges_h, time_h - held_h[:, None, None] - EPSILON_H),
        outage=fleet.outage[rows],
    )


@inner
def leaving_cost(moves: Moves, p: int, a: int, end: int) -> float:
    """Infinite for a configuration that may not stop, unless the study ends or the unit fails."""
    return 0.0 if end == moves.outage.shape[1] or moves.outage[p, end] else float(moves.cost[p, a, -1])
