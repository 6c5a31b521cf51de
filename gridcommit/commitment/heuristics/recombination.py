"""Makes one schedule of the intervals' own: it keeps how many units of each size run, and settles anew which."""

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.branching.counts import counted_classes, plant_tree
from gridcommit.commitment.branching.symmetry import Merged
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.search.state import Search
from gridcommit.model.region import Region


def recombine(search: Search, region: Region, states: Floats, interval: Ints) -> None:
    """`states` are the intervals' solutions, side by side."""
    tuning, classes = search.parameters.recombination, counted_classes(search.work)
    least, most = count_ranges(np.round(classes @ states), interval, search.system.periods_in(tuning.seam_h))
    everyone = region.open & (classes.T @ (least >= classes @ ~region.must_off) > 0)
    nobody = region.open & (classes.T @ (most <= classes @ region.must_on) > 0)
    merged = Merged(search.work.linking, Region(must_on=region.must_on | everyone, must_off=region.must_off | nobody))
    model = Compact(search.work, merged.blocks, search.rows)
    if tree := plant_tree(model, tuning.precision * search.gap * abs(search.cost), merged.copies, (least, most)):
        tree.cost = search.cost
        while not search.proven and (x := tree.next_solution(tuning.most_solves)) is not None:
            merged.offer(search, model, x)
    search.end_round()


def count_ranges(counts: Floats, interval: Ints, seam_periods: int) -> tuple[Floats, Floats]:
    """The least and the most by class and period. Of the counts near a cut, any may hold while they stay level."""
    least, most = counts.copy(), counts.copy()
    for cut in np.flatnonzero(np.diff(interval)) + 1:
        near = slice(max(cut - seam_periods, 0), cut + seam_periods)
        for own, low, high in zip(counts, least, most, strict=True):
            level = np.append(0, np.cumsum(np.diff(own) != 0))
            loose = np.isin(level, level[near])
            low[loose] = np.minimum(low[loose], own[near].min())
            high[loose] = np.maximum(high[loose], own[near].max())
    return least, most
