"""What an active case holds that a method may or may not honour."""

from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import pairwise, repeat

import numpy as np

from gridcommit.case.case import Case
from gridcommit.case.network import DcLink, Network
from gridcommit.case.record import Named, Series
from gridcommit.case.resources import STORE_RAMPS, Curve, ThermalUnit


class Feature(Enum):
    """The values are what messages call them."""

    COMMITMENT = "units that are free to start and stop"
    RAMPS = "ramp limits"
    START_STOP_LIMITS = "start and stop limits"
    START_CAPS = "caps on the number of starts"
    STOP_MINIMUMS = "a least output before a stop"
    RUN_CAPS = "caps on run hours"
    UNIT_OUTAGES = "forced outages of units"
    TRAJECTORIES = "output while starting or stopping"
    CONFIGURATIONS = "configurations"
    SECOND_FUELS = "second fuels"
    QUADRATIC_CURVES = "quadratic curves"
    PIECEWISE_CURVES = "piecewise-linear curves"
    NONCONVEX_CURVES = "non-convex curves"
    VALVE_POINTS = "valve points"
    EXPONENTIAL_CURVES = "exponential curves"
    PROHIBITED_ZONES = "prohibited zones"
    PROFILED_UNITS = "profiled units"
    STORAGE = "storage"
    STORAGE_MINIMUMS = "minimum rates of charge or discharge"
    CYCLIC_STORAGE = "cyclic levels"
    FINAL_VALUES = "a value on the level that is left"
    STORAGE_RAMPS = "ramp limits of stores"
    RESERVOIRS = "cascades or limits on outflow"
    FLEXIBLE_LOADS = "flexible loads"
    SHEDDING = "load shedding"
    RESERVE = "reserve"
    RESERVE_PRODUCTS = "several reserve products or down reserve"
    RESERVE_SHARING_RAMP = "reserve that shares the ramp"
    PROFILED_RESERVE = "reserve on profiled units"
    RESERVE_OFFERS = "reserve offers or quick starts"
    NESTED_RESERVE = "nested reserve products"
    REGULATION_RANGES = "regulation ranges"
    LARGEST_UNIT = "reserve that covers the largest unit"
    RESERVE_RAMP_FACTORS = "reserve with a ramp factor, or outside the start and stop limits"
    EMISSION_CAPS = "emission caps"
    FUEL_LIMITS = "fuel limits"
    FUEL_SUPPLIES = "fuel supplies"
    FUEL_CONTRACTS = "fuel contracts"
    PERIOD_LIMITS = "weighted limits by period"
    SPAN_LIMITS = "weighted limits over a span"
    ENERGY_BUDGETS = "energy budgets"
    GROUPS = "group limits"
    PRICED_LIMITS = "limits with a penalty"
    LOSSES = "loss coefficients"
    NETWORK = "a network"
    AC_FLOW = "AC flow"
    DC_LINKS = "DC links"
    LINK_LOSSES = "losses or tolls on DC links"
    DIRECTED_LINKS = "losses or tolls that turn with a link's direction"
    INTERFACES = "interface limits"
    OUTAGES = "line outages"
    BRANCH_OUTAGES = "dated outages of branches"
    UNIT_CONTINGENCIES = "the loss of a unit as a contingency"
    TRAPEZOID_RULE = "the trapezoid cost rule"
    POLLUTANT_OBJECTIVE = "a pollutant as its objective"


def features(case: Case) -> dict[Feature, str]:
    """The features of an active case, each with the name of one record that has it (or no name)."""
    found: dict[Feature, str] = {}
    for feature, name in (*_of_units(case), *_of_reserves(case), *_of_system(case)):
        found.setdefault(feature, name)
    return {feature: found[feature] for feature in Feature if feature in found}


