"""What the result page draws of limits: those that hold in each period, and those over a span."""

from typing import Any

from gridcommit.results.report.periods import Periods
from gridcommit.results.result import Result

_BY_PERIOD = {"period limit": "", "fuel supply": "MMBTU per hour"}
_OVER_A_SPAN = {"span limit": "", "fuel contract": "MMBTU", "run cap": "h"}
"""The kinds of sums, and the unit of each."""


def by_period(result: Result, periods: Periods) -> list[dict[str, Any]]:
    bands = [
        (
            name,
            band.kind,
            "MW",
            band.mw,
            band.min_mw,
            band.max_mw,
            result.reserve_prices.get(name) or result.band_prices.get(name),
        )
        for name, band in result.bands.items()
    ]
    sums = [
        (name, one.kind, _BY_PERIOD[one.kind], one.used, one.min, one.max, result.sum_prices.get(name))
        for name, one in result.sums.items()
        if one.kind in _BY_PERIOD
    ]
    return [
        {"name": name, "kind": kind, "unit": unit}
        | dict(zip(("used", "min", "max", "prices"), map(periods.series, series), strict=True))
        for name, kind, unit, *series in [*bands, *sums]
    ]


def over_spans(result: Result) -> list[dict[str, Any]]:
    limits = [
        limit.model_dump() | {"name": name, "price": result.limit_prices.get(name)}
        for name, limit in result.limits.items()
    ]
    return limits + [
        {
            "name": name,
            "kind": one.kind,
            "unit": _OVER_A_SPAN[one.kind],
            "used": sum(one.used),
            "min": one.min or None,
            # A cap on run hours may repeat, and is then no limit on the study's total.
            "max": None if one.kind == "run cap" else one.max,
            "price": _largest(result.sum_prices.get(name, [])),
            "cost": one.cost if one.kind == "fuel contract" else None,
        }
        for name, one in result.sums.items()
        if one.kind in _OVER_A_SPAN
    ]


def _largest(prices: list[float]) -> float | None:
    """A span has one price, and zero outside it."""
    return max(prices, key=abs, default=None)
