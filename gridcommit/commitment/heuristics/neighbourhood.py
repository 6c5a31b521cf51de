"""The task of the large neighbourhood search: a small MILP in one interval, with the schedule fixed around it."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.branching.counts import plant_tree
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.heuristics.diving import rounded_with_choices
from gridcommit.commitment.workspace import NEGLIGIBLE, Workspace
from gridcommit.context import Arrays, Batch, Message, kernel
from gridcommit.errors import DeadlineError
from gridcommit.highs.model import Settings
from gridcommit.model.indexing import widened
from gridcommit.model.linking import Linking
from gridcommit.model.region import Region
from gridcommit.model.resources import Resources, resource_columns

FOR_NEIGHBOURHOODS: Settings = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 2,
    "mip_rel_gap": 0.0,
}


@kernel("recovery", piece_ms=500.0)
def improve_intervals(case: Case, batch: Batch) -> Arrays:
    work = Workspace.of_task(case, batch)
    parts: dict[str, list[np.ndarray]] = defaultdict(list)
    for interval in batch.shared["interval"] == batch.pieces[:, None]:
        for name, part in _improve(work, batch.shared, interval).items():
            parts[name].append(part)
    return {name: np.concatenate(rows) for name, rows in parts.items()}


def _improve(work: Workspace, shared: Message, interval: Flags) -> Arrays:
    """The interval's states and outputs by period, the gain, and the network's rows that were found on the way."""
    on, power_mw, gain = shared["on"], shared["power_mw"], 0.0
    near = widened(interval, work.ramp_margin)
    # Reserve that shares a ramp moves one period further out.
    seen = np.flatnonzero(widened(near, 1))
    found = rows = work.linking.of_periods(shared["rows"], seen, spans=True)
    if not work.context.clock.expired():
        blocks = Blocks(work.linking, work.system.chords, _region(work, shared, interval, near))
        blocks.program.offset += float(np.sum(np.delete(shared["paid"], seen)))
        model = Compact(work, blocks, rows, elastic=shared["elastic"], periods=np.flatnonzero(near))
        spans, price, spread = np.flatnonzero(rows.spans), shared["span_prices"], work.parameters.lns.span_spread
        model.add_artificial(spans, 1.0, np.where(price > 0, price * (1 + spread), rows.elastic_price[spans]))
        model.add_artificial(spans, -1.0, -price * (1 - spread))
        objective, x = _SEARCHES[shared["search"]](model, shared, seen)
        found = model.rows
        if x is not None and objective < shared["objective"]:
            schedule = blocks.schedule(x)
            on, power_mw, gain = schedule.on > 0.5, schedule.power_mw, shared["objective"] - objective
    own = {"on": on[:, interval].T, "power_mw": power_mw[:, interval].T, "gain": np.array([gain])}
    return own | work.linking.pack(found[len(rows) :])


def _region(work: Workspace, shared: Message, interval: Flags, near: Flags) -> Region:
    """States are free in the interval, and outputs near it."""
    on, whole = shared["on"], shared["region"]
    free = Region(**whole).open & interval
    resources = work.case.derived(_resource_columns, work.least_violation)
    resource_near = near[resources.periods()]
    for choice in resources.choices:
        resource_near[choice.columns] = True
    return Region(
        must_on=on & ~free,
        must_off=~on & ~free,
        low_mw=np.where(near, whole["low_mw"], shared["power_mw"]),
        high_mw=np.where(near, whole["high_mw"], shared["power_mw"]),
        reserve_mw=np.where(widened(near, 1), np.nan, shared["reserve_mw"]),
        second_share=None if shared["second_share"] is None else np.where(near, np.nan, shared["second_share"]),
        resource_low=np.where(resource_near, whole["resource_low"], shared["resources"]),
        resource_high=np.where(resource_near, whole["resource_high"], shared["resources"]),
    )


def _resource_columns(case: Case, least_violation: bool) -> Resources:
    return resource_columns(case.derived(Linking, least_violation))


def _by_dive(model: Compact, shared: Message, periods: Ints) -> tuple[float, Floats | None]:
    with suppress(DeadlineError):
        solved = model.with_cuts(model.solve_lp())
        if solved and solved.objective < shared["objective"] - shared["allowed"]:
            solved = rounded_with_choices(model, solved, periods, shared["objective"], cutoff=shared["objective"])
            return (solved.objective, solved.x) if solved else (np.inf, None)
    return np.inf, None


def _by_tree(model: Compact, shared: Message, _: Ints) -> tuple[float, Floats | None]:
    tree, x = None, None
    with suppress(DeadlineError):
        if tree := plant_tree(model, shared["allowed"]):
            tree.cost = shared["objective"] - NEGLIGIBLE
            most_solves = model.work.parameters.lns.solves_a_node * shared["nodes"]
            while tree.cost > shared["enough_cost"] and (better := tree.next_solution(most_solves)) is not None:
                x = better
    return tree.cost if tree else np.inf, x


def _by_highs(model: Compact, shared: Message, _: Ints) -> tuple[float, Floats | None]:
    # Whether a store charges or discharges is settled when the commitment is dispatched.
    blocks, start = model.blocks, shared["on"].astype(float)
    modes = np.concatenate([blocks.position[choice.columns].ravel() for choice in blocks.resources.choices])
    model.program.integer[modes[modes >= 0]] = False
    limits = {"mip_max_nodes": shared["nodes"], "mip_abs_gap": shared["allowed"]}
    settings = {**FOR_NEIGHBOURHOODS, **limits, "objective_target": shared["enough_cost"]}
    best = model.solve_mip(settings, start)
    if best.x is not None and model.screen(best.x):
        best = model.solve_mip(settings, start)
    return best.objective, best.x


_SEARCHES = {"dive": _by_dive, "tree": _by_tree, "highs": _by_highs}
