"""Closes the gap with the whole MILP, the only step that leaves out no rule."""

import time

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.dispatching import Dispatch
from gridcommit.commitment.formulation.joined import FOR_BOUND, KEEP_COUNTS, NO_SLOW_HEURISTICS, Joined
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.problem.likeness import size_classes
from gridcommit.commitment.search import NEGLIGIBLE, Search
from gridcommit.highs.model import MipOutcome

MOST_REFINEMENTS = 15
SHORT_SEARCH_NODES = 300
REPORT_EVERY_S = 1.0
RUNNING_MW = 0.01

# Branching on how many units of a size run is far stronger than branching on one, down to this share of the largest.
COUNTED_SHARE = 0.1


def close(search: Search, region: Region | None = None, elsewhere: float = np.inf) -> None:
    """`elsewhere` is a bound on every schedule outside the region.

    The MILP is a relaxation while it lacks line rows, or tangents near the optimum. So each of its bounds is true,
    and it is solved again with whatever its solution shows to be missing.
    """
    system, fleet = search.system, search.system.fleet
    region = region or Region(must_on=fleet.must_on, must_off=fleet.must_off)
    curved = system.curves.curved.any()
    touches = _touches(search, search.incumbent) if curved else []
    mip_gap, refinements = search.gap * (0.5 if curved else 0.99), 0
    while not search.proven and refinements < (MOST_REFINEMENTS if curved else 3):
        segments = (
            system.curves.segments(tangents=True, touch_mw=np.stack(touches, axis=1)) if touches else system.tangents
        )
        joined = Joined(Separate(search.coupling, segments, region), search.rows, search.context, breakable=False)
        if system.grid.branch_names and not search.incumbent:
            joined.solve_lp()  # Most line rows are found far more cheaply so.
        joined.add_counts(size_classes(system, COUNTED_SHARE))
        outcome, rows_before = _solve(search, joined, mip_gap, elsewhere), len(joined.rows)
        if outcome.x is not None and not search.proven:
            schedule = joined.separate.schedule(outcome.x)
            # A vast unit can give real output from a state that is within HiGHS's tolerance of off.
            on = (schedule.on > 0.5) | (schedule.power_mw > RUNNING_MW)
            with search.overtime():
                joined.screen(outcome.x)
                search.watch(joined.rows.watched())
                found = search.consider(on, touch_mw=schedule.power_mw[:, None] if curved else None)
            if curved and not search.proven:
                touches += [schedule.power_mw, *_touches(search, found)]
        search.end_step("milp")
        if outcome.status == "infeasible":
            return
        if len(joined.rows) == rows_before:
            refinements, mip_gap = refinements + 1, mip_gap / (1.5 if curved else 10)


def _touches(search: Search, found: Dispatch | None) -> list[Floats]:
    """With tangents at a commitment's best outputs, the MILP costs that commitment exactly."""
    exact = search.finalise(found) if found and search.acceptable(found) else None
    if exact is None:
        return []
    # Similar commitments have outputs nearby, and tangents there spare a round for each of them.
    rules, power_mw = search.system.fleet.rules, exact.schedule.power_mw
    between = (power_mw > rules.min_mw + 1e-6) & (power_mw < rules.max_mw - 1e-6)
    step_mw = between * (rules.max_mw - rules.min_mw) / search.system.curves.pieces[:, None] / 4
    return [power_mw + steps * step_mw for steps in (-2, -1, 0, 1, 2)]


def _solve(search: Search, joined: Joined, mip_gap: float, elsewhere: float) -> MipOutcome:
    reported_s = time.monotonic()

    def watch(best: MipOutcome) -> None:
        nonlocal reported_s
        if time.monotonic() > reported_s + REPORT_EVERY_S:
            reported_s = time.monotonic()
            exact = not search.system.grid.branch_names and not search.system.curves.curved.any()
            search.report("milp", min(best.bound, elsewhere), best.objective if exact else np.inf)

    # The incumbent is often the optimum, and then a short search for the bound alone proves it much sooner.
    attempts = [{**FOR_BOUND, "mip_max_nodes": SHORT_SEARCH_NODES}] if search.incumbent else []
    start, best = search.incumbent.schedule.on if search.incumbent else None, MipOutcome(status="stopped")
    for settings in *attempts, NO_SLOW_HEURISTICS:
        gaps = {"mip_rel_gap": mip_gap, "mip_abs_gap": NEGLIGIBLE / 2}
        outcome = joined.solve_mip({**gaps, **KEEP_COUNTS, **settings}, start, search.enough_bound, watch)
        if outcome.status != "infeasible" or not search.incumbent:
            search.bound = max(search.bound, min(outcome.bound, elsewhere))
        best = outcome if outcome.objective <= best.objective else best
        if outcome.status != "stopped" or search.proven:
            break
        start = start if best.x is None else np.round(joined.separate.schedule(best.x).on)
    return best
