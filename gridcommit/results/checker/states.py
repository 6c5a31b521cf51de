"""When thermal units run, start and stop, and the rules on that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import ThermalUnit
from gridcommit.results.checker.audit import HOURS, Audit
from gridcommit.results.checker.series import column, previous


@dataclass(frozen=True, kw_only=True)
class States:
    """By thermal unit and period."""

    on: Flags
    was_on: Flags
    starts: Flags
    stops: Flags
    held_h: Floats
    """How long the state of the period before had lasted when this one began."""
    outage: Flags
    configuration: Ints
    """Its number among the unit's, or -1."""

    def limit(self, units: Sequence[ThermalUnit], field: str, missing: float = np.inf) -> Floats:
        """A limit of each unit or, where it has configurations, of the one that it is in."""
        table = column((getattr(unit, field) for unit in units), missing)
        if (self.configuration < 0).all():
            return table
        table = table + np.zeros(self.on.shape)
        for row, unit in enumerate(units):
            for number, one in enumerate(unit.configurations):
                if (own := getattr(one, field)) is not None:
                    own = {"min_mw": np.maximum, "max_mw": np.minimum}.get(field, lambda own, _: own)(own, table[row])
                    table[row] = np.where(self.configuration[row] == number, own, table[row])
        return table


def read_states(audit: Audit) -> States:
    on = audit.table(plan.on for plan in audit.plans[audit.thermal]) > 0
    initial_h = column((_initial_h(unit) for unit in audit.case.thermal_units), np.nan)
    free = np.isnan(initial_h)
    was_on = np.concatenate([np.where(free, on[:, :1], initial_h > 0), on[:, :-1]], axis=1)
    begin_h = np.cumsum(audit.hours) - audit.hours
    switched_h = previous(np.where(on != was_on, begin_h, -np.inf), np.where(free, -np.inf, -np.abs(initial_h)))
    held_h = begin_h - np.maximum.accumulate(switched_h, axis=1)
    units = audit.case.thermal_units
    configuration = np.full(on.shape, -1)
    for row, unit in enumerate(units):
        if unit.configurations:
            number = {one.name: k for k, one in enumerate(unit.configurations)}
            configuration[row] = [number.get(name or "", -1) for name in audit.plans[row].configuration or ()]
    return States(
        on=on,
        was_on=was_on,
        starts=on & ~was_on,
        stops=was_on & ~on,
        held_h=held_h,
        outage=np.broadcast_to(column(unit.outage for unit in units) > 0, on.shape),
        configuration=configuration,
    )


def _initial_h(unit: ThermalUnit) -> float | None:
    if unit.initial_h is None and unit.initial_mw is not None:
        return np.inf if unit.initial_mw else -np.inf
    return unit.initial_h


def check_states(audit: Audit, states: States) -> None:
    units = audit.case.thermal_units
    fixed = column((np.array(unit.status, dtype=float).tolist() if unit.status else None for unit in units), np.nan)
    wanted = np.where(np.isnan(fixed), column((unit.must_run or None for unit in units), np.nan), fixed)
    audit.require("status", units, np.abs(np.where(states.outage, 0.0, wanted) - states.on), 0.5)
    up_h, down_h = column(unit.min_up_h for unit in units), column(unit.min_down_h for unit in units)
    audit.require("minimum up time", units, np.where(states.stops & ~states.outage, up_h - states.held_h, 0.0), HOURS)
    period = np.arange(audit.periods)
    last_on = np.maximum.accumulate(np.where(states.on, period, -1), axis=1)
    last_out = np.maximum.accumulate(np.where(states.outage, period, -1), axis=1)
    failed_before = column(unit.initial_outage for unit in units) > 0
    has_failed = (last_out > last_on) | (failed_before & (last_on < 0))
    is_excused = np.hstack([failed_before, has_failed[:, :-1]])
    audit.require("minimum down time", units, np.where(states.starts & ~is_excused, down_h - states.held_h, 0.0), HOURS)
