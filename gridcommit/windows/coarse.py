"""A long case made into a linear program that is quick to solve. It only guides, so it need not be a relaxation."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case, Curve, EmissionCap, FuelLimit, Load, ProfiledUnit, Reserve, Series, ThermalUnit
from gridcommit.case.active import active
from gridcommit.case.values import by_period, cost_terms, fixed_status
from gridcommit.model.measures import Cap, caps_of, measure_of, most_and_penalty
from gridcommit.model.rates import Terms, rate_of
from gridcommit.results.result import Result, UnitSchedule
from gridcommit.windows.contracts import most_mmbtu

# Sizes count a series of the case as one for each period, which is about the program's columns.
MOST_SIZE_IN_DETAIL = 60_000
MOST_SIZE = 400_000
MERGED_SIZE = 100_000
# The most unit-periods whose state an outlook decides.
MOST_PART_LOADS = 300
ROUND_OFF_MW = 1e-6

Unit = ThermalUnit | ProfiledUnit


def units_of(case: Case) -> tuple[Unit, ...]:
    return (*case.thermal_units, *case.profiled_units)


def size(case: Case) -> int:
    units = (len(case.resources()) + 2 * len(case.storage)) * (1 + len(case.reserves))
    buses = len(case.network.buses) if case.network else 0
    return case.time.periods * (units + buses + len(case.loads) + len(case.flexible_loads))


def coarse_case(case: Case) -> Case | None:
    """Units need no commitment and have straight curves. A large case also has one bus and blocks of like units.

    Fuel limits become caps of the same names. None if even that is too large.
    """
    case = _plain(case)
    if size(case) <= MOST_SIZE_IN_DETAIL:
        units = [_uncommitted(case, unit) for unit in case.thermal_units]
        network = case.network and case.network.model_copy(update={"flow": "dc"})
        return _with_units(case, units, network=network)
    network = case.network and case.network.model_copy(update={"enabled": False})
    merged = _merged(active(case.model_copy(update={"network": network})))
    return merged if size(merged) <= MOST_SIZE else None


def _plain(case: Case) -> Case:
    """A combined cycle runs as its largest configuration, and of a fuel contract only its total counts."""

    def plain(unit: ThermalUnit) -> ThermalUnit:
        if not unit.configurations:
            return unit
        most = max(unit.configurations, key=lambda one: np.max(one.max_mw))
        update = {field: getattr(most, field) for field in ("cost_per_h", "heat_mmbtu_per_h")}
        update["max_mw"] = as_series(np.minimum(by_period(unit.max_mw, case.time.periods), most.max_mw))
        return unit.model_copy(update={**update, "configurations": (), "transitions": ()})

    supplies = tuple(
        FuelLimit(**one.model_dump(include={"name", "fuel", "units", "first_period", "last_period"}), max_mmbtu=most)
        for one in case.fuel_contracts
        if (most := most_mmbtu(one)) is not None
    )
    # What counts states, starts or single units has no meaning among the coarse case's.
    dropped = dict.fromkeys(("period_limits", "span_limits", "fuel_supplies", "fuel_contracts"), ())
    reserves = tuple(one.model_copy(update={"covers_largest_unit": False}) for one in case.reserves)
    update = {"thermal_units": tuple(map(plain, case.thermal_units)), "fuel_limits": (*case.fuel_limits, *supplies)}
    return case.model_copy(update={**update, **dropped, "reserves": reserves})


def with_part_loads(case: Case, coarse: Case, result: Result) -> Case | None:
    """The coarse case with a choice of on or off wherever its result runs a limited unit at part load.

    Such a unit has a minimum and a no-load heat, so it takes more of a limit than its full-load rates say. Its other
    states stay as in the result. None if there is no such choice, or too many to make quickly.
    """
    if size(case) > MOST_SIZE_IN_DETAIL:
        return None
    case, units, choices = _plain(case), list(coarse.thermal_units), 0
    for index, unit in enumerate(case.thermal_units):
        if not _is_limited(case, unit):
            continue
        running = _ends(case, unit.model_copy(update={"must_run": True, "status": None}))
        if not (running.mw[0].any() or running.rates[1:, 0].any()):
            continue
        on, off = _settled(unit, result.units[unit.name], running.mw[1])
        status = tuple(bool(is_on) if is_on or is_off else None for is_on, is_off in zip(on, off, strict=True))
        choices += status.count(None)
        units[index] = units[index].model_copy(update=_straight(case, running) | {"must_run": False, "status": status})
    return coarse.model_copy(update={"thermal_units": tuple(units)}) if 0 < choices <= MOST_PART_LOADS else None


def _is_limited(case: Case, unit: ThermalUnit) -> bool:
    has_budget = any(budget.units is None or unit.name in budget.units for budget in case.energy_budgets)
    return has_budget or any(counted(case, unit, cap) for cap in caps_of(case))


def _settled(unit: ThermalUnit, plan: UnitSchedule, max_mw: Floats) -> tuple[Flags, Flags]:
    """Where a unit is surely on and surely off: as the case fixes it, or else at full load and idle."""
    on, off = fixed_status(unit, len(max_mw))
    is_idle = np.abs([plan.power, plan.reserve]).max(axis=0) <= ROUND_OFF_MW
    is_full = np.array(plan.power) >= max_mw - ROUND_OFF_MW
    return on | (is_full & ~is_idle), off | (is_idle & ~on)


def counted(case: Case, unit: Unit, cap: Cap) -> Terms:
    """Weights and curves whose sum is what a cap or fuel limit counts of a unit in an hour."""
    if not isinstance(unit, ThermalUnit) or (cap.units is not None and unit.name not in cap.units):
        return []
    return measure_of(cap).terms(case, unit)


def costs(case: Case, unit: Unit) -> Terms:
    return cost_terms(case, unit) if isinstance(unit, ThermalUnit) else [(1.0, Curve(linear=unit.cost_per_mwh))]


def per_mwh(case: Case, unit: Unit, terms: Terms) -> float:
    """The mean of these curves for each MWh, at the unit's most output."""
    most_mw = by_period(unit.max_mw, case.time.periods)
    return float(rate_of(terms, unit.min_mw, most_mw).sum() / most_mw.sum()) if most_mw.sum() > 0 else 0.0


