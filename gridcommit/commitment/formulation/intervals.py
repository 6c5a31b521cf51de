"""Cuts a horizon into intervals of about equal length, which tasks can work on side by side."""

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.workspace import Workspace


def even_intervals(periods: int, length: int, *, shifted: bool = False) -> Ints:
    """Each period's interval, from 0. `shifted` moves the cuts by half an interval."""
    count = max(round(periods / length), 1)
    return (np.arange(periods) * count / periods + 0.5 * (shifted and count > 1)).astype(int)


def quiet_intervals(unrest: Floats, length: int, calm_periods: int) -> Ints:
    """The same, with each cut moved by up to a third of an interval, to where there is least unrest around it."""
    even = even_intervals(len(unrest), length)
    periods = np.arange(len(unrest))
    cuts = np.flatnonzero(np.diff(even)) + 1
    reach = len(unrest) // (even[-1] + 1) // 3
    around = np.array([unrest @ np.exp(-np.abs(periods + 0.5 - cut) / calm_periods) for cut in periods])
    moves = np.array(sorted(range(-reach, reach + 1), key=abs))
    cuts += moves[(around[cuts[:, None] + moves] * (1 + (moves / max(reach, 1)) ** 2)).argmin(axis=1)]
    return np.searchsorted(cuts, periods, side="right")


def worst_intervals(waste: Floats, length: int, share: float) -> tuple[Ints, Ints]:
    """Intervals centred on the most waste, until they hold this share of it, and others between them.

    Returns each period's interval, and the numbers of the former.
    """
    left, chosen = waste.copy(), np.zeros(len(waste), dtype=int)
    while left.sum() > (1 - share) * waste.sum():
        centre = int(left.argmax())
        own = slice(max(centre - length // 2, 0), centre + length - length // 2)
        chosen[own] = np.where(chosen[own], chosen[own], centre + 1)
        left[own] = 0.0
    interval = np.cumsum(np.diff(chosen, prepend=chosen[0]) != 0)
    return interval, np.unique(interval[chosen > 0])


def calm_intervals(work: Workspace, states: Floats, length_h: float) -> Ints:
    """A cut loses least where little capacity is switching or only partly on."""
    system = work.system
    unrest = np.minimum(states, 1 - states) + np.abs(np.diff(states, axis=1, prepend=states[:, :1]))
    unrest_mw = (unrest * np.abs(system.fleet.rules.max_mw)).sum(axis=0)
    return quiet_intervals(unrest_mw, system.periods_in(length_h), system.periods_in(work.parameters.calm_h))
