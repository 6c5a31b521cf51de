"""Cost, load, generation and net trade by zone, from the checker's measurements of a schedule."""

from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.results.checker.audit import Audit
from gridcommit.results.checker.series import add_rows, column
from gridcommit.results.result import ZoneAccount


def zone_accounts(audit: Audit) -> dict[str, ZoneAccount]:
    """Buses with no zone are left out. With the network disabled, the zones trade at the one price."""
    case, result, hours = audit.case, audit.result, audit.hours
    buses = case.network.buses if case.network else ()
    zones = list(dict.fromkeys(bus.zone for bus in buses if bus.zone))
    if not zones:
        return {}
    row_of = {bus.name: row for row, bus in enumerate(buses)}
    load, generation, cost = np.zeros((3, len(buses) + 1, audit.periods))

    def add(table: Floats, records: tuple[Any, ...], values: Floats) -> None:
        add_rows(table, [row_of.get(record.bus, -1) for record in records], values)

    shed, served = audit.reported(result.shed, case.loads), audit.reported(result.served, case.flexible_loads)
    add(load, case.loads, column(one.mw for one in case.loads) - shed)
    add(load, case.flexible_loads, served)
    load[:-1] += column(bus.shunt_mw for bus in buses) - audit.reported(result.imbalance, buses)
    add(generation, audit.units, audit.power)
    add(cost, audit.units, audit.unit_cost[:, None] / audit.periods)
    add(cost, case.loads, shed * hours * column((one.shed_price_per_mwh for one in case.loads), 0.0))
    add(cost, case.flexible_loads, -served * hours * column(one.value_per_mwh for one in case.flexible_loads))
    prices = audit.table(result.prices.get(bus.name if audit.network else audit.buses[0]) for bus in buses)

    accounts = {}
    for zone in zones:
        own = [row for row, bus in enumerate(buses) if bus.zone == zone]
        load_mw, generation_mw = load[own].sum(axis=0), generation[own].sum(axis=0)
        revenue = float(np.sum((generation[own] - load[own]) * prices[own] * hours))
        accounts[zone] = ZoneAccount(
            load=load_mw.tolist(),
            generation=generation_mw.tolist(),
            net_export=(generation_mw - load_mw).tolist(),
            load_mwh=load_mw @ hours,
            generation_mwh=generation_mw @ hours,
            net_export_mwh=(generation_mw - load_mw) @ hours,
            cost=cost[own].sum(),
            trade_revenue=revenue if result.prices else None,
        )
    return accounts
