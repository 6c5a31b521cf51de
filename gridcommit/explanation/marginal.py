"""What is at the margin in a period, read from the schedule and its prices."""

import math
from typing import Literal

import numpy as np

from gridcommit.case import Case, Series, ThermalUnit
from gridcommit.case.slices import cut
from gridcommit.case.values import cost_terms
from gridcommit.explanation.record import Marginal
from gridcommit.model.rates import rate_of
from gridcommit.results.result import Result

ROOM_MW = 1e-3
SAME_PRICE = 1e-4

Kind = Literal["thermal", "profiled", "storage", "shed load", "flexible load"]


def marginal(case: Case, result: Result, t: int) -> list[Marginal]:
    """For an active case: those whose cost is their bus's price, and those that are free to move either way.

    Where there are none, the price comes from another period or from reserve, by units that these hold in mid-range.
    """
    now = cut(case, t, 1)
    free = _others(now, result, t)
    held: list[Marginal] = []
    for unit in now.thermal_units:
        plan, price = result.units[unit.name], result.prices[unit.bus][t]
        if not plan.on[t]:
            continue
        mw, ways = plan.power[t], ways_to_run(unit)
        for way in (way for way in ways if _now(way.min_mw) - ROOM_MW <= mw <= _now(way.max_mw) + ROOM_MW):
            may_fall, may_rise = mw > _now(way.min_mw) + ROOM_MW, mw < _now(way.max_mw) - ROOM_MW
            below, above = _slopes(now, way, mw)
            cost = below if may_fall and (_same(below, price) or not may_rise) else above
            found = Marginal(name=unit.name, kind="thermal", bus=unit.bus, mw=mw, price=price, cost_per_mwh=cost)
            if (may_fall or may_rise) and _same(cost, price):
                free.append(found)
                break
            if len(ways) == 1 and may_fall and may_rise and _same(below, above):
                (held if _is_held(case, unit, result, t) else free).append(found)
    return sorted(free or held, key=lambda one: one.kind != "thermal")


def ways_to_run(unit: ThermalUnit) -> list[ThermalUnit]:
    """As a plain unit, for each of its configurations and fuels."""
    own = {"min_mw", "max_mw", "cost_per_h", "heat_mmbtu_per_h"}
    ways = [unit.model_copy(update={field: getattr(one, field) for field in own}) for one in unit.configurations]
    ways = ways or [unit]
    second = {"fuel": unit.second_fuel.fuel, "emission_t_per_mmbtu": {}} if unit.second_fuel else None
    return [*ways, *(way.model_copy(update=second) for way in ways if second)]


def _now(series: Series) -> float:
    return series[0] if isinstance(series, tuple) else series


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=SAME_PRICE, abs_tol=SAME_PRICE)


def _slopes(now: Case, unit: ThermalUnit, mw: float) -> tuple[float, float]:
    """$/MWh just below this output, and just above."""
    terms = cost_terms(now, unit)
    rates = [float(rate_of(terms, unit.min_mw, np.array([mw + step * ROOM_MW]))[0]) for step in (-2, -1, 1, 2)]
    return round((rates[1] - rates[0]) / ROOM_MW, 6), round((rates[3] - rates[2]) / ROOM_MW, 6)


def _is_held(case: Case, unit: ThermalUnit, result: Result, t: int) -> bool:
    """Whether reserve, a ramp, a start or a stop may be what keeps it at this output."""
    plan, hours = result.units[unit.name], case.time.lengths_h()
    held = plan.reserves or dict.fromkeys(result.reserve_prices, plan.reserve)
    if any(
        held[name][t] > ROOM_MW and p[t] > SAME_PRICE for name, p in result.reserve_prices.items() if held.get(name)
    ):
        return True
    if not all(plan.on[max(t - 1, 0) : t + 2]) and (unit.start_limit_mw or unit.stop_limit_mw):
        return True
    for into in range(t, min(t + 2, len(hours))):
        before_mw = plan.power[into - 1] if into else unit.initial_mw
        rise_mw = 0.0 if before_mw is None else plan.power[into] - before_mw
        most_mw_per_h = unit.ramp_up_mw_per_h if rise_mw > 0 else unit.ramp_down_mw_per_h
        if most_mw_per_h is not None and abs(rise_mw) > most_mw_per_h * hours[into] - ROOM_MW:
            return True
    return False


def _others(now: Case, result: Result, t: int) -> list[Marginal]:
    def within(name: str, kind: Kind, bus: str, mw: float, ends: tuple[Series, Series], cost: Series | None) -> None:
        low_mw, high_mw = map(_now, ends)
        price, own = result.prices[bus][t], None if cost is None else _now(cost)
        sets_price = own is not None and high_mw > low_mw + ROOM_MW and _same(own, price)
        if sets_price or low_mw + ROOM_MW < (abs(mw) if kind == "storage" else mw) < high_mw - ROOM_MW:
            found.append(Marginal(name=name, kind=kind, bus=bus, mw=mw, price=price, cost_per_mwh=own))

    found: list[Marginal] = []
    for plant in now.profiled_units:
        ends = plant.min_mw, plant.max_mw
        within(plant.name, "profiled", plant.bus, result.units[plant.name].power[t], ends, plant.cost_per_mwh)
    for store in now.storage:
        mw = result.units[store.name].power[t]
        ends = (
            (store.min_discharge_mw, store.max_discharge_mw) if mw > 0 else (store.min_charge_mw, store.max_charge_mw)
        )
        within(store.name, "storage", store.bus, mw, ends, None)
    for load in (load for load in now.loads if load.name in result.shed):
        ends = 0.0, load.mw if load.max_shed_mw is None else load.max_shed_mw
        within(load.name, "shed load", load.bus, result.shed[load.name][t], ends, load.shed_price_per_mwh)
    for buyer in (buyer for buyer in now.flexible_loads if buyer.name in result.served):
        ends = 0.0, buyer.max_mw
        within(buyer.name, "flexible load", buyer.bus, result.served[buyer.name][t], ends, buyer.value_per_mwh)
    return found
