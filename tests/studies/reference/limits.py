"""The rules that join units."""

import math
from itertools import product

from tests.studies.reference.system import at


def span(system, scope):
    return system.periods[scope.first_period - 1 : scope.last_period]


def covered(system, scope, periods=None):
    return product(system.plans if scope.units is None else scope.units, periods or span(system, scope))


def burnt(system, limit, periods=None):
    return sum(system.heat[name, limit.fuel, t] for name, t in covered(system, limit, periods))


def held(system, name, product, t):
    reserves = system.plans[name]["reserves"]
    return reserves[product][t] if product in reserves else 0


def counted(case, product):
    names = {product.name}
    for _ in case.reserves:
        names |= {name for other in case.reserves if other.name in names for name in other.includes}
    return sorted(names)


def to_cover(case, product):
    if not product.covers_largest_unit:
        return []
    if product.covered_units is not None:
        return [unit.name for unit in case.thermal_units if unit.name in product.covered_units]
    in_zone = {bus.name for bus in case.network.buses if bus.zone == product.zone} if product.zone else None
    return [unit.name for unit in case.thermal_units if in_zone is None or unit.bus in in_zone]


def add_reserves(system):
    case, m = system.case, system.m
    for r, (t, h) in product(case.reserves, enumerate(system.hours)):
        toward = {name: sum(held(system, name, one, t) for one in counted(case, r)) for name in system.plans}
        total = sum(toward.values()) + m.slack(r.penalty_per_mwh, h)
        m.at_most(at(r.requirement_mw, t), total)
        for name in to_cover(case, r):
            m.at_most(system.plans[name]["power"][t], total - toward[name])


def add_limits(system):
    case, m, plans, emission = system.case, system.m, system.plans, system.emission
    for group, t in product(case.groups, system.periods):
        system.band(group, t, sum(plans[name]["power"][t] for name in group.units))
    for price in case.emission_prices:
        m.cost += sum(emission[name, t] * at(price.price_per_t, t) for name, t in covered(system, price))
    for cap in case.emission_caps:
        m.within(sum(emission[key] for key in covered(system, cap)), None, cap.max_t, m.slack(cap.penalty_per_t))
    for budget in case.energy_budgets:
        total = sum(plans[name]["power"][t] * system.hours[t] for name, t in covered(system, budget))
        m.within(total, budget.min_mwh, budget.max_mwh, m.slack(budget.penalty_per_mwh))


def add_fuel_deals(system):
    case, m = system.case, system.m
    for limit in case.fuel_limits:
        m.within(burnt(system, limit), None, limit.max_mmbtu, m.slack(limit.penalty_per_mmbtu))
    for supply, (t, h) in product(case.fuel_supplies, enumerate(system.hours)):
        m.within(burnt(system, supply, [t]), None, at(supply.max_mmbtu_per_h, t) * h, m.slack(supply.penalty_per_mmbtu))
    for contract in case.fuel_contracts:
        bought = [m.variable(0, math.inf if one.mmbtu is None else one.mmbtu) for one in contract.tranches]
        m.cost += sum(mmbtu * one.price_per_mmbtu for mmbtu, one in zip(bought, contract.tranches, strict=True))
        m.at_most(burnt(system, contract), sum(bought))
        m.at_most(contract.min_take_mmbtu, sum(bought))


def weighted(system, limit, t, hours=1):
    plans = system.plans
    terms = [plans[name]["power"][t] * weight for name, weight in limit.output.items()]
    terms += [plans[name]["on"][t] * weight for name, weight in limit.on.items()]
    terms += [system.flows[name][t] * weight for name, weight in limit.flows.items()]
    for one, weights in limit.reserves.items():
        terms += [held(system, name, one, t) * weight for name, weight in weights.items()]
    return sum(terms) * hours + sum(system.starts[name, t] * weight for name, weight in limit.starts.items())


def add_weighted_sums(system):
    case, m = system.case, system.m
    for limit, (t, h) in product(case.period_limits, enumerate(system.hours)):
        m.within(weighted(system, limit, t), at(limit.min, t), at(limit.max, t), m.slack(limit.penalty_per_h, h))
    for limit in case.span_limits:
        total = sum(weighted(system, limit, t, system.hours[t]) for t in span(system, limit))
        m.within(total, limit.min, limit.max, m.slack(limit.penalty))
