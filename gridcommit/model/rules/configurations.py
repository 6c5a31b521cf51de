"""A combined cycle runs in one configuration at a time, and moves only along its transitions.

Each entry into a configuration is the plant's start or a transition, and each exit its stop or a transition: a flow
through time, as in Morales-España, Correa-Posada and Ramos, "Tight and compact MIP formulation of configuration-based
combined-cycle units", IEEE Transactions on Power Systems 31(2), 2016.
"""

import numpy as np

from gridcommit.arrays import Ints
from gridcommit.highs.builder import ABSENT
from gridcommit.model.indexing import later, ranges
from gridcommit.model.rules.rule import Rule
from gridcommit.model.switches import EPSILON_H
from gridcommit.model.system import System
from gridcommit.model.units import ROUND_OFF_MW, UnitColumns


class Configurations(Rule):
    def is_used(self, system: System) -> bool:
        return bool(system.fleet.plants)

    def add_rows(self, units: UnitColumns) -> None:
        model, fleet, owner = units.model, units.fleet, units.fleet.owner
        is_part = fleet.is_configuration[:, None]
        sign = np.where(is_part, 1.0, -1.0)
        every = np.broadcast_to(fleet.in_plant[:, None], fleet.shape)
        model.add(model.rows(every & ~is_part, 0.0, 0.0)[owner], units.on, sign)

        started, stopped = _ends(units)
        entries, exits = model.rows(units.start * is_part, 0.0, 0.0), model.rows(units.stop * is_part, 0.0, 0.0)
        for own, switches, ends in (entries, units.start, started), (exits, units.stop, stopped):
            model.add(own, switches, -1.0)
            model.add(own, ends)
            model.add(model.rows(every & ~is_part, 0.0, 0.0)[owner], np.where(is_part, ends, switches), sign)
        _add_transitions(units, entries, exits)
        _limit_ends(units, started, later(stopped, 1))


def _ends(units: UnitColumns) -> tuple[Ints, Ints]:
    """By configuration: the plant's starts into it, and its stops from it."""
    fleet, ends = units.fleet, units.fleet.end_rules
    start_cost, stop_cost = np.full((2, fleet.shape[0], 1), np.inf)
    for plant in fleet.plants:
        start_cost[plant.rows, 0], stop_cost[plant.rows, 0] = plant.start_cost, plant.stop_cost
    can_start = np.isfinite(start_cost) & (ends.start_top_mw >= ends.min_mw - ROUND_OFF_MW)
    can_stop = np.roll(ends.stop_top_mw >= ends.min_mw - ROUND_OFF_MW, 1, axis=1)
    can_stop[:, 0] = True  # The fleet's `must_on` covers a stop in the first period.
    is_part = fleet.is_configuration[:, None]
    can_stop = is_part & ((can_stop & np.isfinite(stop_cost)) | fleet.outage)
    cost = units.system.cost_weight * np.where(np.isfinite(start_cost), start_cost, 0.0)
    started = units.columns(can_start & (units.start != ABSENT) & (units.start[fleet.owner] != ABSENT), 0.0, 1.0, cost)
    return started, units.columns(can_stop & (units.stop != ABSENT) & (units.stop[fleet.owner] != ABSENT), 0.0, 1.0)


def _add_transitions(units: UnitColumns, entries: Ints, exits: Ints) -> None:
    model, edges_h = units.model, units.rules.edges_h
    arcs = [
        (
            plant.rows[a],
            plant.rows[b],
            plant.change_cost[a, b],
            plant.change_h[a, b],
            plant.initial_h if a == plant.initial else 0.0,
        )
        for plant in units.fleet.plants
        for a, b in np.argwhere(np.isfinite(plant.change_cost)).tolist()
    ]
    table = np.array(arcs).reshape(-1, 5)
    left, entered = table[:, :2].T.astype(int)
    cost, time_h, initial_h = table[:, 2:].T[:, :, None]
    # In a free first period the unit has long been in whichever configuration it takes.
    initial_h = np.where(np.isnan(units.fleet.initial_h[left, None]), np.inf, initial_h)
    began_h = edges_h[:-1] - time_h + EPSILON_H
    possible = (exits[left] != ABSENT) & (entries[entered] != ABSENT) & (began_h >= -initial_h)
    changes = units.columns(possible, 0.0, 1.0, units.system.cost_weight * cost, unit=left[:, None])
    model.add(exits[left], changes)
    model.add(entries[entered], changes)

    # An exit already needs the period before it.
    arc, period = np.nonzero(possible)
    spent, change = ranges(np.searchsorted(edges_h[1:], began_h[arc, period]), period - 1)
    rows = model.rows(np.ones(len(spent)), upper=0.0)
    model.add(rows, changes[arc, period][change])
    model.add(rows, units.on[left[arc[change]], spent], -1.0)


def _limit_ends(units: UnitColumns, started: Ints, stops_next: Ints) -> None:
    ends = units.fleet.end_rules
    for switches, most_mw, reserves in (
        (started, ends.start_top_mw, units.ramped_reserve),
        (started, ends.start_cap_mw, units.up_reserve),
        (stops_next, ends.stop_top_mw, None),
        (stops_next, ends.stop_cap_mw, units.up_reserve),
    ):
        units.limit_at(switches, most_mw, reserves)
