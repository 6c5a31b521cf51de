"""Whether a result has the form that the case asks for, so that the rules can be applied to it at all."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from gridcommit.case import SYSTEM_BUS, Case, ThermalUnit
from gridcommit.results.checker.storage import reservoirs
from gridcommit.results.result import Result

# Below this, no product of figures overflows.
ABSURD = 1e30


def malformations(case: Case, live: Case, result: Result) -> Iterator[tuple[str, str]]:
    """Places and what is wrong with them. `live` is the part of the case that is in service."""
    if not result.units and (live.resources() or (result.status == "infeasible" and result.total_cost is None)):
        yield "units", "the result holds no schedule"
        return
    periods, lengths = case.time.periods, {len(plan.power) for plan in result.units.values()}
    if len(result.units) > 1 and len(lengths) == 1 and periods not in lengths:
        yield "units", f"the power of every unit has {lengths.pop()} values for {periods} periods"
        return
    yield from _of_units(case, live, result)
    network = live.network if live.network and live.network.enabled else None
    buses = {bus.name for bus in network.buses} if network else {SYSTEM_BUS}
    lines = {line.name for line in (*case.network.branches, *case.network.dc_links)} if case.network else set()
    is_ac = network is not None and (network.flow == "ac" or bool(result.voltages))
    tables: list[tuple[str, Mapping[str, Sequence[float]], Collection[str], Collection[str]]] = [
        ("shed", result.shed, {load.name for load in live.loads}, ()),
        ("served", result.served, {load.name for load in live.flexible_loads}, ()),
        ("imbalance", result.imbalance, buses, ()),
        ("flows", result.flows, lines if network else (), [link.name for link in network.dc_links] if network else ()),
        ("prices", result.prices, buses, buses if result.prices else ()),
        ("reserve_prices", result.reserve_prices, {product.name for product in case.reserves}, ()),
        ("voltages", result.voltages, buses, buses if is_ac else ()),
        ("angles_deg", result.angles_deg, buses, buses if is_ac else ()),
    ]
    for field, table, known, needed in tables:
        yield from ((name, f"{field} has nothing for {name}") for name in sorted(set(needed) - set(table)))
        for name, values in table.items():
            if name not in known:
                yield name, f"{field} names {name}, which this case does not have in service"
            elif fault := _of_series(values, periods):
                yield name, f"{field} of {name} {fault}"
    if result.losses is not None and (fault := _of_series(result.losses, periods)):
        yield "losses", f"losses {fault}"
    figures = {"total_cost": result.total_cost, "lower_bound": result.lower_bound, "gap": result.gap}
    figures |= {f"emissions of {pollutant}": tonnes for pollutant, tonnes in result.emissions.items()}
    figures |= {f"the violation of {one.limit} {one.where}": one.amount for one in result.violations}
    for name, figure in figures.items():
        if figure is not None and not math.isfinite(figure):
            yield name, f"{name} is not a finite number"


def _of_units(case: Case, live: Case, result: Result) -> Iterator[tuple[str, str]]:
    periods, products = case.time.periods, {product.name for product in case.reserves}
    units = {unit.name: unit for unit in case.resources()}
    if len(units) > 1 and units.keys().isdisjoint(result.units):
        yield "units", "none of the result's units is in the case, so it is the result of another"
        return
    yield from ((u.name, f"unit {u.name} is missing") for u in live.resources() if u.name not in result.units)
    working = {unit.name for unit in live.thermal_units}
    levelled = reservoirs(live.storage) | {store.name for store in live.storage if store.cyclic}
    for name, plan in result.units.items():
        if name not in units:
            yield name, f"unit {name} is not in the case"
            continue
        series = {
            "on": plan.on if isinstance(units[name], ThermalUnit) else plan.on or None,
            "power": plan.power,
            "reserve": plan.reserve or None,
            "charge": plan.charge,
            "discharge": plan.discharge,
            "level": plan.level,
            "reactive": plan.reactive,
            "spill": plan.spill,
            "second_fuel_share": plan.second_fuel_share,
            **{f"reserve {product}": held for product, held in plan.reserves.items()},
        }
        for field, values in series.items():
            if values is not None and (fault := _of_series(values, periods)):
                yield name, f"{field} of {name} {fault}"
        if isinstance(unit := units[name], ThermalUnit) and name in working:
            if unit.configurations and len(plan.configuration or ()) != periods:
                yield name, f"configuration of {name} does not have a value for each of {periods} periods"
            if unit.second_fuel and plan.second_fuel_share is None:
                yield name, f"second_fuel_share of {name} is missing"
        if name in levelled and plan.level is None:
            yield name, f"level of {name} is missing"
        if not set(plan.on) <= {0, 1}:
            yield name, f"on of {name} holds values other than 0 and 1"
        for product in sorted(plan.reserves.keys() - products):
            yield name, f"{name} holds reserve {product}, which is not in the case"


def _of_series(values: Sequence[float], periods: int) -> str | None:
    if len(values) != periods:
        return f"has {len(values)} values for {periods} periods"
    if not math.isfinite(size := math.hypot(*values)):
        return "holds a value that is not a finite number"
    return "holds a value far beyond any real one" if size > ABSURD else None
