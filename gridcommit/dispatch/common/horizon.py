"""The dispatch of many periods as one linear program, in parts that a method may join as it needs.

Curved costs are replaced by tangents, so the program never costs more than the true problem.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.case.values import by_period
from gridcommit.context import Clock
from gridcommit.dispatch.common.fleet import Fleet
from gridcommit.errors import DeadlineError
from gridcommit.highs.builder import ABSENT, Builder
from gridcommit.highs.mip import solve_mip
from gridcommit.highs.model import MipOutcome

FIRST_TANGENTS = 5


@dataclass(frozen=True, kw_only=True)
class Pieces:
    """Straight pieces of cost by period, row and piece, upward from the low end of the window."""

    low_mw: Floats
    rate_at_low: Floats
    width_mw: Floats
    slope: Floats

    def rate(self, power_mw: Floats) -> Floats:
        filled_mw = (power_mw - self.low_mw)[..., None] - (self.width_mw.cumsum(axis=-1) - self.width_mw)
        rate: Floats = self.rate_at_low + (self.slope * np.clip(filled_mw, 0.0, self.width_mw)).sum(axis=-1)
        return rate


def first_touches(fleet: Fleet) -> Floats:
    """Outputs at which to draw tangents, by period, row and tangent: enough for the tables to be exact."""
    low, high, curves = fleet.windows.low_mw[..., None], fleet.windows.high_mw[..., None], fleet.curves
    curved = curves.curved()[..., None]
    shares = np.linspace(0.0, 1.0, FIRST_TANGENTS) if curved.any() else np.zeros(1)
    return np.concatenate([low + curved * shares * (high - low), curves.hinge_mw], axis=-1)


def tangent_pieces(fleet: Fleet, touches_mw: Floats) -> Pieces:
    """The upper envelope of the tangents at these outputs."""
    low, high = fleet.windows.low_mw[..., None], fleet.windows.high_mw[..., None]
    at = np.sort(np.clip(touches_mw, low, high), axis=-1)
    curves = fleet.curves[:, :, None]
    rate, slope = curves.rate(at), curves.marginal(at)
    run, bend = np.diff(at), np.diff(slope)
    beyond = (slope[..., 1:] * run - np.diff(rate)) / np.where(bend > 0, bend, 1.0)
    crossing = at[..., :-1] + np.where(bend > 0, np.clip(beyond, 0.0, run), run)
    width_mw = np.diff(crossing, prepend=low, append=high)
    # Round-off leaves slivers beside a table's points; they join the piece before.
    sliver = (at[..., 1:] - crossing) * (at[..., 1:] - crossing < 1e-9)
    width_mw[..., :-1] += sliver
    width_mw[..., 1:] -= sliver
    return Pieces(low_mw=low[..., 0], rate_at_low=rate[..., 0], width_mw=np.maximum(width_mw, 0.0), slope=slope)


@dataclass(frozen=True, kw_only=True)
class Band:
    """A limit on a sum in each period: of the outputs of some rows, or of one reserve product."""

    limit: str
    name: str
    rank: int
    members: Flags
    product: int | None
    sign: float
    """1 for a least total and -1 for a most, so that sign*total >= least_mw."""
    least_mw: Floats
    penalty_per_mwh: float | None


def reserve_bands(fleet: Fleet) -> list[Band]:
    return [
        Band(
            limit="reserve",
            name=product.record.name,
            rank=product.record.effective_rank(),
            members=product.holders,
            product=index,
            sign=1.0,
            least_mw=product.required_mw,
            penalty_per_mwh=product.record.penalty_per_mwh,
        )
        for index, product in enumerate(fleet.products)
    ]


def bands_of(case: Case, fleet: Fleet) -> list[Band]:
    """Each side of each group, and then the reserves."""
    row_of = {name: row for row, name in enumerate(fleet.names)}
    return [
        Band(
            limit="group",
            name=group.name,
            rank=group.effective_rank(),
            members=np.isin(np.arange(fleet.rows), [row_of[name] for name in group.units]),
            product=None,
            sign=sign,
            least_mw=sign * by_period(limit_mw, fleet.periods),
            penalty_per_mwh=group.penalty_per_mwh,
        )
        for group in case.groups
        for sign, limit_mw in ((1.0, group.min_mw), (-1.0, group.max_mw))
        if limit_mw is not None
    ] + reserve_bands(fleet)


def limits_of(bands: Sequence[Band], periods: int) -> Floats:
    """`least_mw` by band and period."""
    return np.reshape([band.least_mw for band in bands], (len(bands), periods))


def penalties(bands: Sequence[Band], totals_mw: Floats, lengths_h: Floats) -> float:
    """What the priced bands charge for these signed totals."""
    return sum(
        float((band.penalty_per_mwh * np.maximum(band.least_mw - total_mw, 0.0) * lengths_h).sum())
        for band, total_mw in zip(bands, totals_mw, strict=True)
        if band.penalty_per_mwh
    )


class Horizon:
    """The rows' reserve and their own limits. The caller adds the balance, and any bands.

    Each output is `base_mw` plus the sum of its columns in `filled`, which is by period, row and piece.
    """

    def __init__(self, fleet: Fleet, builder: Builder, base_mw: Floats, filled: Ints) -> None:
        self.fleet, self.builder, self.base_mw, self.filled = fleet, builder, base_mw, filled
        self.held = np.zeros((len(fleet.products), *base_mw.shape), dtype=np.int64)
        windows = fleet.windows
        for index, product in enumerate(fleet.products):
            room_mw = windows.top_mw - windows.low_mw if product.up else windows.high_mw - windows.floor_mw
            room_mw = np.minimum(room_mw, fleet.limits.max_reserve_mw) if product.up else room_mw
            may = product.holders & (product.required_mw[:, None] > 0) & (room_mw > 0)
            self.held[index] = builder.columns(may, 0.0, room_mw)
        self.rises, self.falls = self._add_ramps()
        self._add_reserve_limits()

    @classmethod
    def of(cls, fleet: Fleet, pieces: Pieces | None = None) -> "Horizon":
        """With a column for each straight piece of cost. With no pieces, output is free."""
        windows, builder = fleet.windows, Builder()
        width_mw = pieces.width_mw if pieces else (windows.high_mw - windows.low_mw)[..., None]
        cost = pieces.slope * fleet.weights_h[..., None] if pieces else 0.0
        return cls(fleet, builder, windows.low_mw, builder.columns(width_mw > 0, 0.0, width_mw, cost))

    def power_mw(self, x: Floats) -> Floats:
        power_mw: Floats = self.base_mw + x[self.filled].sum(axis=-1)
        return power_mw

    def add_balance(self, around_mw: Floats | None = None) -> Ints:
        """One row a period. Losses count by their tangent at these outputs."""
        delivered, left_mw = (1.0, 0.0) if around_mw is None else self.fleet.losses.tangent(around_mw)
        rest_mw = self.fleet.demand_mw + left_mw - (self.base_mw * delivered).sum(axis=1)
        rows = self.builder.rows(np.ones(len(rest_mw), dtype=bool), rest_mw, rest_mw)
        self._add_output(rows[:, None], delivered)
        return rows

    def settled_mw(self, band: Band) -> Floats:
        """The part of a band's total that is in no column."""
        settled_mw: Floats = band.sign * self.base_mw[:, band.members & (band.product is None)].sum(axis=1)
        return settled_mw

    def add_band(self, band: Band) -> Ints:
        rows = self.builder.rows(np.ones(self.fleet.periods, dtype=bool), band.least_mw - self.settled_mw(band))
        if band.product is None:
            self.builder.add(rows[:, None, None], self.filled[:, band.members], band.sign)
        else:
            self.builder.add(rows[:, None], self.held[band.product])
        return rows

    def add_slack(self, rows: Ints, cost: Floats | float, sign: float = 1.0) -> Ints:
        columns = self.builder.columns(rows != ABSENT, 0.0, np.inf, cost)
        self.builder.add(rows, columns, sign)
        return columns

    def solve_with_zones(self, clock: Clock) -> MipOutcome:
        """To 1%, with a binary for each prohibited zone that cuts a window: 0 keeps the output below it, 1 above."""
        low, high, base = self.fleet.windows.low_mw, self.fleet.windows.high_mw, self.base_mw
        for below, above in self.fleet.zones_mw.transpose(1, 2, 0):
            cuts = (below < high) & (above > low) & (below < above) & (self.fleet.weights_h > 0)
            side = self.builder.columns(cuts, 0.0, 1.0, integer=True)
            under, over = self.builder.rows(cuts, upper=below - base), self.builder.rows(cuts, low - base)
            for rows, reach_mw in ((under, high - below), (over, above - low)):
                self._add_output(rows)
                self.builder.add(rows, side, -reach_mw)
        outcome = solve_mip(self.builder.program().model(), clock, {"mip_rel_gap": 0.01})
        if outcome.status == "stopped":
            raise DeadlineError
        return outcome

    def _add_output(self, rows: Ints, weight: Floats | float = 1.0, periods: slice = slice(None)) -> None:
        self.builder.add(rows[..., None], self.filled[periods], np.asarray(weight)[..., None])

    def _held(self, wanted: list[bool] | Flags) -> tuple[Ints, Flags]:
        """The columns of some products, and where any of them exists."""
        columns = self.held[np.array(wanted, dtype=bool)]
        return columns, (columns != ABSENT).any(axis=0)

    def _add_ramps(self) -> tuple[Ints, Ints]:
        windows, builder = self.fleet.windows, self.builder
        low, high, lengths_h = windows.low_mw, windows.high_mw, self.fleet.lengths_h[1:, None]
        shared, shares = self._held([product.shares_ramp for product in self.fleet.products])
        highest = np.where(shares, windows.top_mw, high)
        rise, fall = windows.limits.rise_mw_per_h * lengths_h, windows.limits.fall_mw_per_h * lengths_h
        step = np.diff(self.base_mw, axis=0)
        rises, falls = np.zeros((2, *low.shape), dtype=np.int64)
        rises[1:] = builder.rows(windows.joined[1:] & (highest[1:] - low[:-1] > rise), upper=rise - step)
        falls[1:] = builder.rows(windows.joined[1:] & (high[:-1] - low[1:] > fall), lower=-fall - step)
        for rows in (rises, falls):
            self._add_output(rows)
            self._add_output(rows[1:], -1.0, slice(-1))
        builder.add(rises, shared)
        entries = builder.rows(shares & (windows.entry_mw < windows.top_mw), upper=windows.entry_mw - self.base_mw)
        self._add_output(entries)
        builder.add(entries, shared)
        return rises, falls

    def _add_reserve_limits(self) -> None:
        windows, products = self.fleet.windows, [product.record for product in self.fleet.products]
        for limit in windows.limits.reserve_limits(products, windows.floor_mw.T, windows.top_mw.T):
            columns, holds = self._held(limit.products)
            if limit.kind == "cap" and len(columns) == 1:
                continue  # The column's own bound says it.
            per_mw, most_mw = np.transpose(limit.per_mw), limit.most_mw.T
            room_mw = np.maximum(most_mw, -per_mw * windows.low_mw) + per_mw * self.base_mw
            rows = self.builder.rows(holds & (most_mw < np.inf), upper=room_mw)
            self._add_output(rows, -per_mw)
            self.builder.add(rows, columns)
