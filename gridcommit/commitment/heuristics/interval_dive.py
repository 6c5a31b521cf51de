"""The master and the dive of a long congested horizon, in overlapping intervals side by side.

A simplex step in one LP over a week of dense line rows costs seven times a day's, and seven times as many are needed.
So each task takes about a day and a margin, with the rows that cross its ends priced. Of each answer only the middle is
kept. The multipliers together are priced for a bound, and the states together are mended into a commitment.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.dual.restricted_master import add_box, remove_box
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.formulation.intervals import calm_intervals
from gridcommit.commitment.heuristics.diving import rounded
from gridcommit.commitment.pricing.core import Core, cheapest, flip_prices
from gridcommit.commitment.pricing.units import plan_units
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Step
from gridcommit.commitment.workspace import Workspace
from gridcommit.context import Arrays, Batch, Message, kernel
from gridcommit.model.indexing import widened
from gridcommit.model.region import Region

# In typical prices on a unit's capacity: more than any plan can gain by leaving the states that it is asked for.
PULL = 1e3


@dataclass(frozen=True)
class IntervalDive(Step):
    name = "interval dive"

    def applies(self, search: Search) -> bool:
        return search.goes_by_intervals

    def run(self, search: Search) -> None:
        tuning, bundle = search.parameters.interval_dive, search.found.bundle
        assert bundle
        core, states = Core(search.pricing), bundle.combination.states()
        core.add_plans(bundle.combination.plans())
        for _ in range(tuning.master_rounds):
            with search.step("master"):
                states = _round(search, core, states, dives=False)["states"].T
                search.end_round()
        found = _round(search, core, states, dives=True)
        search.found.references = [found["states"].T]
        on = _nearest_commitment(search, found["on"].T)
        core.add_plan(on, found["power_mw"].T, _resources(core, found))
        search.found.core = core
        schedule = search.consider(on, core.region(on != found["on"].T, on))
        search.end_dive(schedule)


def _round(search: Search, core: Core, states: Floats, *, dives: bool) -> Arrays:
    """Widen the core about the best multipliers, solve the intervals in it, and price their multipliers."""
    work, system, tuning, best = search.work, search.system, search.parameters.interval_dive, search.priced
    assert best
    core.add_near(search.rows, best, tuning.near)
    core.add_room(search.rows, best.multipliers, tuning.room)
    prices = np.abs(flip_prices(search.pricing, search.rows, best, states > 0.5))
    core.add_states(cheapest(prices, tuning.open_states * system.periods))
    rows, region = search.rows, core.region()
    multipliers = rows.padded(best.multipliers)
    interval = calm_intervals(work, states, tuning.interval_h)
    shared = {
        "region": vars(region),
        "interval": interval,
        "rows": work.linking.pack(rows),
        "multipliers": multipliers,
        "row_prices": Blocks(work.linking, system.tangents, region).row_prices(
            rows.prices(multipliers), work.context.clock
        ),
        "cost": search.bound,
        "dives": dives,
    }
    found = work.map(solve_intervals, int(interval.max()) + 1, shared)
    search.rows += work.linking.unpack(found)
    multipliers[found["known_rows"]] = found["known_multipliers"]
    priced = search.pricing.price(search.rows, np.append(multipliers, found["new_multipliers"]))
    search.take_multipliers(priced)
    core.add_plan(priced.on, priced.power_mw, priced.resources)
    core.add_plan(found["states"].T, found["power_mw"].T, _resources(core, found))
    return found


def _resources(core: Core, found: Arrays) -> Floats:
    values = core.pricing.resources.lower.copy()
    values[found["resource_columns"]] = found["resources"]
    return values


def _nearest_commitment(search: Search, wanted: Flags) -> Flags:
    """Each unit keeps its own rules, leaning to on where two intervals ask what cannot both be."""
    assert search.priced
    system = search.system
    worth = PULL * system.typical_price * system.hours * np.maximum(np.abs(system.fleet.rules.max_mw), 1.0)
    pull = worth * np.where(wanted, search.parameters.interval_dive.off_weight, -1.0)
    prices = {**search.pricing.prices(search.rows, search.priced.multipliers), "states": pull}
    return search.work.map(plan_units, len(wanted), prices)["on"]


@kernel("periods", piece_ms=2000.0)
def solve_intervals(case: Case, batch: Batch) -> Arrays:
    work, shared = Workspace.of_task(case, batch), batch.shared
    blocks = Blocks(work.linking, work.system.tangents, Region(**shared["region"]))
    parts = defaultdict(list)
    for number in batch.pieces:
        for name, part in _solve_interval(work, blocks, shared, shared["interval"] == number).items():
            parts[name].append(part)
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}


def _solve_interval(work: Workspace, blocks: Blocks, shared: Message, own: Flags) -> Arrays:
    """What its own periods do, and their rows' multipliers: of those that were known, and of those that it packs."""
    linking, base, centre = work.linking, work.linking.base, shared["multipliers"]
    periods = np.flatnonzero(widened(own, work.system.periods_in(work.parameters.interval_dive.margin_h)))
    known: Ints = np.flatnonzero(np.isin(np.append(base.period, shared["rows"]["keys"][:, 3]), periods))
    part = blocks.in_periods(periods, shared["row_prices"], base.prices(centre[: len(base)] * base.spans))
    model = Compact(work, part, linking.of_periods(shared["rows"], periods), elastic=True, periods=periods)
    box = add_box(model, centre[known], work.parameters.interval_dive.box)
    relaxed = model.with_cuts(model.solve_lp())
    multipliers = relaxed.multipliers if relaxed else centre[known]
    x = whole = relaxed.x if relaxed else model.program.lower
    if relaxed and shared["dives"]:
        remove_box(model, box)
        solved = model.solve_lp()
        solved = solved and rounded(model, solved, np.flatnonzero(own), shared["cost"])
        whole = solved.x if solved else x

    schedule, multipliers = part.schedule(whole), model.rows.padded(multipliers)
    is_own = own[model.rows.period]
    is_new = np.arange(len(model.rows)) >= len(known)
    resource_columns = np.flatnonzero(own[blocks.resources.periods()])
    return linking.pack(model.rows[is_own & is_new]) | {
        "new_multipliers": multipliers[is_own & is_new],
        "known_rows": known[is_own[: len(known)]],
        "known_multipliers": multipliers[is_own & ~is_new],
        "states": part.schedule(x).on[:, own].T,
        "on": schedule.on[:, own].T > 0.5,
        "power_mw": schedule.power_mw[:, own].T,
        "resource_columns": resource_columns,
        "resources": schedule.resources[resource_columns],
    }
