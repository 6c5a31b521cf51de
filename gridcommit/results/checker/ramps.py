"""How fast thermal units move, and the outputs at which they start and stop."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridcommit.case import ThermalUnit
from gridcommit.results.checker.audit import Audit
from gridcommit.results.checker.series import column, previous
from gridcommit.results.checker.states import States


def check_ramps(audit: Audit, states: States) -> None:
    units, power, up = audit.case.thermal_units, audit.power[audit.thermal], audit.up_within_limits[audit.thermal]
    # An unknown initial output is NaN, which exceeds no limit.
    initial = np.where(states.was_on[:, :1], column((unit.initial_mw for unit in units), np.nan), 0.0)
    before, earlier = previous(power, initial), _a_period_earlier(units, states)
    low = np.broadcast_to(states.limit(units, "min_mw"), power.shape)
    running = states.on & states.was_on & (states.configuration == earlier.configuration)
    stops = states.stops & ~states.outage
    at_ends = column(unit.ramp_at_start_stop for unit in units) > 0

    is_exempt = (np.arange(audit.periods) == 0) & (column(unit.ramp_at_first_start for unit in units) == 0)
    ramps_up = running | (states.starts & at_ends & ~is_exempt)
    rise = power + audit.up_on_ramp[audit.thermal] - np.where(running, before, low)
    most_rise = states.limit(units, "ramp_up_mw_per_h") * audit.hours
    audit.require("ramp up", units, np.where(ramps_up, rise - most_rise, 0.0))

    ramps_down = running | (stops & at_ends)
    initial_low = column((unit.initial_min_mw for unit in units), np.nan)
    initial_low = np.where(np.isnan(initial_low), earlier.limit(units, "min_mw")[:, :1], initial_low)
    fall = before - np.where(running, power, previous(low, initial_low))
    most_fall = earlier.limit(units, "ramp_down_mw_per_h") * audit.hours
    audit.require("ramp down", units, np.where(ramps_down, fall - most_fall, 0.0))

    top = power + up
    up_before = previous(up, column(unit.initial_reserve_mw for unit in units))
    top_before = before + up_before * column(unit.stop_limit_counts_reserve for unit in units)
    audit.require("start limit", units, np.where(states.starts, top - column(u.start_limit_mw for u in units), 0.0))
    audit.require("stop limit", units, np.where(stops, top_before - column(u.stop_limit_mw for u in units), 0.0))
    audit.require("stop minimum", units, np.where(stops, column((u.stop_min_mw for u in units), -np.inf) - before, 0.0))


def _a_period_earlier(units: Sequence[ThermalUnit], states: States) -> States:
    """With the configurations of the period before."""
    first = states.configuration[:, :1].copy()
    for row, unit in enumerate(units):
        if unit.initial_configuration:
            first[row] = [one.name for one in unit.configurations].index(unit.initial_configuration)
    return replace(states, configuration=np.hstack([first, states.configuration[:, :-1]]))
