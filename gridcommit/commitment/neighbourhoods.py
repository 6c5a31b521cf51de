"""Improves a schedule by small MILPs, each freeing the likeliest states in one window of time.

The windows of a sweep do not overlap, so they are solved side by side and their gains are then put together.
A neighbourhood's bound says nothing about the whole problem.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.branching import plant_tree
from gridcommit.commitment.core import RAMP_MARGIN, Core, cheapest, widened
from gridcommit.commitment.formulation.joined import Joined
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.resources import resource_columns
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.problem.likeness import MOST_UNITS_TO_COUNT
from gridcommit.commitment.problem.rows import SPAN, Coupling
from gridcommit.commitment.problem.system import System
from gridcommit.commitment.problem.windows import window_numbers
from gridcommit.commitment.search import NEGLIGIBLE, Search
from gridcommit.context import Arrays, Batch, Context, Message, kernel
from gridcommit.errors import DeadlineError

# A window may use more or less of a limit over a span, at a price this far either side of its multiplier.
SPAN_SPREAD = 0.02

# The windows of a sweep may together leave this share of the gap unclaimed, or of half a wider one still open.
PRECISION = 0.15

# Our own tree has no cuts, and takes this many LPs for each node that HiGHS is allowed.
SOLVES_A_NODE = 6

SETTINGS = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 2,
    "mip_rel_gap": 0.0,
}


@dataclass(frozen=True, kw_only=True)
class Sweep:
    window_periods: int
    states: int
    """How many are freed in each window."""
    nodes: int
    thorough: bool = False
    """HiGHS's own search, also where our tree suits. It is several times slower, but its heuristics miss less."""


@kernel("recovery", piece_ms=500.0)
def improve_windows(case: Case, batch: Batch) -> Arrays:
    coupling, context = case.derived(Coupling, batch.shared["least_violation"]), Context(threads=1, clock=batch.clock)
    windows = batch.shared["window"] == batch.pieces[:, None]
    parts: dict[str, list[Any]] = {"on": [], "gain": [], "watched": []}
    for window in windows:
        on, gain, watched = _improve_window(coupling, context, batch.shared, window)
        for name, rows in ("on", on[:, window].T), ("gain", [gain]), ("watched", watched):
            parts[name].append(rows)
    return {name: np.concatenate(rows) for name, rows in parts.items()}


def _improve_window(coupling: Coupling, context: Context, shared: Message, window: Flags) -> tuple[Flags, float, Ints]:
    """A commitment, its gain, and the line rows found on the way."""
    system, on, whole = coupling.system, shared["on"], Region(**shared["region"])
    if context.clock.expired():
        return on, 0.0, shared["watched"][:0]
    near, free = widened(window[None], RAMP_MARGIN)[0], whole.open & window
    assert whole.low_mw is not None and whole.high_mw is not None
    assert whole.resource_low is not None and whole.resource_high is not None
    resource_near = np.append(near, True)[resource_columns(coupling).periods()]
    region = Region(
        must_on=on & ~free,
        must_off=~on & ~free,
        low_mw=np.where(near, whole.low_mw, shared["power_mw"]),
        high_mw=np.where(near, whole.high_mw, shared["power_mw"]),
        reserve_mw=np.where(widened(near[None], 1)[0], np.nan, shared["reserve_mw"]),
        resource_low=np.where(resource_near, whole.resource_low, shared["resources"]),
        resource_high=np.where(resource_near, whole.resource_high, shared["resources"]),
    )
    rows, separate = coupling.with_lines(coupling.base, shared["watched"]), Separate(coupling, system.chords, region)
    joined = Joined(separate, rows, context, breakable=shared["breakable"], periods=np.flatnonzero(near))
    spans, price = np.flatnonzero(rows.facts["period"] == SPAN), shared["span_prices"]
    joined.add_elastic(spans, 1.0, np.where(price > 0, price * (1 + SPAN_SPREAD), rows.facts["breach"][spans]))
    joined.add_elastic(spans, -1.0, -price * (1 - SPAN_SPREAD))
    objective, x = (_by_tree if shared["by_tree"] else _by_highs)(joined, shared)
    watched = joined.rows.watched()[len(shared["watched"]) :]
    if x is None:
        return on, 0.0, watched
    return separate.schedule(x).on > 0.5, shared["objective"] - objective, watched


