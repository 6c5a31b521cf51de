"""A result as named tables, for CSV files, workbooks and data frames."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from gridcommit.results.result import Result, UnitAccount, Violation
from gridcommit.results.totals import TradeOffPoint, energy_by_fuel, time_of, trade_off
from gridcommit.spreadsheets import Cell

Columns = Mapping[str, Sequence[Cell] | None]

# These are given even when empty, so that a script can count on them.
ALWAYS = ("summary", "periods", "units", "on", "power", "reserve", "violations")


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[Cell]]
    keys: int = 1
    """How many of the first columns say what a row is about."""


def tables(result: Result) -> dict[str, Table]:
    """Those tables that the result has something for."""
    return {name: table for name, table in all_tables(result).items() if table.rows or name in ALWAYS}


def all_tables(result: Result) -> dict[str, Table]:
    time, units = time_of(result), result.units
    stamps = time.timestamps()
    when = ["period", "time"] if stamps else ["period"]
    moments: list[list[Cell]] = [[t + 1, stamps[t]] if stamps else [t + 1] for t in range(time.periods)]

    def by_period(columns: Columns) -> Table:
        given = {name: series for name, series in columns.items() if series}
        values = zip_longest(*given.values())
        rows = [[*moment, *row] for moment, row in zip(moments, values, strict=False)]
        return Table([*when, *given], rows, len(when))

    def violations(found: Iterable[Violation]) -> Table:
        dated = {moment[0]: moment for moment in moments}
        rows = [[v.limit, v.where, *dated.get(v.period, [v.period, None][: len(when)]), v.amount] for v in found]
        return Table(["limit", "where", *when, "amount"], rows, keys=0)

    holdings: list[list[Cell]] = [
        [name, product, *moment, mw]
        for name, plan in units.items()
        for product, held in plan.reserves.items()
        for moment, mw in zip(moments, held, strict=False)
        if mw
    ]
    return {
        "summary": _summary(result),
        "periods": by_period(_system(result)),
        "units": _units(result),
        "fuels": _fuels(result),
        "costs": Table(["part", "cost"], [[part, cost] for part, cost in result.costs.items()]),
        "on": by_period({name: plan.on for name, plan in units.items()}),
        "power": by_period({name: plan.power for name, plan in units.items()}),
        "power_by_fuel": by_period(_power_by_fuel(result)),
        "reserve": by_period({name: plan.reserve for name, plan in units.items()}),
        "reserve_by_product": Table(["unit", "product", *when, "mw"], holdings, keys=0),
        "charge": by_period({name: plan.charge for name, plan in units.items()}),
        "discharge": by_period({name: plan.discharge for name, plan in units.items()}),
        "level": by_period({name: plan.level for name, plan in units.items()}),
        "spill": by_period({name: plan.spill for name, plan in units.items()}),
        "configuration": by_period({name: plan.configuration for name, plan in units.items()}),
        "second_fuel_share": by_period({name: plan.second_fuel_share for name, plan in units.items()}),
        "reactive": by_period({name: plan.reactive for name, plan in units.items()}),
        **{field: by_period(getattr(result, field)) for field in _SERIES},
        "bands": by_period({name: band.mw for name, band in result.bands.items()}),
        "sums": by_period({name: use.used for name, use in result.sums.items()}),
        "zones": _zones(result),
        "net_export": by_period({name: zone.net_export for name, zone in result.zones.items()}),
        "lines": _lines(result),
        "limits": _limits(result),
        "trade_off": Table(list(TradeOffPoint.model_fields), [[x for _, x in p] for p in trade_off(result)], keys=0),
        "violations": violations(result.violations),
        "penalised": violations(result.penalised),
        "notes": Table(["note"], [[note] for note in result.notes], keys=0),
    }


_SERIES = (
    "prices",
    "energy_prices",
    "congestion_prices",
    "convex_hull_prices",
    "reserve_prices",
    "line_prices",
    "band_prices",
    "sum_prices",
    "flows",
    "shed",
    "served",
    "imbalance",
    "voltages",
    "angles_deg",
)


def _summary(result: Result) -> Table:
    fields = ("case_name", "status", "method", "total_cost", "lower_bound", "gap", "mean_price", "shed_mwh")
    rows: list[list[Cell]] = [[field, getattr(result, field)] for field in fields]
    rows += [[f"emission_t.{pollutant}", tonnes] for pollutant, tonnes in result.emissions.items()]
    rows += [["changed", "; ".join(result.changed())]] if result.changed() else []
    return Table(["figure", "value"], rows)


def _summed(many: Iterable[Sequence[float]]) -> list[float]:
    return [sum(values) for values in zip_longest(*many, fillvalue=0.0)]


def _system(result: Result) -> Columns:
    return {
        "length_h": time_of(result).lengths_h(),
        "demand_mw": result.demand,
        "generation_mw": _summed(plan.power for plan in result.units.values()),
        "shed_mw": _summed(result.shed.values()),
        "flexible_mw": _summed(result.served.values()),
        "imbalance_mw": _summed(result.imbalance.values()),
        "losses_mw": result.losses,
        "mean_price": result.mean_prices,
        **{f"emission_t.{pollutant}": tonnes for pollutant, tonnes in result.emissions_by_period.items()},
    }


def _power_by_fuel(result: Result) -> Columns:
    members: dict[str, list[list[float]]] = {fuel: [] for fuel in energy_by_fuel(result)}
    for name, plan in result.units.items():
        if account := result.accounts.get(name):
            members[account.fuel].append(plan.power)
    return {fuel: _summed(powers) for fuel, powers in members.items()}


def _units(result: Result) -> Table:
    accounts, pollutants = result.accounts.values(), list(result.emissions)
    unused = {"emissions", "fuel_burnt", *["spilled_mwh"] * (not any(one.spilled_mwh for one in accounts))}
    fields = [field for field in UnitAccount.model_fields if field not in unused]
    return Table(
        ["unit", *fields, *(f"emission_t.{pollutant}" for pollutant in pollutants)],
        [
            [name, *(getattr(account, field) for field in fields), *(account.emissions.get(p, 0.0) for p in pollutants)]
            for name, account in result.accounts.items()
        ],
    )


def _fuels(result: Result) -> Table:
    rows: list[list[Cell]] = [[f, mwh, result.fuel_burnt.get(f, 0.0)] for f, mwh in energy_by_fuel(result).items()]
    return Table(["fuel", "energy_mwh", "heat_mmbtu"], rows)


def _lines(result: Result) -> Table:
    rows: list[list[Cell]] = []
    for name, line in result.lines.items():
        flows = [abs(mw) for mw in result.flows.get(name, ())]
        ratings = line.rating_mw if isinstance(line.rating_mw, tuple) else [line.rating_mw] * len(flows)
        loading = max((mw / rating for mw, rating in zip(flows, ratings, strict=False) if rating), default=None)
        rating = min((rating for rating in ratings if rating is not None), default=None)
        price = max(map(abs, result.line_prices.get(name, ())), default=0.0)
        rows.append([name, line.kind, line.from_bus, line.to_bus, rating, max(flows, default=None), loading, price])
    header = ["line", "kind", "from_bus", "to_bus", "least_rating_mw", "peak_flow_mw", "peak_loading", "peak_price"]
    return Table(header, rows)


def _zones(result: Result) -> Table:
    fields = ("load_mwh", "generation_mwh", "net_export_mwh", "cost", "trade_revenue")
    return Table(
        ["zone", *fields], [[name, *(getattr(zone, f) for f in fields)] for name, zone in result.zones.items()]
    )


def _limits(result: Result) -> Table:
    fields = ("kind", "subject", "unit", "used", "min", "max")
    return Table(
        ["limit", *fields, "price"],
        [
            [name, *(getattr(use, field) for field in fields), result.limit_prices.get(name)]
            for name, use in result.limits.items()
        ],
    )
