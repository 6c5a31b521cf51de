"""Closes the gap with the full MILP, the only step that leaves out no rule.

The MILP is a relaxation while it lacks line rows, or tangents near the optimum. So each of its bounds is true, and it
is solved again with whatever its solution shows to be missing.
"""

import time
from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.commitment.branching.reduced_cost_fixing import reduce, suits_milp
from gridcommit.commitment.economic_dispatch.dispatch import Dispatch
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.proof.plain_dispatch import solve_if_linear
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Step
from gridcommit.commitment.workspace import NEGLIGIBLE
from gridcommit.highs.model import MipOutcome, Settings
from gridcommit.model.similarity import size_classes

REPORT_EVERY_S = 1.0

# A vast unit can give this much from a state that is within HiGHS's tolerance of off.
RUNNING_MW = 0.01

# These of HiGHS's heuristics cost much and seldom find a commitment.
NO_SLOW_HEURISTICS: Settings = {
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
}

# Where only the bound is wanted, all heuristics and strong branching are wasted.
FOR_BOUND: Settings = {
    **NO_SLOW_HEURISTICS,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_pscost_minreliable": 0,
}

# A count is implied by its states, so presolve would substitute it away. These are the two rules that do.
KEEP_COUNTS: Settings = {"presolve_rule_off": 1 << 8 | 1 << 12}


@dataclass(frozen=True)
class FullMilp(Step):
    name = "milp"

    def applies(self, search: Search) -> bool:
        """Where neighbourhoods have found no schedule within the limits, the least violation is sought first."""
        in_vain = search.found.lns_passes and not search.incumbent and not search.work.least_violation
        return not in_vain or suits_milp(search)

    def run(self, search: Search) -> None:
        system, tuning, reduced = search.system, search.parameters.milp, reduce(search)
        curved = system.curves.curved.any()
        touches = _touches(search, search.incumbent) if curved else []
        mip_gap = search.gap * (0.5 if curved else 0.99)
        refinements_left = tuning.most_refinements if curved else 3
        if system.grid.branch_names and not curved and not reduced.open_states and not search.incumbent:
            solve_if_linear(search, reduced)
        while not search.proven and refinements_left:
            segments = system.tangents
            if touches:
                segments = system.curves.segments(tangents=True, touch_mw=np.stack(touches, axis=1))
            model = Compact(search.work, Blocks(search.work.linking, segments, reduced.region), search.rows)
            if system.grid.branch_names and not search.incumbent:
                model.solve_lp()  # Most line rows are found far more cheaply so.
            model.add_counts(size_classes(system, tuning.counted_share))
            outcome = _solve(search, model, mip_gap, reduced.elsewhere)
            rows_before = len(model.rows)
            if outcome.x is not None and not search.proven:
                touches += _take(search, model, outcome.x)
            search.end_round()
            if outcome.status == "infeasible":
                return
            if len(model.rows) == rows_before:
                refinements_left -= 1
                mip_gap /= 1.5 if curved else 10


def _take(search: Search, model: Compact, x: Floats) -> list[Floats]:
    """Dispatch a solution's commitment. Returns the outputs at which the next MILP needs tangents."""
    schedule, curved = model.blocks.schedule(x), search.system.curves.curved.any()
    on = (schedule.on > 0.5) | (schedule.power_mw > RUNNING_MW)
    # The dispatch would otherwise have to find the MILP's other choices again.
    near = schedule if any(choice.columns.any() for choice in model.blocks.choices) else None
    with search.overtime():
        model.screen(x)
        search.monitor(model.rows.monitored())
        found = search.consider(on, touch_mw=schedule.power_mw[:, None] if curved else None, near=near)
    return [schedule.power_mw, *_touches(search, found)] if curved and not search.proven else []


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


def _solve(search: Search, model: Compact, mip_gap: float, elsewhere: float) -> MipOutcome:
    reported_s = time.monotonic()

    def watch(best: MipOutcome) -> None:
        nonlocal reported_s
        if time.monotonic() > reported_s + REPORT_EVERY_S:
            reported_s = time.monotonic()
            exact = not search.system.grid.branch_names and not search.system.curves.curved.any()
            search.report(min(best.bound, elsewhere), best.objective if exact else np.inf)

    # The incumbent is often the optimum, and then a short search for the bound alone proves it much sooner.
    attempts = [{**FOR_BOUND, "mip_max_nodes": search.parameters.milp.short_search_nodes}] if search.incumbent else []
    start = search.incumbent.schedule.on if search.incumbent else None
    best = MipOutcome(status="stopped")
    for settings in *attempts, NO_SLOW_HEURISTICS:
        gaps = {"mip_rel_gap": mip_gap, "mip_abs_gap": NEGLIGIBLE / 2}
        outcome = model.solve_mip({**gaps, **KEEP_COUNTS, **settings}, start, search.enough_bound, watch)
        if outcome.status != "infeasible" or not search.incumbent:
            search.take_bound(outcome.bound, elsewhere=elsewhere)
        best = outcome if outcome.objective <= best.objective else best
        if outcome.status != "stopped" or search.proven:
            break
        start = start if best.x is None else np.round(model.blocks.schedule(best.x).on)
    return best
