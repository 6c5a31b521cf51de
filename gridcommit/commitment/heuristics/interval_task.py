"""The task of the interval dive: a restricted master over one interval, and a dive from it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.dual.restricted_master import add_box
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact, Solved
from gridcommit.commitment.heuristics.diving import rounded_with_choices
from gridcommit.commitment.pricing.core import Core, cheapest, flip_prices
from gridcommit.commitment.pricing.lagrangian import Pricing
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, Message, kernel
from gridcommit.errors import DeadlineError
from gridcommit.model.indexing import widened
from gridcommit.model.rows import SPAN, Rows


@kernel("periods", piece_ms=2000.0)
def dive_intervals(case: Case, batch: Batch) -> Arrays:
    work, parts = Workspace.of_task(case, batch), defaultdict(list)
    for number in batch.pieces:
        for name, part in _Interval(work, batch.shared, batch.shared["interval"] == number).answer().items():
            parts[name].append(part)
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}


class _Interval:
    """States are free in its own periods and a margin. Around those, they and the stores do as the coordinator says."""

    def __init__(self, work: Workspace, shared: Message, own: Flags) -> None:
        self._work, self._shared, self._own = work, shared, own
        self._tuning = work.parameters.interval_dive
        self._free = widened(own, work.system.periods_in(self._tuning.margin_h))
        self._periods = np.flatnonzero(self._free)
        self._core = Core(Pricing(work), flags=shared["core"])
        period = np.append(work.linking.base.period, shared["rows"]["keys"][:, 3])
        self._known: Ints = np.flatnonzero(np.isin(period, self._periods))
        edges = np.flatnonzero(widened(self._free, 1) & ~self._free)
        self._priced_rows = work.linking.of_periods(shared["rows"], edges, spans=True)
        """Those over a span, and those of the period on either side, where the states given might not keep them."""
        self._prices: Floats = shared["multipliers"][np.isin(period, [SPAN, *edges])]

    def answer(self) -> Arrays:
        """What its own periods do, and the multipliers of their rows: the known ones, and those that it packs."""
        rows = self._work.linking.of_periods(self._shared["rows"], self._periods)
        multipliers, resources = self._shared["multipliers"][self._known], self._shared["around_resources"]
        on = states = self._shared["around_on"] * 1.0
        power_mw = on * self._work.system.fleet.rules.min_mw
        try:
            model, boxed = self._master(rows, multipliers)
            if boxed and (relaxed := model.solve_lp()):
                rows, multipliers, states = model.rows, boxed.multipliers, model.blocks.schedule(relaxed.x).on
                whole = rounded_with_choices(model, relaxed, np.flatnonzero(self._own), self._shared["cost"]) or relaxed
                schedule = model.blocks.schedule(whole.x)
                rows, on, power_mw, resources = model.rows, schedule.on, schedule.power_mw, schedule.resources
        except DeadlineError:
            pass  # The other intervals' answers are still worth having.
        multipliers, is_own = rows.padded(multipliers), self._own[rows.period]
        is_new = np.arange(len(rows)) >= len(self._known)
        resource_columns = np.flatnonzero(self._own[self._core.pricing.resource_periods])
        return self._work.linking.pack(rows[is_own & is_new]) | {
            "new_multipliers": multipliers[is_own & is_new],
            "known_rows": self._known[is_own[~is_new]],
            "known_multipliers": multipliers[is_own & ~is_new],
            "states": states[:, self._own].T,
            "on": on[:, self._own].T > 0.5,
            "power_mw": power_mw[:, self._own].T,
            "resource_columns": resource_columns,
            "resources": resources[resource_columns],
        }

    def _master(self, rows: Rows, centre: Floats) -> tuple[Compact, Solved | None]:
        """While the LP leans on its box, the core lacks something: the plans at its multipliers then join it.

        Returns the last LP without its box, and its solution within it.
        """
        tuning, size = self._tuning, self._tuning.first_box
        allowed = tuning.precision * self._work.gap * abs(self._shared["cost"]) * self._own.mean()
        for rounds_left in reversed(range(tuning.master_rounds)):
            if self._work.context.clock.expired():
                raise DeadlineError
            model = Compact(self._work, self._blocks(), rows, elastic=True, periods=self._periods)
            box = add_box(model, centre, size)
            model.start_at(centre)
            boxed = model.with_cuts(model.solve_lp())
            model.remove_artificial(box)
            if boxed is None or not rounds_left or not boxed.x[box].any():
                break
            if model.lp.solve(self._work.context.clock, cutoff=boxed.objective + allowed):
                break
            rows, centre, size = model.rows, model.rows.padded(boxed.multipliers), size * tuning.box_growth
            self._widen(rows + self._priced_rows, np.append(centre, self._prices))
        return model, boxed

    def _widen(self, rows: Rows, multipliers: Floats) -> None:
        """At the edge of the box nearly every unit would switch, so only the states that gain most are opened."""
        core, priced = self._core, self._core.pricing.price(rows, multipliers)
        core.add_outputs(priced.on, priced.power_mw, priced.resources)
        prices = flip_prices(core.pricing, rows, priced, core.seen_on)
        gaining = (prices < 0) & self._free & (core.seen_on != core.seen_off)
        core.add_states(cheapest(np.where(gaining, prices, np.inf), self._tuning.open_states * len(self._periods)))

    def _blocks(self) -> Blocks:
        work, core, around_on = self._work, self._core, self._shared["around_on"]
        core.add_states(self._free & (around_on != core.seen_on))
        region = core.region(core.seen_on & core.seen_off & self._free, np.where(self._free, core.seen_on, around_on))
        # Whatever is left out below must not hold back what stays, but for a store's level.
        outside = ~widened(self._free, 1)
        rules, periods = work.system.fleet.rules, core.pricing.resource_periods
        assert region.low_mw is not None and region.high_mw is not None
        assert region.resource_low is not None and region.resource_high is not None
        held = outside[periods] & ~core.pricing.resources.integer
        region = replace(
            region,
            low_mw=np.where(outside, rules.min_mw, region.low_mw),
            high_mw=np.where(outside, rules.max_mw, region.high_mw),
            resource_low=np.where(held, self._shared["around_resources"], region.resource_low),
            resource_high=np.where(held, self._shared["around_resources"], region.resource_high),
        )
        blocks = Blocks(work.linking, work.system.tangents, region)
        return blocks.in_periods(np.flatnonzero(~outside), self._priced_rows.prices(self._prices))
