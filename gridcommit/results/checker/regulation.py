"""What holding some products asks of a running unit beyond room: a narrower range, and a share of its ramp."""

import numpy as np

from gridcommit.results.checker.audit import UNIT_MW, Audit
from gridcommit.results.checker.series import column, previous
from gridcommit.results.checker.states import States


def check_regulation(audit: Audit, states: States) -> None:
    units, rows = audit.case.thermal_units, audit.thermal
    if not (held := [audit.held[product.name][rows] for product in audit.case.reserves if product.regulation]):
        return
    under = column((unit.regulation_min_mw for unit in units), -np.inf) - (audit.power[rows] - audit.down[rows])
    over = audit.power[rows] + audit.up[rows] - column(unit.regulation_max_mw for unit in units)
    regulates = states.on & (np.max(held, axis=0) > UNIT_MW)
    audit.require("regulation range", units, np.where(regulates, np.maximum(under, over), 0.0))


def check_reserve_ramps(audit: Audit, states: States) -> None:
    for direction in "up", "down":
        products = [one for one in audit.case.reserves if one.ramp_factor and one.direction == direction]
        for row, unit in enumerate(audit.case.thermal_units if products else ()):
            rate = unit.ramp_up_mw_per_h if direction == "up" else unit.ramp_down_mw_per_h
            if rate is None or not any(unit in audit.case.providers(product) for product in products):
                continue
            on, was_on, power = states.on[[row]], states.was_on[[row]], audit.power[[row]]
            taken = audit.up_on_ramp[[row]] * (direction == "up")
            for product in products:
                held = audit.held[product.name][[row]] * on
                taken += product.ramp_factor * (
                    (held + previous(held, held[:, :1])) / 2 if product.ramp_averaged else held
                )

            ramp, low, high = rate * audit.hours, np.zeros(on.shape) + unit.min_mw, np.zeros(on.shape) + unit.max_mw
            above = (power - low) * on
            before = previous(power, np.array([[np.nan if unit.initial_mw is None else unit.initial_mw]]))
            above_before = previous(above, np.full((1, 1), np.nan))
            if direction == "up":
                at_end = ramp if unit.ramp_at_start_stop else np.inf
                at_end = np.where((np.arange(audit.periods) == 0) & (not unit.ramp_at_first_start), np.inf, at_end)
                room = np.minimum(np.minimum(high, _or_none(unit.start_limit_mw)) - low, at_end)
                moves = power - before - ramp, above - room, -above_before
            else:
                room = previous(np.minimum(high, _or_none(unit.stop_limit_mw)) - low, np.full((1, 1), np.nan))
                moves = (
                    before - power - ramp,
                    -above,
                    above_before - np.minimum(room, ramp if unit.ramp_at_start_stop else np.inf),
                )
            excess = np.select([on & was_on, on, was_on], moves, np.nan) + taken
            audit.require(
                "reserve ramp",
                [unit],
                np.where(states.outage[row], 0.0, excess),
                UNIT_MW * max(one.ramp_factor + 1 for one in products),
            )


def _or_none(limit_mw: float | None) -> float:
    return np.inf if limit_mw is None else limit_mw
