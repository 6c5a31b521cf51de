"""The cost of a schedule, on the methods' side: for one that was joined from parts, and so has no cost yet."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case, Resource, Series, ThermalUnit
from gridcommit.case.features import Feature, features
from gridcommit.case.limits import Band, Scope
from gridcommit.case.values import (
    by_period,
    cost_terms,
    emission_terms,
    fuel_emission_t_per_mmbtu,
    initial_state_h,
    span,
)
from gridcommit.model.rates import Terms, rate_of
from gridcommit.model.rules import RULES
from gridcommit.model.switches import switches_of
from gridcommit.results.result import Result

if TYPE_CHECKING:
    from gridcommit.results.checker.audit import Audit

R = TypeVar("R", bound=Resource)

BEYOND_THE_BOOKS = {
    Feature.RUN_CAPS,
    Feature.CONFIGURATIONS,
    Feature.SECOND_FUELS,
    Feature.FINAL_VALUES,
    Feature.RESERVE_OFFERS,
    Feature.NESTED_RESERVE,
    Feature.LARGEST_UNIT,
    Feature.FUEL_SUPPLIES,
    Feature.FUEL_CONTRACTS,
    Feature.PERIOD_LIMITS,
    Feature.SPAN_LIMITS,
    Feature.LINK_LOSSES,
}


def schedule_cost(case: Case, result: Result) -> float:
    """What a result's schedule costs in an active case, penalties included.

    It reads `units`, `shed`, `served` and `flows`, and where lines have a penalty, `imbalance` and any voltages.
    """
    if audit := _audit_of_further_rules(case, result):
        return sum(audit.costs.values())
    books = _Books(case, result)
    return books.units() + books.loads() + books.penalties_by_period() + books.penalties_over_spans()


def span_use(case: Case, result: Result) -> dict[str, float]:
    """The tonnes, MMBTU or MWh that a result's units use, by emission cap, fuel limit and energy budget."""
    return {name: float(use.sum()) for name, use in span_use_by_period(case, result).items()}


def span_use_by_period(case: Case, result: Result) -> dict[str, Floats]:
    audit = _audit_of_further_rules(case, result)
    return audit.span_use if audit else _Books(case, result).span_use()


def _audit_of_further_rules(case: Case, result: Result) -> "Audit | None":
    """With rules that these books lack, the figures are the checker's own."""
    from gridcommit.results.checker import check

    return None if BEYOND_THE_BOOKS.isdisjoint(case.derived(features)) else check(case, result).audit


