"""Makes the rows that link units: balance, reserves, sums and lines."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridcommit.arrays import Flags, Ints
from gridcommit.case import Case
from gridcommit.case.values import by_period, stacked
from gridcommit.context import Arrays, Message
from gridcommit.highs.builder import ABSENT, Entries
from gridcommit.model.rows import ROW, SPAN, Kind, Rows
from gridcommit.model.shift_factors import ShiftFactors
from gridcommit.model.sum_rows import sum_sizes, sum_weights
from gridcommit.model.sums import cost_of_min_take
from gridcommit.model.system import System
from gridcommit.network.dc_outages import INTACT

# While searching, a hard limit may be broken at this many times the typical price, so that every LP has an answer.
ELASTIC_PRICES = 1e4


class Linking:
    """Get it by `case.derived(Linking, least_violation)`."""

    def __init__(self, case: Case, least_violation: bool) -> None:
        self.system = system = case.derived(System, least_violation)
        network = case.network
        branches = network.branches if network else ()
        ranks = {
            Kind.RESERVE: [product.effective_rank() for product in system.fleet.products],
            Kind.SUM: [one.rank for one in system.sums],
            Kind.LINE: [branch.effective_rank() for branch in branches],
        }
        levels = sorted({rank for own in ranks.values() for rank in own})
        # Each rank weighs thirty times the one before, as far as the solver's precision allows.
        ratio = min(30.0, 1e6 ** (1 / max(len(levels), 1)))
        self._rank_weight = {kind: ratio ** np.searchsorted(levels, own) for kind, own in ranks.items()}
        self._rank_weight[Kind.CAP] = self._rank_weight[Kind.SUM]
        self.last_weight = ratio ** len(levels)
        """Of a MWh unserved."""
        self._line_penalty = stacked((branch.penalty_per_mwh for branch in branches), system.periods)
        self._line_penalty[system.grid.is_tie] = np.inf
        shed_price = system.cost_weight * system.dearest_shed_price
        self._elastic_price = max(ELASTIC_PRICES * system.typical_price, 10 * shed_price)
        self._factors = ShiftFactors(system)
        parts = [self._balance(), *self._reserves(), *self._sums()]
        weights = sparse.vstack([part.weights for part in parts], format="csr")
        self.base = Rows(weights, np.concatenate([part.table for part in parts]), self._factors)
        """All but the network's rows, which join as they are found broken."""

    @cached_property
    def most_cost(self) -> float:
        """A generous guess at the dearest schedule. A bound past it only sends the search to test feasibility."""
        system = self.system
        energy_mwh = np.abs(system.demand_mw).sum(axis=0) @ system.hours + system.hours.sum()
        running = np.abs(system.most_rates[0] * system.hours).sum() * system.cost_weight
        running += system.cost_weight * sum(map(cost_of_min_take, system.case.fuel_contracts))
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
        # What stands for the balance of a part of the network, or for no limit at all, gives way last. A MW over
        # a tie would save both a MW of surplus and a MW unserved, so it must cost more than the two.
        is_last = (
            self.system.grid.is_tie[rows.item, rows.period] if kind == Kind.LINE else kind not in self._rank_weight
        )
        own_weight = self._rank_weight[kind][rows.item] if kind in self._rank_weight else 0.0
        rank_weight = np.where(is_last, 3 * self.last_weight, own_weight)
        if_hard = (rank_weight if self.system.least_violation else self._elastic_price) * rows.scale
        rows.elastic_price[:] = np.where(np.isinf(rows.penalty), if_hard, rows.penalty)
        weights.data *= np.repeat(rows.sign, np.diff(weights.indptr))
        return rows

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
        number = {product.name: k for k, product in enumerate(system.fleet.products)}
        for k, product in enumerate(system.fleet.products):
            need_mw = by_period(product.requirement_mw, system.periods)
            period = np.flatnonzero((need_mw > 0) | (system.excess_total[k] != ABSENT))
            counted = [number[name] for name in system.case.counted_toward(product)]
            weights, row = Entries(), 1 + np.arange(len(period))
            weights.add(row, system.reserve_total[counted][:, period])
            weights.add(row, system.excess_total[k, period], -1.0)
            matrix, hours = weights.matrix(1 + len(period), system.total_count)[1:], system.hours[period]
            penalty = None if product.penalty_per_mwh is None else product.penalty_per_mwh * hours
            parts.append(self._rows(Kind.RESERVE, k, period, 1, matrix, need_mw[period], penalty, hours))
        return parts

    def _sums(self) -> list[Rows]:
        system, parts = self.system, []
        for s, one in enumerate(system.sums):
            kind = Kind.CAP if one.measure else Kind.COVER if one.raises else Kind.SUM
            weights, fixed = sum_weights(system, s)
            mwh, size = sum_sizes(system, s)
            covered = np.flatnonzero(one.covered)
            period, hours = (np.array([SPAN]), np.ones(1)) if one.over_span else (covered, system.hours[covered])
            penalty = None if one.penalty is None else one.penalty * hours
            for sign, limit in (1, one.least), (-1, one.most):
                if limit is not None:
                    room = by_period(limit, system.periods)[period] - fixed
                    parts.append(self._rows(kind, s, period, sign, weights.copy(), room, penalty, mwh * hours))
                    parts[-1].size_mw[:] = size
        return parts

    def counts_states(self, rows: Rows) -> Flags:
        """The rows of sums with states or starts in them, to which a dispatch alone gives no true price."""
        sums = np.flatnonzero([one.counts_states for one in self.system.sums])
        return np.asarray(rows.of(Kind.SUM) & np.isin(rows.item, sums))

    def name_of(self, kind: Kind, item: int) -> tuple[str, str]:
        """What a violation calls a row's kind of limit, and the limit."""
        system = self.system
        if kind == Kind.LINE:
            return "line", system.grid.branch_names[item]
        if kind == Kind.RESERVE:
            return "reserve", system.fleet.products[item].name
        return system.sums[item].limit, system.sums[item].name

    def lines(self, monitored: Ints) -> Rows:
        """A row for each (branch, outage, period, sign)."""
        system, grid = self.system, self.system.grid
        branch, outage, period, sign = monitored.T
        entry = self._factors.numbers(branch, outage, period)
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
