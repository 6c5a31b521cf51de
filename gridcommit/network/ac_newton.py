"""Newton's power flow, on a sparse Jacobian."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridcommit.arrays import Flags, Floats
from gridcommit.network.ac import Complexes, Grid

TOLERANCE_MVA = 1e-6
SHORTEST_STEP = 1 / 64


@dataclass(frozen=True, kw_only=True)
class Flow:
    """The last point of a power flow. Steps only ever lower the mismatch, so it is also the best."""

    ending: Literal["converged", "stalled", "singular", "out of iterations"]
    iterations: int
    angle: Floats
    voltage: Floats
    mismatch: Complexes
    """What each bus supplies to the grid beyond its given injection; zero in the parts that are not given."""


def power_flow(
    grid: Grid, injection: Complexes, angle: Floats, voltage: Floats, slack: Flags, held: Flags, iterations: int = 30
) -> Flow:
    """Find the angles and voltages that give these injections, starting from the ones passed.

    A `slack` bus keeps its angle and takes any real power; a `held` bus keeps its voltage and takes any reactive
    power. A step that does not lower the mismatch is halved until it does.
    """
    buses = grid.buses
    unknown = ~np.concatenate([slack, held])
    place = np.cumsum(unknown) - 1

    def mismatch(state: Floats) -> Floats:
        excess = grid.injections(grid.flows(state[:buses], state[buses:]), state[buses:]) - injection
        return np.concatenate([excess.real, excess.imag]) * unknown

    def jacobian(state: Floats) -> sparse.csc_array:
        parts = grid.injection_derivatives(grid.flow_derivatives(state[:buses], state[buses:]), state[buses:])
        row, column = np.concatenate([parts.row, buses + parts.row]), np.tile(parts.column, 2)
        kept = unknown[row] & unknown[column]
        value = np.concatenate([parts.value.real, parts.value.imag])[kept]
        return sparse.csc_array((value, (place[row[kept]], place[column[kept]])), shape=(place[-1] + 1,) * 2)

    def ended(ending: Literal["converged", "stalled", "singular", "out of iterations"]) -> Flow:
        left = error[:buses] + 1j * error[buses:]
        return Flow(ending=ending, iterations=done, angle=state[:buses], voltage=state[buses:], mismatch=left)

    state = np.concatenate([angle, voltage])
    error, done = mismatch(state), 0
    while np.abs(error).max() > TOLERANCE_MVA:
        if done == iterations:
            return ended("out of iterations")
        step = np.zeros_like(state)
        try:
            step[unknown] = splu(jacobian(state), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01).solve(
                -error[unknown]
            )
        except RuntimeError:
            return ended("singular")
        if not np.isfinite(step).all():
            return ended("singular")
        length = 1.0
        while True:
            trial = state + length * step
            if trial[buses:].min() >= 0 and np.square(trial_error := mismatch(trial)).sum() < np.square(error).sum():
                break
            length /= 2
            if length < SHORTEST_STEP:
                return ended("stalled")
        state, error, done = trial, trial_error, done + 1
    return ended("converged")
