"""Settles the large units that the mixture runs only in part, with every other unit free to plan anew around them.

A dive in the core's LP would do this badly: what best replaces a large unit is seldom in a small core.
"""

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.commitment.bundle.ascent import Ascent

MOST_STEPS = 4
ROUNDS_A_STEP = 3

# As shares of the gap: the precision of each step, and the rise at which a step is tried the other way too.
PRECISION, SUSPECT_RISE = 0.2, 0.2

# A unit is a lump if its output for one period is worth this share of the gap.
LUMP_WORTH = 0.02

# The units of one step may together move each period's output by this share of the first one's size.
STEP_SHARE = 0.5


def hold_lumps(ascent: Ascent, gap: float, off_weight: float, known_on: Flags | None) -> Ascent:
    """The ascent as it would go on with the lumps' states held, leaning towards those in `known_on`."""
    system, allowed = ascent.pricing.system, gap * abs(ascent.best.bound)
    size_mw = np.abs(system.fleet.rules.max_mw)
    lumpy = system.typical_price * system.hours * size_mw >= LUMP_WORTH * allowed
    for _ in range(MOST_STEPS):
        choices = _next_units(ascent, size_mw * lumpy, off_weight, known_on)
        if not choices:
            break
        held = _held(ascent, {g: states[0] for g, states in choices.items()}, PRECISION * allowed)
        if held.best.bound - ascent.best.bound > SUSPECT_RISE * allowed:
            g, states = next(iter(choices.items()))
            held = min(held, _held(ascent, {g: states[1]}, PRECISION * allowed), key=lambda one: one.value)
        ascent = held
    return ascent


def _next_units(ascent: Ascent, size_mw: Floats, off_weight: float, known_on: Flags | None) -> dict[int, Flags]:
    """The largest part-run unit and those that fit beside it, each with its plans' states, the likeliest first."""
    state = ascent.mixture.states()
    apart = np.minimum(state, 1 - state).clip(0.0)
    largest_mw = (size_mw * (apart > 1e-9)).max(axis=1)
    weight = largest_mw * np.sqrt(apart.sum(axis=1))
    choices: dict[int, Flags] = {}
    moved_mw, room_mw = np.zeros(state.shape[1]), 0.0
    for g in np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)].tolist():
        plans, aim = ascent.mixture.states_of(g), state[g] if known_on is None else (state[g] + 2 * known_on[g]) / 3
        plans = plans[np.argsort(np.where(plans, 1 - aim, off_weight * aim).sum(axis=1), kind="stable")]
        move_mw = np.abs(plans[0] - state[g]) * size_mw[g]
        room_mw = room_mw or STEP_SHARE * largest_mw[g]
        if not choices or (moved_mw + move_mw <= room_mw)[move_mw > 1e-6].all():
            choices[g], moved_mw = plans, moved_mw + move_mw
    return choices


def _held(ascent: Ascent, chosen: dict[int, Flags], precision: float) -> Ascent:
    """Only the states on which the unit's plans differ are held."""
    held, units, on = ascent.copy(), np.array(list(chosen)), np.array(list(chosen.values()))
    disputed = np.array([(ascent.mixture.states_of(g) != states).any(axis=0) for g, states in chosen.items()])
    held.hold(units, disputed & on, disputed & ~on)
    for _ in range(ROUNDS_A_STEP):
        held.step()
        if held.error <= precision:
            break
    return held
