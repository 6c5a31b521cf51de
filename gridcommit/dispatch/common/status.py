"""The commitment that a dispatch method works with, and what its starts and stops cost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case, ThermalUnit
from gridcommit.case.values import fixed_status, heat_price_per_mmbtu, initial_state_h
from gridcommit.results.result import Violation

SLACK_H = 1e-9


@dataclass(frozen=True, kw_only=True)
class Status:
    """One row a period, one column a thermal unit."""

    on: Flags
    open: Flags
    """Where the case leaves the status free."""
    conflicts: tuple[Violation, ...]
    """Minimum times that `on` breaks."""


def running(case: Case, loosened: bool = False) -> Status:
    """The fixed statuses, with each unit on in its open periods as far as its minimum times allow.

    Loosened, a unit that has open periods is on in all of them, and its minimum times are ignored.
    """
    shape = (case.time.periods, len(case.thermal_units))
    on, free = np.empty(shape, dtype=bool), np.empty(shape, dtype=bool)
    begins_h = _begins_h(case)
    conflicts: list[Violation] = []
    for index, unit in enumerate(case.thermal_units):
        must_on, must_off = fixed_status(unit, case.time.periods)
        free[:, index] = ~must_on & ~must_off
        if loosened and free[:, index].any():
            on[:, index] = ~must_off
            continue
        on[:, index] = _run_where_allowed(unit, must_on, must_off, begins_h) if free[:, index].any() else must_on
        for period, starts, since_h in _switches(unit, on[:, index], begins_h):
            limit, least_h = ("minimum down time", unit.min_down_h) if starts else ("minimum up time", unit.min_up_h)
            if since_h < least_h - SLACK_H:
                conflicts.append(Violation(limit=limit, where=unit.name, period=period + 1, amount=least_h - since_h))
    return Status(on=on, open=free, conflicts=tuple(conflicts))


def switching_cost(case: Case, on: Flags) -> float:
    """What all starts and stops cost, with the fuel and the priced emissions of the starts."""
    begins_h = _begins_h(case)
    total = 0.0
    for index, unit in enumerate(case.thermal_units):
        for period, starts, since_h in _switches(unit, on[:, index], begins_h):
            total += _start_cost(case, unit, period, since_h) if starts else unit.stop_cost
    return total


def was_on(unit: ThermalUnit, on_at_first: bool) -> bool:
    state_h = initial_state_h(unit)
    return on_at_first if state_h is None else state_h > 0


def _begins_h(case: Case) -> Floats:
    return np.concatenate([[0.0], np.cumsum(case.time.lengths_h())])


def _switches(unit: ThermalUnit, on: Flags, begins_h: Floats) -> Iterator[tuple[int, bool, float]]:
    """Each period with a start (true) or a stop, and the hours since the switch before it."""
    state_h = initial_state_h(unit)
    last_h = -math.inf if state_h is None else -abs(state_h)
    first = [0] if was_on(unit, on[0]) != on[0] else []
    for period in [*first, *(np.flatnonzero(on[1:] != on[:-1]) + 1).tolist()]:
        yield period, bool(on[period]), float(begins_h[period] - last_h)
        last_h = begins_h[period]


def _start_cost(case: Case, unit: ThermalUnit, period: int, off_h: float) -> float:
    cost = unit.cooling_cost * (1 - math.exp(-off_h / unit.cooling_h))
    if unit.start_tiers:
        tier = next((t for t in reversed(unit.start_tiers) if off_h >= t.off_h - SLACK_H), unit.start_tiers[0])
        cost += tier.cost + (tier.heat_mmbtu and tier.heat_mmbtu * heat_price_per_mmbtu(case, unit)[period])
    return float(cost)


def _run_where_allowed(unit: ThermalUnit, must_on: Flags, must_off: Flags, begins_h: Floats) -> Flags:
    """Fill each stretch between outages with one run, as long as it can be."""
    periods = len(must_on)
    on = must_on.copy()
    state_h = initial_state_h(unit)
    stopped_h = -math.inf if state_h is None else min(state_h, 0.0)
    edges = np.flatnonzero(np.diff(~must_off, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        carried = first == 0 and was_on(unit, True)
        if not carried:
            first = max(first, int(np.searchsorted(begins_h, stopped_h + unit.min_down_h - SLACK_H)))
        # Stop in time to rest before the next period in which it must run.
        if (needed := np.flatnonzero(must_on[end:])).size:
            latest_h = begins_h[end + needed[0]] - unit.min_down_h + SLACK_H
            end = max(min(end, int(np.searchsorted(begins_h, latest_h, side="right")) - 1), 0)
        if first < end and (carried or end == periods or begins_h[end] - begins_h[first] >= unit.min_up_h - SLACK_H):
            on[first:end] = True
            stopped_h = begins_h[end]
    return on
