"""Every unit and resource under its own rules, before any row joins them."""

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.formulation.choices import add_unit_choices
from gridcommit.commitment.formulation.output import add_output
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.resources import add_resources
from gridcommit.commitment.formulation.switching import add_switching
from gridcommit.commitment.problem.curves import Segments
from gridcommit.commitment.problem.rows import Coupling
from gridcommit.highs.builder import Builder, Entries, strip


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """What every unit and resource does. `on` is fractional in a relaxation."""

    on: Floats
    power_mw: Floats
    reserve_mw: Floats
    """By product, unit and period."""
    resources: Floats
    """By column of `Resources`."""


class Separate:
    """`program` holds only the columns that the region leaves free: those numbered `kept` in the whole."""

    def __init__(self, coupling: Coupling, segments: Segments, region: Region, copies: Ints | None = None) -> None:
        """With `copies`, each unit stands for that many alike that all do the same."""
        self.coupling, self.system, self.segments = coupling, coupling.system, segments
        system, model, totals = coupling.system, Builder(), Entries()
        self.resources = add_resources(model, totals, coupling)
        self.switching = add_switching(model, system, segments, region)
        self.output = add_output(model, system, segments, region, self.switching)
        self.choices = add_unit_choices(model, system, segments, self.switching.on, self.output.fill)
        self.choices += self.resources.stores.choices
        self._add_unit_totals(totals)

        self.position = np.full(model.column_count, -1)
        """Each column's place in `program`, or -1 if it is settled."""
        self.program = program = model.program()
        if region.resource_low is not None and region.resource_high is not None:
            own = slice(self.resources.count)
            program.lower[own], program.upper[own] = region.resource_low, region.resource_high
        matrix = totals.matrix(system.total_count, model.column_count)
        if copies is not None:
            scale = np.append(copies, 1)[self.column_owners()[0]]
            program.cost *= scale
            matrix.data *= scale[matrix.indices]
        # Any row may pull power either way, but reserve is only ever wanted, and what a cap counts never.
        total = np.repeat(np.arange(system.total_count), np.diff(matrix.indptr))
        is_power, likes = total <= system.power_total.size, np.isin(total, system.cap_total) != (matrix.data > 0)
        wanted_up, wanted_down = np.zeros((2, model.column_count), dtype=bool)
        wanted_up[matrix.indices[is_power | likes]] = wanted_down[matrix.indices[is_power | ~likes]] = True
        self.kept, self._settled = strip(program, wanted_up, wanted_down)
        self.totals, self.settled_totals = matrix[:, self.kept], matrix @ self._settled
        self.position[self.kept] = np.arange(len(self.kept))

    def _add_unit_totals(self, totals: Entries) -> None:
        system, segments, switching, rules = self.system, self.segments, self.switching, self.system.fleet.rules
        at = system.power_total[system.unit_terminal]
        totals.add(at, switching.on, rules.min_mw)
        totals.add(at[segments.unit], self.output.fill)
        totals.add(system.reserve_total[:, None], self.output.reserve)
        cold_mmbtu, warm = (
            rules.tier_heat_mmbtu[rules.first_tier[1:, None] - 1],
            (switching.warm_unit, switching.warm_period),
        )
        for c, m in enumerate(system.curves.measure_of_limit):
            at = system.cap_total[c] * system.cap_cover[c]
            totals.add(at, switching.on, segments.at_minimum[m])
            totals.add(at[segments.unit], self.output.fill, segments.slope[m])
            totals.add(at, switching.start, cold_mmbtu * system.curves.per_start_mmbtu[m])
            totals.add(at[warm], switching.warm, -switching.warm_saving_mmbtu * system.curves.per_start_mmbtu[m][warm])

    def whole(self, x: Floats) -> Floats:
        """Every column's value, from those of the free ones."""
        values = self._settled.copy()
        values[self.kept] = x[: len(self.kept)]
        return values

    def schedule(self, x: Floats) -> Schedule:
        values = self.whole(x)
        on = values[self.switching.on]
        return Schedule(
            on=on,
            power_mw=on * self.system.fleet.rules.min_mw + self.segments.by_unit(values[self.output.fill]),
            reserve_mw=values[self.output.reserve],
            resources=values[: self.resources.count],
        )

    def point(self, schedule: Schedule) -> Floats:
        """The free columns of a dispatch, for a schedule of the same commitment."""
        segments, values = self.segments, self._settled.copy()
        values[: self.resources.count], values[self.output.reserve] = schedule.resources, schedule.reserve_mw
        values[self.output.fill] = np.clip(schedule.power_mw[segments.unit] - segments.begin_mw, 0.0, segments.width_mw)
        return values[self.kept]

    def with_choices(self, x: Floats) -> Floats:
        """The free columns, with each binary choice set as the outputs imply."""
        values = self.whole(x)
        for choice in self.choices:
            choice.settle(values)
        return values[self.kept]

    def open_states(self) -> tuple[Flags, Ints]:
        """The unit-periods whose state is still free, and their places in `program`."""
        places = self.position[self.switching.on]
        return places >= 0, places[places >= 0]

    def counts(self, classes: Floats) -> tuple[sparse.csr_array, Ints, Ints]:
        """Rows that sum the free states of each class (a weight on each unit) by period, and what each is."""
        places = self.position[self.switching.on]
        size_class, unit, period = np.nonzero(classes[:, :, None] * (places >= 0))
        keys, row = np.unique(size_class * self.system.periods + period, return_inverse=True)
        entries = classes[size_class, unit], (row, places[unit, period])
        return sparse.csr_array(entries, shape=(len(keys), len(self.kept))), *np.divmod(keys, self.system.periods)

    def column_owners(self) -> tuple[Ints, Ints]:
        """The unit and the period of every column. The unit is -1 for the other resources."""
        unit, period = np.full((2, len(self.position)), -1)
        switching, units = self.switching, np.arange(len(self.switching.on))[:, None]
        owned: list[tuple[Ints, Ints | int]] = [
            (columns, units) for columns in (switching.on, switching.start, switching.stop, self.output.reserve)
        ]
        owned += [(self.output.fill, self.segments.unit[:, None]), *((c.columns, c.unit) for c in self.choices)]
        period[: self.resources.count] = self.resources.periods()
        for columns, owner in owned:
            unit[columns], period[columns] = owner, np.arange(self.system.periods)
        unit[switching.warm], period[switching.warm] = switching.warm_unit, switching.warm_period
        return unit, period

    def part(self, columns: Ints) -> "Separate":
        """These free columns alone."""
        part = copy(self)
        part.program = self.program.part(columns)
        part.kept, part.totals = self.kept[columns], self.totals[:, columns]
        part.position = np.full(len(self.position), -1)
        part.position[part.kept] = np.arange(len(columns))
        return part