def suits_tree(system: System) -> bool:
    """Our own tree knows no choices but on and off, and among many units HiGHS's heuristics find more."""
    units = system.fleet.units
    plain = system.chords.convex.all() and not any(unit.prohibited_mw for unit in units)
    return bool(plain) and len(units) <= MOST_UNITS_TO_COUNT


def _by_tree(joined: Joined, shared: Message) -> tuple[float, Floats | None]:
    tree, x = None, None
    with suppress(DeadlineError):
        if tree := plant_tree(joined, shared["allowed"]):
            tree.cost = shared["objective"] - NEGLIGIBLE
            most_solves = SOLVES_A_NODE * shared["nodes"]
            while tree.cost > shared["enough_cost"] and (better := tree.next_solution(most_solves)) is not None:
                x = better
    return tree.cost if tree else np.inf, x


def _by_highs(joined: Joined, shared: Message) -> tuple[float, Floats | None]:
    # Whether a store charges or discharges is settled when the commitment is dispatched.
    separate, start = joined.separate, shared["on"].astype(float)
    modes = np.concatenate([separate.position[choice.columns].ravel() for choice in separate.resources.stores.choices])
    joined.program.integer[modes[modes >= 0]] = False
    limits = {"mip_max_nodes": shared["nodes"], "mip_abs_gap": shared["allowed"]}
    settings = {**SETTINGS, **limits, "objective_target": shared["enough_cost"]}
    best = joined.solve_mip(settings, start)
    if best.x is not None and joined.screen(best.x):
        best = joined.solve_mip(settings, start)
    return best.objective, best.x


def improve(search: Search, core: Core, flip_prices: Floats, sweep: Sweep, *, shifted: bool) -> None:
    """One sweep, freeing the states that are cheapest to flip."""
    best, system = search.best, search.system
    assert best
    window, free = window_numbers(system.periods, sweep.window_periods, shifted=shifted), np.zeros_like(best.on)
    windows = int(window.max()) + 1
    for number in range(windows):
        free[:, window == number] = cheapest(flip_prices[:, window == number], sweep.states)
    core.add_plan(*best.plan)
    region, spans = core.region(free, best.on), best.rows.facts["period"] == SPAN
    shared = {
        "least_violation": system.least_violation,
        "breakable": not search.incumbent,
        "window": window,
        "on": best.on,
        "power_mw": best.schedule.power_mw,
        "reserve_mw": best.schedule.reserve_mw,
        "resources": best.schedule.resources,
        "objective": best.objective,
        "region": region.message(),
        "watched": search.rows.watched(),
        "span_prices": best.multipliers[spans],
        "nodes": sweep.nodes,
        "by_tree": suits_tree(system) and not sweep.thorough,
        "allowed": max(
            PRECISION * max(search.gap, min(search.open_gap / 2, 0.005)) * abs(search.bound) / windows, NEGLIGIBLE
        ),
        "enough_cost": search.enough_cost,
    }
    found = search.context.map(improve_windows, search.case, windows, shared)
    search.watch(found["watched"])
    changes, ranked = best.on != found["on"].T, np.argsort(-found["gain"], kind="stable")
    gaining = [w for w in ranked if found["gain"][w] > NEGLIGIBLE and changes[:, window == w].any()]
    if not gaining:
        return
    # To meet a limit over a span again, the dispatch may need every unit's whole range.
    within = None if spans.any() else region
    with search.overtime():
        together = search.consider(best.on ^ (changes & np.isin(window, gaining)), within)
    if len(gaining) > 1 and not (together and best.objective - together.objective > 0.7 * found["gain"][gaining].sum()):
        # The changes get in each other's way, across the edge between two windows: take them one by one.
        for w in gaining:
            tried = search.consider(best.on ^ (changes & (window == w)), within)
            best = tried if tried and tried.objective < best.objective else best
