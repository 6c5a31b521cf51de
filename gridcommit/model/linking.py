"""Makes the rows that link units: balance, reserves, caps, budgets, groups, interfaces and lines."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.case.limits import Band, Limit
from gridcommit.case.values import by_period, span, stacked
from gridcommit.context import Arrays, Message
from gridcommit.model.measures import most_and_penalty
from gridcommit.model.rows import ROW, SPAN, Kind, Rows
from gridcommit.model.shift_factors import ShiftFactors
from gridcommit.model.system import System
from gridcommit.network.dc_outages import INTACT

# While searching, a hard limit may be broken at this many times the typical price, so that every LP has an answer.
ELASTIC_PRICES = 1e4


class Linking:
    """Get it by `case.derived(Linking, least_violation)`."""

    def __init__(self, case: Case, least_violation: bool) -> None:
        self.system = system = case.derived(System, least_violation)
        network = case.network
        self.limits: dict[Kind, tuple[Limit, ...]] = {
            Kind.RESERVE: tuple(system.fleet.products),
            Kind.CAP: system.caps,
            Kind.BUDGET: case.energy_budgets,
            Kind.GROUP: case.groups,
            Kind.INTERFACE: network.interfaces if network else (),
            Kind.LINE: network.branches if network else (),
        }
        ranks = {kind: [limit.effective_rank() for limit in own] for kind, own in self.limits.items()}
        levels = sorted({rank for own in ranks.values() for rank in own})
        # Each rank weighs thirty times the one before, as far as the solver's precision allows.
        ratio = min(30.0, 1e6 ** (1 / max(len(levels), 1)))
        self._rank_weight = {kind: ratio ** np.searchsorted(levels, own) for kind, own in ranks.items()}
        self.last_weight = ratio ** len(levels)
        """Of a MWh unserved."""
        self._line_penalty = stacked((b.penalty_per_mwh for b in (network.branches if network else ())), system.periods)
        shed_price = system.cost_weight * system.dearest_shed_price
        self._elastic_price = max(ELASTIC_PRICES * system.typical_price, 10 * shed_price)
        self._factors = ShiftFactors(system)
        parts = [self._balance(), *self._reserves(), *self._caps(), *self._budgets(), *self._bands()]
        weights = sparse.vstack([part.weights for part in parts], format="csr")
        self.base = Rows(weights, np.concatenate([part.table for part in parts]), self._factors)
        """All but the network's rows, which join as they are found broken."""

    @cached_property
    def most_cost(self) -> float:
        """A generous guess at the dearest schedule. A bound past it only sends the search to test feasibility."""
        system = self.system
        energy_mwh = np.abs(system.demand_mw).sum(axis=0) @ system.hours + system.hours.sum()
        running = np.abs(system.curves.rates(system.fleet.rules.max_mw)[0] * system.hours).sum() * system.cost_weight
        return float(10 * running + 1e-3 * self._elastic_price * energy_mwh)

    def _rows(
        self,
        kind: Kind,
        item: ArrayLike,
        period: ArrayLike,
        sign: ArrayLike,
        weights: sparse.csr_array,
        limit: ArrayLike,
        penalty: ArrayLike | None,
        scale: ArrayLike,
    ) -> Rows:
        rows = Rows(weights, np.zeros(weights.shape[0], ROW), self._factors)
        rows.kind[:] = kind
        rows.item[:] = item
        rows.outage[:] = INTACT
        rows.period[:] = period
        rows.sign[:] = sign
        rows.rhs[:] = rows.sign * limit
        rows.scale[:] = scale
        rows.penalty[:] = np.inf if penalty is None else penalty
        rows.penalty[np.isfinite(rows.penalty)] *= self.system.cost_weight
        rank_weight = 2 * self.last_weight if kind == Kind.BALANCE else self._rank_weight[kind][rows.item]
        if_hard = (rank_weight if self.system.least_violation else self._elastic_price) * rows.scale
        rows.elastic_price[:] = np.where(np.isinf(rows.penalty), if_hard, rows.penalty)
        weights.data *= np.repeat(rows.sign, np.diff(weights.indptr))
        return rows

    def _in_periods(self, by_terminal: Floats, period: Ints) -> sparse.csr_array:
        """Weights on the power at each terminal, each row in its own period."""
        row, terminal = np.nonzero(np.abs(by_terminal) > 1e-9)
        at = row, self.system.power_total[terminal, period[row]]
        return sparse.csr_array((by_terminal[row, terminal], at), shape=(len(period), self.system.total_count))

    def _sums(self, totals: Ints) -> sparse.csr_array:
        """One row for each row of totals, summing them."""
        starts = np.arange(len(totals) + 1) * totals.shape[1]
        return sparse.csr_array(
            (np.ones(totals.size), totals.ravel(), starts), shape=(len(totals), self.system.total_count)
        )

    def _members(self, name: str) -> Ints:
        return self.system.power_total[[n for n, limits in enumerate(self.system.terminal_limits) if name in limits]]

    def _balance(self) -> Rows:
        system, buses = self.system, len(self.system.grid.island)
        islands = sparse.csr_array((np.ones(buses), (system.grid.island, np.arange(buses))))
        on_power = sparse.kron(islands @ system.terminal_buses.T, sparse.eye_array(system.periods), format="csr")
        weights = sparse.csr_array(
            (on_power.data, on_power.indices + 1, on_power.indptr), shape=(on_power.shape[0], system.total_count)
        )
        item, period = np.divmod(np.arange(weights.shape[0]), system.periods)
        demand_mw = (islands @ system.demand_mw).ravel()
        return self._rows(Kind.BALANCE, item, period, 1, weights, demand_mw, None, system.hours[period])

    def _reserves(self) -> list[Rows]:
        system, parts = self.system, []
        for k, product in enumerate(system.fleet.products):
            need_mw = by_period(product.requirement_mw, system.periods)
            period = np.flatnonzero(need_mw > 0)
            weights, hours = self._sums(system.reserve_total[k, period, None]), system.hours[period]
            penalty = None if product.penalty_per_mwh is None else product.penalty_per_mwh * hours
            parts.append(self._rows(Kind.RESERVE, k, period, 1, weights, need_mw[period], penalty, hours))
        return parts

    def _caps(self) -> list[Rows]:
        system, parts, max_mw = self.system, [], self.system.fleet.rules.max_mw
        for c, cap in enumerate(system.caps):
            rates = np.abs(system.curves.rates(max_mw)[system.curves.measure_of_limit[c]]) * system.cap_cover[c]
            mwh_per_unit = max_mw[rates > 0].sum() / rates.sum() if rates.any() else 1.0
            most, penalty = most_and_penalty(cap)
            weights = self._sums(system.cap_total[c].reshape(1, 1))
            parts.append(self._rows(Kind.CAP, c, SPAN, -1, weights, most, penalty, mwh_per_unit or 1.0))
        return parts

    def _budgets(self) -> list[Rows]:
        system, parts = self.system, []
        for b, budget in enumerate(system.case.energy_budgets):
            covered = span(budget, system.periods)
            totals = self._members(budget.name)[:, covered]
            for sign, limit_mwh in (1, budget.min_mwh), (-1, budget.max_mwh):
                if limit_mwh is not None:
                    weights = self._sums(totals.reshape(1, -1))
                    weights.data *= np.tile(system.hours[covered], len(totals))
                    parts.append(
                        self._rows(Kind.BUDGET, b, SPAN, sign, weights, limit_mwh, budget.penalty_per_mwh, 1.0)
                    )
        return parts

    def _bands(self) -> list[Rows]:
        system, grid, parts = self.system, self.system.grid, []
        for g, group in enumerate(system.case.groups):
            parts += self._band(Kind.GROUP, g, group, self._sums(self._members(group.name).T), 0.0)
        for i, interface in enumerate(system.case.network.interfaces if system.case.network else ()):
            on_branches = np.array([[interface.branches.get(name, 0.0) for name in grid.branch_names]])
            by_bus = grid.shift_factors(sparse.csr_array(on_branches))[0]
            by_terminal = system.terminal_buses @ by_bus
            by_terminal[system.link_terminal] += [interface.branches.get(link.name, 0.0) for link in system.links]
            weights = self._in_periods(np.tile(by_terminal, (system.periods, 1)), np.arange(system.periods))
            parts += self._band(
                Kind.INTERFACE, i, interface, weights, on_branches[0] @ grid.loop_flows_mw - by_bus @ system.demand_mw
            )
        return parts

    def _band(
        self, kind: Kind, item: int, band: Band, weights: sparse.csr_array, fixed_mw: Floats | float
    ) -> list[Rows]:
        period, hours = np.arange(self.system.periods), self.system.hours
        penalty = None if band.penalty_per_mwh is None else band.penalty_per_mwh * hours
        return [
            self._rows(kind, item, period, sign, weights.copy(), by_period(mw, len(period)) - fixed_mw, penalty, hours)
            for sign, mw in ((1, band.min_mw), (-1, band.max_mw))
            if mw is not None
        ]

    def lines(self, monitored: Ints) -> Rows:
        """A row for each (branch, outage, period, sign)."""
        system, grid = self.system, self.system.grid
        branch, outage, period, sign = monitored.T
        entry = self._factors.numbers(branch, outage)
        flow_limit_mw = grid.limit_mw(branch, outage == INTACT, period, sign)
        limit_mw = flow_limit_mw - self._factors.fixed_mw[entry, period]
        empty, hours = sparse.csr_array((len(entry), system.total_count)), system.hours[period]
        penalty = self._line_penalty[branch, period] * hours
        rows = self._rows(Kind.LINE, branch, period, sign, empty, limit_mw, penalty, hours)
        rows.outage[:] = outage
        rows.entry[:] = entry
        rows.size_mw[:] = np.abs(flow_limit_mw)
        return rows

    def new_lines(self, rows: Rows, monitored: Ints) -> Rows:
        """The rows of those monitored lines that `rows` lacks."""
        if not len(monitored):
            return rows[:0]
        known = set(map(tuple, rows.monitored().tolist()))
        new = [line for line in dict.fromkeys(map(tuple, monitored.tolist())) if line not in known]
        return self.lines(np.array(new)) if new else rows[:0]

    def pack(self, rows: Rows) -> Arrays:
        """The network's rows, as arrays that can be joined along their first axis, for another process to unpack."""
        own = rows[rows.of_network]
        return {
            "keys": own.keys(),
            "amounts": np.column_stack([own.rhs, own.size_mw]),
            "counts": np.diff(own.weights.indptr),
            "totals": own.weights.indices,
            "weights": own.weights.data,
        }

    def unpack(self, packed: Message, periods: Ints | None = None) -> Rows:
        """Those rows, or only the ones of these periods."""
        keys, starts = packed["keys"], np.append(0, np.cumsum(packed["counts"]))
        kept = np.flatnonzero(np.isin(keys[:, 3], periods)) if periods is not None else np.arange(len(keys))
        if not len(kept):
            return self.base[:0]
        weights = sparse.csr_array((packed["weights"], packed["totals"], starts), (len(keys), self.system.total_count))
        rows = Rows(weights[kept], self.lines(keys[kept, 1:]).table, self._factors)
        rows.kind[:] = keys[kept, 0]
        rows.rhs[:], rows.size_mw[:] = packed["amounts"][kept].T
        return rows

    def of_periods(self, packed: Message, periods: Ints, *, spans: bool = False) -> Rows:
        """All rows of these periods, and with `spans` those over a span too."""
        base = self.base
        return base[np.isin(base.period, periods) | (base.spans & spans)] + self.unpack(packed, periods)

    def with_lines(self, rows: Rows, monitored: Ints) -> Rows:
        return rows + self.new_lines(rows, monitored) if len(monitored) else rows
