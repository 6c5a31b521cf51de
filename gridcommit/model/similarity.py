"""Units that are identical, and units that are about the same size."""

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import Case
from gridcommit.model.system import System

# A class holds the units down to this share of its largest one's size.
SAME_SIZE = 0.8


def first_identical(system: System, *patterns: Flags) -> Ints:
    """For each unit, the first that nothing tells apart from it, these arrays by unit included."""
    seen: dict[tuple[object, ...], int] = {}
    kinds = system.case.derived(_kinds, system.least_violation)
    keys = ((kind, *(pattern[g].tobytes() for pattern in patterns)) for g, kind in enumerate(kinds))
    return np.array([seen.setdefault(key, g) for g, key in enumerate(keys)], dtype=int)


def _kinds(case: Case, least_violation: bool) -> list[tuple[object, ...]]:
    system = case.derived(System, least_violation)
    fleet, tallies = system.fleet, system.tallies
    priced = [set(price.units) for price in case.emission_prices if price.units is not None]
    return [
        (
            g if fleet.in_plant[g] else unit.model_dump_json(exclude={"name", "bus"}),
            system.place_of[unit.name],
            fleet.eligible[:, g].tobytes(),
            tallies.signature(g) if tallies.matrices else None,
            *(unit.name in names for names in priced),
        )
        for g, unit in enumerate(system.fleet.units)
    ]


def place_among_identical(first: Ints) -> Ints:
    """0 for the first of its kind, 1 for the second, and so on."""
    order = np.argsort(first, kind="stable")
    place = np.empty_like(first)
    place[order] = np.arange(len(first)) - np.searchsorted(first[order], first[order])
    return place


def size_classes(system: System, smallest_share: float) -> Floats:
    """Class by unit, largest first, down to this share of the largest unit that is free to switch."""
    fleet, classes = system.fleet, []
    size_mw = fleet.rules.max_mw.max(axis=1) * ~(fleet.must_on | fleet.must_off).all(axis=1)
    least_mw = smallest_share * size_mw.max(initial=0.0)
    while (top_mw := size_mw.max(initial=0.0)) > least_mw:
        classes.append(size_mw >= SAME_SIZE * top_mw)
        size_mw = size_mw * ~classes[-1]
    return np.array(classes, dtype=float).reshape(len(classes), len(size_mw))
