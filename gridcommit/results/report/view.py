"""What the result page draws: a result, summed and ranked here so that the browser gets little of it.

Names are values in lists and never keys, which JavaScript would reorder or mistake for its own. NaN becomes null.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic_core import to_json

from gridcommit.arrays import Floats
from gridcommit.results.report.periods import Periods, rounded
from gridcommit.results.result import ByPeriod, Result, UnitAccount
from gridcommit.results.totals import trade_off
from gridcommit.results.wording import grouped

Record = dict[str, Any]

# Every bus and line has its row in a table. Those that stand out most also get a series, up to this many values.
MOST_SERIES_CELLS = 400_000
DRAWN_LINES = 20
HEADLINE = {"case_name", "status", "method", "total_cost", "lower_bound", "gap", "mean_price", "shed_mwh", "notes"}


def view_json(result: Result) -> str:
    periods = Periods(result)
    power = periods.matrix(unit.power for unit in result.units.values())
    hull = periods.matrix(result.convex_hull_prices.values())
    unknown = UnitAccount(kind="thermal", fuel="generation", bus="", capacity_mw=0.0)
    accounts = [result.accounts.get(name, unknown) for name in result.units]
    view = result.model_dump(include=HEADLINE) | {
        "changed": result.changed(),
        "time": periods.axis(),
        "violations": grouped(result.violations, result.time),
        "penalised": grouped(result.penalised, result.time),
        "costs": list(result.costs.items()),
        "fuels": _fuels(accounts, power, periods),
        "balance": _balance(result, power, periods),
        "units": _units(result, accounts, power, periods),
        "storage": _storage(result, periods),
        "prices": _by_bus(result.prices, periods),
        "mean_prices": periods.series(result.mean_prices),
        "hull_prices": periods.drawn(np.median(hull, axis=0)) if len(hull) else None,
        "voltages": _by_bus({bus: pu for bus, pu in result.voltages.items() if any(pu)}, periods),
        "lines": _lines(result, periods),
        "bands": _bands(result, periods),
        "emissions": _emissions(result, periods),
        "limits": [
            limit.model_dump() | {"name": name, "price": result.limit_prices.get(name)}
            for name, limit in result.limits.items()
        ],
        "trade_off": trade_off(result),
        "details": [item for item in result.details.items() if isinstance(item[1], str | int | float)],
    }
    return to_json(view, inf_nan_mode="null").decode()


def _fuels(accounts: list[UnitAccount], power: Floats, periods: Periods) -> list[Record]:
    fuels = np.array([account.fuel for account in accounts], dtype=object)
    totals = {fuel: np.maximum(power[fuels == fuel], 0.0).sum(axis=0) for fuel in dict.fromkeys(fuels)}
    return [
        {"name": fuel, "mw": periods.drawn(mw), "energy_mwh": float(mw @ periods.lengths_h)}
        for fuel, mw in totals.items()
    ]


def _balance(result: Result, power: Floats, periods: Periods) -> Record:
    """What else stands between generation and load. Whatever is zero throughout is null."""
    imbalance = periods.matrix(result.imbalance.values())
    load = periods.matrix([result.demand or 0.0, *result.served.values()]).sum(axis=0)
    parts = {
        "load": load,
        "charging": np.minimum(power, 0.0).sum(axis=0),
        "unserved": periods.matrix(result.shed.values()).sum(axis=0) + np.maximum(imbalance, 0.0).sum(axis=0),
        "surplus": np.minimum(imbalance, 0.0).sum(axis=0),
    }
    return {name: periods.drawn(mw) if np.abs(mw).max() > 1e-6 else None for name, mw in parts.items()} | {
        "load_mwh": float(load @ periods.lengths_h) if result.demand else None,
        "peak_mw": float(load.max()),
        "losses_mwh": float(periods.matrix([result.losses])[0] @ periods.lengths_h) if result.losses else None,
    }


def _units(result: Result, accounts: list[UnitAccount], power: Floats, periods: Periods) -> list[Record]:
    """A unit's `mw` is null while it is off."""
    on = periods.matrix(
        unit.on if unit.on and account.kind == "thermal" else 1.0
        for unit, account in zip(result.units.values(), accounts, strict=True)
    )
    series = rounded(np.where(periods.blocked(on) > 0, periods.blocked(power), np.nan))
    hours_on, energy_mwh = (on @ periods.lengths_h).tolist(), (power @ periods.lengths_h).tolist()
    switches = (on.min(axis=1) < on.max(axis=1)).tolist()
    return [
        account.model_dump(include=None if name in result.accounts else {"kind", "fuel"}, exclude={"emissions"})
        | {
            "name": name,
            "mw": series[row],
            "hours_on": hours_on[row],
            "energy_mwh": energy_mwh[row],
            "switches": switches[row],
        }
        for row, (name, account) in enumerate(zip(result.units, accounts, strict=True))
    ]


