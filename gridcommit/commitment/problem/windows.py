"""Cuts a horizon into windows of about equal length."""

import numpy as np

from gridcommit.arrays import Ints


def window_numbers(periods: int, length: int, *, shifted: bool) -> Ints:
    """Each period's window, from 0. `shifted` moves the cuts by half a window."""
    count = max(round(periods / length), 1)
    return (np.arange(periods) * count / periods + 0.5 * (shifted and count > 1)).astype(int)
