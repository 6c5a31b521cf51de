"""What the page of a comparison draws."""

import numpy as np

from gridcommit.results.report.overview import duration_curve
from gridcommit.results.report.periods import Periods
from gridcommit.results.report.view import Record, Supply, as_json
from gridcommit.results.result import Result


def comparison_json(comparison: Record, a: Result, b: Result) -> str:
    """The comparison's own plain data, and series for charts if the two results have the same periods."""
    view: Record = comparison | {"time": None, "mean_prices": None, "fuels": []}
    if comparison["time"] and a.time:
        periods = Periods(a.time)
        before, after = (Supply(result, periods).by_fuel for result in (a, b))
        changes = {fuel: np.subtract(after.get(fuel, 0.0), before.get(fuel, 0.0)) for fuel in before | after}
        view["time"] = periods.axis()
        view["fuels"] = [(fuel, periods.drawn(mw)) for fuel, mw in changes.items() if np.abs(mw).max() > 1e-3]
        if a.mean_prices and b.mean_prices:
            prices = periods.matrix([a.mean_prices, b.mean_prices])
            view["mean_prices"] = periods.drawn(prices)
            view["price_durations"] = [duration_curve(row, periods.lengths_h) for row in prices]
    return as_json(view)
