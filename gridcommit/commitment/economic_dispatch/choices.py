"""Settles the binaries other than on and off: a store's or a link's direction, a zone's side, a fuel, regulating."""

from typing import Literal

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.formulation.compact import Compact, Solved

# A block's row holds while it is short by no more than this.
TOLERANCE = 1e-6
SIDES: tuple[Literal["left", "right"], ...] = "left", "right"


def with_choices_made(model: Compact, solved: Solved, known: Floats | None = None) -> Solved | None:
    """Mostly the LP's outputs already agree with some choice of them.

    If not, those of a `known` solution serve, or those of a dive if they cost little, or else a MILP chooses.
    """
    blocks, program, tuning = model.blocks, model.program, model.work.parameters.choices
    if not any(choice.columns.any() for choice in blocks.choices) or not len(_conflicts(model, solved.x)[0]):
        return solved
    if known is not None and (again := _solve_as(model, blocks.with_choices(known))):
        return again

    gap, places = model.system.case.study.gap, _places(model)
    model.lp.set_bounds(places, program.lower[places], program.upper[places])
    dived = dive_in_choices(model, solved)
    if dived:
        is_large = len(places) > tuning.most_for_milp
        if is_large or dived.objective <= solved.objective + tuning.worth_a_milp * gap * abs(solved.objective):
            return dived

    states = blocks.open_states()[1]
    program.lower[states] = program.upper[states] = np.round(solved.x[states])
    settings = {"mip_rel_gap": tuning.precision * gap, "mip_max_nodes": tuning.most_nodes}
    while (x := model.solve_mip(settings, None).x) is not None:
        if not model.screen(x):
            return _solve_as(model, x)
    return dived and _solve_as(model, blocks.with_choices(dived.x))


def _places(model: Compact) -> Ints:
    places = np.concatenate([model.blocks.position[choice.columns].ravel() for choice in model.blocks.choices])
    return np.asarray(places[places >= 0])


def _solve_as(model: Compact, x: Floats) -> Solved | None:
    places = _places(model)
    model.lp.set_bounds(places, np.round(x[places]), np.round(x[places]))
    return model.solve_lp()


def _conflicts(model: Compact, x: Floats) -> tuple[Ints, Floats]:
    """The choices in rows that break once each is set as the outputs imply, and all columns with them so set."""
    program, settled, places = model.blocks.program, model.blocks.with_choices(x), _places(model)
    activity = program.matrix @ settled
    broken = (activity < program.row_lower - TOLERANCE) | (activity > program.row_upper + TOLERANCE)
    broken_columns = np.append(program.matrix[broken].indices, np.flatnonzero(settled > program.upper + TOLERANCE))
    return np.intersect1d(places, broken_columns), settled


def dive_in_choices(model: Compact, solved: Solved) -> Solved | None:
    """In each period, fix those in conflict that are nearest to whole. Any that proves dear is tried the other way."""
    tuning, period = model.work.parameters.choices, model.blocks.column_periods()
    dear = tuning.suspect_rise * model.system.case.study.gap * abs(solved.objective) / model.system.periods
    is_fixed, current = model.blocks.program.lower == model.blocks.program.upper, solved
    for _ in range(tuning.most_steps):
        conflicts, settled = _conflicts(model, current.x)
        if not len(conflicts):
            return current
        if not len(conflicts := conflicts[~is_fixed[conflicts]]):
            break
        wanted = np.minimum(settled, model.blocks.program.upper)
        ranked = conflicts[np.lexsort((np.abs(wanted - current.x[: len(wanted)])[conflicts], period[conflicts]))]
        first, end = (np.searchsorted(period[ranked], period[ranked], side) for side in SIDES)
        chosen = ranked[np.arange(len(ranked)) - first < tuning.share_a_step * (end - first)]
        is_fixed[chosen] = True
        if (after := _fixed(model, chosen, wanted[chosen], current, dear)) is None:
            return None
        current = after
    return _solve_as(model, model.blocks.with_choices(current.x))


def _fixed(model: Compact, places: Ints, values: Floats, before: Solved, dear: float) -> Solved | None:
    model.lp.set_bounds(places, values, values)
    best = model.solve_lp()
    if best is None and len(places) > 1:
        half = len(places) // 2
        model.lp.set_bounds(places[half:], np.zeros(len(places) - half), model.program.upper[places[half:]])
        first = _fixed(model, places[:half], values[:half], before, dear)
        return first and _fixed(model, places[half:], values[half:], first, dear)
    blame = np.full(1, np.inf) if best is None else model.lp.reduced_costs(places) * (values - before.x[places])
    for i in np.argsort(-blame, kind="stable")[: np.count_nonzero(blame > dear)]:
        other = np.minimum(1 - values[[i]], model.program.upper[places[[i]]])
        model.lp.set_bounds(places[[i]], other, other)
        if better := model.solve_lp(cutoff=best.objective if best else np.inf):
            best = better
        else:
            model.lp.set_bounds(places[[i]], values[[i]], values[[i]])
    return best
