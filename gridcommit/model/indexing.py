"""Moves along the axis of periods."""

import numpy as np

from gridcommit.arrays import Flags, Ints
from gridcommit.highs.builder import ABSENT


def later(columns: Ints, lag: int) -> Ints:
    """In each period, the column of `lag` periods on; earlier, for a negative lag."""
    moved = np.full_like(columns, ABSENT)
    periods = columns.shape[-1]
    if abs(lag) < periods:
        moved[..., max(-lag, 0) : periods - max(lag, 0)] = columns[..., max(lag, 0) : periods + min(lag, 0)]
    return moved


def ranges(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Every number from each first up to its end, and which pair it came from."""
    counts = np.maximum(end - first, 0)
    source = np.repeat(np.arange(len(counts)), counts)
    return first[source] + np.arange(len(source)) - (np.cumsum(counts) - counts)[source], source


def widened(flags: Flags, periods: int) -> Flags:
    """True within this many periods of where it was."""
    wide = flags.copy()
    for lag in range(1, periods + 1):
        wide[..., lag:] |= flags[..., :-lag]
        wide[..., :-lag] |= flags[..., lag:]
    return wide
