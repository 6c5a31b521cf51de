"""Every limit that joins units, other than balance, reserve and lines, as bounds on a weighted sum."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case, FuelContract, Series, ThermalUnit
from gridcommit.case.limits import Limit, Scope, SpanLimit, WeightedSum
from gridcommit.case.values import by_period, span
from gridcommit.model.measures import Measure, caps_of, measure_of, most_and_penalty
from gridcommit.model.recurring import spans_of
from gridcommit.model.switches import edges_of

Weights = Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Sum:
    """In each period that it covers it is a rate, and its penalty is per hour. Over a span it is a total."""

    limit: str
    """What a violation calls its kind."""
    name: str
    rank: int
    covered: Flags
    over_span: bool
    least: Series | None = None
    most: Series | None = None
    penalty: float | None = None
    output: Weights = field(default_factory=dict)
    on: Weights = field(default_factory=dict)
    starts: Weights = field(default_factory=dict)
    reserves: Mapping[str, Weights] = field(default_factory=dict)
    flows: Weights = field(default_factory=dict)
    measure: Measure | None = None
    measured: tuple[str, ...] | None = None
    """The units whose measure counts, or None for all."""
    raises: str | None = None
    """The reserve product whose requirement rises by what this sum passes its most."""

    @property
    def counts_states(self) -> bool:
        return bool(self.on or self.starts)


def sums_of(case: Case) -> list[Sum]:
    return [*_of_measures(case), *_of_outputs(case), *_weighted(case), *_run_caps(case), *_largest_units(case)]


def _named(case: Case, kind: str, limit: Limit) -> dict[str, Any]:
    periods, over_span = case.time.periods, isinstance(limit, Scope | SpanLimit)
    covered = span(limit, periods) if isinstance(limit, Scope | SpanLimit) else np.ones(periods, dtype=bool)
    return {
        "limit": kind,
        "name": limit.name,
        "rank": limit.effective_rank(),
        "covered": covered,
        "over_span": over_span,
    }


def _of_measures(case: Case) -> Iterator[Sum]:
    for cap in caps_of(case):
        (most, penalty), measure = most_and_penalty(cap), measure_of(cap)
        named = _named(case, "fuel limit" if measure.is_fuel else "emission cap", cap)
        yield Sum(**named, most=most, penalty=penalty, measure=measure, measured=cap.units)
    for supply in case.fuel_supplies:
        named = _named(case, "fuel supply", supply) | {"measure": Measure(supply.fuel, is_fuel=True)}
        yield Sum(**named, most=supply.max_mmbtu_per_h, penalty=supply.penalty_per_mmbtu, measured=supply.units)
    for contract in case.fuel_contracts:
        named = _named(case, "fuel contract", contract) | {"measure": Measure(contract.fuel, is_fuel=True)}
        for from_mmbtu, rise in _price_steps(contract):
            yield Sum(**named, most=from_mmbtu, penalty=rise, measured=contract.units)


def _price_steps(contract: FuelContract) -> list[tuple[float, float | None]]:
    """Where the price of one more MMBTU rises, and by how much; by None where the tranches end."""
    steps: dict[float, float] = {}
    begin_mmbtu = price = 0.0
    for tranche in contract.tranches:
        at = max(begin_mmbtu, contract.min_take_mmbtu)
        steps[at] = steps.get(at, 0.0) + tranche.price_per_mmbtu - price
        begin_mmbtu += math.inf if tranche.mmbtu is None else tranche.mmbtu
        price = tranche.price_per_mmbtu
    return [*(step for step in steps.items() if step[1] > 0), *[(begin_mmbtu, None)] * (begin_mmbtu < math.inf)]


def cost_of_min_take(contract: FuelContract) -> float:
    cost, left_mmbtu = 0.0, contract.min_take_mmbtu
    for tranche in contract.tranches:
        taken_mmbtu = left_mmbtu if tranche.mmbtu is None else min(left_mmbtu, tranche.mmbtu)
        cost += taken_mmbtu * tranche.price_per_mmbtu
        left_mmbtu -= taken_mmbtu
    return cost


def _of_outputs(case: Case) -> Iterator[Sum]:
    for budget in case.energy_budgets:
        units = (unit.name for unit in case.resources()) if budget.units is None else budget.units
        bounds: dict[str, Any] = {"least": budget.min_mwh, "most": budget.max_mwh, "penalty": budget.penalty_per_mwh}
        yield Sum(**_named(case, "energy budget", budget), **bounds, output=dict.fromkeys(units, 1.0))
    for group in case.groups:
        bounds = {"least": group.min_mw, "most": group.max_mw, "penalty": group.penalty_per_mwh}
        yield Sum(**_named(case, "group", group), **bounds, output=dict.fromkeys(group.units, 1.0))
    for interface in case.network.interfaces if case.network else ():
        bounds = {"least": interface.min_mw, "most": interface.max_mw, "penalty": interface.penalty_per_mwh}
        yield Sum(**_named(case, "interface", interface), **bounds, flows=interface.branches)


def _weighted(case: Case) -> Iterator[Sum]:
    def terms(limit: WeightedSum) -> dict[str, Any]:
        return {term: getattr(limit, term) for term in ("output", "on", "starts", "reserves", "flows")}

    for one in case.period_limits:
        yield Sum(
            **_named(case, "period limit", one), **terms(one), least=one.min, most=one.max, penalty=one.penalty_per_h
        )
    for other in case.span_limits:
        yield Sum(
            **_named(case, "span limit", other), **terms(other), least=other.min, most=other.max, penalty=other.penalty
        )


def _run_caps(case: Case) -> Iterator[Sum]:
    """As linking rows they have a price, and spare the unit's dynamic program a count of its hours."""
    for unit in case.thermal_units:
        for cap in unit.run_caps:
            for periods, is_first in spans_of(cap, edges_of(case.time.lengths_h())[:-1]):
                yield Sum(
                    limit="run cap",
                    name=unit.name,
                    rank=SpanLimit.rank_of_kind,
                    covered=np.isin(np.arange(case.time.periods), periods),
                    over_span=True,
                    most=max(cap.max_h - cap.initial_h * is_first, 0.0),
                    penalty=cap.penalty_per_h,
                    on={unit.name: 1.0},
                )


def _largest_units(case: Case) -> Iterator[Sum]:
    """A unit's loss takes its output and its own reserve. Only one that is larger than the requirement can raise it."""
    periods = case.time.periods
    for product in case.reserves:
        names, required_mw = set(case.covered_by(product)), by_period(product.requirement_mw, periods)
        for unit in (unit for unit in case.thermal_units if unit.name in names):
            if (covered := most_output_mw(unit, periods) > required_mw).any():
                yield Sum(
                    limit="reserve",
                    name=product.name,
                    rank=product.effective_rank(),
                    covered=covered,
                    over_span=False,
                    most=product.requirement_mw,
                    output={unit.name: 1.0},
                    reserves={name: {unit.name: 1.0} for name in case.counted_toward(product)},
                    raises=product.name,
                )


def most_output_mw(unit: ThermalUnit, periods: int) -> Floats:
    """On or off: what it gives while starting and stopping may meet in one period."""
    return np.maximum(
        by_period(unit.max_mw, periods), max(unit.starting_mw, default=0) + max(unit.stopping_mw, default=0)
    )
