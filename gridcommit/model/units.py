"""The units' columns in a linear program, with their costs and what they add to the totals. The rules add the rows."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.highs.builder import ABSENT, Builder, Entries
from gridcommit.model.choice import Choice
from gridcommit.model.curves import COST, Segments
from gridcommit.model.region import Region
from gridcommit.model.start_costs import warm_starts
from gridcommit.model.system import System
from gridcommit.model.tallies import Quantity

# A limit at a start or a stop may lie this far below the minimum output.
ROUND_OFF_MW = 1e-7


class UnitColumns:
    """Columns by unit and period, ABSENT where the region rules them out. A stop is in the first period off."""

    def __init__(self, model: Builder, system: System, segments: Segments, region: Region) -> None:
        self.model = model
        self.system = system
        self.fleet = system.fleet
        self.rules = system.fleet.rules
        self.segments = segments
        self.region = region
        self.may_on = ~region.must_off
        self.may_off = ~region.must_on
        self.choices: list[Choice] = []
        self.idle: Ints | None = None
        """Output while off. Like the next two, only the rule that needs it makes it."""
        self.quick_start: Ints | None = None
        """By product first: reserve while off."""
        self.fuels: Ints | None = None
        """The MMBTU of the first fuel, and of the second."""
        self._owned: list[tuple[Ints, ArrayLike, ArrayLike]] = []
        self._add_states()
        self._add_output()

    def _add_states(self) -> None:
        rules, weight = self.rules, self.system.cost_weight
        heat_price = self.system.curves.per_start_mmbtu[COST]
        running_cost = weight * self.segments.at_minimum[COST]
        self.on = self.columns(self.may_on, self.region.must_on, 1.0, running_cost, integer=True)
        self.may_start = self.may_on & np.column_stack([~rules.was_on, self.may_off[:, :-1]])
        self.may_stop = self.may_off & np.column_stack([~rules.was_off, self.may_on[:, :-1]])

        coldest = rules.first_tier[1:, None] - 1
        self.cold_mmbtu = rules.tier_heat_mmbtu[coldest]
        cold_cost = rules.tier_cost[coldest] + self.cold_mmbtu * heat_price
        can_start = rules.start_top_mw >= rules.min_mw - ROUND_OFF_MW
        self.start = self.columns(self.may_start & can_start, 0.0, 1.0, weight * cold_cost)

        can_stop = np.roll(rules.stop_top_mw >= rules.min_mw - ROUND_OFF_MW, 1, axis=1)
        can_stop[:, 0] = True  # The fleet's `must_on` covers a stop in the first period.
        self.stop = self.columns(self.may_stop & can_stop, 0.0, 1.0, weight * rules.stop_cost[:, None])

        self.pairs = pairs = warm_starts(rules, self.region.must_on, self.start, self.stop)
        saving = pairs.saving + pairs.saving_mmbtu * heat_price[pairs.unit, pairs.period]
        self.warm = self.columns(np.ones(len(saving)), 0.0, 1.0, -weight * saving, unit=pairs.unit, period=pairs.period)
        """By pair."""

    def _add_output(self) -> None:
        system, rules, region, segments = self.system, self.rules, self.region, self.segments
        self.span_mw = rules.max_mw - rules.min_mw
        self.low_mw = rules.min_mw if region.low_mw is None else np.where(region.must_on, region.low_mw, rules.min_mw)
        self.high_mw = rules.max_mw if region.high_mw is None else region.high_mw
        self.fill = self.columns(
            self.may_on[segments.unit] & (segments.width_mw > 0),
            np.clip(self.low_mw[segments.unit] - segments.begin_mw, 0.0, segments.width_mw),
            np.clip(self.high_mw[segments.unit] - segments.begin_mw, 0.0, segments.width_mw),
            system.cost_weight * segments.slope[COST],
            unit=segments.unit[:, None],
        )
        """By segment and period: output above the minimum."""

        holds = self.fleet.eligible[:, :, None] & system.reserve_is_needed[:, None] & self.may_on
        most_mw = np.minimum(self.span_mw, np.minimum(rules.reserve_cap_mw, rules.offered_mw).T[:, :, None])
        self.reserve = self.reserve_columns(holds, most_mw)
        """By product, unit and period."""
        self.up_reserve = self.reserve[rules.reserve_is_up]
        self.ramped_reserve = self.reserve[self.fleet.shares_ramp]

    def reserve_columns(self, where: Flags, most_mw: Floats) -> Ints:
        given_mw = np.nan if self.region.reserve_mw is None else self.region.reserve_mw
        least_mw = np.clip(np.fmax(given_mw, 0.0), 0.0, most_mw)
        return self.columns(where, least_mw, np.fmin(np.maximum(given_mw, 0.0), most_mw))

    def columns(
        self,
        where: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        cost: ArrayLike = 0.0,
        *,
        integer: bool = False,
        unit: ArrayLike | None = None,
        period: ArrayLike | None = None,
    ) -> Ints:
        """New columns. Each belongs to a unit and a period: by default those of the last two axes."""
        made = self.model.columns(where, lower, upper, cost, integer)
        units, periods = self.fleet.shape
        unit = np.arange(units)[:, None] if unit is None else unit
        self._owned.append((made, unit, np.arange(periods) if period is None else period))
        return made

    def output_rows(self, where: Flags, sign: float, reserves: Ints | None = None) -> Ints:
        """Rows of `sign` times the output above minimum, plus these reserves, at most zero."""
        rows = self.model.rows(where, upper=0.0)
        if where.any():
            self.model.add(rows[self.segments.unit], self.fill, sign)
            if reserves is not None:
                self.model.add(rows, reserves)
        return rows

    def limit_at(self, switches: Ints, most_mw: Floats, reserves: Ints | None) -> None:
        """Where one of these columns is 1, output plus these reserves is at most this."""
        cut_mw = self.rules.max_mw - np.maximum(most_mw, self.rules.min_mw)
        rows = self.output_rows((switches != ABSENT) & (cut_mw > 0), 1.0, reserves)
        self.model.add(rows, self.on, -self.span_mw)
        self.model.add(rows, switches, cut_mw)

    def own_segments(self, unit: int) -> slice:
        return slice(self.segments.first[unit], self.segments.first[unit + 1])

    def add_amounts(self, into: Entries, rows: Ints, measure: int, weight: float = 1.0) -> None:
        """To a row for each unit and period: what it burns or emits then, a start included."""
        segments, pairs = self.segments, self.pairs
        per_mmbtu = weight * self.system.curves.per_start_mmbtu[measure]
        into.add(rows, self.on, weight * segments.at_minimum[measure])
        into.add(rows[segments.unit], self.fill, weight * segments.slope[measure])
        into.add(rows, self.start, self.cold_mmbtu * per_mmbtu)
        into.add(rows[pairs.unit, pairs.period], self.warm, -pairs.saving_mmbtu * per_mmbtu[pairs.unit, pairs.period])

    def add_totals(self, totals: Entries) -> None:
        system, tallies = self.system, self.system.tallies
        power = system.power_total[system.unit_terminal]
        totals.add(power, self.on, self.rules.min_mw)
        totals.add(power[self.segments.unit], self.fill)
        if self.idle is not None:
            totals.add(power, self.idle)
        for reserve in self._reserves():
            totals.add(system.reserve_total[:, None], reserve)
        if system.has_lines:
            totals.add(system.state_total, self.on)
        for quantity, matrix in tallies.matrices.items():
            shares = (matrix @ self.quantity(quantity)).tocoo()
            totals.add(tallies.share_total[shares.row], shares.col, shares.data)

    def _reserves(self) -> list[Ints]:
        return [self.reserve] if self.quick_start is None else [self.reserve, self.quick_start]

    def quantity(self, quantity: Quantity) -> sparse.csr_array:
        """By unit and period, and by column."""
        entries, rows, (kind, number) = Entries(), 1 + np.arange(self.on.size).reshape(self.on.shape), quantity
        match kind:
            case "amount":
                self.add_amounts(entries, rows, number)
            case "reserve":
                entries.add(rows, np.stack([reserve[number] for reserve in self._reserves()]))
            case "second":
                assert self.fuels is not None
                entries.add(rows, self.fuels[1])
            case _:
                entries.add(rows, self.on if kind == "on" else self.start)
        return entries.matrix(1 + self.on.size, self.model.column_count)[1:]

    def reserve_mw(self, values: Floats, units: Ints | slice = slice(None)) -> Floats:
        """By product, unit and period, from the values of all columns."""
        return np.asarray(sum(values[reserve[:, units]] for reserve in self._reserves()))

    def second_share(self, values: Floats) -> Floats | None:
        """By unit and period. A plant's configurations have the plant's."""
        if self.fuels is None:
            return None
        first, second = np.maximum(values[self.fuels], 0.0)
        share = second / np.maximum(first + second, 1e-9)
        return np.asarray(np.round(share, 9)[self.fleet.owner])

    @cached_property
    def owners(self) -> tuple[Ints, Ints]:
        """The unit and the period of every column in the finished model; -1 for those that are not the units'."""
        unit, period = np.full((2, self.model.column_count), -1)
        for columns, of_unit, of_period in self._owned:
            unit[columns] = of_unit
            period[columns] = of_period
        unit[ABSENT] = period[ABSENT] = -1
        return unit, period
