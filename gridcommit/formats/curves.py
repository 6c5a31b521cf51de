"""Tables of points from other formats, as our curves."""

from collections.abc import Iterable
from typing import Any

ROUND_OFF = 1e-7


def table(points: Iterable[tuple[float, float]]) -> dict[str, Any]:
    """A curve through these points, less those that repeat the one before to within round-off.

    A jump, or an output that falls, is kept for validation to refuse.
    """
    mw: list[float] = []
    value: list[float] = []
    for x, y in points:
        if not mw or abs(x - mw[-1]) > ROUND_OFF or abs(y - value[-1]) > 1e-6 * max(abs(y), 1):
            mw.append(x)
            value.append(y)
    return {"mw": mw, "value": value}
