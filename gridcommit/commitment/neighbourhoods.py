"""Improves a schedule by small MILPs, each freeing the likeliest states in one window of time.

The windows of a sweep do not overlap, so they are solved side by side and their gains are then put together.
A neighbourhood's bound says nothing about the whole problem.
"""

from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case
from gridcommit.commitment.core import RAMP_MARGIN, Core
from gridcommit.commitment.formulation.joined import Joined
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.problem.rows import SPAN, Coupling
from gridcommit.commitment.search import NEGLIGIBLE, Search
from gridcommit.context import Arrays, Batch, Context, kernel
from gridcommit.errors import DeadlineError

# A window may use more or less of a limit over a span, at a price this far either side of its multiplier.
SPAN_SPREAD = 0.02


@dataclass(frozen=True, kw_only=True)
class Sweep:
    window_periods: int
    states: int
    """How many are freed in each window."""
    nodes: int
    shifted: bool
    """Whether the windows begin half a window early."""

    def windows(self, periods: int) -> Flags:
        count = max(round(periods / self.window_periods), 1)
        number = np.floor(np.arange(periods) * count / periods + 0.5 * (self.shifted and count > 1))
        return np.asarray(number == np.unique(number)[:, None])


@kernel("recovery", piece_ms=500.0)
def improve_windows(case: Case, batch: Batch) -> Arrays:
    shared = batch.shared
    coupling, context = case.derived(Coupling, shared["least_violation"]), Context(threads=1, clock=batch.clock)
    found = [_improve_window(coupling, context, shared, window) for window in batch.own["window"]]
    return {
        "on": np.array([on for on, _, _ in found]),
        "gain": np.array([gain for _, gain, _ in found]),
        "watched": np.concatenate([watched for _, _, watched in found]),
    }


def _improve_window(coupling: Coupling, context: Context, shared, window: Flags):
    system, on, whole = coupling.system, shared["on"], Region(**shared["region"])
    inside = np.flatnonzero(window)
    near = np.arange(max(inside[0] - RAMP_MARGIN, 0), min(inside[-1] + RAMP_MARGIN + 1, system.periods))
    far, free = ~np.isin(np.arange(system.periods), near), whole.open & window
    region = replace(
        whole,
        must_on=on & ~free,
        must_off=~on & ~free,
        low_mw=np.where(far, shared["power_mw"], whole.low_mw),
        high_mw=np.where(far, shared["power_mw"], whole.high_mw),
    )
    rows = coupling.with_lines(coupling.base, shared["watched"])
    joined = Joined(
        Separate(coupling, system.chords, region), rows, context, breakable=shared["breakable"], periods=near
    )
    spans, price = np.flatnonzero(rows.facts["period"] == SPAN), shared["span_prices"]
    joined.add_elastic(spans, 1.0, np.where(price > 0, price * (1 + SPAN_SPREAD), rows.facts["breach"][spans]))
    joined.add_elastic(spans, -1.0, -price * (1 - SPAN_SPREAD))
    settings = {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": shared["precision"],
        "mip_max_nodes": shared["nodes"],
        "objective_target": shared["target"],
        **QUICK,
    }
    import time

    t = time.monotonic()
    best = joined.solve_mip(settings, on.astype(float))
    if best.x is not None and joined.screen(best.x):
        best = joined.solve_mip(settings, on.astype(float))
    if DEBUG:
        print(
            "      win",
            inside[0],
            free.sum(),
            joined.program.matrix.shape,
            "gain %.4f%% left %.4f%% %.2fs"
            % (
                100 * (1 - best.objective / shared["objective"]),
                100 * (best.objective - best.bound) / shared["objective"],
                time.monotonic() - t,
            ),
        )
    if best.x is None:
        return on, 0.0, joined.rows.watched()[len(shared["watched"]) :]
    return (
        joined.separate.schedule(best.x).on > 0.5,
        shared["objective"] - best.objective,
        joined.rows.watched()[len(shared["watched"]) :],
    )


import os

DEBUG = os.environ.get("DBG")
QUICK = eval(os.environ.get("QUICK", "0")) or {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 2,
    "mip_detect_symmetry": True,
}


def improve(search: Search, core: Core, flip_prices: Floats, sweep: Sweep) -> bool:
    """One sweep. The states that are cheapest to flip are freed. True if the best schedule improved."""
    best, system = search.best, search.system
    assert best
    windows, free = sweep.windows(system.periods), np.zeros(best.on.shape, dtype=bool)
    for window in windows:
        prices = np.where(window, flip_prices, np.inf).ravel()
        cheapest = np.argsort(prices, kind="stable")[: sweep.states]
        free.flat[cheapest[prices[cheapest] < np.inf]] = True
    core.add_plan(best.on, best.schedule.power_mw, best.schedule.resources)
    region = core.region(free, best.on)
    spans = best.rows.facts["period"] == SPAN
    excess = best.objective - search.bound if search.incumbent else 0.0
    shared = {
        "least_violation": system.least_violation,
        "breakable": not search.incumbent,
        "on": best.on,
        "power_mw": best.schedule.power_mw,
        "objective": best.objective,
        "region": region.message(),
        "watched": search.rows.watched(),
        "span_prices": best.multipliers[spans],
        "nodes": sweep.nodes,
        "precision": max(
            0.1 * max(excess - 0.5 * search.gap * abs(best.objective), 0) / len(windows),
            1e-6 * abs(best.objective),
            NEGLIGIBLE,
        ),
        "target": search.enough_cost if search.incumbent else -np.inf,
    }
    found = search.context.map(improve_windows, search.case, len(windows), shared, {"window": windows})
    search.watch(found["watched"])
    changes = found["on"] != best.on
    gains = [w for w in np.argsort(-found["gain"], kind="stable") if found["gain"][w] > NEGLIGIBLE and changes[w].any()]
    within = None if spans.any() else region
    with search.overtime():
        together = search.consider(best.on ^ changes[gains].any(axis=0), within) if gains else None
        if len(gains) > 1 and not (together and best.objective - together.objective > 0.7 * found["gain"][gains].sum()):
            # The gains get in each other's way, across the edge between two windows: take them one by one.
            kept = best
            for w in gains:
                tried = None if search.context.clock.over() else search.consider(kept.on ^ changes[w], within)
                kept = tried if tried and tried.objective < kept.objective else kept
    return search.best is not best
