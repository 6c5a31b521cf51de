"""A study as a whole: its duration curves, and its months."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.results.report.periods import Periods, rounded
from gridcommit.results.result import Result

MOST_STEPS = 400


def duration_curve(values: Floats, lengths_h: Floats) -> dict[str, Any]:
    """The values from the highest down, each with the hours spent at or above it."""
    order = np.argsort(-values, kind="stable")
    kept = np.arange(len(values))
    if len(values) > MOST_STEPS:
        # Closer together at the ends, where the peaks are.
        shares = (1 - np.cos(np.linspace(0, np.pi, MOST_STEPS))) / 2
        kept = np.unique(np.rint(shares * (len(values) - 1)).astype(int))
    return {"hours": rounded(np.cumsum(lengths_h[order])[kept]), "values": rounded(values[order][kept])}


def months(
    result: Result, periods: Periods, fuels_mw: Mapping[str, Floats], load_mw: Floats, unserved_mw: Floats
) -> list[dict[str, Any]]:
    calendar = periods.calendar
    if not calendar.is_long:
        return []

    def totals(amounts: Floats) -> Any:
        return np.add.reduceat(amounts, calendar.months, axis=-1).T.tolist()

    hours = periods.lengths_h
    demand_mw, prices = periods.matrix([result.demand or 0.0, result.mean_prices or None])
    paid, bought = totals(demand_mw * hours * prices), totals(demand_mw * hours)
    columns = {
        "name": calendar.month_names(),
        "load_mwh": totals(load_mw * hours),
        "peak_mw": np.maximum.reduceat(load_mw, calendar.months).tolist(),
        "shed_mwh": totals(unserved_mw * hours),
        "mean_price": [cost / mwh if mwh else None for cost, mwh in zip(paid, bought, strict=True)],
        "fuels_mwh": totals(np.reshape([*fuels_mw.values()], (-1, periods.count)) * hours),
        "emissions_t": totals(periods.matrix(result.emissions_by_period.get(name) for name in result.emissions)),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
