"""A sum as weights on the totals, and how large it is."""

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.case.capacity import capacity_mw
from gridcommit.highs.builder import Entries
from gridcommit.model.system import System

# For sizing a row only: a flow counts as a unit this large, and a start in a span as a run this long.
FLOW_MW = 100.0
RUN_H = 8.0
# The sums that are mostly as wide as the system, so that their multipliers move at its pace.
WIDE = ("emission cap", "fuel limit", "energy budget", "group", "interface")


def sum_weights(system: System, number: int) -> tuple[sparse.csr_array, Floats]:
    """A row for its span or for each period that it covers, and what the load adds to each through the flows."""
    one, grid = system.sums[number], system.grid
    period = np.flatnonzero(one.covered)
    row = np.ones(len(period), dtype=int) if one.over_span else 1 + np.arange(len(period))
    hours = system.hours[period] if one.over_span else np.ones(len(period))
    weights, fixed = Entries(), np.zeros(len(period))

    own = system.output_weights[[number]]
    weights.add(row, system.power_total[own.indices][:, period], own.data[:, None] * hours)
    tallied = slice(1 if one.over_span else None)
    weights.add(row[tallied], system.tallies.total[number, period[tallied]])
    for k, product in enumerate(system.fleet.products):
        if product.name == one.raises:
            weights.add(row, system.excess_total[k, period], -1.0)

    for topology, at in grid.by_topology(period) if one.flows else ():
        on_branches = np.array([[one.flows.get(name, 0.0) for name in grid.branch_names]])
        by_bus = topology.shift_factors(sparse.csr_array(on_branches))[0]
        by_terminal = system.terminal_buses @ by_bus
        on_links = np.array([one.flows.get(link.name, 0.0) for link in system.links])
        by_terminal[system.link_terminal] += on_links
        by_terminal[system.reverse_terminal] += on_links * system.is_directed
        by_terminal[np.abs(by_terminal) <= 1e-9] = 0.0
        weights.add(row[at], system.power_total[:, period[at]], by_terminal[:, None] * hours[at])
        fixed[at] = on_branches[0] @ topology.loop_flows_mw - by_bus @ system.demand_mw[:, period[at]]
    return weights.matrix(row[-1] + 1, system.total_count)[1:], np.bincount(row, fixed * hours)[1:].astype(float)


def sum_sizes(system: System, number: int) -> tuple[float, float]:
    """The MW that one unit of its rate stands for; and how far it can move, or zero for a wide one."""
    one, capacities = system.sums[number], system.case.derived(_capacities_mw)
    if one.measure:
        max_mw, units = system.fleet.rules.max_mw, system.fleet.units
        rows = np.array([one.measured is None or unit.name in one.measured for unit in units], dtype=bool)
        rates = np.abs(system.most_rates[system.curves.number_of[one.measure]]) * (rows[:, None] & one.covered)
        mw, rate = max_mw[rates > 0].sum() / one.covered.sum(), rates.sum() / one.covered.sum()
    else:
        by_mw = [(capacities[name], w) for own in (one.output, *one.reserves.values()) for name, w in own.items()]
        by_mw += [(FLOW_MW, weight) for weight in one.flows.values()]
        by_state = [*one.on.items(), *((name, w / (RUN_H if one.over_span else 1.0)) for name, w in one.starts.items())]
        mw = sum(abs(size) for size, _ in by_mw) + sum(abs(capacities[name]) for name, _ in by_state)
        rate = sum(abs(size * weight) for size, weight in by_mw) + sum(abs(weight) for _, weight in by_state)
    size = rate * (system.hours[one.covered].sum() if one.over_span else 1.0)
    return float(mw / rate) if mw > 0 and rate else 1.0, 0.0 if one.limit in WIDE else float(size)


def _capacities_mw(case: Case) -> dict[str, float]:
    return {unit.name: capacity_mw(unit) for unit in case.resources()}
