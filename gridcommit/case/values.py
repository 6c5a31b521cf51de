"""A case's numbers as arrays, for the methods. The checker reads the records for itself."""

from collections.abc import Iterable

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case.case import Case
from gridcommit.case.limits import Scope, SpanLimit
from gridcommit.case.record import Series
from gridcommit.case.resources import Curve, ThermalUnit


def by_period(series: Series | None, periods: int, missing: float = np.inf) -> Floats:
    return np.full(periods, missing if series is None else series, dtype=float)


def stacked(many: Iterable[Series | None], periods: int, missing: float = np.inf) -> Floats:
    """One row for each series, one column a period."""
    rows = list(many)
    table = np.empty((len(rows), periods))
    for row, series in enumerate(rows):
        table[row] = missing if series is None else series
    return table


def span(scope: Scope | SpanLimit, periods: int) -> Flags:
    covered = np.zeros(periods, dtype=bool)
    covered[scope.first_period - 1 : scope.last_period] = True
    return covered


def fuel_emission_t_per_mmbtu(case: Case, unit: ThermalUnit, pollutant: str) -> float:
    """The unit's own rate, or else its fuel's. Validation keeps an unknown rate out of caps and prices."""
    if pollutant in unit.emission_t_per_mmbtu:
        return unit.emission_t_per_mmbtu[pollutant] or 0.0
    return next((f.emission_t_per_mmbtu.get(pollutant, 0.0) for f in case.fuels if f.name == unit.fuel), 0.0)


def emission_terms(case: Case, unit: ThermalUnit, pollutant: str) -> list[tuple[Series, Curve]]:
    """Weights and curves whose sum is the unit's emission in t/h while on."""
    terms: list[tuple[Series, Curve]] = []
    if unit.heat_mmbtu_per_h and (rate := fuel_emission_t_per_mmbtu(case, unit, pollutant)):
        terms.append((rate, unit.heat_mmbtu_per_h))
    if pollutant in unit.emission_t_per_h:
        terms.append((1.0, unit.emission_t_per_h[pollutant]))
    return terms


def _emission_prices_per_t(case: Case, unit: ThermalUnit) -> list[tuple[str, Floats]]:
    periods = case.time.periods
    return [
        (price.pollutant, by_period(price.price_per_t, periods) * span(price, periods))
        for price in case.emission_prices
        if price.units is None or unit.name in price.units
    ]


def heat_price_per_mmbtu(case: Case, unit: ThermalUnit) -> Floats:
    """What each MMBTU costs this unit in each period: its fuel, and the priced emissions of that fuel."""
    price = by_period(next((f.price_per_mmbtu for f in case.fuels if f.name == unit.fuel), 0.0), case.time.periods)
    for pollutant, per_t in _emission_prices_per_t(case, unit):
        price += per_t * fuel_emission_t_per_mmbtu(case, unit, pollutant)
    return price


def cost_terms(case: Case, unit: ThermalUnit) -> list[tuple[Floats | float, Curve]]:
    """Weights by period and curves whose sum is the unit's whole running cost in $/h: own, fuel and emissions."""
    terms: list[tuple[Floats | float, Curve]] = [(1.0, unit.cost_per_h)]
    if unit.heat_mmbtu_per_h:
        terms.append((heat_price_per_mmbtu(case, unit), unit.heat_mmbtu_per_h))
    for pollutant, per_t in _emission_prices_per_t(case, unit):
        if pollutant in unit.emission_t_per_h:
            terms.append((per_t, unit.emission_t_per_h[pollutant]))
    return terms


def initial_state_h(unit: ThermalUnit) -> float | None:
    """Hours on (positive) or off (negative) before the first period, infinite for long, or None if it is free."""
    if unit.initial_h is not None or unit.initial_mw is None:
        return unit.initial_h
    return np.inf if unit.initial_mw != 0 else -np.inf


def fixed_status(unit: ThermalUnit, periods: int) -> tuple[Flags, Flags]:
    """The periods in which the unit must be on, and those in which it must be off."""
    out = np.full(periods, unit.outage)
    if unit.status is None:
        return unit.must_run & ~out, out
    on = np.array([unit.must_run if state is None else state for state in unit.status])
    return on & ~out, out | [state is False for state in unit.status]


def burning_second(unit: ThermalUnit) -> ThermalUnit:
    """The unit as if its second fuel were its only one. Its own emission rates are those of the first."""
    assert unit.second_fuel
    return unit.model_copy(update={"fuel": unit.second_fuel.fuel, "emission_t_per_mmbtu": {}})
