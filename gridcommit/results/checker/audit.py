"""A schedule as arrays, and the record of what the rules find in it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import SYSTEM_BUS, Case
from gridcommit.case.record import Named
from gridcommit.results.checker.series import add_rows
from gridcommit.results.result import BandUse, LimitUse, Result, SumUse, Violation

# Tolerances: on one unit, on a sum over units, and on hours.
UNIT_MW = 1e-3
SYSTEM_MW = 1e-2
HOURS = 1e-9

# A method may take an excess this small over a priced limit for round-off, and not pay for it.
UNPAID_EXCESS = 1e-4


class Audit:
    """Tables have a column a period. Those by unit have a row for each thermal unit, profiled unit and store."""

    def __init__(self, case: Case, result: Result) -> None:
        """The case holds only what is in service, and the result is well formed."""
        self.case, self.result, self.periods = case, result, case.time.periods
        self.hours: Floats = np.array(case.time.lengths_h())
        self.network = case.network if case.network and case.network.enabled else None
        self.buses = [bus.name for bus in self.network.buses] if self.network else [SYSTEM_BUS]
        self.bus_row = {name: row for row, name in enumerate(self.buses)}

        self.units = case.resources()
        self.unit_row = {unit.name: row for row, unit in enumerate(self.units)}
        self.thermal = slice(0, len(case.thermal_units))
        self.profiled = slice(self.thermal.stop, self.thermal.stop + len(case.profiled_units))
        self.stores = slice(self.profiled.stop, len(self.units))
        self.plans = [result.units[unit.name] for unit in self.units]
        self.power = self.table(plan.power for plan in self.plans)

        # What the rules measure on their way.
        self.held: dict[str, Floats] = {}
        self.up, self.down, self.up_on_ramp = (np.zeros_like(self.power) for _ in range(3))
        self.up_within_limits = np.zeros_like(self.power)
        """What counts toward the start and stop limits. Like those above, it leaves out what a stopped unit holds."""
        self.up_in_all = np.zeros_like(self.power)
        self.burnt_mmbtu: dict[str, Floats] = {}
        """By fuel."""
        self.spill_mw: dict[str, Floats] = {}
        self.span_use: dict[str, Floats] = {}
        """By limit over a span: what each period adds."""
        self.sums: dict[str, SumUse] = {}
        self.heat_mmbtu, self.unit_cost = np.zeros_like(self.power), np.zeros(len(self.units))
        self.starts = np.zeros(len(self.units), dtype=np.int64)
        self.emission_t: dict[str, Floats] = {}
        self.load, self.injection = np.zeros((2, len(self.buses), self.periods))
        self.shed_mwh = 0.0
        self.losses: Floats | None = None
        self.flows: dict[str, Floats] = {}
        self.overload = np.zeros((0, self.periods))
        self.limits: dict[str, LimitUse] = {}
        self.bands: dict[str, BandUse] = {}
        self.costs: dict[str, float] = defaultdict(float)
        self.cost_slack = 0.0

        self.broken: list[Violation] = []
        self.penalised: list[Violation] = []
        self.notes: list[str] = []

    def table(self, rows: Iterable[Sequence[float] | None]) -> Floats:
        """Series as rows, with zeros for those that are absent."""
        zeros = [0.0] * self.periods
        return np.array([row or zeros for row in rows], dtype=float).reshape(-1, self.periods)

    def reported(self, series: Mapping[str, Sequence[float]], records: Iterable[Named]) -> Floats:
        return self.table(series.get(record.name) for record in records)

    def rows(self, names: Iterable[str] | None) -> list[int]:
        """The rows of those named units that are in service; of all, for None."""
        if names is None:
            return list(range(len(self.units)))
        return [self.unit_row[name] for name in dict.fromkeys(names) if name in self.unit_row]

    def bus_rows(self, buses: Iterable[str]) -> list[int]:
        return [self.bus_row[bus] if self.network else 0 for bus in buses]

    def inject(self, buses: Iterable[str], mw: Floats) -> None:
        add_rows(self.injection, self.bus_rows(buses), mw)

    def pay(self, part: str, rows: slice | list[int], dollars: Floats) -> None:
        """Book costs by unit and period."""
        by_unit = dollars.sum(axis=1)
        self.unit_cost[rows] += by_unit
        self.costs[part] += float(by_unit.sum())

    def require(self, limit: str, places: Sequence[Named | str], excess: Floats, tolerance: float = UNIT_MW) -> None:
        """Record a violation wherever the excess, by place and period, passes the tolerance."""
        self.broken += _violations(limit, places, excess, tolerance)

    def require_or_pay(
        self, limit: str, places: Sequence[Named], excess: Floats, penalty_per_mwh: Floats, tolerance: float = SYSTEM_MW
    ) -> None:
        """The same for sums of MW whose limit is hard only where the penalty is infinite."""
        hard, excess = np.isinf(penalty_per_mwh), np.maximum(excess, 0.0)
        self.require(limit, places, np.where(hard, excess, 0.0), tolerance)
        self.penalised += _violations(limit, places, np.where(hard, 0.0, excess), tolerance)
        self.penalise(limit, excess, np.where(hard, 0.0, penalty_per_mwh) * self.hours)

    def penalise(self, limit: str, excess: Floats | float, price: Floats | float) -> None:
        self.costs[f"{limit} penalties"] += float(np.sum(excess * price))
        self.cost_slack += float(np.sum(np.minimum(excess, UNPAID_EXCESS) * price))


def _violations(limit: str, places: Sequence[Named | str], excess: Floats, tolerance: float) -> list[Violation]:
    rows, periods = np.nonzero(excess > tolerance)
    return [
        Violation(
            limit=limit, where=place if isinstance(place := places[row], str) else place.name, period=t + 1, amount=by
        )
        for row, t, by in zip(rows.tolist(), periods.tolist(), excess[rows, periods].tolist(), strict=True)
    ]
