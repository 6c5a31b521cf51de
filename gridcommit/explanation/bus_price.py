"""A bus's price, as the energy price and a share from each limit that binds.

A result has one price for each line. Under which outage it binds, and in which direction, is read from the flows.
Where several of a line's limits may bind, its price is shared so that the prices of all buses come out.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.case.active import active
from gridcommit.case.slices import cut
from gridcommit.explanation.record import BusPrice, LineShare
from gridcommit.network.dc import DcGrid
from gridcommit.network.dc_outages import INTACT, Outages
from gridcommit.results.result import Result

NEGLIGIBLE = 1e-6
BINDING_MW = 1e-3


@dataclass(frozen=True, kw_only=True)
class _Limit:
    name: str
    after_loss_of: list[str]
    price: float
    """Of all the limits of this line together."""
    shift_factors: Floats
    """By bus: MW more against the limit for each MW of load."""


def bus_price(case: Case, result: Result, bus: str, t: int) -> BusPrice:
    """For an active case."""
    now = _as_it_stands(cut(case, t, 1))
    grid = now.derived(DcGrid)
    prices = np.array([result.prices[name][t] for name in grid.bus_names])
    at, references = grid.bus_index[bus], grid.references[grid.island]
    # DC shift factors say nothing true of an AC dispatch's prices.
    limits = [] if result.voltages else [*_lines(now, result, t), *_interfaces(now, result, t)]
    shares = [
        LineShare(
            name=limit.name,
            after_loss_of=limit.after_loss_of,
            line_price=price,
            shift_factor=limit.shift_factors[at],
            amount=price * limit.shift_factors[at],
        )
        for limit, price in zip(limits, _shared_prices(limits, prices - prices[references]), strict=True)
        if abs(price * limit.shift_factors[at]) > NEGLIGIBLE
    ]
    return BusPrice(
        bus=bus,
        price=prices[at],
        reference_bus=grid.bus_names[references[at]],
        energy_price=prices[references[at]],
        lines=sorted(shares, key=lambda share: -abs(share.amount)),
        rest=round(prices[at] - prices[references[at]] - sum(share.amount for share in shares), 6) + 0.0,
    )


def _as_it_stands(now: Case) -> Case:
    """A case of one period, without the branches that are open in it."""
    if now.network is None:
        return now
    branches = tuple(b.model_copy(update={"in_service": not np.any(b.outage)}) for b in now.network.branches)
    return active(now.model_copy(update={"network": now.network.model_copy(update={"branches": branches})}))


def _lines(now: Case, result: Result, t: int) -> list[_Limit]:
    grid, limits = now.derived(DcGrid), []
    priced = {name: abs(prices[t]) for name, prices in result.line_prices.items() if abs(prices[t]) > NEGLIGIBLE}
    for name in (name for name in priced if name in grid.branch_index):
        outages = now.derived(Outages)
        outage = np.append(INTACT, np.arange(outages.count))
        branch, period = np.full(len(outage), grid.branch_index[name]), np.zeros(len(outage), dtype=int)
        weights = outages.weights(branch, outage)
        flow_mw = weights @ np.array([result.flows[other][t] for other in grid.branch_names])
        least_mw, most_mw = (grid.limit_mw(branch, outage == INTACT, period, sign) for sign in (1, -1))
        excess_mw = np.maximum(flow_mw - most_mw, least_mw - flow_mw)
        if excess_mw.max() < -BINDING_MW and now.network and any(one.units for one in now.network.outages()):
            # It binds after the loss of a unit, which leaves the network and its shift factors whole.
            limits += _either_way(grid, name, ["a unit"], priced[name], {name: 1.0})
            continue
        binding = np.flatnonzero(excess_mw > excess_mw.max() - BINDING_MW)
        factors = grid.shift_factors(weights[binding])
        for row, by_bus in zip(binding, factors, strict=True):
            lost = outages.lost[outages.first[row - 1] : outages.first[row]] if row else outages.lost[:0]
            sign = -1 if flow_mw[row] - most_mw[row] > least_mw[row] - flow_mw[row] else 1
            names = [grid.branch_names[one] for one in lost]
            limits.append(_Limit(name=name, after_loss_of=names, price=priced[name], shift_factors=sign * by_bus))
    return limits


def _interfaces(now: Case, result: Result, t: int) -> list[_Limit]:
    """With any other limit on a weighted sum of flows."""
    weights = {one.name: one.branches for one in (now.network.interfaces if now.network else ())}
    weights |= {one.name: one.flows for one in now.period_limits if one.flows}
    prices = {name: abs(result.band_prices[name][t]) for name in weights if name in result.band_prices}
    grid = now.derived(DcGrid)
    return [
        limit
        for name, price in prices.items()
        if price > NEGLIGIBLE
        for limit in _either_way(grid, name, [], price, weights[name])
    ]


def _either_way(grid: DcGrid, name: str, lost: list[str], price: float, weights: dict[str, float]) -> list[_Limit]:
    by_bus = grid.shift_factors(sparse.csr_array([[weights.get(branch, 0.0) for branch in grid.branch_names]]))[0]
    return [_Limit(name=name, after_loss_of=lost, price=price, shift_factors=sign * by_bus) for sign in (1, -1)]


def _shared_prices(limits: list[_Limit], congestion: Floats) -> Floats:
    totals = {limit.name: limit.price for limit in limits}
    if len(totals) == len(limits):
        return np.array([limit.price for limit in limits])
    # Heavily weighted, so that each line's shares add up to its price.
    sums = 1e3 * np.array([[limit.name == name for limit in limits] for name in totals])
    by_bus = np.column_stack([limit.shift_factors for limit in limits])
    return np.asarray(nnls(np.vstack([by_bus, sums]), np.append(congestion, 1e3 * np.array([*totals.values()])))[0])
