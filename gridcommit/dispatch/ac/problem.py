"""The whole study as rows that are linear in its columns.

Whatever is not linear (injections, flows, and the units' cost, emission and heat rates) has columns of its own,
which follow from the angles, voltages and outputs. An LP puts their tangents in their place.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case, EmissionCap
from gridcommit.case.limits import Scope
from gridcommit.case.values import span, stacked
from gridcommit.dispatch.ac.buses import Buses, add_buses
from gridcommit.dispatch.ac.ledger import Family, Ledger
from gridcommit.dispatch.ac.resources import Resources, add_resources
from gridcommit.dispatch.common.fleet import fleet_of
from gridcommit.highs.builder import Program, activity_range
from gridcommit.model.measures import Measure, caps_of, measure_of, most_and_penalty
from gridcommit.model.rates import Rates, rates_of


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
    measured: dict[Measure, Quantity]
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
        quantity = self.measured[Measure(pollutant)]
        return float((x[quantity.columns] * self.hours + quantity.at_starts).sum())


def build_problem(case: Case, hold_set_points: bool, trade_off: str | None) -> AcProblem:
    fleet, units = case.derived(fleet_of), case.thermal_units
    ledger, on = Ledger(fleet.lengths_h), fleet.status.on.T
    resources = add_resources(ledger, case, fleet)
    buses = add_buses(ledger, case, resources, hold_set_points)
    running_cost = ledger.variables(on, -np.inf, np.inf, 1.0)
    cost = Quantity(rates=fleet.curves[:, : len(units)], columns=running_cost, at_starts=np.zeros(on.shape))
    start_mmbtu = fleet.status.switches.heat_by_period(on.shape)
    pollutants = [Measure(name) for name in (case.study.objective, trade_off) if name and name != "cost"]
    measured = {
        measure: Quantity(
            rates=rates_of([measure.terms(case, unit) for unit in units], fleet.periods, [u.min_mw for u in units]),
            columns=ledger.variables(on, -np.inf, np.inf),
            at_starts=start_mmbtu * stacked((measure.per_mmbtu(case, unit) for unit in units), 1),
        )
        for measure in dict.fromkeys([*map(measure_of, caps_of(case)), *pollutants])
    }
    sizes: dict[int, float] = {}

    def total(row: Ints, counted: Flags, of: Quantity) -> None:
        ledger.add(row, of.columns, counted * ledger.hours)
        slopes = np.abs(of.rates[on.T].marginal(fleet.windows.top_mw[:, : len(units)][on.T]))
        sizes[row.item()] = slopes.max(initial=0.0) or 1.0

    for cap in caps_of(case):
        counted, used = _covered(case, cap)[: len(units)], measured[measure_of(cap)]
        allowed, penalty = most_and_penalty(cap)
        limit = "emission cap" if isinstance(cap, EmissionCap) else "fuel limit"
        left = allowed - used.at_starts[counted].sum()
        total(ledger.limits(limit, [cap], upper=left, price=penalty, spans=True), counted, used)
    trade_off_row = ledger.rows(trade_off is not None)
    if trade_off is not None:
        total(trade_off_row, on, measured[Measure(trade_off)])
    for budget in case.energy_budgets:
        least_mwh = -np.inf if budget.min_mwh is None else budget.min_mwh
        most_mwh = np.inf if budget.max_mwh is None else budget.max_mwh
        row = ledger.limits("energy budget", [budget], least_mwh, most_mwh, price=budget.penalty_per_mwh, spans=True)
        ledger.add(row, resources.power, _covered(case, budget) * ledger.hours)

    program, period = ledger.program(), ledger.periods()
    program.offset = fleet.fixed_cost
    rank, price = ledger.ranks_and_prices()
    rank[trade_off_row] = np.inf if trade_off is None else 0.0
    size = np.ones(ledger.row_count)
    size[list(sizes)] = list(sizes.values())
    least, most = activity_range(program.matrix, program.lower, program.upper)
    first, last = _periods_of_rows(program.matrix, period)
    return AcProblem(
        hours=ledger.hours,
        resources=resources,
        buses=buses,
        quantities=[cost, *measured.values()],
        measured=measured,
        program=program,
        period=period,
        families=ledger.families,
        rank=rank,
        price=price,
        size=size,
        first=first,
        last=last,
        needed=(least < program.row_lower) | (most > program.row_upper),
        trade_off_row=trade_off_row.item(),
    )


def _covered(case: Case, scope: Scope) -> Flags:
    """By resource and period."""
    named = set(scope.units or ())
    members = np.array([scope.units is None or unit.name in named for unit in case.resources()], dtype=bool)
    return np.outer(members, span(scope, case.time.periods))


def _periods_of_rows(matrix: sparse.csr_array, period: Ints) -> tuple[Ints, Ints]:
    first, last = np.zeros((2, matrix.shape[0]), dtype=np.int64)
    filled = np.flatnonzero(np.diff(matrix.indptr))
    first[filled] = np.minimum.reduceat(period[matrix.indices], matrix.indptr[filled])
    last[filled] = np.maximum.reduceat(period[matrix.indices], matrix.indptr[filled])
    return first, last
