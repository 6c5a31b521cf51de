"""Cuts a horizon into windows of about equal length."""

import numpy as np

from gridcommit.arrays import Floats, Ints

# Unrest this many periods from a cut counts about a third as much as at the cut.
CALM_PERIODS = 3


def window_numbers(periods: int, length: int, *, shifted: bool) -> Ints:
    """Each period's window, from 0. `shifted` moves the cuts by half a window."""
    count = max(round(periods / length), 1)
    return (np.arange(periods) * count / periods + 0.5 * (shifted and count > 1)).astype(int)


def quiet_windows(unrest: Floats, length: int) -> Ints:
    """The same, with each cut moved by up to a third of a window, to where there is least unrest around it."""
    even, periods = window_numbers(len(unrest), length, shifted=False), np.arange(len(unrest))
    cuts, reach = np.flatnonzero(np.diff(even)) + 1, len(unrest) // (even[-1] + 1) // 3
    around = np.array([unrest @ np.exp(-np.abs(periods + 0.5 - cut) / CALM_PERIODS) for cut in periods])
    moves = np.array(sorted(range(-reach, reach + 1), key=abs))
    cuts += moves[(around[cuts[:, None] + moves] * (1 + (moves / max(reach, 1)) ** 2)).argmin(axis=1)]
    return np.searchsorted(cuts, periods, side="right")
