"""The figures of one run that a comparison sets beside those of another. None is for what the run does not know."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import mul

from gridcommit.comparison.record import Run
from gridcommit.results.result import Result
from gridcommit.results.summary import SHOWN_PRICE
from gridcommit.results.totals import energy_by_fuel, time_of

ByName = dict[str, float]
NO_ZONE = "no zone"


def _over_time(result: Result, rates: Sequence[float]) -> float:
    return float(sum(map(mul, rates, time_of(result).lengths_h())))


def figures(run: Run) -> dict[str, float | None]:
    result, accounts = run.result, run.result.accounts.values()
    rents = congestion(run)
    return {
        "load_mwh": _over_time(result, result.demand) if result.demand else None,
        "shed_mwh": result.shed_mwh if accounts else None,
        "curtailed_mwh": sum(account.curtailed_mwh for account in accounts) if accounts else None,
        "starts": sum(account.starts for account in accounts) if accounts else None,
        "mean_price": result.mean_price,
        "peak_price": max((max(prices) for prices in result.prices.values() if prices), default=None),
        "congestion_rent": None if rents is None else sum(rents.values()),
    }


def energy_by_unit(run: Run) -> ByName | None:
    return {name: _over_time(run.result, plan.power) for name, plan in run.result.units.items()} or None


def cost_by_unit(run: Run) -> ByName | None:
    return {name: account.cost for name, account in run.result.accounts.items()} or None


def _by_zone(run: Run, by_unit: ByName | None) -> ByName | None:
    """A result from before they named their zones needs its case."""
    zone_of = {bus: place.zone for bus, place in run.result.buses.items() if place.zone}
    bus_of = {name: account.bus for name, account in run.result.accounts.items()}
    if run.case and run.case.network:
        zone_of = {bus.name: bus.zone for bus in run.case.network.buses if bus.zone}
        bus_of = {unit.name: unit.bus for unit in run.case.resources()}
    if not (zone_of and by_unit):
        return None
    totals: ByName = defaultdict(float)
    for name, amount in by_unit.items():
        totals[zone_of.get(bus_of.get(name, ""), NO_ZONE)] += amount
    return totals


def mean_by_bus(run: Run) -> ByName | None:
    result = run.result
    hours = sum(time_of(result).lengths_h())
    return {bus: _over_time(result, prices) / hours for bus, prices in result.prices.items()} or None


def _priced_flows(result: Result) -> dict[str, tuple[list[float], list[float]]]:
    """The prices and the flows of each line and interface that has a price."""
    interfaces = {name: band.mw for name, band in result.bands.items() if band.kind == "interface"}
    return {
        **{name: (prices, result.flows.get(name, [])) for name, prices in result.line_prices.items()},
        **{name: (p, interfaces[name]) for name, p in result.band_prices.items() if name in interfaces and any(p)},
    }


def congestion(run: Run) -> ByName | None:
    result = run.result
    rents = {name: [abs(rent) for rent in map(mul, *pair)] for name, pair in _priced_flows(result).items()}
    return {name: _over_time(result, per_h) for name, per_h in rents.items()} if result.prices else None


def binding_h(run: Run) -> ByName | None:
    result = run.result
    binds = {name: [abs(p) > SHOWN_PRICE for p in prices] for name, (prices, _) in _priced_flows(result).items()}
    return {name: _over_time(result, flags) for name, flags in binds.items()} if result.prices else None


TABLES: dict[str, Callable[[Run], ByName | None]] = {
    "costs": lambda run: run.result.costs if run.result.accounts else None,
    "energy_by_fuel": lambda run: energy_by_fuel(run.result) or None,
    "energy_by_zone": lambda run: _by_zone(run, energy_by_unit(run)),
    "cost_by_zone": lambda run: _by_zone(run, cost_by_unit(run)),
    "energy_by_unit": energy_by_unit,
    "cost_by_unit": cost_by_unit,
    "emissions": lambda run: run.result.emissions or None,
    "prices": mean_by_bus,
    "congestion": congestion,
    "binding_h": binding_h,
}
ABSENT_IS_UNKNOWN = ("prices", "emissions")
"""In the other tables, a name that one run lacks stands for none of it."""
