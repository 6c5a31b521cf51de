"""PyPSA weights a snapshot three ways, for costs, for stores and for energy, and a period has one length."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate
from typing import Any

import numpy as np

from gridcommit.formats.drafts import Values, plain, varies
from gridcommit.formats.pypsa.components import Network
from gridcommit.size_limits import MAX_PERIODS


@dataclass(frozen=True)
class Weightings:
    period_h: Values
    on_costs: Values
    """What a cost is multiplied by, so that its total is PyPSA's."""
    on_energy: Values
    """Likewise, for what a limit on energy or emissions counts."""
    on_levels: float
    """Likewise, for a store's level."""
    time: dict[str, Any]


def weightings(network: Network, *, has_stores: bool, counts_snapshots: bool) -> Weightings:
    """The objective's weightings are the lengths wherever they can be, which keeps prices as PyPSA gives them.

    Ramps and minimum times that count snapshots need equal lengths, and stores need lengths in proportion to theirs.
    """
    source, labels = network.source, network.snapshots["snapshot"]
    source.limit(len(labels), MAX_PERIODS, "snapshots")
    objective, stores, energy = (_weights(network, key) for key in ("objective", "stores", "generators"))
    source.stop_if_refused()
    period_h = objective
    if has_stores and varies(objective / stores):
        period_h = stores
    elif counts_snapshots and varies(objective) and not has_stores:
        period_h = np.full(len(labels), objective.mean())
    on_levels = float((period_h / stores)[0]) if has_stores else 1.0
    if period_h is not objective:
        source.notes.append(
            "The objective's weightings cannot be the periods' lengths, so each cost was multiplied by its weighting "
            "over that length. The total is PyPSA's, and the prices are in that proportion to PyPSA's."
        )
    if on_levels != 1:
        source.notes.append(
            f"A period lasts its weighting in the objective, so levels are {on_levels:g} times PyPSA's."
        )
    time = {"periods": len(labels), "period_h": plain(period_h), "start": _start(labels, period_h)}
    on_costs, on_energy = (_simplest(weights / period_h) for weights in (objective, energy))
    return Weightings(_simplest(period_h), on_costs, on_energy, on_levels, time)


def _simplest(values: Values) -> Values:
    return values if varies(values) else np.asarray(values[0])


def _weights(network: Network, key: str) -> Values:
    """Early versions had one column for all three."""
    snapshots = network.snapshots
    with suppress(ValueError, TypeError):
        weights = np.array(snapshots.get(key) or snapshots.get("weightings") or [1] * len(snapshots["snapshot"]), float)
        if weights.size and (np.isfinite(weights) & (weights > 0)).all():
            return weights
    network.source.refuse("snapshots", key, "is not above 0 in every snapshot", "Give each a weighting, or drop it.")
    return np.ones(1)


def _start(labels: Any, period_h: Values) -> datetime | None:
    """Only if the snapshots are times that lie as far apart as the periods are long."""
    with suppress(ValueError, TypeError, OverflowError):
        times = [datetime.fromisoformat(label) for label in labels]
        steps = (timedelta(seconds=round(3600 * h)) for h in accumulate(period_h[:-1].tolist(), initial=0.0))
        if all(time - times[0] == step for time, step in zip(times, steps, strict=True)):
            return times[0]
    return None
