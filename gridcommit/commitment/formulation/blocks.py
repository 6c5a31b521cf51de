"""The blocks: every unit and resource under its own rules, before any row links them."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.context import Clock
from gridcommit.highs.builder import Builder, Entries, strip
from gridcommit.highs.lp import Lp
from gridcommit.model.curves import Segments
from gridcommit.model.linking import Linking
from gridcommit.model.measures import Heat
from gridcommit.model.region import Region
from gridcommit.model.resources import add_resources
from gridcommit.model.rules import add_units
from gridcommit.model.system import System


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """What every unit and resource does. `on` is fractional in a relaxation, and `power_mw` is nil while off."""

    on: Floats
    power_mw: Floats
    reserve_mw: Floats
    """By product, unit and period."""
    resources: Floats
    """By column of `Resources`."""
    second_share: Floats | None = None
    """By unit and period, in a case with second fuels."""


class Blocks:
    """`program` holds only the columns that the region leaves free: those numbered `kept` in the whole."""

    def __init__(self, linking: Linking, segments: Segments, region: Region, stand_in: Ints | None = None) -> None:
        """With `stand_in`, each unit does the same as that one, and the region keeps its own columns out."""
        self.system = system = linking.system
        self.segments = segments
        model, totals = Builder(), Entries()
        self.resources = add_resources(model, totals, linking)
        self.units = add_units(model, system, segments, region)
        self.units.add_totals(totals)
        self.choices = [*self.units.choices, *self.resources.choices]

        self.program = program = model.program()
        if region.resource_low is not None and region.resource_high is not None:
            program.lower[: self.resources.count] = region.resource_low
            program.upper[: self.resources.count] = region.resource_high
        matrix = totals.matrix(system.total_count, model.column_count)
        if stand_in is not None:
            copies = np.append(np.bincount(stand_in, minlength=len(stand_in)), 1)[self.units.owners[0]]
            program.cost *= copies
            matrix = _shared_out(matrix, copies, system, stand_in)
        self.kept, self._settled = strip(program, *self._pulls(matrix))
        self.totals = matrix[:, self.kept]
        self.settled_totals = matrix @ self._settled
        self.position = np.full(model.column_count, -1)
        """Each column's place in `program`, or -1 if it is settled."""
        self.position[self.kept] = np.arange(len(self.kept))

    def _pulls(self, totals: sparse.csr_array) -> tuple[Flags, Flags]:
        """The columns that a linking row may pull up, and down: reserve up, a cap's use down, the rest either way."""
        system, total = self.system, np.repeat(np.arange(totals.shape[0]), np.diff(totals.indptr))
        wanted = np.zeros(system.total_count)
        wanted[system.reserve_total] = 1.0
        wanted[system.tallies.total[np.array([bool(one.measure) for one in system.sums], dtype=bool)]] = -1.0
        either, helps = wanted[total] == 0, wanted[total] * totals.data > 0
        up, down = np.zeros((2, totals.shape[1]), dtype=bool)
        up[totals.indices[either | helps]] = True
        down[totals.indices[either | ~helps]] = True
        return up, down

    def whole(self, x: Floats) -> Floats:
        """Every column's value, from those of the free ones."""
        values = self._settled.copy()
        values[self.kept] = x[: len(self.kept)]
        return values

    def schedule(self, x: Floats) -> Schedule:
        values = self.whole(x)
        on = values[self.units.on]
        return Schedule(
            on=on,
            power_mw=on * self.system.fleet.rules.min_mw + self.segments.by_unit(values[self.units.fill]),
            reserve_mw=self.units.reserve_mw(values),
            resources=values[: self.resources.count],
            second_share=self.units.second_share(values),
        )

    def point(self, schedule: Schedule) -> Floats:
        """The free columns of a dispatch, for a schedule of the same commitment."""
        values = self._settled.copy()
        values[: self.resources.count] = schedule.resources
        values[self.units.reserve] = schedule.reserve_mw
        values[self.units.fill] = self.segments.filled_mw(schedule.power_mw)
        if self.units.quick_start is not None:
            values[self.units.quick_start] = schedule.reserve_mw
        if self.units.fuels is not None and schedule.second_share is not None:
            heat_mmbtu = self.units.quantity(("amount", self.system.curves.number_of[Heat()])) @ values
            heat_mmbtu = self.system.fleet.by_owner(heat_mmbtu.reshape(schedule.on.shape))[self.system.fleet.owner]
            values[self.units.fuels] = heat_mmbtu * np.stack([1 - schedule.second_share, schedule.second_share])
        return self.with_choices(values[self.kept])

    def with_choices(self, x: Floats) -> Floats:
        """The free columns, with each binary choice set as the outputs imply."""
        values = self.whole(x)
        for choice in self.choices:
            choice.settle(values)
        return values[self.kept]

    def open_states(self) -> tuple[Flags, Ints]:
        """The unit-periods whose state is still free, and their places in `program`."""
        places = self.position[self.units.on]
        return places >= 0, places[places >= 0]

    def counts(self, classes: Floats) -> tuple[sparse.csr_array, Ints, Ints]:
        """Rows that sum the free states of each class (a weight on each unit) by period, and what each is."""
        places = self.position[self.units.on]
        size_class, unit, period = np.nonzero(classes[:, :, None] * (places >= 0))
        keys, row = np.unique(size_class * self.system.periods + period, return_inverse=True)
        entries = classes[size_class, unit], (row, places[unit, period])
        return sparse.csr_array(entries, shape=(len(keys), len(self.kept))), *np.divmod(keys, self.system.periods)

    @cached_property
    def _periods(self) -> Ints:
        return np.append(self.resources.periods(), self.units.owners[1][self.resources.count :])

    def column_periods(self) -> Ints:
        """By free column."""
        return self._periods[self.kept]

    def row_prices(self, by_total: Floats, clock: Clock) -> Floats:
        """The duals of the blocks' own rows when each plans alone at these prices."""
        program = self.program
        lp = Lp(replace(program, cost=program.cost - self.totals.T @ by_total).model())
        found = lp.solve(clock)
        duals = found.row_duals if found else np.zeros(len(program.row_lower))
        return np.where(np.isfinite(np.where(duals > 0, program.row_lower, program.row_upper)), duals, 0.0)

    def crossing(self, periods: Ints) -> Flags:
        """The rows that have columns both in these periods and outside them."""
        inside, sizes = np.isin(self.column_periods(), periods) * 1.0, abs(self.program.matrix)
        return np.asarray((sizes @ inside > 0) & (sizes @ (1 - inside) > 0))

    def in_periods(self, periods: Ints, by_total: Floats, row_prices: Floats | None = None) -> "Blocks":
        """These periods alone. The totals earn their prices, and so may the rows that cross into other periods."""
        program, columns = self.program, np.flatnonzero(np.isin(self.column_periods(), periods))
        earned = self.totals.T @ by_total
        if row_prices is not None:
            earned += program.matrix.T @ (row_prices * self.crossing(periods))
        part = self.part(columns)
        part.program.cost = (program.cost - earned)[columns]
        return part

    def part(self, columns: Ints) -> "Blocks":
        """These free columns alone."""
        part = copy(self)
        part.program = self.program.part(columns)
        part.kept = self.kept[columns]
        part.totals = self.totals[:, columns]
        part.position = np.full(len(self.position), -1)
        part.position[part.kept] = np.arange(len(columns))
        return part


def _shared_out(totals: sparse.csr_array, copies: Ints, system: System, stand_in: Ints) -> sparse.csr_array:
    """A total that units share counts every copy. A unit's own totals are those of its stand-in."""
    source, is_own = np.arange(system.total_count), np.zeros(system.total_count, dtype=bool)
    for own in (system.power_total[system.unit_terminal], system.state_total) if system.has_lines else ():
        source[own] = own[stand_in]
        is_own[own] = True
    totals.data *= np.where(np.repeat(is_own, np.diff(totals.indptr)), 1, copies[totals.indices])
    return totals[source]
