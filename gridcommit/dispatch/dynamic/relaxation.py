"""Ranked relaxation: where the hard limits cannot all hold, the softest give way, in steps."""

from collections.abc import Sequence

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.dispatch.common.horizon import Band
from gridcommit.dispatch.dynamic.decomposition import Decomposition

LEAST_SHARE = 0.2
"""A step is never less than that of a limit this share of the first one, so that steps can pass zero."""


def rank_weights(bands: Sequence[Band]) -> Floats:
    """The weight of a MW lacking in each band. Each rank outweighs the one below it many times."""
    ranks, order = np.unique([band.rank for band in bands], return_inverse=True)
    return np.asarray(min(1e3, 1e6 ** (1 / max(len(ranks) - 1, 1))) ** order)


def relax_until_feasible(search: Decomposition, least_mw: Floats, active: Flags, share: float) -> tuple[Floats, int]:
    """The limits at which the active bands can hold, and the steps taken to them.

    In each period, the most violated limit of the softest violated rank moves by `share` until it is met.
    """
    weights, least_mw, steps = rank_weights(search.bands), least_mw.copy(), 0
    while (lacking_mw := search.find_feasible(np.where(active[:, None], least_mw, -np.inf), weights)).any():
        lacking_mw[weights > weights[lacking_mw.any(axis=1)].min()] = 0.0
        for period in np.flatnonzero(lacking_mw.any(axis=0)).tolist():
            row = int(lacking_mw[:, period].argmax())
            band, limit_mw, lack_mw = search.bands[row], least_mw[row, period], lacking_mw[row, period]
            aim_mw, scale_mw = limit_mw - lack_mw, LEAST_SHARE * max(abs(band.least_mw[period]), lack_mw)
            while limit_mw > aim_mw + 1e-9:
                limit_mw, steps = limit_mw - share * max(abs(limit_mw), scale_mw), steps + 1
            least_mw[row, period] = limit_mw if band.product is None else max(limit_mw, 0.0)
    return least_mw, steps
