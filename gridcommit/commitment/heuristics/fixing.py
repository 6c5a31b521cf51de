"""Fixes units that the combination runs only in part, with every other unit free to plan anew around them.

A dive in the core's LP would do this badly: what best replaces a large unit is seldom in a small core.
"""

import math

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.bundle.proximal import Bundle
from gridcommit.model.switches import EPSILON_H


def fix_large_units(bundle: Bundle, off_weight: float, known_on: Flags | None) -> Bundle:
    """The bundle as it would go on with their states fixed, leaning towards those in `known_on`."""
    work, system = bundle.pricing.work, bundle.pricing.system
    tuning = work.parameters.fixing
    allowed = work.gap * abs(bundle.best.bound)
    size_mw = np.abs(system.fleet.rules.max_mw)
    large = (system.typical_price * system.hours * size_mw >= tuning.large_worth * allowed) & ~system.fleet.in_plant[
        :, None
    ]
    for _ in range(tuning.most_steps):
        choices = _next_units(bundle, size_mw * large, off_weight, known_on)
        if not choices:
            break
        fixed = _fixed(bundle, {g: states[0] for g, states in choices.items()}, tuning.precision * allowed)
        if fixed.best.bound - bundle.best.bound > tuning.suspect_rise * allowed:
            g, states = next(iter(choices.items()))
            fixed = min(
                fixed,
                _fixed(bundle, {g: states[min(1, len(states) - 1)]}, tuning.precision * allowed),
                key=lambda one: one.value,
            )
        bundle = fixed
    return bundle


def fix_in_bulk(bundle: Bundle) -> Bundle:
    """The bundle as it would go on with most fractional units fixed, as long as that takes little of the gap.

    Where many units cost about the same, the combination runs them all in part. Almost any choice among them is good,
    and an LP over all of them would be large and degenerate.
    """
    work, system = bundle.pricing.work, bundle.pricing.system
    tuning, size_mw = work.parameters.fixing, np.abs(system.fleet.rules.max_mw)
    allowed = work.gap * abs(bundle.best.bound)
    most = bundle.value + tuning.bulk_rise * allowed
    for _ in range(tuning.most_bulk_steps):
        state = bundle.combination.states()
        fractional = (np.minimum(state, 1 - state) > 1e-9) & ~system.fleet.in_plant[:, None]
        if fractional.sum() <= tuning.few_states * system.periods:
            break
        units = np.argsort(-(size_mw * fractional).max(axis=1), kind="stable")
        units = units[: math.ceil(tuning.bulk_share * fractional.any(axis=1).sum())]
        if not (chosen := _balanced(bundle, units, state, size_mw)):
            break
        fixed = _fixed(bundle, chosen, tuning.precision * allowed)
        if fixed.value > most:
            break
        bundle = fixed
    return bundle


def _balanced(bundle: Bundle, units: Ints, state: Floats, size_mw: Floats) -> dict[int, Flags]:
    """For each unit in turn, the states of the plan that best makes up for the capacity that the others have moved."""
    short_weight = bundle.pricing.work.parameters.fixing.short_weight
    chosen, moved_mw = {}, np.zeros(state.shape[1])
    for g in units.tolist():
        if not len(plans := _within_run_caps(bundle, g)):
            continue
        own_mw = (plans - state[g]) * size_mw[g]
        both_mw = np.hstack([own_mw, moved_mw + own_mw])
        best = (np.where(both_mw < 0, short_weight, 1.0) * both_mw**2).sum(axis=1).argmin()
        chosen[g], moved_mw = plans[best], moved_mw + own_mw[best]
    return chosen


def _next_units(bundle: Bundle, size_mw: Floats, off_weight: float, known_on: Flags | None) -> dict[int, Flags]:
    """The largest fractional unit and those that fit beside it, each with its plans' states, the likeliest first."""
    state = bundle.combination.states()
    apart = np.minimum(state, 1 - state).clip(0.0)
    largest_mw = (size_mw * (apart > 1e-9)).max(axis=1)
    weight = largest_mw * np.sqrt(apart.sum(axis=1))
    choices: dict[int, Flags] = {}
    moved_mw, room_mw = np.zeros(state.shape[1]), 0.0
    for g in np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)].tolist():
        aim = state[g] if known_on is None else (state[g] + 2 * known_on[g]) / 3
        if not len(plans := _within_run_caps(bundle, g)):
            continue
        plans = plans[np.argsort(np.where(plans, 1 - aim, off_weight * aim).sum(axis=1), kind="stable")]
        move_mw = np.abs(plans[0] - state[g]) * size_mw[g]
        room_mw = room_mw or bundle.pricing.work.parameters.fixing.step_share * largest_mw[g]
        if not choices or (moved_mw + move_mw <= room_mw)[move_mw > 1e-6].all():
            choices[g] = plans
            moved_mw = moved_mw + move_mw
    return choices


def _within_run_caps(bundle: Bundle, unit: int) -> Flags:
    """The states of its plans in use. A combination keeps a cap only on average, so some of them pass it."""
    system, plans = bundle.pricing.system, bundle.combination.states_of(unit)
    record = system.fleet.units[unit]
    for one in system.sums if record.run_caps else ():
        if one.limit == "run cap" and one.name == record.name and one.penalty is None:
            plans = plans[plans @ (system.hours * one.covered) <= np.add(one.most or 0.0, EPSILON_H)]
    return plans


def _fixed(bundle: Bundle, chosen: dict[int, Flags], precision: float) -> Bundle:
    """Only the states on which the unit's plans differ are fixed."""
    on = np.array(list(chosen.values()))
    disputed = np.array([(bundle.combination.states_of(g) != states).any(axis=0) for g, states in chosen.items()])
    fixed = bundle.copy()
    fixed.fix(np.array(list(chosen)), disputed & on, disputed & ~on)
    for _ in range(bundle.pricing.work.parameters.fixing.rounds_a_step):
        fixed.step()
        if fixed.error <= precision:
            break
    return fixed