def _of_units(case: Case) -> Iterator[tuple[Feature, str]]:
    # An emission curve that is only reported constrains no method.
    counted = {
        case.study.objective,
        *(cap.pollutant for cap in case.emission_caps),
        *(price.pollutant for price in case.emission_prices),
    }
    for unit in case.thermal_units:
        if not unit.must_run and (unit.status is None or None in unit.status):
            yield Feature.COMMITMENT, unit.name
        if _ramps_apply(case, unit) and (unit.ramp_up_mw_per_h is not None or unit.ramp_down_mw_per_h is not None):
            yield Feature.RAMPS, unit.name
        if unit.start_limit_mw is not None or unit.stop_limit_mw is not None:
            yield Feature.START_STOP_LIMITS, unit.name
        yield from ((feature, unit.name) for feature, held in _rules_of(unit).items() if held)
        emission = [curve for pollutant, curve in unit.emission_t_per_h.items() if pollutant in counted]
        own = [unit.cost_per_h, unit.heat_mmbtu_per_h]
        own += [curve for one in unit.configurations for curve in (one.cost_per_h, one.heat_mmbtu_per_h)]
        for curve in (*own, *emission):
            if curve is not None:
                yield from ((feature, unit.name) for feature in _of_curve(curve))


def _rules_of(unit: ThermalUnit) -> dict[Feature, object]:
    return {
        Feature.START_CAPS: unit.start_caps,
        Feature.STOP_MINIMUMS: unit.stop_min_mw is not None,
        Feature.RUN_CAPS: unit.run_caps,
        Feature.UNIT_OUTAGES: _ever(unit.outage) or unit.initial_outage,
        Feature.TRAJECTORIES: unit.starting_mw or unit.stopping_mw,
        Feature.CONFIGURATIONS: unit.configurations,
        Feature.SECOND_FUELS: unit.second_fuel,
        Feature.PROHIBITED_ZONES: unit.prohibited_mw,
        Feature.RESERVE_OFFERS: unit.reserve_offers,
    }


def has_losses_or_tolls(link: DcLink) -> bool:
    return any(map(_ever, (link.loss_share, link.reverse_loss_share, link.toll_per_mwh, link.reverse_toll_per_mwh)))


def linear_terms(link: DcLink) -> tuple[float, Series] | None:
    """What arrives of each MW of its flow, and what that costs, unless either changes within the link's range."""
    forward = 1 - link.loss_share, link.toll_per_mwh
    back_toll = link.reverse_toll_per_mwh
    back = (
        1 / (1 - link.reverse_loss_share),
        tuple(-t for t in back_toll) if isinstance(back_toll, tuple) else -back_toll,
    )
    if link.min_mw is not None and np.max(link.max_mw) <= 0:
        return back
    is_one_way = link.min_mw is not None and np.min(link.min_mw) >= 0
    return forward if is_one_way or all(map(np.allclose, forward, back, repeat(1e-12), repeat(1e-12))) else None


def _ever(series: Series | tuple[bool, ...]) -> bool:
    return any(series) if isinstance(series, tuple) else bool(series)


def _ramps_apply(case: Case, unit: ThermalUnit) -> bool:
    starts_from_off = unit.ramp_at_start_stop and unit.ramp_at_first_start and (unit.initial_h or 0.0) < 0
    return case.time.periods > 1 or unit.initial_mw is not None or starts_from_off


def _of_curve(curve: Curve) -> Iterator[Feature]:
    if curve.quadratic:
        yield Feature.QUADRATIC_CURVES
    if len(curve.mw) > 2:
        yield Feature.PIECEWISE_CURVES
    if curve.quadratic < 0 or (len(curve.mw) > 2 and _bends_down(curve.mw, curve.value)):
        yield Feature.NONCONVEX_CURVES
    if curve.valve_amplitude and curve.valve_rad_per_mw:
        yield Feature.VALVE_POINTS
    if curve.exp_scale:
        yield Feature.EXPONENTIAL_CURVES


def _bends_down(mw: tuple[Series, ...], value: tuple[Series, ...]) -> bool:
    if any(isinstance(point, tuple) for point in (*mw, *value)):
        rows = np.column_stack(np.broadcast_arrays(*mw, *value)).tolist()
    else:
        rows = [[*mw, *value]]
    for row in rows:
        points = list(zip(row[: len(mw)], row[len(mw) :], strict=True))
        slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points) if x1 > x0]
        if any(after < before - 1e-9 * abs(before) for before, after in pairwise(slopes)):
            return True
    return False


