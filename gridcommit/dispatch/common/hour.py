"""One period's dispatch problem, and what a method makes of it."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.context import Arrays, Batch
from gridcommit.dispatch.common.fleet import Fleet, LossFormula, headroom_mw
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.model.rates import Rates


@dataclass(frozen=True, kw_only=True)
class Hour:
    """Meet the demand and the losses within the windows, and hold one up reserve. Costs are per hour."""

    curves: Rates
    on: Flags
    low_mw: Floats
    high_mw: Floats
    top_mw: Floats
    cap_mw: Floats
    per_mw: Floats
    zones_mw: Floats
    losses: LossFormula
    demand_mw: float
    reserve_mw: float
    shortfall_price: float
    """Infinite where the reserve is hard."""

    def held_mw(self, power_mw: Floats, row: Ints | slice = slice(None)) -> Floats:
        return headroom_mw(power_mw, self.top_mw[row], self.cap_mw[row], self.per_mw[row]) * self.on[row]

    def short_mw(self, power_mw: Floats) -> float:
        """The reserve that is missing; negative if there is more than enough."""
        return self.reserve_mw - float(self.held_mw(power_mw).sum())

    def unmet_mw(self, power_mw: Floats) -> float:
        return self.demand_mw + float(self.losses.mw(power_mw) - power_mw.sum())

    def cost(self, power_mw: Floats) -> float:
        """With the price of any shortfall, which is infinite for a hard reserve."""
        short_mw = self.short_mw(power_mw)
        penalty = self.shortfall_price * short_mw if short_mw > TOLERANCE_MW else 0.0
        return float(self.curves.rate(power_mw)[self.on].sum()) + penalty

    def inside_zones_mw(self, power_mw: Floats) -> Floats:
        """By row and zone, how far the output is from the nearer edge; positive inside."""
        mw, zones_mw = power_mw[..., None], self.zones_mw * self.on[:, None, None]
        return np.minimum(mw - zones_mw[..., 0], zones_mw[..., 1] - mw)

    def reserve_kinks_mw(self) -> Floats:
        """By row, the outputs at which the reserve that it can hold changes slope."""
        with np.errstate(divide="ignore", invalid="ignore"):
            kinks = [self.top_mw - self.cap_mw, self.cap_mw / self.per_mw, self.top_mw / (1 + self.per_mw)]
        stacked = np.column_stack(kinks if (self.per_mw < np.inf).any() else kinks[:1])
        return np.where(np.isfinite(stacked), stacked, self.low_mw[:, None])


@dataclass(frozen=True, kw_only=True)
class Answer:
    power_mw: Floats
    on: Flags
    price: float
    reserve_price: float
    cost: float
    bound: float
    """On the cost per hour of any outputs that the hour allows, on or off a grid; minus infinity if none is known."""
    off_grid: bool = False


def hour_of(fleet: Fleet, period: int, window_mw: Floats | None = None) -> Hour:
    """`window_mw` holds the low, high and top of each row, in place of those that hold whatever came before."""
    windows, product = fleet.windows, fleet.products[0] if fleet.products else None
    low, high, top = (
        (windows.low_mw[period], windows.high_mw[period], fleet.spinning_top_mw(period))
        if window_mw is None
        else window_mw
    )
    penalty = product.record.penalty_per_mwh if product else None
    return Hour(
        curves=fleet.curves[period],
        on=fleet.weights_h[period] > 0,
        low_mw=low,
        high_mw=high,
        top_mw=top,
        cap_mw=fleet.spinning_cap_mw,
        per_mw=fleet.limits.reserve_per_mw,
        zones_mw=fleet.zones_mw,
        losses=fleet.losses,
        demand_mw=float(fleet.demand_mw[period]),
        reserve_mw=float(product.required_mw[period]) if product else 0.0,
        shortfall_price=np.inf if penalty is None else penalty,
    )


def hour_in_batch(fleet: Fleet, batch: Batch, index: int) -> Hour:
    return hour_of(fleet, int(batch.pieces[index]), batch.own["window_mw"][index] if batch.own else None)


def no_answers(periods: int, rows: int) -> Arrays:
    """What a kernel returns, with an array for each field of `Answer`. An infinite cost marks a period with none."""
    return {
        "power_mw": np.zeros((periods, rows)),
        "on": np.zeros((periods, rows), dtype=bool),
        "price": np.zeros(periods),
        "reserve_price": np.zeros(periods),
        "cost": np.full(periods, np.inf),
        "bound": np.full(periods, -np.inf),
        "off_grid": np.zeros(periods, dtype=bool),
    }


def record(answers: Arrays, index: int, answer: Answer | None) -> None:
    for name, value in vars(answer).items() if answer else ():
        answers[name][index] = value
