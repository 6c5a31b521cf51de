"""From a dispatch and its multipliers to a Result."""

from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.commitment.economic_dispatch.dispatch import TOLERANCE, Dispatch
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, kernel
from gridcommit.model.linking import Linking
from gridcommit.model.resources import Resources, resource_columns
from gridcommit.model.rows import SPAN, Kind, Rows
from gridcommit.model.system import System
from gridcommit.network.dc import DcGrid
from gridcommit.results.result import UnitSchedule, Violation, run_caps_name

ByName = dict[str, list[float]]


def _lists(values: Floats) -> Any:
    """Without the solver's round-off, or negative zeros."""
    return (np.round(values, 9) + 0.0).tolist()


def by_name(records: Any, values: Floats, *, all_of_them: bool = True) -> ByName:
    names = [getattr(record, "name", record) for record in records]
    return {name: row for name, row in zip(names, _lists(values), strict=True) if all_of_them or any(row)}


@kernel("periods", piece_ms=0.1)
def settle_periods(case: Case, batch: Batch) -> Arrays:
    """Each period's flows, and its prices split into energy, at the island's reference bus, and congestion."""
    grid, prices = case.derived(DcGrid), batch.own["prices"]
    energy = prices[:, grid.references]
    return {
        "flows_mw": grid.dated_flows_mw(batch.own["injection_mw"].T, batch.pieces).T,
        "energy": energy,
        "congestion": prices - energy[:, grid.island],
    }


def bus_prices(system: System, rows: Rows, multipliers: Floats) -> Floats:
    by_total = rows.prices(multipliers)
    prices: Floats = by_total[system.power_total[: len(system.grid.bus_names)]] * system.money / system.hours
    return prices


def schedule_fields(
    work: Workspace, found: Dispatch, *, priced: bool, multipliers: Floats | None = None
) -> dict[str, Any]:
    """A Result's schedule and flows and, if `priced`, its prices. The multipliers are the Lagrangian's."""
    system, columns = work.system, resource_columns(work.linking)
    case, grid, x = system.case, system.grid, found.schedule.resources
    prices = bus_prices(system, found.rows, found.multipliers)
    own = {"injection_mw": system.injections_mw(found.totals).T, "prices": prices.T}
    settled = work.context.map(settle_periods, case, system.periods, own=own)
    fields: dict[str, Any] = {
        "units": _units(system, columns, found),
        "flows": by_name(grid.branch_names, settled["flows_mw"].T) | by_name(system.links, columns.links.flows_mw(x)),
        "shed": by_name(case.loads, x[columns.shed], all_of_them=False),
        "served": by_name(case.flexible_loads, x[columns.served]),
        "imbalance": by_name(grid.bus_names, _imbalance_mw(system, columns, found), all_of_them=False),
    }
    if not priced:
        return fields
    return (
        fields
        | _shadow_prices(work.linking, found, multipliers)
        | {
            "prices": by_name(grid.bus_names, prices),
            "energy_prices": by_name([grid.bus_names[bus] for bus in grid.references], settled["energy"].T),
            "congestion_prices": by_name(grid.bus_names, settled["congestion"].T, all_of_them=False),
        }
    )


def _units(system: System, columns: Resources, found: Dispatch) -> dict[str, UnitSchedule]:
    fleet, schedule, x, stores = system.fleet, found.schedule, found.schedule.resources, columns.stores
    is_up = fleet.rules.reserve_is_up

    def reserves(name: str, held_mw: Floats) -> ByName:
        own = [k for k, names in enumerate(fleet.providers) if name in names]
        return {} if len(own) < 2 and all(is_up[own]) else by_name([fleet.products[k] for k in own], held_mw[own])

    power_mw = schedule.power_mw + (system.trajectories.output_mw(found.on) if system.trajectories else 0.0)
    reserve_mw = fleet.by_owner(schedule.reserve_mw.swapaxes(0, 1))
    series = found.on.astype(int).tolist(), _lists(fleet.by_owner(power_mw)), _lists(reserve_mw[:, is_up].sum(axis=1))
    units = {
        unit.name: UnitSchedule.model_construct(
            on=on if g < len(system.case.thermal_units) else [],
            power=power,
            reserve=reserve,
            reserves=reserves(unit.name, reserve_mw[g]),
        )
        for g, (unit, on, power, reserve) in enumerate(zip(fleet.records, *series, strict=False))
    }
    for plant in fleet.plants:
        unit, on = fleet.records[plant.row], found.on[plant.rows]
        units[unit.name].configuration = [unit.configurations[row.argmax()].name if row.any() else None for row in on.T]
    for g, unit in enumerate(system.case.thermal_units):
        if unit.second_fuel and schedule.second_share is not None:
            share = schedule.second_share[g] if unit.second_fuel.use == "blend" else np.round(schedule.second_share[g])
            units[unit.name].second_fuel_share = _lists(share * found.on[g])
    units |= {name: UnitSchedule(power=mw) for name, mw in by_name(system.profiled, x[columns.profiled]).items()}
    for s, store in enumerate(system.case.storage):
        held_mw = x[stores.reserve[:, s]]
        units[store.name] = UnitSchedule(
            power=_lists(x[stores.discharge[s]] - x[stores.charge[s]]),
            charge=_lists(x[stores.charge[s]]),
            discharge=_lists(x[stores.discharge[s]]),
            level=_lists(x[stores.level[s]] + x[stores.overfull[s]] - x[stores.overdrawn[s]]),
            reserve=_lists(held_mw[is_up].sum(axis=0)),
            reserves=reserves(store.name, held_mw),
        )
    return units


