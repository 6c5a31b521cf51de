"""From the problem's columns and duals to a result."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.case.record import Named
from gridcommit.dispatch.ac.problem import AcProblem
from gridcommit.dispatch.ac.sections import ROUND_OFF_MW
from gridcommit.dispatch.common.outcome import schedule_of
from gridcommit.results.result import Violation

# An LP's own round-off comes on top of the mismatch that ends the iteration.
NOTICED_MW = 5 * ROUND_OFF_MW


def schedule_fields(case: Case, problem: AcProblem, x: Floats) -> dict[str, Any]:
    """Outputs, flows and voltages, as fields of a result."""
    buses, network = problem.buses, problem.buses.network
    imbalance = -problem.excess(x)[buses.real_balance]
    fields: dict[str, Any] = {
        "total_cost": problem.cost(x),
        **_rows(case, problem, x),
        "imbalance": _named(network.buses, imbalance * (np.abs(imbalance) > NOTICED_MW), skip_zeros=True),
    }
    if case.network:
        angle = x[buses.angle] - x[buses.angle[_references(problem)[buses.grid.island]]]
        fields |= {
            "flows": _named((*network.branches, *network.dc_links), x[np.vstack([buses.flow, buses.link])]),
            "losses": x[buses.real_injection].sum(axis=0).tolist(),
            "voltages": _named(network.buses, x[buses.voltage]),
            "angles_deg": _named(network.buses, np.degrees(angle)),
        }
    return fields


def price_fields(case: Case, problem: AcProblem, duals: Floats) -> dict[str, Any]:
    buses, network = problem.buses, problem.buses.network
    nodal, references = duals[buses.real_balance] / problem.hours, _references(problem)
    ends = np.abs(duals[buses.ratings]).reshape(2, -1, len(problem.hours)).sum(axis=0)
    fields: dict[str, Any] = {
        "prices": _named(network.buses, nodal),
        "energy_prices": _named([network.buses[bus] for bus in references], nodal[references]),
        "congestion_prices": _named(network.buses, nodal - nodal[references[buses.grid.island]], skip_zeros=True),
        "line_prices": _named(network.branches, ends * network.ac_rating_factor / problem.hours, skip_zeros=True),
        "reserve_prices": _named(case.reserves, np.zeros((len(case.reserves), len(problem.hours)))),
        "band_prices": {},
        "limit_prices": {},
    }
    for family in problem.families:
        price = np.abs(duals[family.rows])
        if family.spans:
            fields["limit_prices"] |= dict(zip(family.names, price[:, 0].tolist(), strict=True))
        elif family.limit in ("reserve", "group", "interface"):
            prices, (name,) = fields["reserve_prices" if family.limit == "reserve" else "band_prices"], family.names
            # Each side of a group is a family.
            prices[name] = (prices.get(name, 0.0) + price[0] / problem.hours).tolist()
    return fields


def violations(problem: AcProblem, x: Floats) -> list[Violation]:
    """The hard limits that the point breaks."""
    excess = problem.excess(x)
    broken = np.isnan(problem.price) & (np.abs(excess) > NOTICED_MW * problem.size)
    worst: dict[tuple[str, str, int | None], float] = {}
    for family in problem.families:
        for owner, period in np.argwhere(broken[family.rows]).tolist():
            amount, limit = float(excess[family.rows[owner, period]]), family.limit
            if family.rows is problem.buses.real_balance:
                limit = "surplus power" if amount > 0 else "unserved load"
            key = limit, family.names[owner], None if family.spans else period + 1
            worst[key] = max(worst.get(key, 0.0), abs(amount))
    return [Violation(limit=limit, where=where, period=t, amount=by) for (limit, where, t), by in worst.items()]


def _named(records: Iterable[Named], table: Floats, skip_zeros: bool = False) -> dict[str, list[float]]:
    rows = zip(records, (table + 0.0).tolist(), np.abs(table).max(axis=1) > 1e-9, strict=True)
    return {record.name: row for record, row, is_used in rows if is_used or not skip_zeros}


def _references(problem: AcProblem) -> Ints:
    """For each island, its reference bus or else its first."""
    island = problem.buses.grid.island
    order = np.lexsort((np.array([not bus.reference for bus in problem.buses.network.buses]), island))
    return order[np.diff(island[order], prepend=-1) > 0]


def _rows(case: Case, problem: AcProblem, x: Floats) -> dict[str, Any]:
    resources, fleet = problem.resources, problem.resources.fleet
    power_mw, held_mw = x[resources.output].T, x[resources.reserve].swapaxes(1, 2)
    fields = schedule_of(case, fleet, fleet.status.on, power_mw, held_mw, itemised=True)
    units = fields["units"]
    for field, records, table in (
        ("charge", case.storage, x[resources.charge]),
        ("discharge", case.storage, x[resources.discharge]),
        ("level", case.storage, x[resources.level]),
        ("reactive", case.resources() if case.network else (), _reactive_outputs(problem, x)),
    ):
        for record, values in zip(records, table.tolist(), strict=False):
            units[record.name] = units[record.name].model_copy(update={field: values})
    return fields


def _reactive_outputs(problem: AcProblem, x: Floats) -> Floats:
    """Share each bus's reactive power among its units by the room that each has, starting from nearest zero."""
    buses = problem.buses

    def at_bus(values: Floats) -> Floats:
        sums = np.zeros(buses.reactive.shape)
        np.add.at(sums, buses.unit_bus, values)
        return sums[buses.unit_bus]

    least = np.clip(0.0, buses.min_mvar, buses.max_mvar)
    wanted = x[buses.reactive[buses.unit_bus]] - at_bus(least)
    room = np.where(wanted > 0, buses.max_mvar - least, least - buses.min_mvar)
    room = np.where(np.isinf(at_bus(room)), np.isinf(room), room)
    # A plain power flow may ask for reactive power where there is no room at all.
    room = np.where(at_bus(room) > 0, room, buses.regulating)
    tied = buses.mvar_per_mw * x[problem.resources.power]
    return np.asarray(tied + least + wanted * room / np.maximum(at_bus(room), 1e-300))
