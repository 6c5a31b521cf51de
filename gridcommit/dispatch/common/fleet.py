"""A case with its commitment settled, as arrays by period and row.

Whatever can help to meet the load is a row with a window and a cost curve: the thermal units, then the profiled
units, the stores, the shedding of each load that has a price, and each flexible load (as a negative output).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case, Curve, Load, Reserve, Series
from gridcommit.case.values import by_period, cost_terms
from gridcommit.dispatch.common.ranges import Windows, windows_of
from gridcommit.dispatch.common.status import Status, running, was_on
from gridcommit.errors import InputError, Problem
from gridcommit.model.rates import Rates, Terms, rates_of
from gridcommit.model.unit_limits import UnitLimits, shares_ramp
from gridcommit.results.result import Violation


@dataclass(frozen=True, kw_only=True)
class Product:
    """A reserve that is needed in some period."""

    record: Reserve
    required_mw: Floats
    holders: Flags

    @property
    def up(self) -> bool:
        return self.record.direction == "up"

    @property
    def shares_ramp(self) -> bool:
        return shares_ramp(self.record)


@dataclass(frozen=True, kw_only=True)
class LossFormula:
    """P'*b*P + b0'*P + b00 over some rows, with b made symmetric."""

    rows: Ints
    b_per_mw: Floats
    b0: Floats
    b00_mw: float

    def mw(self, power_mw: Floats) -> Floats:
        """The loss at these outputs. Their last axis runs over all rows."""
        own = power_mw[..., self.rows]
        loss: Floats = ((self._product(own) + self.b0) * own).sum(axis=-1) + self.b00_mw
        return loss

    def tangent(self, power_mw: Floats) -> tuple[Floats, Floats]:
        """Near these outputs, the share of each row's output that is delivered, and the loss that is left over."""
        lost = np.zeros_like(power_mw)
        lost[..., self.rows] = 2 * self._product(power_mw[..., self.rows]) + self.b0
        return 1 - lost, self.mw(power_mw) - (lost * power_mw).sum(axis=-1)

    @cached_property
    def varies(self) -> bool:
        """Whether the share that is lost depends on the outputs."""
        return bool(self.b_per_mw.any())

    @cached_property
    def convex(self) -> bool:
        """Whether tangents never overstate the loss. Bounds and proofs rest on it."""
        values = np.linalg.eigvalsh(self.b_per_mw)
        return bool(values.min(initial=0.0) >= -1e-12 * values.max(initial=0.0))

    def _product(self, own: Floats) -> Floats:
        # Not BLAS, whose sums depend on the number of threads.
        product: Floats = np.einsum("...i,ij->...j", own, self.b_per_mw)
        return product


@dataclass(frozen=True, kw_only=True)
class Fleet:
    names: tuple[str, ...]
    """Of the rows that are units or stores."""
    shed: slice
    """The rows of the loads that may be shed."""
    lengths_h: Floats
    demand_mw: Floats
    status: Status
    windows: Windows
    curves: Rates
    weights_h: Floats
    """The hours for which each rate is paid."""
    fixed_cost: float
    """Starts, stops, and under the trapezoid rule the initial outputs."""
    products: tuple[Product, ...]
    zones_mw: Floats
    """Prohibited zones by row, zone and end, padded with empty ones."""
    losses: LossFormula

    @property
    def periods(self) -> int:
        return len(self.lengths_h)

    @property
    def rows(self) -> int:
        return len(self.zones_mw)

    @property
    def limits(self) -> UnitLimits:
        return self.windows.limits

    @property
    def conflicts(self) -> list[Violation]:
        """What single units cannot do, whatever the load."""
        return [*self.status.conflicts, *self.windows.conflicts]

    def require_convex(self, method: str) -> None:
        kinds = self.curves[np.append(0, np.flatnonzero(self.curves.changes()))]
        if (rows := np.flatnonzero(kinds.bends_down().any(axis=0))).size:
            message = f"with its fuel and emission prices, its cost is not convex, which {method} needs"
            place = f"thermal unit {self.names[rows[0]]!r}"
            raise InputError(Problem(place=place, message=message, remedy="Use --method nonconvex-dp."))

    def running_cost(self, power_mw: Floats) -> float:
        return float((self.curves.rate(power_mw) * self.weights_h).sum())

    @cached_property
    def spinning_cap_mw(self) -> Floats:
        """The most that each row may hold of the first product, headroom aside."""
        if not self.products:
            return np.zeros(self.rows)
        return np.where(self.products[0].holders, self.limits.reserve_cap_mw(self.products[0].record), 0.0)

    def spinning_top_mw(self, period: int, before_mw: Floats | None = None) -> Floats:
        """The limit on output plus the first product, after these outputs or else after any."""
        top_mw: Floats = self.windows.top_mw[period]
        if self.products and self.products[0].shares_ramp:
            top_mw = np.minimum(top_mw, self.windows.reach_mw(period, before_mw))
        return top_mw

    def spinning_mw(self, power_mw: Floats) -> Floats:
        """The most of the first product that each row can hold in each period, along these outputs."""
        top_mw = np.array([self.spinning_top_mw(period, power_mw[period - 1]) for period in range(self.periods)])
        return headroom_mw(power_mw, top_mw, self.spinning_cap_mw, self.limits.reserve_per_mw)


