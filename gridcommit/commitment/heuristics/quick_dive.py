"""A first schedule: fix the large fractional units, then dive in a core that is just large enough."""

from dataclasses import dataclass

import numpy as np

from gridcommit.commitment.bundle.proximal import Bundle
from gridcommit.commitment.dual.restricted_master import solve_master
from gridcommit.commitment.heuristics.diving import dive
from gridcommit.commitment.heuristics.fixing import fix_in_bulk, fix_large_units
from gridcommit.commitment.pricing.core import Core, cheapest, flip_prices
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Step
from gridcommit.model.rules import relaxed_units


@dataclass(frozen=True, kw_only=True)
class QuickDive(Step):
    name = "dive"
    off_weight: float
    """How much worse it counts turning a fractional unit off than on."""

    def applies(self, search: Search) -> bool:
        return not (search.goes_by_intervals and search.best)

    def run(self, search: Search) -> None:
        found, bundle = search.found, search.found.bundle
        assert bundle
        if "fixing" not in search.parameters.skip:
            with search.step("fixing"):
                bundle = fix_large_units(bundle, self.off_weight, None if found.dives else found.known_on)
                bundle = fix_in_bulk(bundle)
                search.end_round()
        tuning = search.parameters.quick_dive
        is_loose = relaxed_units(search.system).any() and not search.work.is_small
        precision = (tuning.loose_precision if is_loose else tuning.precision) * search.gap
        master = solve_master(search, _small_core(bundle), bundle.best, precision)
        schedule = dive(*master) if master else None
        search.end_dive(schedule)
        found.references = found.references or [bundle.combination.states()]
        found.dives += [schedule] if schedule else []


class AnotherDive(QuickDive):
    """The same, leaning another way. On a small system the wide dive costs little more, and gains more."""

    name = "another dive"

    def applies(self, search: Search) -> bool:
        return super().applies(search) and search.incumbent is not None and not search.work.is_small


def _small_core(bundle: Bundle) -> Core:
    system, tuning = bundle.pricing.system, bundle.pricing.work.parameters.quick_dive
    core = Core(bundle.pricing)
    core.add_plans([*bundle.combination.plans(), *bundle.overshot().plans()])
    core.add_room(bundle.rows, bundle.best.multipliers, tuning.room)
    on = bundle.combination.states() > 0.5
    prices = np.abs(flip_prices(bundle.pricing, bundle.rows, bundle.best, on))
    core.add_states(cheapest(prices, tuning.cheap_states * system.periods))
    # Without small units, the last few MW of a period would take a whole large one.
    to_start = np.where(on, np.inf, prices * np.maximum(np.abs(system.fleet.rules.max_mw), 1e-6))
    core.add_states(to_start < np.sort(to_start, axis=0)[: tuning.small_starts + 1].max(axis=0, initial=0.0))
    return core
