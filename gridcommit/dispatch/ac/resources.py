"""The columns and rows of units, stores and reserves, under a commitment that is already made."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Ints
from gridcommit.case import Case
from gridcommit.dispatch.ac.ledger import NEVER, Family, Ledger
from gridcommit.dispatch.common.fleet import Fleet
from gridcommit.dispatch.common.horizon import Horizon, bands_of
from gridcommit.model.store_levels import StoreLevels


@dataclass(frozen=True, kw_only=True)
class Resources:
    """Columns by row of the fleet and period."""

    fleet: Fleet
    output: Ints
    on: Flags
    power: Ints
    """These two for the rows that are units or stores."""
    reserve: Ints
    """By product first."""
    charge: Ints
    discharge: Ints
    level: Ints


def add_resources(ledger: Ledger, case: Case, fleet: Fleet) -> Resources:
    windows, thermal, count = fleet.windows, len(case.thermal_units), len(fleet.names)
    on = np.vstack([fleet.status.on.T, np.ones((count - thermal, fleet.periods), dtype=bool)])
    has_room = (windows.high_mw > windows.low_mw).T
    # The thermal units' costs are curves, which have columns of their own.
    cost = fleet.curves.linear * (np.arange(fleet.rows) >= thermal)
    output = ledger.variables(np.vstack([on, has_room[count:]]), windows.low_mw.T, windows.high_mw.T, cost.T)

    horizon = Horizon(fleet, ledger, np.zeros(cost.shape), output.T[..., None])
    reserve = horizon.held.swapaxes(1, 2)
    ledger.tables.append(reserve)
    for limit, rows in ("ramp up", horizon.rises), ("ramp down", horizon.falls):
        ledger.families.append(Family(limit, fleet.names, rows.T, NEVER))
    for band in bands_of(case, fleet):
        rows = horizon.add_band(band)[None]
        ledger.families.append(Family(band.limit, [band.name], rows, band.rank, band.penalty_per_mwh))

    stores = slice(count - len(case.storage), count)
    is_up = np.array([product.up for product in fleet.products], dtype=bool)
    up, down = reserve[is_up, stores], reserve[~is_up, stores]
    charge, discharge, level = _add_storage(ledger, case, output[stores], up, down)
    return Resources(
        fleet=fleet,
        output=output,
        on=on,
        power=output[:count],
        reserve=reserve,
        charge=charge,
        discharge=discharge,
        level=level,
    )


def _add_storage(ledger: Ledger, case: Case, power: Ints, up: Ints, down: Ints) -> tuple[Ints, Ints, Ints]:
    levels, names = StoreLevels(case.storage, ledger.hours), [store.name for store in case.storage]
    every = np.ones(power.shape, dtype=bool)
    charge = ledger.variables(every, 0.0, levels.each("max_charge_mw"), levels.each("charge_cost_per_mwh"))
    discharge = ledger.variables(every, 0.0, levels.each("max_discharge_mw"), levels.each("discharge_cost_per_mwh"))
    level = ledger.variables(every, -np.inf, np.inf)
    net = ledger.rows(every, 0.0, 0.0)
    for columns, sign in (power, 1.0), (discharge, -1.0), (charge, 1.0):
        ledger.add(net, columns, sign)
    levels.add_balance(ledger, ledger.rows(every, *levels.gain_mwh), charge, discharge, level)

    rows = ledger.limits("storage level", names, lower=levels.each("min_mwh"))
    ledger.add(rows, level)
    ledger.add(rows, up, -levels.mwh_out)
    rows = ledger.limits("storage level", names, upper=levels.each("max_mwh"))
    ledger.add(rows, level)
    ledger.add(rows, down, levels.mwh_in)
    ledger.add(ledger.limits("storage level", names, levels.final_min_mwh, levels.final_max_mwh), level)
    return charge, discharge, level
