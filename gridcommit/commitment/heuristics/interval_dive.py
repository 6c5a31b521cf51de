"""The master and the dive of a long congested horizon, in overlapping intervals side by side.

A simplex step in one LP over a week of dense line rows costs seven times a day's, and seven times as many are needed.
So each task takes about a day and a margin, and of each answer only the middle is kept. The multipliers together are
priced for a bound, and the states together are mended into a commitment.
"""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Ints
from gridcommit.commitment.formulation.intervals import calm_intervals
from gridcommit.commitment.heuristics.fixing import fix_in_bulk
from gridcommit.commitment.heuristics.interval_task import dive_intervals
from gridcommit.commitment.heuristics.nearest import nearest_commitment
from gridcommit.commitment.pricing.core import Core, cheapest, flip_prices
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Step
from gridcommit.context import Arrays
from gridcommit.model.indexing import widened


@dataclass(frozen=True)
class IntervalDive(Step):
    name = "interval dive"

    def applies(self, search: Search) -> bool:
        return search.goes_by_intervals

    def run(self, search: Search) -> None:
        tuning, bundle, best = search.parameters.interval_dive, search.found.bundle, search.priced
        assert bundle and best
        if "fixing" not in search.parameters.skip:
            with search.step("fixing"):
                bundle = fix_in_bulk(bundle)
                best = bundle.best if bundle.best.is_local else best
                search.end_round()
        states = bundle.combination.states()
        core = Core(search.pricing)
        core.add_plans(bundle.combination.plans())
        core.add_near(search.rows, best, tuning.near)
        core.add_room(search.rows, best.multipliers, tuning.room)
        prices = np.abs(flip_prices(bundle.pricing, search.rows, best, states > 0.5))
        core.add_states(cheapest(prices, tuning.open_states * search.system.periods))
        interval = calm_intervals(search.work, states, tuning.interval_h)
        shared = {
            "core": core.flags(),
            "interval": interval,
            "around_on": nearest_commitment(search, states > 0.5, search.rows, best.multipliers),
            "around_resources": bundle.combination.resources(),
            "rows": search.work.linking.pack(search.rows),
            "multipliers": search.rows.padded(best.multipliers),
            "cost": search.bound,
        }
        found = search.work.map(dive_intervals, int(interval.max()) + 1, shared)
        with search.overtime():
            _price(search, found)
            self._dispatch(search, core, found, interval)

    def _dispatch(self, search: Search, core: Core, found: Arrays, interval: Ints) -> None:
        assert search.priced
        resources = search.pricing.resources.lower.copy()
        resources[found["resource_columns"]] = found["resources"]
        core.add_plan(found["on"].T, found["power_mw"].T, resources)
        search.found.core = core
        search.found.references = [found["states"].T]
        on = nearest_commitment(search, found["on"].T, search.rows, search.priced.multipliers)
        # Two intervals need not agree on the outputs where they meet.
        loose = (on != found["on"].T) | widened(np.diff(interval, prepend=0) > 0, 1)
        if not search.consider(on, core.region(widened(loose, 1), on)):
            search.consider(on)
        search.end_dive(search.best)


def _price(search: Search, found: Arrays) -> None:
    assert search.priced
    multipliers = search.rows.padded(search.priced.multipliers)
    multipliers[found["known_rows"]] = found["known_multipliers"]
    search.rows += search.work.linking.unpack(found)
    search.take_multipliers(search.pricing.price(search.rows, np.append(multipliers, found["new_multipliers"])))
