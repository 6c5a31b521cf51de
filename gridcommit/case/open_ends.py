"""Records for a block of a longer horizon, whose past and future are not known. No file holds them.

They make the block's problem a relaxation of the whole, so that its bound counts toward the whole's.
"""

import math

from gridcommit.case.resources import Storage, ThermalUnit


class OpenUnit(ThermalUnit):
    """Its first period is free and, if it is off there, it may only just have stopped."""


class OpenStore(Storage):
    """It buys a level before the first period, on top of `initial_mwh`, and is paid for the level that it leaves."""

    first_min_mwh: float = 0.0
    first_max_mwh: float = 0.0
    first_per_mwh: float = 0.0
    last_per_mwh: float = 0.0


def free_off_h(unit: ThermalUnit) -> float:
    """How long a unit that is off in a free first period has been off, for the cost of its first start."""
    return 0.0 if isinstance(unit, OpenUnit) else math.inf


def open_end(store: Storage, field: str) -> float:
    return float(getattr(store, field)) if isinstance(store, OpenStore) else 0.0