def _imbalance_mw(system: System, columns: Resources, found: Dispatch) -> Floats:
    x, balance = found.schedule.resources, found.rows.of(Kind.BALANCE)
    imbalance_mw: Floats = x[columns.unserved] - x[columns.surplus]
    imbalance_mw[system.grid.references] += found.shortfalls[balance].reshape(-1, system.periods)
    return imbalance_mw


def _shadow_prices(linking: Linking, found: Dispatch, priced: Floats | None) -> dict[str, Any]:
    """`priced` has the Lagrangian's multipliers, for the sums that count states."""
    system, rows, multipliers = linking.system, found.rows, found.multipliers.copy()
    if priced is not None:
        own = np.flatnonzero(linking.counts_states(linking.base))
        multipliers[own] = priced[own]

    def of(count: int, *kinds: Kind) -> Floats:
        prices, own = np.zeros((count, system.periods)), np.isin(rows.kind, kinds)
        np.add.at(prices, (rows.item[own], rows.period[own]), multipliers[own] * system.money)
        return prices

    fields: dict[str, Any] = {"band_prices": {}, "limit_prices": {}, "sum_prices": {}}
    for one, prices in zip(system.sums, of(len(system.sums), Kind.CAP, Kind.SUM), strict=True):
        by_period = prices[SPAN] * one.covered if one.over_span else prices / system.hours
        if one.limit in ("group", "interface"):
            fields["band_prices"][one.name] = _lists(by_period)
        elif one.limit in ("emission cap", "fuel limit", "energy budget"):
            fields["limit_prices"][one.name] = _lists(prices[SPAN])
        elif not one.raises:
            name = run_caps_name(one.name) if one.limit == "run cap" else one.name
            fields["sum_prices"][name] = _lists(by_period + fields["sum_prices"].get(name, 0.0))
    products, branches = system.fleet.products, system.grid.branch_names
    # A MW of a product earns the price of every requirement that it counts toward.
    counts = np.array([[one.name in system.case.counted_toward(other) for other in products] for one in products])
    reserve_prices = counts.reshape(len(products), len(products)) @ of(len(products), Kind.RESERVE)
    line_prices = of(len(branches), Kind.LINE) * ~system.grid.is_tie
    return fields | {
        "reserve_prices": by_name(products, reserve_prices / system.hours),
        "line_prices": by_name(branches, line_prices / system.hours, all_of_them=False),
    }


def violations(linking: Linking, found: Dispatch) -> list[Violation]:
    """The hard limits that a relaxed dispatch breaks."""
    system, columns = linking.system, resource_columns(linking)
    x, imbalance_mw = found.schedule.resources, _imbalance_mw(linking.system, columns, found)
    levels_mwh = x[columns.stores.overfull] + x[columns.stores.overdrawn]
    broken = [
        Violation(limit=limit, where=names[row], period=t + 1, amount=round(float(amounts[row, t]), 6))
        for limit, names, amounts in (
            ("unserved load", system.grid.bus_names, imbalance_mw),
            ("surplus power", system.grid.bus_names, -imbalance_mw),
            ("storage level", [store.name for store in system.case.storage], levels_mwh),
        )
        for row, t in np.argwhere(amounts > TOLERANCE).tolist()
    ]
    rows = found.rows
    hard = np.flatnonzero(np.isinf(rows.penalty) & ~rows.of(Kind.BALANCE) & (found.shortfalls > TOLERANCE))
    for row in hard[np.unique(rows.slack_keys()[hard], return_index=True)[1]]:
        (limit, where), period = linking.name_of(Kind(rows.kind[row]), rows.item[row]), int(rows.period[row])
        broken.append(
            Violation(
                limit=limit,
                where=where,
                period=None if period == SPAN else period + 1,
                amount=round(float(found.shortfalls[row]), 6),
            )
        )
    return broken
