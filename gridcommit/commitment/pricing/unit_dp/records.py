"""What goes into the dynamic program, what it works in, and what comes out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcommit.arrays import Flags, Floats, Ints

# A period's role in its run is a sum of these.
MIDDLE, FIRST, LAST = 0, 1, 2
ROLES = 4

BEFORE = -1
"""The start of a run that began before the first period."""

Stay = tuple[int, int, int, int]
"""The start of a run, the part of it that is in one configuration as `since` and `until`, and its end."""


class Offer(NamedTuple):
    """The terms on which the units plan. Money is per period, with the prices of limits already in the costs."""

    first_segment: Ints
    width_mw: Floats
    """By segment and period, like `slope`, and in order of rising slope."""
    slope: Floats
    at_minimum: Floats
    heat_price: Floats
    """By unit and period, per MMBTU burnt in a start."""
    start_price: Floats
    """By unit and period: what a start adds to its own cost, as `stop_price` is for a stop."""
    stop_price: Floats
    constant: Floats
    """By unit: what every plan costs."""
    cost_weight: float
    """Of start and stop costs."""
    terminal: Ints
    """Each unit's row of `power_price`."""
    power_price: Floats
    reserve_row: Ints
    reserve_price: Floats
    """By that row, product and period."""
    quick_start_mw: Floats
    """By unit, product and period, or empty: what it holds while off."""
    second_share: Floats
    """By unit and period, or by unit and nothing."""
    stop_by: Ints
    """By unit and the first period of a run, or empty: when the run must be over. It never falls with the period."""
    must_on: Flags
    must_off: Flags


class Scratch(NamedTuple):
    """One unit's working arrays, by period unless they say otherwise."""

    period_slot: Ints
    """By role and period: where that period's net cost function is."""
    least: Floats
    """By role and period: its minimum, reached at `best_mw`."""
    best_mw: Floats
    started: Floats
    """Least cost up to and including a start in this period."""
    started_after: Ints
    """The first period off before that start."""
    stopped: Floats
    """Least cost with this the first period off; the last entry is for running to the end."""
    stopped_run: Ints
    """The start of the run that ends so."""
    coldest: Floats
    """The least of `stopped` so far, since the unit last had to be on."""
    coldest_at: Ints
    run_start: Ints
    """By live run, like `run_slot`."""
    run_slot: Ints
    tranche_value: Floats
    """What a MW earns, for the products that the unit would hold, the best paid first. A negative one ends them."""
    tranche_product: Ints
    tranche_mw: Floats
    """The most of this tranche and the better ones in its direction."""
    response_mw: Floats
    """By product: what is left of the cap on it and the faster ones."""
    points: Floats
    """Outputs and values, for the hull of two functions."""


class Plans(NamedTuple):
    """By unit of the batch. Outputs only guide the search, so single precision serves and halves the traffic."""

    value: Floats
    on: Flags
    power_mw: NDArray[np.float32]
    reserve_mw: NDArray[np.float32]
    """By unit, product and period."""
    second_share: NDArray[np.float32]


def new_scratch(periods: int, products: int, pieces: int) -> Scratch:
    def numbers(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    return Scratch(
        period_slot=numbers(ROLES, periods),
        least=np.empty((ROLES, periods)),
        best_mw=np.empty((ROLES, periods)),
        started=np.empty(periods),
        started_after=numbers(periods),
        stopped=np.empty(periods + 1),
        stopped_run=numbers(periods + 1),
        coldest=np.empty(periods),
        coldest_at=numbers(periods),
        run_start=numbers(periods + 2),
        run_slot=numbers(periods + 2),
        tranche_value=np.empty(products + 1),
        tranche_product=numbers(products + 1),
        tranche_mw=np.empty(products),
        response_mw=np.empty(products),
        points=np.empty((pieces + 2, 2)),
    )
