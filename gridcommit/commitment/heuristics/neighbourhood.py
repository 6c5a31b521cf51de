"""The task of the large neighbourhood search: a small MILP in one interval, with the schedule fixed around it."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.commitment.branching.counts import plant_tree
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.workspace import NEGLIGIBLE, Workspace
from gridcommit.context import Arrays, Batch, Message, kernel
from gridcommit.errors import DeadlineError
from gridcommit.highs.model import Settings
from gridcommit.model.indexing import widened
from gridcommit.model.region import Region
from gridcommit.model.resources import resource_columns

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
        on, gain, monitored = _improve(work, batch.shared, interval)
        parts["on"].append(on[:, interval].T)
        parts["gain"].append(np.array([gain]))
        parts["monitored"].append(monitored)
    return {name: np.concatenate(rows) for name, rows in parts.items()}


def _improve(work: Workspace, shared: Message, interval: Flags) -> tuple[Flags, float, Ints]:
    """A commitment, its gain, and the line rows found on the way."""
    on = shared["on"]
    if work.context.clock.expired():
        return on, 0.0, shared["monitored"][:0]
    near = widened(interval, work.ramp_margin)
    rows = work.linking.with_lines(work.linking.base, shared["monitored"])
    blocks = Blocks(work.linking, work.system.chords, _region(work, shared, interval, near))
    model = Compact(work, blocks, rows, elastic=shared["elastic"], periods=np.flatnonzero(near))
    spans, price, spread = np.flatnonzero(rows.spans), shared["span_prices"], work.parameters.lns.span_spread
    model.add_artificial(spans, 1.0, np.where(price > 0, price * (1 + spread), rows.elastic_price[spans]))
    model.add_artificial(spans, -1.0, -price * (1 - spread))
    objective, x = (_by_tree if shared["by_tree"] else _by_highs)(model, shared)
    monitored = model.rows.monitored()[len(shared["monitored"]) :]
    if x is None:
        return on, 0.0, monitored
    return blocks.schedule(x).on > 0.5, shared["objective"] - objective, monitored


def _region(work: Workspace, shared: Message, interval: Flags, near: Flags) -> Region:
    """States are free in the interval, and outputs near it."""
    on, whole = shared["on"], shared["region"]
    free = Region(**whole).open & interval
    resource_near = np.append(near, True)[resource_columns(work.linking).periods()]
    return Region(
        must_on=on & ~free,
        must_off=~on & ~free,
        low_mw=np.where(near, whole["low_mw"], shared["power_mw"]),
        high_mw=np.where(near, whole["high_mw"], shared["power_mw"]),
        reserve_mw=np.where(widened(near, 1), np.nan, shared["reserve_mw"]),
        resource_low=np.where(resource_near, whole["resource_low"], shared["resources"]),
        resource_high=np.where(resource_near, whole["resource_high"], shared["resources"]),
    )


def _by_tree(model: Compact, shared: Message) -> tuple[float, Floats | None]:
    tree, x = None, None
    with suppress(DeadlineError):
        if tree := plant_tree(model, shared["allowed"]):
            tree.cost = shared["objective"] - NEGLIGIBLE
            most_solves = model.work.parameters.lns.solves_a_node * shared["nodes"]
            while tree.cost > shared["enough_cost"] and (better := tree.next_solution(most_solves)) is not None:
                x = better
    return tree.cost if tree else np.inf, x


def _by_highs(model: Compact, shared: Message) -> tuple[float, Floats | None]:
    # Whether a store charges or discharges is settled when the commitment is dispatched.
    blocks, start = model.blocks, shared["on"].astype(float)
    modes = np.concatenate([blocks.position[choice.columns].ravel() for choice in blocks.resources.stores.choices])
    model.program.integer[modes[modes >= 0]] = False
    limits = {"mip_max_nodes": shared["nodes"], "mip_abs_gap": shared["allowed"]}
    settings = {**FOR_NEIGHBOURHOODS, **limits, "objective_target": shared["enough_cost"]}
    best = model.solve_mip(settings, start)
    if best.x is not None and model.screen(best.x):
        best = model.solve_mip(settings, start)
    return best.objective, best.x