def _storage(result: Result, periods: Periods) -> list[Record]:
    return [
        {"name": name, "level_mwh": periods.series(unit.level), "mw": periods.series(unit.power)}
        for name, unit in result.units.items()
        if unit.level
    ]


def _by_bus(values: Mapping[str, ByPeriod], periods: Periods) -> Record | None:
    """The range over the buses in each period, and each bus, those furthest from the middle first."""
    if not values:
        return None
    names, matrix = list(values), periods.matrix(values.values())
    low, middle, high = np.quantile(matrix, [0.0, 0.5, 1.0], axis=0)
    order = np.argsort(-periods.mean(np.abs(matrix - middle)), kind="stable")
    series = periods.drawn(matrix[order[: max(MOST_SERIES_CELLS // periods.count, 1)]])
    means, lows, highs = periods.mean(matrix).tolist(), matrix.min(axis=1).tolist(), matrix.max(axis=1).tolist()
    return {
        "low": periods.drawn(low),
        "middle": periods.drawn(middle),
        "high": periods.drawn(high),
        "buses": [
            {"name": names[row], "mean": means[row], "low": lows[row], "high": highs[row]}
            | {"series": series[rank] if rank < len(series) else None}
            for rank, row in enumerate(order.tolist())
        ],
    }


def _lines(result: Result, periods: Periods) -> list[Record]:
    """Those that bind first, as a line held back for an outage may look lightly loaded. Then the most loaded."""
    names = list(result.flows)
    lines = [result.lines.get(name) for name in names]
    flows = np.abs(periods.matrix(result.flows.values()))
    ratings = periods.matrix(line.rating_mw if line else None for line in lines)
    loading = np.divide(flows, ratings, out=np.full_like(flows, np.nan), where=ratings > 0)
    peaks = np.fmax.reduce(loading, axis=1)
    prices = np.abs(periods.matrix(result.line_prices.get(name, 0.0) for name in names))
    binding = np.count_nonzero(prices > 1e-9, axis=1)
    return [
        {
            "name": names[row],
            "ends": [line.from_bus, line.to_bus] if (line := lines[row]) else None,
            "rating_mw": float(ratings[row].max()),
            "peak_mw": float(flows[row].max()),
            "peak": float(peaks[row]),
            "binding_periods": int(binding[row]),
            "price": float(prices[row].max()) if binding[row] else None,
            "loading": periods.drawn(100 * loading[row]) if rank < DRAWN_LINES and peaks[row] >= 0 else None,
        }
        for rank, row in enumerate(np.lexsort((-peaks, -binding)).tolist())
    ]


def _bands(result: Result, periods: Periods) -> list[Record]:
    return [
        {
            "name": name,
            "kind": band.kind,
            "mw": periods.series(band.mw),
            "min_mw": periods.series(band.min_mw),
            "max_mw": periods.series(band.max_mw),
            "prices": periods.series(result.reserve_prices.get(name) or result.band_prices.get(name)),
        }
        for name, band in result.bands.items()
    ]


def _emissions(result: Result, periods: Periods) -> list[Record]:
    rates = periods.matrix(result.emissions_by_period.get(name) for name in result.emissions) / periods.lengths_h
    return [
        {"name": name, "total_t": total, "t_per_h": periods.drawn(rate) if np.isfinite(rate).all() else None}
        for (name, total), rate in zip(result.emissions.items(), rates, strict=True)
    ]
