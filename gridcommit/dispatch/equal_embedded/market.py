"""An hour's convex costs as offers, with the table of their breakpoints."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.dispatch.common.hour import Hour
from gridcommit.dispatch.equal_embedded.search import Lossy, Offers, Table, clear_each

# A flat offer is tilted by this share of its price, so that output is continuous in price and ties share the load.
TILT = 1e-10
LEAST_TILT = 1e-13


class Market:
    """The hour without its zones, and with its reserve paid a price in place of being required."""

    def __init__(self, hour: Hour, reserve_price: float, embedded: bool) -> None:
        self.hour, self.embedded = hour, embedded
        low, high = hour.low_mw[:, None], hour.high_mw[:, None]
        kinks = [hour.curves.hinge_mw, hour.reserve_kinks_mw()] if reserve_price else [hour.curves.hinge_mw]
        points = np.sort(np.clip(np.concatenate([low, *kinks, high], axis=1), low, high), axis=1)
        row, piece = np.nonzero(np.diff(points) > 0)
        self.from_mw, to_mw = points[row, piece], points[row, piece + 1]
        width_mw, curves = to_mw - self.from_mw, hour.curves[row]
        first, self.rise = curves.marginal(self.from_mw), 2 * curves.quadratic * width_mw
        if reserve_price:
            gained_mw = hour.held_mw(to_mw, row) - hour.held_mw(self.from_mw, row)
            first -= reserve_price * np.clip(gained_mw / width_mw, -1.0, hour.per_mw[row])
        last = first + np.maximum(self.rise, TILT * np.abs(first) + LEAST_TILT)
        self.offers = Offers(row.copy(), width_mw, first, width_mw / (last - first))
        losses = hour.losses
        ends = np.searchsorted(row, losses.rows), np.searchsorted(row, losses.rows, side="right")
        self.lossy = Lossy(*ends, hour.low_mw[losses.rows], losses.b_per_mw, losses.b0, losses.b00_mw)
        self.table = _breakpoints(self.offers, last) if embedded and len(row) else _ends(self.offers, last)

    def clear(self, demands_mw: Floats) -> tuple[Floats, Floats]:
        """The outputs and the price for each demand. The price is not a number where the demand cannot be met."""
        low_mw = self.hour.low_mw
        power_mw = np.tile(low_mw, (len(demands_mw), 1))
        prices = clear_each(self.offers, self.lossy, self.table, self.embedded, demands_mw - low_mw.sum(), power_mw)
        return np.minimum(power_mw, self.hour.high_mw, out=power_mw), prices

    def regret(self, power_mw: Floats, price: float) -> float:
        """How much the Lagrangian at this price could still fall, with the losses replaced by their tangent.

        A tangent understates the losses, which gives a bound only at a price that is not negative.
        """
        offers, losses = self.offers, self.hour.losses
        if not losses.varies:
            return 0.0
        if not losses.convex:
            return np.inf
        gain = max(price, 0.0) * losses.tangent(power_mw)[0][offers.row] - offers.first_price
        bend = self.rise / offers.width_mw
        best_mw = np.clip(gain / np.maximum(bend, 1e-200), 0.0, offers.width_mw)
        taken_mw = np.clip(power_mw[offers.row] - self.from_mw, 0.0, offers.width_mw)
        return float(((best_mw - taken_mw) * (gain - bend * (best_mw + taken_mw) / 2)).sum())


def _breakpoints(offers: Offers, last_price: Floats) -> Table:
    """Each offer joins at its first price and is full at its last. Totals guide the search, which verifies them."""
    price = np.concatenate([offers.first_price, last_price])
    order = np.argsort(price)
    mw_per_price = np.concatenate([offers.mw_per_price, -offers.mw_per_price])[order].cumsum()
    added_mw = np.maximum(mw_per_price[:-1], 0.0) * np.diff(price[order])
    return Table(price[order], np.concatenate([[0.0], added_mw.cumsum()]))


def _ends(offers: Offers, last_price: Floats) -> Table:
    """The bracket from which a lambda iteration starts."""
    prices = [offers.first_price.min(), last_price.max()] if len(last_price) else [0.0, 0.0]
    return Table(np.array(prices), np.array([0.0, offers.width_mw.sum()]))
