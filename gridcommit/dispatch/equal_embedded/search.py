"""The compiled search for the price at which convex offers meet the demand and the losses."""

import math
from typing import NamedTuple

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.compiled import compiled
from gridcommit.dispatch.common.ranges import TOLERANCE_MW

SETTLED_MW = 1e-9
MAX_SWEEPS = 500
MAX_STEPS = 200
EXTRA_ROWS = 40
"""Beyond each end of the table, for losses to move the price there. Each is twice as far out as the last."""


class Offers(NamedTuple):
    """Stretches of output, in order within each row, along which the marginal cost rises in a straight line."""

    row: Ints
    width_mw: Floats
    first_price: Floats
    mw_per_price: Floats


class Lossy(NamedTuple):
    """The rows in the loss formula: where their offers lie, and their outputs with none taken."""

    first_offer: Ints
    end_offer: Ints
    low_mw: Floats
    b_per_mw: Floats
    b0: Floats
    b00_mw: float


class Table(NamedTuple):
    """Prices, rising, and the MW offered at each without losses."""

    price: Floats
    total_mw: Floats


@compiled
def _total_mw(taken_mw: Floats) -> float:
    """Four sums side by side do not wait for each other, and their order is the same on every processor."""
    a = b = c = d = 0.0
    whole = len(taken_mw) // 4
    for k in range(whole):
        a += taken_mw[4 * k]
        b += taken_mw[4 * k + 1]
        c += taken_mw[4 * k + 2]
        d += taken_mw[4 * k + 3]
    for k in range(4 * whole, len(taken_mw)):
        a += taken_mw[k]
    return (a + c) + (b + d)


@compiled
def _offered_mw(offers: Offers, price: float, taken_mw: Floats) -> float:
    for k in range(len(taken_mw)):
        taken_mw[k] = min(max((price - offers.first_price[k]) * offers.mw_per_price[k], 0.0), offers.width_mw[k])
    return _total_mw(taken_mw)


@compiled
def _settle(offers: Offers, lossy: Lossy, price: float, taken_mw: Floats, power_mw: Floats, lost: Floats) -> float:
    """Sweep the coordination equation over the lossy rows until they settle. Returns what that changes, less losses.

    marginal_i(P_i) = price*(1 - lost_i), with lost = b0 + 2*b*P kept up to date as outputs move.
    """
    count = len(power_mw)
    change_mw = 0.0
    for _ in range(MAX_SWEEPS):
        moved_mw = 0.0
        for i in range(count):
            bend = max(2 * price * lossy.b_per_mw[i, i], 0.0)
            worth = price * (1 - lost[i]) + bend * (power_mw[i] - lossy.low_mw[i])
            filled_mw = 0.0
            for k in range(lossy.first_offer[i], lossy.end_offer[i]):
                wanted_mw = (worth - bend * filled_mw - offers.first_price[k]) / (1 / offers.mw_per_price[k] + bend)
                wanted_mw = min(max(wanted_mw, 0.0), offers.width_mw[k])
                change_mw += wanted_mw - taken_mw[k]
                taken_mw[k] = wanted_mw
                filled_mw += wanted_mw
            step_mw = lossy.low_mw[i] + filled_mw - power_mw[i]
            if step_mw != 0.0:
                power_mw[i] = lossy.low_mw[i] + filled_mw
                moved_mw = max(moved_mw, abs(step_mw))
                for j in range(count):
                    lost[j] += 2 * lossy.b_per_mw[i, j] * step_mw
        if moved_mw < SETTLED_MW:
            break
    for i in range(count):
        change_mw -= power_mw[i] * (lost[i] + lossy.b0[i]) / 2
    return change_mw


@compiled
def _net_mw(offers: Offers, lossy: Lossy, price: float, taken_mw: Floats, power_mw: Floats, lost: Floats) -> float:
    """What is taken at this price, less the losses."""
    net_mw = _offered_mw(offers, price, taken_mw) - lossy.b00_mw
    return net_mw + _settle(offers, lossy, price, taken_mw, power_mw, lost) if len(power_mw) else net_mw


@compiled
def _row_price(table: Table, row: int) -> float:
    last = len(table.price) - 1
    beyond = row - min(max(row, 0), last)
    scale = 0.01 * max(abs(table.price[0]), abs(table.price[last]))
    return float(table.price[row - beyond] + math.copysign(scale * (2.0 ** abs(beyond) - 1), beyond))


@compiled
def _muller(x0: float, y0: float, x1: float, y1: float, x2: float, y2: float) -> float:
    """The root nearest x2 of the parabola through three points; not a number if there is none."""
    h0, h1, d0, d1 = x0 - x2, x1 - x2, y0 - y2, y1 - y2
    a = (h0 * d1 - h1 * d0) / (h0 * h1 * (h1 - h0))
    b = (h0 * h0 * d1 - h1 * h1 * d0) / (h0 * h1 * (h0 - h1))
    return x2 - 2 * y2 / (b + math.copysign(math.sqrt(b * b - 4 * a * y2), b))


