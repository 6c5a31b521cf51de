"""Reservoirs: their spill, the limits on their outflow, and its way downstream."""

from collections.abc import Sequence

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Storage
from gridcommit.highs.builder import Builder
from gridcommit.model.indexing import ranges
from gridcommit.model.store_levels import StoreLevels
from gridcommit.model.switches import EPSILON_H


def add_waterways(
    model: Builder, stores: Sequence[Storage], levels: StoreLevels, edges_h: Floats, discharge: Ints
) -> tuple[Ints, Ints]:
    """The stores' balance rows, with what is spilled and what arrives already in them, and the columns of spill."""
    number, hours = {store.name: s for s, store in enumerate(stores)}, np.diff(edges_h)
    least_mw, most_mw = levels.each("min_outflow_mw"), levels.each("max_outflow_mw")
    limited = (least_mw > 0) | np.isfinite(most_mw)
    is_reservoir = limited.any(axis=1) | np.array([bool(store.downstream) for store in stores], dtype=bool)
    feeders = [(s, store, number[store.downstream]) for s, store in enumerate(stores) if store.downstream in number]

    dry_mwh, wet_mwh = (mwh.copy() for mwh in levels.gain_mwh)
    for _, store, below in feeders:
        is_reservoir[below] = True
        on_its_way_h = np.clip(store.travel_h - edges_h[:-1], 0.0, hours)
        wet_mwh[below] += store.downstream_mwh_per_mwh * store.initial_outflow_mw * on_its_way_h
    balance = model.rows(np.ones(wet_mwh.shape), np.where(is_reservoir[:, None], wet_mwh, dry_mwh), wet_mwh)
    spill = model.columns(np.broadcast_to(is_reservoir[:, None], wet_mwh.shape), 0.0, most_mw)
    model.add(balance, spill, hours)

    outflow = np.stack([discharge, spill])
    per_mw = np.stack([1 / levels.each("discharge_efficiency"), np.ones(spill.shape)])
    model.add(model.rows(limited, least_mw, most_mw), outflow, per_mw)
    for s, store, below in feeders:
        left, arrived, overlap_h = _overlaps(edges_h, store.travel_h)
        mwh_per_mw = store.downstream_mwh_per_mwh * overlap_h * per_mw[:, s, left]
        model.add(balance[below, arrived], outflow[:, s, left], -mwh_per_mw)
    return balance, spill


def _overlaps(edges_h: Floats, travel_h: float) -> tuple[Ints, Ints, Floats]:
    """The period in which water leaves, one in which some of it arrives, and for how long it does."""
    begin_h, end_h = edges_h[:-1] + travel_h, edges_h[1:] + travel_h
    first = np.searchsorted(edges_h[1:], begin_h + EPSILON_H)
    arrived, left = ranges(first, np.searchsorted(edges_h[:-1], end_h - EPSILON_H))
    return left, arrived, np.minimum(end_h[left], edges_h[arrived + 1]) - np.maximum(begin_h[left], edges_h[arrived])
