"""Newton's power flow, on a sparse Jacobian."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridcommit.arrays import Flags, Floats
from gridcommit.network.ac import Complexes, Grid

TOLERANCE_MVA = 1e-6
STEP_LENGTHS = 0.5 ** np.arange(7)
# In radians or per unit: a longer step comes from a Jacobian that is all but singular.
LONGEST_STEP = 10.0


def power_flow(
    grid: Grid, injection: Complexes, angle: Floats, voltage: Floats, slack: Flags, held: Flags, iterations: int
) -> tuple[Floats, Floats] | None:
    """The angles and voltages that give these injections, starting from the ones passed; None if it diverges.

    A `slack` bus keeps its angle and takes any real power; a `held` bus keeps its voltage and takes any reactive
    power. A step that does not lower the mismatch is halved until it does.
    """
    buses = grid.buses
    unknown = ~np.concatenate([slack, held])
    place = np.cumsum(unknown) - 1

    def mismatch(state: Floats) -> Floats:
        excess = grid.injections(grid.flows(state[:buses], state[buses:]), state[buses:]) - injection
        return np.compress(unknown, np.concatenate([excess.real, excess.imag]))

    def jacobian(state: Floats) -> sparse.csc_array:
        parts = grid.injection_derivatives(grid.flow_derivatives(state[:buses], state[buses:]), state[buses:])
        row, column = np.concatenate([parts.row, buses + parts.row]), np.tile(parts.column, 2)
        kept = unknown[row] & unknown[column]
        value = np.concatenate([parts.value.real, parts.value.imag])[kept]
        return sparse.csc_array((value, (place[row[kept]], place[column[kept]])), shape=(place[-1] + 1,) * 2)

    state = np.concatenate([angle, voltage])
    error, step = mismatch(state), np.zeros(2 * buses)
    for _ in range(iterations):
        if np.abs(error).max(initial=0.0) <= TOLERANCE_MVA:
            break
        try:
            step[unknown] = splu(jacobian(state), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01).solve(-error)
        except RuntimeError:  # The Jacobian is singular.
            return None
        for length in STEP_LENGTHS:
            trial = state + length * step
            if np.abs(length * step).max() < LONGEST_STEP and trial[buses:].min() >= 0:
                trial_error = mismatch(trial)
                if np.square(trial_error).sum() < np.square(error).sum():
                    break
        else:
            return None
        state, error = trial, trial_error
    return (state[:buses], state[buses:]) if np.abs(error).max(initial=0.0) <= TOLERANCE_MVA else None
