"""Which point each point of a sweep starts from."""

import math
from collections.abc import Iterator, Sequence

from gridcommit.sweeps.point import Point, parameters

# One point in this many starts cold, so that a large sweep has work for many workers from the start.
BLOCK_POINTS = 12


def plan(points: Sequence[Point]) -> dict[int, int | None]:
    """Each point's neighbour, by index, in an order in which to run them. It depends on the points alone.

    The points are halved into small blocks of similar ones. A block's middle point starts cold, and each other
    starts from the nearest of those closer to the middle: a shallow tree, whose branches run side by side.
    """
    places = _places(points)

    def distance(first: int, second: int) -> float:
        return math.dist(places[first], places[second])

    neighbours: dict[int, int | None] = {}
    depths: dict[int, int] = {}
    count = max(math.ceil(len(points) / BLOCK_POINTS), 2 if len(points) >= 4 else 1)
    for block in _blocks(list(range(len(points))), count, places):
        _, middle = min((sum(distance(index, other) for other in block), index) for index in block)
        outward = [index for *_, index in sorted((distance(middle, i), i != middle, i) for i in block)]
        neighbours[middle], depths[middle] = None, 0
        for position, index in enumerate(outward[1:], 1):
            *_, nearest = min((distance(index, other), depths[other], other) for other in outward[:position])
            neighbours[index], depths[index] = nearest, depths[nearest] + 1
    return {index: neighbours[index] for index in sorted(depths, key=depths.__getitem__)}


def _places(points: Sequence[Point]) -> list[tuple[int, ...]]:
    """Each point's rank on each axis: numbers by size, and other values in the order given."""
    axes = []
    for path in parameters(points):
        values = [point.settings.get(path) for point in points]
        keys = [value if isinstance(value, int | float) else repr(value) for value in values]
        distinct = sorted(dict.fromkeys(keys), key=lambda key: math.inf if isinstance(key, str) else key)
        ranks = {key: rank for rank, key in enumerate(distinct)}
        axes.append([ranks[key] for key in keys])
    return list(zip(*axes, strict=True)) or [(0,)] * len(points)


def _blocks(indices: list[int], count: int, places: list[tuple[int, ...]]) -> Iterator[list[int]]:
    if count == 1:
        yield indices
        return
    spans = [max(ranks) - min(ranks) for ranks in zip(*(places[index] for index in indices), strict=True)]
    widest = spans.index(max(spans))
    ordered = sorted(indices, key=lambda index: places[index][widest])
    cut = len(ordered) * (count // 2) // count
    yield from _blocks(ordered[:cut], count // 2, places)
    yield from _blocks(ordered[cut:], count - count // 2, places)