def _of_reserves(case: Case) -> Iterator[tuple[Feature, str]]:
    has_range = any((u.regulation_min_mw, u.regulation_max_mw) != (None, None) for u in case.thermal_units)
    for product in case.reserves:
        rules = {
            Feature.NESTED_RESERVE: product.includes,
            Feature.REGULATION_RANGES: product.regulation and has_range,
            Feature.LARGEST_UNIT: product.covers_largest_unit,
            Feature.RESERVE_RAMP_FACTORS: product.ramp_factor or not product.within_start_stop_limits,
        }
        yield from ((feature, product.name) for feature, held in rules.items() if held)
    needed = [product for product in case.reserves if np.any(np.asarray(product.requirement_mw) > 0)]
    for count, product in enumerate(needed):
        yield Feature.RESERVE, product.name
        if count or product.direction == "down":
            yield Feature.RESERVE_PRODUCTS, product.name
        if product.penalty_per_mwh is not None:
            yield Feature.PRICED_LIMITS, product.name
        shares = product.direction == "up" and product.response_h is None and product.shares_ramp
        holders = {unit.name for unit in case.providers(product)}
        yield from ((Feature.PROFILED_RESERVE, unit.name) for unit in case.profiled_units if unit.name in holders)
        ramped = (unit for unit in case.thermal_units if unit.name in holders and unit.ramp_up_mw_per_h is not None)
        if shares and any(_ramps_apply(case, unit) for unit in ramped):
            yield Feature.RESERVE_SHARING_RAMP, product.name


def _of_system(case: Case) -> Iterator[tuple[Feature, str]]:
    network = case.network or Network()
    records: dict[Feature, Sequence[Named]] = {
        Feature.PROFILED_UNITS: case.profiled_units,
        Feature.STORAGE: case.storage,
        Feature.STORAGE_MINIMUMS: [s for s in case.storage if np.any(s.min_charge_mw) or np.any(s.min_discharge_mw)],
        Feature.CYCLIC_STORAGE: [store for store in case.storage if store.cyclic],
        Feature.FINAL_VALUES: [store for store in case.storage if store.final_value_per_mwh],
        Feature.STORAGE_RAMPS: [s for s in case.storage if any(getattr(s, ramp) is not None for ramp in STORE_RAMPS)],
        Feature.RESERVOIRS: [
            s for s in case.storage if s.downstream or _ever(s.min_outflow_mw) or s.max_outflow_mw is not None
        ],
        Feature.FUEL_SUPPLIES: case.fuel_supplies,
        Feature.FUEL_CONTRACTS: case.fuel_contracts,
        Feature.PERIOD_LIMITS: case.period_limits,
        Feature.SPAN_LIMITS: case.span_limits,
        Feature.LINK_LOSSES: [link for link in network.dc_links if has_losses_or_tolls(link)],
        Feature.DIRECTED_LINKS: [link for link in network.dc_links if linear_terms(link) is None],
        Feature.BRANCH_OUTAGES: [branch for branch in network.branches if _ever(branch.outage)],
        Feature.UNIT_CONTINGENCIES: [
            one for one in network.contingencies if one.units and network.n_minus_1 is not False
        ],
        Feature.FLEXIBLE_LOADS: case.flexible_loads,
        Feature.SHEDDING: [load for load in case.loads if load.shed_price_per_mwh is not None],
        Feature.EMISSION_CAPS: case.emission_caps,
        Feature.FUEL_LIMITS: case.fuel_limits,
        Feature.ENERGY_BUDGETS: case.energy_budgets,
        Feature.GROUPS: case.groups,
        Feature.PRICED_LIMITS: [
            *(cap for cap in case.emission_caps if cap.penalty_per_t is not None),
            *(limit for limit in case.fuel_limits if limit.penalty_per_mmbtu is not None),
            *(budget for budget in case.energy_budgets if budget.penalty_per_mwh is not None),
            *(band for band in (*case.groups, *network.interfaces) if band.penalty_per_mwh is not None),
            *(branch for branch in network.branches if branch.penalty_per_mwh is not None),
        ],
        Feature.DC_LINKS: network.dc_links,
        Feature.INTERFACES: network.interfaces,
    }
    yield from ((feature, held[0].name) for feature, held in records.items() if held)
    holds = {
        Feature.LOSSES: case.losses is not None,
        Feature.NETWORK: case.network is not None,
        Feature.AC_FLOW: network.flow == "ac",
        Feature.OUTAGES: bool(network.outages()),
        Feature.TRAPEZOID_RULE: case.study.cost_rule == "trapezoid",
        Feature.POLLUTANT_OBJECTIVE: case.study.objective != "cost",
    }
    yield from ((feature, "") for feature, held in holds.items() if held)