@compiled
def _share_between(lossy: Lossy, below: Floats, above: Floats, wanted_mw: float, apart_mw: float) -> float:
    """The share s of the way from `below` to `above` that nets `wanted_mw` more: s*apart + s*(1 - s)*d'*b*d."""
    if not 0 < wanted_mw < apart_mw:
        return 1.0 if wanted_mw > 0 else 0.0
    move_mw, bulge_mw = np.zeros(len(lossy.b0)), 0.0
    for i in range(len(move_mw)):
        for k in range(lossy.first_offer[i], lossy.end_offer[i]):
            move_mw[i] += above[k] - below[k]
    for i in range(len(move_mw)):
        for j in range(len(move_mw) if move_mw[i] else 0):
            bulge_mw += move_mw[i] * lossy.b_per_mw[i, j] * move_mw[j]
    slope_mw = apart_mw + bulge_mw
    return 2 * wanted_mw / (slope_mw + math.sqrt(max(slope_mw * slope_mw - 4 * bulge_mw * wanted_mw, 0.0)))


@compiled
def clear(offers: Offers, lossy: Lossy, table: Table, embedded: bool, wanted_mw: float, power_mw: Floats) -> float:
    """Add to `power_mw` the offers that net `wanted_mw`, and return their price, or not a number if none do.

    Two neighbouring rows of the table bracket the price. If `embedded`, outputs are linear between them but for
    losses, which Muller's method resolves. Otherwise the bracket is halved until the balance holds.
    """
    below, above, trial = np.empty(len(offers.row)), np.empty(len(offers.row)), np.empty(len(offers.row))
    lossy_mw, lost = np.zeros(len(lossy.b0)), lossy.b0.copy()
    # Where the total stands still over a range of prices, this picks the top: the price of one more MW.
    aim_mw = wanted_mw + SETTLED_MW
    first, last = -EXTRA_ROWS, len(table.price) - 1 + EXTRA_ROWS
    low_row, high_row = first - 1, last + 1
    low_mw, high_mw = -np.inf, np.inf
    row, stride = max(int(np.searchsorted(table.total_mw, aim_mw)) - 1, 0), 1
    while high_row - low_row > 1:
        net_mw = _net_mw(offers, lossy, _row_price(table, row), trial, lossy_mw, lost)
        if net_mw <= aim_mw:
            low_row, low_mw, below, trial = row, net_mw, trial, below
            row = min(row + stride, (low_row + high_row) // 2)
        else:
            high_row, high_mw, above, trial = row, net_mw, trial, above
            row = max(row - stride, (low_row + high_row) // 2)
        stride *= 2

    low, high = _row_price(table, low_row), _row_price(table, high_row)
    if high_row > last:  # Every offer is taken, or none is.
        low, high, high_mw, above = table.price[-1], table.price[-1], low_mw, below
    elif low_row < first:
        low, high, low_mw, below = table.price[0], table.price[0], high_mw, above
    if not low_mw - TOLERANCE_MW <= wanted_mw <= high_mw + TOLERANCE_MW:
        return np.nan

    root_mw = wanted_mw + TOLERANCE_MW / 2
    x0, y0, x1, y1, price = low, low_mw - root_mw, high, high_mw - root_mw, (low + high) / 2
    for step in range(MAX_STEPS if len(lost) or not embedded else 0):
        if not low < price < high:
            break
        net_mw = _net_mw(offers, lossy, price, trial, lossy_mw, lost)
        if net_mw <= aim_mw:
            low, low_mw, below, trial = price, net_mw, trial, below
        else:
            high, high_mw, above, trial = price, net_mw, trial, above
        if SETTLED_MW < abs(net_mw - wanted_mw) <= TOLERANCE_MW:
            break
        root = _muller(x0, y0, x1, y1, price, net_mw - root_mw) if embedded and step % 4 < 3 else np.nan
        x0, y0, x1, y1 = x1, y1, price, net_mw - root_mw
        price = root if low < root < high else (low + high) / 2

    share = _share_between(lossy, below, above, wanted_mw - low_mw, high_mw - low_mw)
    for k in range(len(below)):
        power_mw[offers.row[k]] += below[k] + share * (above[k] - below[k])
    return float(low + share * (high - low))


@compiled
def clear_each(
    offers: Offers, lossy: Lossy, table: Table, embedded: bool, wanted_mw: Floats, power_mw: Floats
) -> Floats:
    prices = np.empty(len(wanted_mw))
    for period in range(len(wanted_mw)):
        prices[period] = clear(offers, lossy, table, embedded, wanted_mw[period], power_mw[period])
    return prices
