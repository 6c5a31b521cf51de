"""The whole study as rows that are linear in its columns.

Whatever is not linear (injections, flows, and the units' cost, emission and heat rates) has columns of its own,
which follow from the angles, voltages and outputs. An LP puts their tangents in their place.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.case.limits import Scope
from gridcommit.case.values import cost_terms, emission_terms, fuel_emission_t_per_mmbtu, span, stacked
from gridcommit.dispatch.ac.buses import Buses, add_buses
from gridcommit.dispatch.ac.ledger import Family, Ledger
from gridcommit.dispatch.ac.resources import Resources, add_resources
from gridcommit.dispatch.common.status import running
from gridcommit.highs.builder import ABSENT, Program, activity_range
from gridcommit.model.rates import Rates, Terms, rates_of


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """A rate of the thermal units, with its columns by unit and period."""

    rates: Rates
    """By period and unit."""
    columns: Ints
    at_starts: Floats
    """What the starts add, by unit and period."""


@dataclass(frozen=True, kw_only=True)
class AcProblem:
    hours: Floats
    resources: Resources
    buses: Buses
    quantities: list[Quantity]
    """The running cost first."""
    emissions: dict[str, Quantity]
    program: Program
    """Its cost is in money, whatever the objective, and its offset is the cost of starts and stops."""
    period: Ints
    """By column."""
    families: list[Family]
    rank: Floats
    """By row: infinite where it never stretches."""
    price: Floats
    """By row: the cost of each unit of excess, or NaN for a hard one."""
    size: Floats
    """By row: about how much it changes for one MW."""
    first: Ints
    last: Ints
    """By row: the periods that it joins."""
    needed: Flags
    """By row: false where the bounds of its columns already settle it."""
    trade_off_row: int
    """The emission of the running units, which has no bound until a point of the curve gives it one."""

    def columns_of(self, first: int, last: int) -> Ints:
        """The columns of a run of periods, after the one that stands for those that do not exist."""
        return np.flatnonzero((self.period < 0) | ((self.period >= first) & (self.period <= last)))

    def excess(self, x: Floats) -> Floats:
        """How far each row is above its upper bound or, negative, below its lower."""
        activity = self.program.matrix @ x
        return np.asarray(activity - np.clip(activity, self.program.row_lower, self.program.row_upper))

    def cost(self, x: Floats) -> float:
        return float(self.program.cost @ x + self.program.offset + np.nansum(self.price * np.abs(self.excess(x))))

    def emission_t(self, pollutant: str, x: Floats) -> float:
        quantity = self.emissions[pollutant]
        return float((x[quantity.columns] * self.hours + quantity.at_starts).sum())


def build_problem(case: Case, hold_set_points: bool, trade_off: str | None) -> AcProblem:
    ledger, units = Ledger(np.array(case.time.lengths_h())), case.thermal_units
    status = case.derived(running)
    on, switches = status.on.T, status.switches
    resources = add_resources(ledger, case, on)
    buses = add_buses(ledger, case, resources, hold_set_points)
    quantities: list[Quantity] = []

    def quantity(terms: Sequence[Terms], at_starts: Floats, cost: float = 0.0) -> Quantity:
        columns = ledger.variables(on, -np.inf, np.inf, cost)
        rates = rates_of(terms, [unit.min_mw for unit in units], case.time.periods)
        quantities.append(Quantity(rates=rates, columns=columns, at_starts=at_starts))
        return quantities[-1]

    quantity([cost_terms(case, unit) for unit in units], np.zeros(on.shape), cost=1.0)
    start_mmbtu = switches.heat_by_period(on.shape)
    wanted = [*(cap.pollutant for cap in case.emission_caps), case.study.objective, trade_off]
    emissions = {
        pollutant: quantity(
            [emission_terms(case, unit, pollutant) for unit in units],
            start_mmbtu * stacked((fuel_emission_t_per_mmbtu(case, unit, pollutant) for unit in units), 1),
        )
        for pollutant in dict.fromkeys(wanted)
        if pollutant is not None and pollutant != "cost"
    }
    sizes: dict[int, float] = {}

    def total(row: Ints, counted: Flags, of: Quantity) -> None:
        ledger.add(row, of.columns, counted * ledger.hours)
        slopes = np.abs(of.rates[status.on].marginal(resources.max_mw[: len(units)].T[status.on]))
        sizes[row.item()] = slopes.max(initial=0.0) or 1.0

    for cap in case.emission_caps:
        counted, emitted = _covered(case, cap)[: len(units)], emissions[cap.pollutant]
        most_t, price = cap.max_t - emitted.at_starts[counted].sum(), _price(cap.penalty_per_t)
        total(ledger.limits("emission cap", [cap], upper=most_t, price=price, spans=True), counted, emitted)
    if case.fuel_limits:
        heat = quantity([[(1.0, u.heat_mmbtu_per_h)] if u.heat_mmbtu_per_h else [] for u in units], start_mmbtu)
        for limit in case.fuel_limits:
            burning = np.array([unit.fuel == limit.fuel for unit in units], dtype=bool)[:, None]
            counted = _covered(case, limit)[: len(units)] & burning
            most_mmbtu, price = limit.max_mmbtu - start_mmbtu[counted].sum(), _price(limit.penalty_per_mmbtu)
            total(ledger.limits("fuel limit", [limit], upper=most_mmbtu, price=price, spans=True), counted, heat)
    trade_off_row = ABSENT
    if trade_off is not None:
        row = ledger.ranked(np.ones((1, 1), dtype=bool), -np.inf, np.inf, 0.0, np.nan)
        total(row, on, emissions[trade_off])
        trade_off_row = row.item()
    _add_output_limits(ledger, case, resources.power)

    program, period = ledger.program(), np.concatenate(ledger.periods)
    program.offset = switches.total_cost
    size = np.ones(ledger.row_count)
    size[list(sizes)] = list(sizes.values())
    least, most = activity_range(program.matrix, program.lower, program.upper)
    first, last = _periods_of_rows(program.matrix, period)
    return AcProblem(
        hours=ledger.hours,
        resources=resources,
        buses=buses,
        quantities=quantities,
        emissions=emissions,
        program=program,
        period=period,
        families=ledger.families,
        rank=np.concatenate(ledger.ranks),
        price=np.concatenate(ledger.prices),
        size=size,
        first=first,
        last=last,
        needed=(least < program.row_lower) | (most > program.row_upper),
        trade_off_row=trade_off_row,
    )


def _price(penalty: float | None) -> float:
    return np.nan if penalty is None else penalty


def _members(case: Case, names: Sequence[str] | None) -> Flags:
    chosen = set(names or ())
    return np.array([names is None or unit.name in chosen for unit in case.resources()], dtype=bool)[:, None]


def _covered(case: Case, scope: Scope) -> Flags:
    return _members(case, scope.units) & span(scope, case.time.periods)


def _add_output_limits(ledger: Ledger, case: Case, power: Ints) -> None:
    for group, rows in zip(case.groups, ledger.bands("group", case.groups), strict=True):
        ledger.add(rows, power, _members(case, group.units) * 1.0)
    for budget in case.energy_budgets:
        least_mwh = -np.inf if budget.min_mwh is None else budget.min_mwh
        most_mwh = np.inf if budget.max_mwh is None else budget.max_mwh
        price = _price(budget.penalty_per_mwh)
        row = ledger.limits("energy budget", [budget], least_mwh, most_mwh, price=price, spans=True)
        ledger.add(row, power, _covered(case, budget) * ledger.hours)


def _periods_of_rows(matrix: sparse.csr_array, period: Ints) -> tuple[Ints, Ints]:
    first, last = np.zeros((2, matrix.shape[0]), dtype=np.int64)
    filled = np.flatnonzero(np.diff(matrix.indptr))
    first[filled] = np.minimum.reduceat(period[matrix.indices], matrix.indptr[filled])
    last[filled] = np.maximum.reduceat(period[matrix.indices], matrix.indptr[filled])
    return first, last