def typical_cost_per_mwh(case: Case) -> float:
    unit_costs = [per_mwh(case, unit, costs(case, unit)) for unit in units_of(case)]
    return float(np.median([cost for cost in unit_costs if cost > 0] or [1.0]))


@dataclass(frozen=True)
class _Ends:
    """A unit, or a sum of units, at its least and its most output."""

    mw: Floats
    """By end and period."""
    rates: Floats
    """By measure, end and period. The first measure is cost."""

    def __add__(self, other: "_Ends") -> "_Ends":
        return _Ends(self.mw + other.mw, self.rates + other.rates)


def _measures(case: Case) -> dict[str, Cap]:
    """One cap for all those that count the same thing, by a name for that."""
    return {_measure(cap): cap for cap in caps_of(case)}


def _measure(cap: Cap) -> str:
    return repr((measure_of(cap), cap.units))


def _ends(case: Case, unit: Unit) -> _Ends:
    """A unit that is free to stop runs from nothing to its maximum, at its full-load rates."""
    periods = case.time.periods
    on, off = fixed_status(unit, periods) if isinstance(unit, ThermalUnit) else (np.True_, np.False_)
    running = np.stack([np.broadcast_to(on, periods), np.broadcast_to(~off, periods)])
    mw = np.stack([by_period(unit.min_mw, periods), by_period(unit.max_mw, periods)]) * running
    mw[0] = mw.min(axis=0)
    measured = [costs(case, unit), *(counted(case, unit, cap) for cap in case.derived(_measures).values())]
    return _Ends(mw, np.array([[rate_of(terms, unit.min_mw, end) for end in mw] for terms in measured]) * running)


def _straight(case: Case, ends: _Ends) -> dict[str, Any]:
    """The fields of a unit that is always on, with straight lines between these ends."""
    width_mw = ends.mw[1] - ends.mw[0]
    slopes = (ends.rates[:, 1] - ends.rates[:, 0]) / np.where(width_mw > 1e-9, width_mw, np.inf)
    cost, *others = (
        Curve(constant=as_series(rate - slope * ends.mw[0]), linear=as_series(slope))
        for rate, slope in zip(ends.rates[:, 0], slopes, strict=True)
    )
    return {
        "must_run": True,
        "min_mw": as_series(ends.mw[0]),
        "max_mw": as_series(ends.mw[1]),
        "cost_per_h": cost,
        "emission_t_per_h": dict(zip(case.derived(_measures), others, strict=True)),
    }


def as_series(values: Floats) -> Series:
    return float(values[0]) if (values == values[0]).all() else tuple(values.tolist())


def _uncommitted(case: Case, unit: ThermalUnit) -> ThermalUnit:
    kept = {"name", "bus", "reserves", "max_reserve_mw"}
    # Ramp limits still hold where no start or stop can jump past them.
    if fixed_status(unit, case.time.periods)[0].all() and (unit.initial_h or 1) > 0 and unit.initial_mw != 0:
        kept |= {"ramp_up_mw_per_h", "ramp_down_mw_per_h", "initial_mw"}
    elif unit.ramp_at_start_stop and not np.any(unit.min_mw):
        kept |= {"ramp_up_mw_per_h", "ramp_down_mw_per_h"}
    return ThermalUnit(**{field: getattr(unit, field) for field in kept}, **_straight(case, _ends(case, unit)))


