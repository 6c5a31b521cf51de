"""Prices where all load is shed.

A method's multiplier is the cost of one more MW that must be served. Where every load at a bus may be shed, one more
MW of it may be shed too, and so costs no more than its shed price.
"""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import SYSTEM_BUS, Case
from gridcommit.case.values import by_period
from gridcommit.results.result import Result

ByBus = dict[str, list[float]]

ROUND_OFF = 1e-9


def capped_at_shed_prices(case: Case, result: Result) -> Result:
    """The result of an active case, with no price above the cost of shedding one more MW."""
    if case.study.objective != "cost" or not result.prices:
        return result
    ceilings = _ceilings(case)

    def lowered(prices: ByBus) -> ByBus:
        over = [bus for bus in prices if bus in ceilings and (ceilings[bus] < prices[bus]).any()]
        return {bus: np.minimum(prices[bus], ceilings[bus]).tolist() for bus in over}

    update = {"convex_hull_prices": result.convex_hull_prices | lowered(result.convex_hull_prices)}
    if changed := lowered(result.prices):
        update["prices"] = prices = result.prices | changed
        if result.energy_prices:
            update["energy_prices"] = {bus: prices[bus] for bus in result.energy_prices}
            update["congestion_prices"] = _congestion(case, prices, list(result.energy_prices))
    return result.model_copy(update=update)


def _ceilings(case: Case) -> dict[str, Floats]:
    """By bus: the dearest shed price among its loads, and infinite where one more MW of any must be served."""
    periods, dearest = case.time.periods, dict[str, Floats]()
    for load in case.loads:
        mw, price = by_period(load.mw, periods), by_period(load.shed_price_per_mwh, periods)
        price[by_period(load.max_shed_mw, periods) <= mw] = np.inf
        # An injection is no load, and neither is a firm load of nothing.
        price[(mw < 0) | ((mw == 0) & np.isinf(price))] = np.nan
        dearest[load.bus] = np.fmax(dearest.get(load.bus, np.nan), price)
    return {bus: np.where(np.isnan(price), np.inf, price) for bus, price in dearest.items()}


def _congestion(case: Case, prices: ByBus, references: list[str]) -> ByBus:
    """Each price less that of its island's reference bus, where that is not zero."""
    from gridcommit.network.dc import islands

    buses = [bus.name for bus in case.network.buses] if case.network else [SYSTEM_BUS]
    index = {bus: row for row, bus in enumerate(buses)}
    branches = case.network.branches if case.network else ()
    ends = np.array([(index[branch.from_bus], index[branch.to_bus]) for branch in branches], dtype=int).reshape(-1, 2)
    island = dict(zip(buses, islands(len(buses), ends[:, 0], ends[:, 1]).tolist(), strict=True))
    energy = {island[bus]: np.array(prices[bus]) for bus in references}
    rest = {bus: prices[bus] - energy.get(island[bus], np.array(prices[bus])) for bus in buses}
    return {bus: part.tolist() for bus, part in rest.items() if np.abs(part).max() > ROUND_OFF}
