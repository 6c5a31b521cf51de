"""The commitment that a dispatch method works with."""

import math
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case, ThermalUnit
from gridcommit.case.values import fixed_status, initial_state_h
from gridcommit.model.switches import EPSILON_H, Switches, edges_of, switches_of
from gridcommit.results.result import Violation


@dataclass(frozen=True, kw_only=True)
class Status:
    """One row a period, one column a thermal unit."""

    on: Flags
    open: Flags
    """Where the case leaves the status free."""
    switches: Switches
    conflicts: tuple[Violation, ...]
    """Minimum times that `on` breaks."""


def running(case: Case, loosened: bool = False) -> Status:
    """The fixed statuses, with each unit on in its open periods as far as its minimum times allow.

    Loosened, a unit that has open periods is on in all of them, and its minimum times are ignored.
    """
    units = case.thermal_units
    on, free = np.empty((2, case.time.periods, len(units)), dtype=bool)
    begins_h = edges_of(case.time.lengths_h())
    for index, unit in enumerate(units):
        must_on, must_off = fixed_status(unit, case.time.periods)
        free[:, index] = ~must_on & ~must_off
        if loosened or not free[:, index].any():
            on[:, index] = ~must_off
        else:
            on[:, index] = _run_where_allowed(unit, must_on, must_off, begins_h)
    switches = switches_of(case, on.T)
    least_h = np.reshape([(unit.min_up_h, unit.min_down_h) for unit in units], (-1, 2))
    least_h[loosened & free.any(axis=0)] = 0
    short_h = least_h[switches.unit, switches.is_start.astype(int)] - switches.held_h
    conflicts = tuple(
        Violation(
            limit="minimum down time" if switches.is_start[k] else "minimum up time",
            where=units[switches.unit[k]].name,
            period=int(switches.period[k]) + 1,
            amount=float(short_h[k]),
        )
        for k in np.flatnonzero(short_h > EPSILON_H)
    )
    return Status(on=on, open=free, switches=switches, conflicts=conflicts)


def was_on(unit: ThermalUnit) -> bool:
    """Before a first period in which it runs."""
    state_h = initial_state_h(unit)
    return state_h is None or state_h > 0


def _run_where_allowed(unit: ThermalUnit, must_on: Flags, must_off: Flags, begins_h: Floats) -> Flags:
    """Fill each stretch between outages with one run, as long as it can be."""
    periods = len(must_on)
    on = must_on.copy()
    state_h = initial_state_h(unit)
    stopped_h = -math.inf if state_h is None else min(state_h, 0.0)
    edges = np.flatnonzero(np.diff(~must_off, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        carried = first == 0 and was_on(unit)
        if not carried:
            first = max(first, int(np.searchsorted(begins_h, stopped_h + unit.min_down_h - EPSILON_H)))
        # Stop in time to rest before the next period in which it must run.
        if (needed := np.flatnonzero(must_on[end:])).size:
            latest_h = begins_h[end + needed[0]] - unit.min_down_h + EPSILON_H
            end = max(min(end, int(np.searchsorted(begins_h, latest_h, side="right")) - 1), 0)
        if first < end and (carried or end == periods or begins_h[end] - begins_h[first] >= unit.min_up_h - EPSILON_H):
            on[first:end] = True
            stopped_h = begins_h[end]
    return on