def _with_units(case: Case, units: list[ThermalUnit], **more: Any) -> Case:
    caps = []
    for cap in caps_of(case):
        most, penalty = most_and_penalty(cap)
        kept = cap.model_dump(include={"name", "rank", "first_period", "last_period"})
        caps.append(EmissionCap(**kept, pollutant=_measure(cap), max_t=most, penalty_per_t=penalty))
    any_rate = {"min_charge_mw": 0.0, "min_discharge_mw": 0.0, "simultaneous": True}
    update = {
        "thermal_units": tuple(units),
        "storage": tuple(store.model_copy(update=any_rate) for store in more.pop("storage", case.storage)),
        "emission_caps": tuple(caps),
        "emission_prices": (),
        "fuel_limits": (),
        "losses": None,
        "study": case.study.model_copy(update={"objective": "cost", "cost_rule": "step"}),
    }
    return case.model_copy(update=update | more)


def _merged(case: Case) -> Case:
    """A case on one bus, with one reserve product, and with units in blocks of about the same cost."""
    reserves, providers = _one_reserve(case)
    members = {frozenset(group.units) for group in case.groups}
    members |= {frozenset(budget.units or ()) for budget in case.energy_budgets}
    kinds: dict[object, list[Unit]] = defaultdict(list)
    for unit in units_of(case):
        is_counted = tuple(bool(counted(case, unit, cap)) for cap in case.derived(_measures).values())
        fuel = unit.fuel if any(is_counted) else None
        kinds[unit.name in providers, fuel, is_counted, *(unit.name in names for names in members)].append(unit)

    count = sum(map(len, kinds.values()))
    share = MERGED_SIZE / case.time.periods / (1 + len(reserves)) / max(count, 1)
    blocks = []
    for units in kinds.values():
        units.sort(key=lambda unit: per_mwh(case, unit, costs(case, unit)))
        for places in np.array_split(np.arange(len(units)), np.clip(round(share * len(units)), 1, len(units))):
            first, *others = (units[place] for place in places)
            ends = sum((_ends(case, unit) for unit in others), _ends(case, first))
            # Under its first member's name, a block is in the same groups and budgets.
            held = None if first.name in providers else ()
            blocks.append(ThermalUnit(name=first.name, reserves=held, **_straight(case, ends)))

    names = {unit.name for unit in (*blocks, *case.storage)}
    narrowed = {
        kind: tuple(
            limit.model_copy(update={"units": limit.units and tuple(name for name in limit.units if name in names)})
            for limit in getattr(case, kind)
        )
        for kind in ("groups", "energy_budgets")
    }
    storage = [
        store.model_copy(update={"reserves": tuple(one.name for one in reserves if store.name in providers)})
        for store in case.storage
    ]
    loads = _merged_loads(case)
    return _with_units(case, blocks, profiled_units=(), storage=storage, reserves=reserves, loads=loads, **narrowed)


def _one_reserve(case: Case) -> tuple[tuple[Reserve, ...], set[str]]:
    """All up reserve as one product, at its lowest penalty, and the units that may hold any."""
    products = [product for product in case.reserves if product.direction == "up"]
    if not products:
        return (), set()
    total_mw = np.sum([by_period(product.requirement_mw, case.time.periods) for product in products], axis=0)
    penalty = min((one.penalty_per_mwh for one in products if one.penalty_per_mwh is not None), default=None)
    reserve = Reserve(name=products[0].name, requirement_mw=as_series(total_mw), penalty_per_mwh=penalty)
    return (reserve,), {unit.name for product in products for unit in case.providers(product)}


def _merged_loads(case: Case) -> tuple[Load, ...]:
    """One load for each shed price."""
    periods, merged = case.time.periods, []
    by_price: dict[Series | None, list[Load]] = defaultdict(list)
    for load in case.loads:
        by_price[load.shed_price_per_mwh].append(load)
    for price, loads in by_price.items():
        mw = np.array([by_period(load.mw, periods) for load in loads])
        most_mw = np.clip(mw, 0.0, [by_period(load.max_shed_mw, periods) for load in loads])
        totals = {"mw": as_series(mw.sum(axis=0)), "max_shed_mw": as_series(most_mw.sum(axis=0))}
        merged.append(Load(name=loads[0].name, shed_price_per_mwh=price, **totals))
    return tuple(merged)
