"""What thermal and profiled units burn, emit and cost."""

import math
from collections.abc import Sequence

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Curve
from gridcommit.results.checker.audit import HOURS, Audit
from gridcommit.results.checker.curves import rates
from gridcommit.results.checker.series import column, previous
from gridcommit.results.checker.states import States


def cost_units(audit: Audit, states: States) -> None:
    case, units = audit.case, audit.case.thermal_units
    audit.starts[audit.thermal] = states.starts.sum(axis=1)
    audit.pay(
        "running", audit.thermal, _Running(audit, states, [unit.cost_per_h for unit in units], "cost_per_h").amounts()
    )
    start_cost, start_heat = _starts(audit, states)
    audit.pay("starts", audit.thermal, start_cost)
    audit.pay("stops", audit.thermal, states.stops * column(unit.stop_cost for unit in units))

    heat = _Running(audit, states, [unit.heat_mmbtu_per_h for unit in units], "heat_mmbtu_per_h")
    audit.heat_mmbtu[audit.thermal] = heat.amounts() + start_heat
    seconds = [unit.second_fuel.fuel if unit.second_fuel else "" for unit in units]
    share = column(
        plan.second_fuel_share if second else 0.0 for plan, second in zip(audit.plans, seconds, strict=False)
    )
    for fuel in case.fuels:
        own = (
            column(unit.fuel == fuel.name for unit in units) * (1 - share)
            + column(s == fuel.name for s in seconds) * share
        )
        audit.burnt_mmbtu[fuel.name] = np.zeros_like(audit.power)
        audit.burnt_mmbtu[fuel.name][audit.thermal] = audit.heat_mmbtu[audit.thermal] * own
    prices = {fuel.name: fuel.price_per_mmbtu for fuel in case.fuels}
    fuel_price = column(prices.get(unit.fuel or "", 0.0) for unit in units) * (1 - share)
    fuel_price = fuel_price + column(prices.get(second, 0.0) for second in seconds) * share
    audit.pay("fuel", audit.thermal, heat.amounts(fuel_price))
    audit.pay("starts", audit.thermal, start_heat * fuel_price)

    for pollutant in _pollutants(audit):
        of_fuel = {fuel.name: fuel.emission_t_per_mmbtu.get(pollutant, 0.0) for fuel in case.fuels}
        per_mmbtu = _emission_rates(audit, pollutant, of_fuel) * (1 - share)
        per_mmbtu += column(of_fuel.get(second, 0.0) for second in seconds) * share
        direct = _Running(audit, states, [unit.emission_t_per_h.get(pollutant) for unit in units])
        audit.emission_t[pollutant] = np.zeros_like(audit.power)
        audit.emission_t[pollutant][audit.thermal] = audit.heat_mmbtu[audit.thermal] * per_mmbtu + direct.amounts()
        per_t = _emission_prices(audit, pollutant)
        if per_t.any():
            paid = (heat.amounts(per_t) + start_heat * per_t) * per_mmbtu + direct.amounts(per_t)
            audit.pay("emissions", audit.thermal, paid)

    per_mwh = column(unit.cost_per_mwh for unit in case.profiled_units)
    audit.pay("profiled energy", audit.profiled, audit.power[audit.profiled] * per_mwh * audit.hours)


class _Running:
    """One curve for each thermal unit, or none, followed along the schedule."""

    def __init__(self, audit: Audit, states: States, curves: Sequence[Curve | None], field: str = "") -> None:
        """A unit's configurations have their own curves in this field."""
        self.hours, self.is_trapezoid = audit.hours, audit.case.study.cost_rule == "trapezoid"
        rows = [row for row, curve in enumerate(curves) if curve is not None]
        given = [curve for curve in curves if curve is not None]
        units = [audit.case.thermal_units[row] for row in rows]
        power, low = audit.power[rows], column(unit.min_mw for unit in units)
        self.per_h, self.initial_per_h = np.zeros(states.on.shape), np.zeros((len(curves), 1))
        self.per_h[rows] = rates(given, power, low) * states.on[rows]
        for row, unit in enumerate(audit.case.thermal_units if field else ()):
            for number, one in enumerate(unit.configurations):
                if curve := getattr(one, field):
                    own = rates([curve], audit.power[[row]], column([one.min_mw]))[0]
                    self.per_h[row] += own * (states.configuration[row] == number)
        if self.is_trapezoid:
            initial = column((unit.initial_mw for unit in units), np.nan)
            initial = np.where(np.isnan(initial), power, initial)
            self.initial_per_h[rows] = (rates(given, initial, low) * states.was_on[rows])[:, :1]

    def amounts(self, price: Floats | float = 1.0) -> Floats:
        """The amount in each period, each rate taken at the price of the period that it belongs to."""
        per_h = self.per_h * price
        if self.is_trapezoid:
            per_h = (per_h + previous(per_h, (self.initial_per_h * price)[:, :1])) / 2
        return per_h * self.hours


def _starts(audit: Audit, states: States) -> tuple[Floats, Floats]:
    """The cost, fuel aside, and the heat of the starts in each period."""
    cost, heat = np.zeros((2, *states.on.shape))
    for row, period in np.argwhere(states.starts).tolist():
        unit, off_h = audit.case.thermal_units[row], float(states.held_h[row, period])
        cost[row, period] = unit.cooling_cost * (1 - math.exp(-off_h / unit.cooling_h))
        if unit.start_tiers:
            tier = next((t for t in reversed(unit.start_tiers) if t.off_h <= off_h + HOURS), unit.start_tiers[0])
            cost[row, period] += tier.cost
            heat[row, period] = tier.heat_mmbtu
    return cost, heat


def _pollutants(audit: Audit) -> list[str]:
    case = audit.case
    names = {name for fuel in case.fuels for name in fuel.emission_t_per_mmbtu}
    for unit in case.thermal_units:
        names.update(unit.emission_t_per_mmbtu, unit.emission_t_per_h)
    return sorted(names | {cap.pollutant for cap in case.emission_caps})


def _emission_rates(audit: Audit, pollutant: str, of_fuel: dict[str, float]) -> Floats:
    """Tonnes for each MMBTU of its first fuel, by thermal unit."""
    own = [u.emission_t_per_mmbtu.get(pollutant, of_fuel.get(u.fuel or "", 0.0)) for u in audit.case.thermal_units]
    if unknown := own.count(None):
        audit.notes.append(f"The {pollutant} total leaves out the fuel of {unknown} of the units: no rate is known.")
    return column(own, 0.0)


def _emission_prices(audit: Audit, pollutant: str) -> Floats:
    per_t = np.zeros_like(audit.power)
    for price in audit.case.emission_prices:
        if price.pollutant == pollutant:
            span = slice(price.first_period - 1, price.last_period)
            per_t[audit.rows(price.units), span] += np.full(audit.periods, price.price_per_t)[span]
    return per_t[audit.thermal]