def headroom_mw(power_mw: Floats, top_mw: Floats, cap_mw: Floats, per_mw: Floats) -> Floats:
    """The most spinning reserve at these outputs."""
    by_output = np.multiply(per_mw, power_mw, out=np.full(power_mw.shape, np.inf), where=per_mw < np.inf)
    held_mw: Floats = np.maximum(np.minimum(np.minimum(top_mw - power_mw, cap_mw), by_output), 0.0)
    return held_mw


def trapezoid_h(lengths_h: Floats) -> Floats:
    """Under that rule an output is reached at its period's end, and is paid for half of this period and the next."""
    return np.asarray((lengths_h + np.append(lengths_h[1:], 0.0)) / 2)


def shed_loads(case: Case) -> list[Load]:
    return [load for load in case.loads if load.shed_price_per_mwh is not None]


def fleet_of(case: Case, loosened: bool = False) -> Fleet:
    """Loosened, it admits the schedules of every commitment that the case allows, and so can prove infeasibility."""
    periods, thermal = case.time.periods, case.thermal_units
    status = running(case, loosened)
    others = _other_rows(case)
    windows = windows_of(case, status, [(low, high) for low, high, _ in others], loosened)
    terms: list[Terms] = [cost_terms(case, unit) for unit in thermal]
    terms += [[(1.0, Curve(linear=price))] for _, _, price in others]
    curves = rates_of(terms, periods, [unit.min_mw for unit in thermal])
    lengths_h = np.array(case.time.lengths_h())
    weights_h = np.repeat(lengths_h[:, None], len(terms), axis=1)
    if case.study.cost_rule == "trapezoid":
        weights_h[:, : len(thermal)] = trapezoid_h(lengths_h)[:, None]
        weights_h[0, : len(thermal)] += [lengths_h[0] / 2 * (u.initial_mw is None and was_on(u)) for u in thermal]
    weights_h[:, : len(thermal)] *= status.on
    zones_mw = np.zeros((len(terms), max((len(unit.prohibited_mw) for unit in thermal), default=0), 2))
    for row, unit in enumerate(thermal):
        zones_mw[row, : len(unit.prohibited_mw)] = np.reshape(unit.prohibited_mw, (-1, 2))
    names = tuple(unit.name for unit in case.resources())
    return Fleet(
        names=names,
        shed=slice(len(names), len(names) + len(shed_loads(case))),
        lengths_h=lengths_h,
        demand_mw=sum((by_period(load.mw, periods) for load in case.loads), np.zeros(periods)),
        status=status,
        windows=windows,
        curves=curves,
        weights_h=weights_h,
        fixed_cost=status.switches.total_cost + _initial_term(case, curves),
        products=_products(case, len(terms)),
        zones_mw=zones_mw,
        losses=_losses(case),
    )


def _initial_term(case: Case, curves: Rates) -> float:
    """Under the trapezoid rule, the half of the first period that is paid at the initial outputs."""
    if case.study.cost_rule != "trapezoid":
        return 0.0
    units = case.thermal_units
    rates = curves[0, : len(units)].rate(np.array([unit.initial_mw or 0.0 for unit in units]))
    return float(rates[[u.initial_mw is not None and was_on(u) for u in units]].sum()) * case.time.lengths_h()[0] / 2


def _other_rows(case: Case) -> list[tuple[Floats | Series, Floats | Series, Series]]:
    """Least MW, most MW and price of each row after the thermal units."""
    periods = case.time.periods
    rows: list[tuple[Floats | Series, Floats | Series, Series]] = [
        (unit.min_mw, unit.max_mw, unit.cost_per_mwh) for unit in case.profiled_units
    ]
    rows += [(-by_period(store.max_charge_mw, periods), store.max_discharge_mw, 0.0) for store in case.storage]
    for load in shed_loads(case):
        most_mw = np.minimum(np.maximum(by_period(load.mw, periods), 0.0), by_period(load.max_shed_mw, periods))
        rows.append((0.0, most_mw, load.shed_price_per_mwh or 0.0))
    return rows + [(-by_period(load.max_mw, periods), 0.0, load.value_per_mwh) for load in case.flexible_loads]


def _products(case: Case, rows: int) -> tuple[Product, ...]:
    row_of = {unit.name: row for row, unit in enumerate(case.resources())}
    products = []
    for record in case.reserves:
        if ((required_mw := by_period(record.requirement_mw, case.time.periods)) > 0).any():
            holders = np.zeros(rows, dtype=bool)
            holders[[row_of[unit.name] for unit in case.providers(record)]] = True
            products.append(Product(record=record, required_mw=required_mw, holders=holders))
    return tuple(products)


def _losses(case: Case) -> LossFormula:
    if case.losses is None:
        return LossFormula(rows=np.zeros(0, dtype=np.int64), b_per_mw=np.zeros((0, 0)), b0=np.zeros(0), b00_mw=0.0)
    row_of = {unit.name: row for row, unit in enumerate(case.thermal_units)}
    count = len(case.losses.units)
    b = np.array(case.losses.b_per_mw, dtype=float).reshape(count, count)
    return LossFormula(
        rows=np.array([row_of[name] for name in case.losses.units], dtype=np.int64),
        b_per_mw=(b + b.T) / 2,
        b0=np.array(case.losses.b0 or [0.0] * count, dtype=float),
        b00_mw=case.losses.b00_mw,
    )
