"""Loads, what is shed or served of them, and what each bus is left to inject."""

import numpy as np

from gridcommit.results.checker.audit import SYSTEM_MW, Audit
from gridcommit.results.checker.series import add_rows, column, outside


def check_loads(audit: Audit) -> None:
    loads, flexible, result = audit.case.loads, audit.case.flexible_loads, audit.result
    demand, shed = column(load.mw for load in loads), audit.reported(result.shed, loads)
    most = column(0.0 if load.shed_price_per_mwh is None else load.max_shed_mw for load in loads)
    audit.require("shedding", loads, outside(shed, 0.0, np.minimum(most, np.maximum(demand, 0.0))))
    audit.costs["shedding"] += float(np.sum(shed * column((d.shed_price_per_mwh for d in loads), 0.0) * audit.hours))

    served = audit.reported(result.served, flexible)
    audit.require("flexible load", flexible, outside(served, 0.0, column(load.max_mw for load in flexible)))
    audit.costs["flexible load"] -= float(np.sum(served * column(d.value_per_mwh for d in flexible) * audit.hours))

    imbalance = audit.table(result.imbalance.get(bus) for bus in audit.buses)
    audit.require("unserved load", audit.buses, imbalance, SYSTEM_MW)
    audit.require("surplus power", audit.buses, -imbalance, SYSTEM_MW)
    audit.shed_mwh = float((shed.sum(axis=0) + np.maximum(imbalance, 0.0).sum(axis=0)) @ audit.hours)

    add_rows(audit.load, audit.bus_rows(load.bus for load in loads), demand)
    audit.injection -= audit.load
    audit.inject((unit.bus for unit in audit.units), audit.power)
    audit.inject((load.bus for load in loads), shed)
    audit.inject((load.bus for load in flexible), -served)
    if result.status == "infeasible":
        audit.injection += imbalance