class _Books:
    def __init__(self, case: Case, result: Result) -> None:
        self.case, self.result, self.periods = case, result, case.time.periods
        self.hours = np.array(case.time.lengths_h())
        self.power = {unit.name: np.array(result.units[unit.name].power) for unit in case.resources()}
        names = [unit.name for unit in case.thermal_units]
        on = np.array([result.units[name].on for name in names], dtype=bool).reshape(len(names), self.periods)
        self.switches = switches_of(case, on)
        self.start_mmbtu = dict(zip(names, self.switches.heat_by_period(on.shape), strict=True))

    def _over_time(self, mw: Floats | list[float] | float, per_mwh: Series) -> float:
        return float(np.sum(np.asarray(mw) * np.asarray(per_mwh) * self.hours))

    def _running(self, unit: ThermalUnit, terms: Terms) -> Floats:
        """The weighted amount of these curves in each period."""
        on, power = self.result.units[unit.name].on, self.power[unit.name]
        rate: Floats = rate_of(terms, unit.min_mw, power) * on
        if self.case.study.cost_rule == "trapezoid":
            state_h = initial_state_h(unit)
            initial = power if unit.initial_mw is None else np.full(self.periods, unit.initial_mw)
            first = rate_of(terms, unit.min_mw, initial)[0]
            rate = (rate + np.append(first * (on[0] if state_h is None else state_h > 0), rate[:-1])) / 2
        amounts: Floats = rate * self.hours
        return amounts

    def units(self) -> float:
        cost = sum(self._over_time(self.power[unit.name], unit.cost_per_mwh) for unit in self.case.profiled_units)
        cost += self.switches.total_cost
        cost += sum(float(self._running(unit, cost_terms(self.case, unit)).sum()) for unit in self.case.thermal_units)
        plans, lengths_h = self.result.units, self.hours.tolist()
        cost += sum(rule.penalty(u, plans[u.name].on, lengths_h) for u in self.case.thermal_units for rule in RULES)
        for store in self.case.storage:
            plan, power = self.result.units[store.name], self.power[store.name]
            cost += self._over_time(plan.charge or np.maximum(-power, 0.0), store.charge_cost_per_mwh)
            cost += self._over_time(plan.discharge or np.maximum(power, 0.0), store.discharge_cost_per_mwh)
        return cost

    def loads(self) -> float:
        shed, served = self.result.shed, self.result.served
        cost = sum(self._over_time(shed.get(d.name, 0.0), d.shed_price_per_mwh or 0.0) for d in self.case.loads)
        return cost - sum(self._over_time(served.get(d.name, 0.0), d.value_per_mwh) for d in self.case.flexible_loads)

    def penalties_by_period(self) -> float:
        case, cost = self.case, 0.0
        for product in case.reserves:
            if product.penalty_per_mwh:
                short = by_period(product.requirement_mw, self.periods)
                for plan in (self.result.units[unit.name] for unit in case.providers(product)):
                    sole = plan.reserve if product.direction == "up" and not plan.reserves else []
                    short -= plan.reserves.get(product.name, sole) or 0.0
                cost += self._over_time(np.maximum(short, 0.0), product.penalty_per_mwh)
        cost += sum(self._band(group, [self.power[name] for name in group.units]) for group in case.groups)
        for one in case.network.interfaces if case.network else ():
            if one.penalty_per_mwh:
                cost += self._band(one, [w * np.array(self.result.flows[line]) for line, w in one.branches.items()])
        return cost + self._overloads()

    def _band(self, band: Band, parts: list[Floats]) -> float:
        total = sum(parts, np.zeros(self.periods))
        under = by_period(band.min_mw, self.periods, -np.inf) - total
        over = total - by_period(band.max_mw, self.periods)
        return self._over_time(np.maximum(under, 0.0) + np.maximum(over, 0.0), band.penalty_per_mwh or 0.0)

    def _overloads(self) -> float:
        """Flows after outages are not in a result, so the overloads alone are taken as the checker measures them."""
        branches = self.case.network.branches if self.case.network else ()
        if all(branch.penalty_per_mwh is None for branch in branches):
            return 0.0
        from gridcommit.results.checker import check

        audit = check(self.case, self.result).audit
        overloads = zip(branches, audit.overload, strict=True) if audit else ()
        return sum(self._over_time(mw, branch.penalty_per_mwh or 0.0) for branch, mw in overloads)

    def span_use(self) -> dict[str, Floats]:
        case, units = self.case, self.case.thermal_units
        used = {}
        for cap in case.emission_caps:
            used[cap.name] = self._used(cap, (self._emission(unit, cap.pollutant) for unit in _within(cap, units)))
        for limit in case.fuel_limits:
            burners = [unit for unit in _within(limit, units) if unit.fuel == limit.fuel]
            used[limit.name] = self._used(limit, map(self._heat, burners))
        for budget in case.energy_budgets:
            members = _within(budget, case.resources())
            used[budget.name] = self._used(budget, (self.power[unit.name] * self.hours for unit in members))
        return used

    def penalties_over_spans(self) -> float:
        bounds = [
            *((cap.name, cap.penalty_per_t, None, cap.max_t) for cap in self.case.emission_caps),
            *((limit.name, limit.penalty_per_mmbtu, None, limit.max_mmbtu) for limit in self.case.fuel_limits),
            *((one.name, one.penalty_per_mwh, one.min_mwh, one.max_mwh) for one in self.case.energy_budgets),
        ]
        uses = self.span_use() if any(penalty for _, penalty, _, _ in bounds) else {}
        used = {name: float(use.sum()) for name, use in uses.items()}
        return sum(
            penalty * max(0.0, 0.0 if low is None else low - used[name], 0.0 if high is None else used[name] - high)
            for name, penalty, low, high in bounds
            if penalty
        )

    def _heat(self, unit: ThermalUnit) -> Floats:
        terms = [(1.0, unit.heat_mmbtu_per_h)] if unit.heat_mmbtu_per_h else []
        return np.asarray(self.start_mmbtu[unit.name] + self._running(unit, terms))

    def _emission(self, unit: ThermalUnit, pollutant: str) -> Floats:
        at_starts = self.start_mmbtu[unit.name] * fuel_emission_t_per_mmbtu(self.case, unit, pollutant)
        return np.asarray(at_starts + self._running(unit, emission_terms(self.case, unit, pollutant)))

    def _used(self, scope: Scope, amounts: Iterable[Floats]) -> Floats:
        return np.where(span(scope, self.periods), sum(amounts, np.zeros(self.periods)), 0.0)


def _within(scope: Scope, units: Iterable[R]) -> list[R]:
    named = set(scope.units or ())
    return [unit for unit in units if scope.units is None or unit.name in named]
