"""The outputs among which the dynamic programs choose."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.dispatch.common.hour import Hour
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.model.indexing import ranges

ON_GRID = 1e-7
"""In steps."""


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Choices, grouped by row. One a row must be taken, so that their steps add up to the target.

    Output delivered and reserve held are measured from each row's first choice. The programs see both rounded to
    whole steps where the choices are not all on the grid, and the next, finer grid takes up what rounding left.
    """

    step_mw: float
    first: Ints
    """Where each row's choices begin, and last where they all end."""
    row: Ints
    power_mw: Floats
    on: Flags
    cost: Floats
    net_mw: Floats
    held_mw: Floats
    demand_mw: float
    reserve_mw: float
    shortfall_price: float
    rounded: bool

    @property
    def steps(self) -> Ints:
        return np.rint(self.net_mw / self.step_mw).astype(np.int64)

    @property
    def target(self) -> int:
        return round(self.demand_mw / self.step_mw)

    def reserve_as_counted(self) -> tuple[Floats, float]:
        if not self.rounded:
            return self.held_mw, self.reserve_mw
        step_mw = self.step_mw
        return np.rint(self.held_mw / step_mw) * step_mw, round(self.reserve_mw / step_mw) * step_mw


def plain_grid(hour: Hour, step_mw: float, optional: Flags) -> Grid | None:
    """Whole steps up from each unit's minimum, or None if the demand is not among their totals."""
    origin_mw = np.where(hour.low_mw == hour.high_mw, hour.low_mw, hour.curves.origin_mw)
    grid = _grid(hour, step_mw, _lattice(origin_mw, step_mw, hour.low_mw, hour.high_mw), optional, None, 0.0)
    if grid is None or hour.losses.varies:
        return None
    counts = np.append(grid.net_mw, grid.demand_mw) / step_mw
    return grid if (np.abs(counts - np.rint(counts)) * step_mw <= TOLERANCE_MW / 10).all() else None


def full_grid(hour: Hour, step_mw: float, optional: Flags, around_mw: Floats, *, tangent: bool = False) -> Grid | None:
    """Whole steps and every corner. Losses are expanded about `around_mw`, to first order if `tangent`."""
    points = _lattice(hour.low_mw, step_mw, hour.low_mw, hour.high_mw), _corners(hour, hour.low_mw, hour.high_mw)
    return _grid(hour, step_mw, np.concatenate(points, axis=1), optional, around_mw, 0.0 if tangent else 1.0)


def local_grid(hour: Hour, step_mw: float, around_mw: Floats, radius_mw: float) -> Grid | None:
    low_mw, high_mw = np.maximum(hour.low_mw, around_mw - radius_mw), np.minimum(hour.high_mw, around_mw + radius_mw)
    rows = np.arange(len(around_mw))
    points = [
        np.array([rows, around_mw]),
        _lattice(around_mw, step_mw, low_mw, high_mw),
        _corners(hour, low_mw, high_mw),
    ]
    return _grid(hour, step_mw, np.concatenate(points, axis=1), np.zeros(len(rows), dtype=bool), around_mw, 1.0)


def _lattice(origin_mw: Floats, step_mw: Floats | float, low_mw: Floats, high_mw: Floats) -> Floats:
    """The row and the output of each whole step from the row's origin that lies within its limits."""
    first = np.ceil((low_mw - origin_mw) / step_mw - ON_GRID).astype(np.int64)
    last = np.floor((high_mw - origin_mw) / step_mw + ON_GRID).astype(np.int64)
    steps, row = ranges(first, last + 1)
    power_mw = origin_mw[row] + steps * np.broadcast_to(step_mw, first.shape)[row]
    return np.array([row, np.clip(power_mw, low_mw[row], high_mw[row])])


def _corners(hour: Hour, low_mw: Floats, high_mw: Floats) -> Floats:
    """Within these limits: window ends, table points, zone edges, kinks of the reserve, and valve points."""
    curves, zones_mw = hour.curves, hour.zones_mw.reshape(len(low_mw), -1)
    points = np.column_stack([hour.low_mw, hour.high_mw, curves.hinge_mw, zones_mw, hour.reserve_kinks_mw()])
    row, column = np.nonzero((points >= low_mw[:, None]) & (points <= high_mw[:, None]))
    found = [np.array([row, points[row, column]])]
    for rad_per_mw in curves.valve_rad_per_mw.T:
        apart_mw = np.pi / np.where(rad_per_mw > 0, rad_per_mw, 1.0)
        found.append(_lattice(curves.origin_mw, apart_mw, low_mw, np.where(rad_per_mw > 0, high_mw, low_mw - 4.0)))
    return np.concatenate(found, axis=1)


def _grid(
    hour: Hour, step_mw: float, points: Floats, optional: Flags, around_mw: Floats | None, own_loss: float
) -> Grid | None:
    row, power_mw = points[0].astype(np.int64), points[1]
    allowed = np.ones(len(row), dtype=bool)
    for below, above in hour.zones_mw.transpose(1, 2, 0):
        allowed &= (power_mw <= below[row] + TOLERANCE_MW) | (power_mw >= above[row] - TOLERANCE_MW) | ~hour.on[row]
    off = np.flatnonzero(optional)
    on = np.append(hour.on[row[allowed]], np.zeros(len(off), dtype=bool))
    row, power_mw = np.append(row[allowed], off), np.append(power_mw[allowed], np.zeros(len(off)))
    order = _distinct(row, power_mw, on)
    row, power_mw, on = row[order], power_mw[order], on[order]
    first = np.searchsorted(row, np.arange(len(hour.on) + 1))
    if (np.diff(first) == 0).any():
        return None

    centre_mw = hour.low_mw if around_mw is None else around_mw
    delivered, left_mw = hour.losses.tangent(centre_mw)
    bend = np.zeros(len(hour.on))
    bend[hour.losses.rows] = own_loss * hour.losses.b_per_mw.diagonal()
    net_mw = delivered[row] * power_mw - bend[row] * (power_mw - centre_mw[row]) ** 2
    held_mw = hour.held_mw(power_mw, row) * on
    return Grid(
        step_mw=step_mw,
        first=first,
        row=row,
        power_mw=power_mw,
        on=on,
        cost=hour.curves[row].rate(power_mw) * on,
        net_mw=net_mw - net_mw[first[row]],
        held_mw=held_mw - held_mw[first[row]],
        demand_mw=hour.demand_mw + float(left_mw - net_mw[first[:-1]].sum()),
        reserve_mw=hour.reserve_mw - float(held_mw[first[:-1]].sum()),
        shortfall_price=hour.shortfall_price,
        rounded=around_mw is not None,
    )


def _distinct(row: Ints, power_mw: Floats, on: Flags) -> Ints:
    """The first of each set of like choices, by row and then in their given order."""
    order = np.lexsort((power_mw, on, row))
    differs = (np.diff(row[order]) != 0) | (np.diff(power_mw[order]) != 0) | np.diff(on[order])
    kept = np.sort(order[np.append(True, differs)[: len(order)]])
    return kept[np.argsort(row[kept], kind="stable")]
