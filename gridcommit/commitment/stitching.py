"""Makes one schedule of the windows' own: it keeps how many units of each size run, and settles anew which."""

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.branching import counted_classes, plant_tree
from gridcommit.commitment.formulation.joined import Joined
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.search import Search
from gridcommit.commitment.twins import Twins

# The counts this near a cut were chosen against its prices, and are not trusted.
SEAM_PERIODS = 2

# The tree is searched to this share of the gap, with at most this many LPs.
PRECISION, MOST_SOLVES = 0.1, 100


def stitch(search: Search, region: Region, states: Floats, window: Ints) -> None:
    """`states` are the windows' solutions, side by side."""
    classes = counted_classes(search.system)
    least, most = count_ranges(np.round(classes @ states), window)
    everyone = region.open & (classes.T @ (least >= classes @ ~region.must_off) > 0)
    nobody = region.open & (classes.T @ (most <= classes @ region.must_on) > 0)
    twins = Twins(search.coupling, Region(must_on=region.must_on | everyone, must_off=region.must_off | nobody))
    joined = Joined(twins.separate, search.rows, search.context, breakable=False)
    if tree := plant_tree(joined, PRECISION * search.gap * abs(search.cost), twins.copies, (least, most)):
        tree.cost = search.cost
        while not search.proven and (x := tree.next_solution(MOST_SOLVES)) is not None:
            search.watch(joined.rows.watched())
            twins.offer(search, x)
    search.end_step("stitching")


def count_ranges(counts: Floats, window: Ints) -> tuple[Floats, Floats]:
    """The least and the most by class and period. Of the counts near a cut, any may hold while they stay level."""
    least, most = counts.copy(), counts.copy()
    for cut in np.flatnonzero(np.diff(window)) + 1:
        near = slice(max(cut - SEAM_PERIODS, 0), cut + SEAM_PERIODS)
        for own, low, high in zip(counts, least, most, strict=True):
            level = np.append(0, np.cumsum(np.diff(own) != 0))
            loose = np.isin(level, level[near])
            low[loose], high[loose] = np.minimum(low[loose], own[near].min()), np.maximum(high[loose], own[near].max())
    return least, most
