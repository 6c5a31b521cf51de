"""What the result page draws of buses, lines and zones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridcommit.results.report.layout import positions
from gridcommit.results.report.periods import Periods
from gridcommit.results.result import BusPlace, ByPeriod, Result


def grid(result: Result) -> dict[str, Any] | None:
    """The buses of the map."""
    ends = [(line.from_bus, line.to_bus) for line in result.lines.values()]
    names = list(dict.fromkeys([*result.prices, *(bus for pair in ends for bus in pair)]))
    if not ends or len(names) < 2:
        return None
    row = {name: index for index, name in enumerate(names)}
    places = [result.buses.get(name) or BusPlace() for name in names]
    degrees = np.array([(place.longitude_deg, place.latitude_deg) for place in places], dtype=float)
    points, geographic = positions(degrees, np.array([(row[first], row[second]) for first, second in ends]))
    points = np.round(1000 * (points - points.min(axis=0)) / np.ptp(points, axis=0).max(), 2)
    return {
        "geographic": geographic,
        "buses": [
            {"name": name, "zone": place.zone, "x": x, "y": y}
            for name, place, (x, y) in zip(names, places, points.tolist(), strict=True)
        ],
    }


def by_bus(values: Mapping[str, ByPeriod], periods: Periods) -> dict[str, Any] | None:
    """The range over the buses in each period, and each bus, those furthest from the middle first."""
    if not values:
        return None
    names, matrix = list(values), periods.matrix(values.values())
    low, middle, high = np.quantile(matrix, [0.0, 0.5, 1.0], axis=0)
    order = np.argsort(-periods.mean(np.abs(matrix - middle)), kind="stable")
    series = periods.drawn(matrix)
    means, lows, highs = periods.mean(matrix).tolist(), matrix.min(axis=1).tolist(), matrix.max(axis=1).tolist()
    return {
        "low": periods.drawn(low),
        "middle": periods.drawn(middle),
        "high": periods.drawn(high),
        "buses": [
            {"name": names[row], "mean": means[row], "low": lows[row], "high": highs[row], "series": series[row]}
            for row in order.tolist()
        ],
    }


def lines(result: Result, periods: Periods) -> list[dict[str, Any]]:
    """Those that bind first, as a line held back for an outage may look lightly loaded. Then the most loaded."""
    names = list(result.flows)
    records = [result.lines.get(name) for name in names]
    flows = np.abs(periods.matrix(result.flows.values()))
    ratings = periods.matrix(line.rating_mw if line else None for line in records)
    loading = np.divide(flows, ratings, out=np.full_like(flows, np.nan), where=ratings > 0)
    peaks = np.fmax.reduce(loading, axis=1)
    prices = np.abs(periods.matrix(result.line_prices.get(name, 0.0) for name in names))
    binding = np.count_nonzero(prices > 1e-9, axis=1)
    # Whole numbers, since there may be a million.
    percent = np.nan_to_num(np.rint(100 * periods.peaks(loading))).astype(int).tolist()
    return [
        {
            "name": names[row],
            "ends": [line.from_bus, line.to_bus] if (line := records[row]) else None,
            "rating_mw": float(ratings[row].max()),
            "peak_mw": float(flows[row].max()),
            "peak": float(peaks[row]),
            "binding_periods": int(binding[row]),
            "price": float(prices[row].max()) if binding[row] else None,
            "prices": periods.drawn(prices[row]) if binding[row] else None,
            "loading": percent[row] if peaks[row] >= 0 else None,
        }
        for row in np.lexsort((-peaks, -binding)).tolist()
    ]


def zones(result: Result, periods: Periods) -> list[dict[str, Any]]:
    series = ("load", "generation", "net_export")
    return [
        {"name": name}
        | zone.model_dump(exclude=set(series))
        | {key: periods.series(getattr(zone, key)) for key in series}
        for name, zone in result.zones.items()
    ]
