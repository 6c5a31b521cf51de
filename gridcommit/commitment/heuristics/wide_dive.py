"""The master in a core with much more choice, solved closely, and dives from it."""

from dataclasses import dataclass

import numpy as np

from gridcommit.commitment.bundle.proximal import Bundle
from gridcommit.commitment.dual.restricted_master import solve_master
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch, breaks_a_limit
from gridcommit.commitment.formulation.compact import Compact, Solved
from gridcommit.commitment.heuristics.diving import dive, undo_dive, with_whole_counts
from gridcommit.commitment.pricing.core import Core, cheapest, flip_prices
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Step


@dataclass(frozen=True)
class WideDive(Step):
    name = "wide dive"

    def applies(self, search: Search) -> bool:
        return not (search.goes_by_intervals and search.incumbent)

    def run(self, search: Search) -> None:
        found, bundle = search.found, search.found.bundle
        assert bundle
        core = _wide_core(search, bundle)
        master = solve_master(search, core, bundle.best, search.parameters.wide_dive.precision * search.gap)
        if search.finished or master is None:
            return
        model, solved = master
        if not search.incumbent and not search.work.least_violation:
            # Not even a combination of plans may keep the limits.
            found.given_up = breaks_a_limit(model.rows, model.shortfalls(solved.x))
        if not found.given_up:
            found.references = [model.blocks.schedule(solved.x).on, *(one.schedule.on for one in found.dives)]
            _dives(search, model, solved)
            found.core = None if search.incumbent else core


def _wide_core(search: Search, bundle: Bundle) -> Core:
    tuning = search.parameters.wide_dive
    core = Core(bundle.pricing, search.work.ramp_margin)
    core.add_plans([*bundle.combination.plans(), *bundle.overshot().plans()])
    core.add_plans(found.plan for found in search.found.dives)
    core.add_near(bundle.rows, bundle.best, tuning.near)
    prices = np.abs(flip_prices(bundle.pricing, bundle.rows, bundle.best, bundle.combination.states() > 0.5))
    count = min(tuning.open_states * search.system.periods, prices.size // 6)
    core.add_states((prices < tuning.near) | cheapest(prices, count))
    return core


def _dives(search: Search, model: Compact, solved: Solved) -> None:
    def end(found: Dispatch | None) -> None:
        search.end_dive(found)
        search.found.references += [found.schedule.on] if found else []

    is_short = search.system.hours.sum() <= search.parameters.wide_dive.longest_by_counts_h
    if search.work.is_small and is_short and "dive by counts" not in search.parameters.skip:
        with search.step("dive by counts"):
            counted = with_whole_counts(model, solved)
            end(dive(model, counted) if counted else None)
    # On a small system a plain dive seldom beats a schedule in hand.
    if not search.incumbent or not search.work.is_small:
        undo_dive(model)
        again = model.solve_lp()
        end(dive(model, again) if again else None)
