"""A case's plain data while a reader builds it from another tool's model, whose names may clash in ours."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcommit.allowance import claim
from gridcommit.case.validate.names import NAME_SPACES
from gridcommit.formats.source import Source
from gridcommit.weighing import VALUE_BYTES

Values = NDArray[np.float64]
"""One number, or one a period."""

_SPACE_OF = {kind: kinds for kinds in NAME_SPACES for kind in kinds}


def plain(values: ArrayLike) -> Any:
    """As a series of the case: one value if it never changes."""
    array = np.asarray(values)
    first = array.flat[0]
    return first.item() if array.ndim == 0 or (array == first).all() else array.tolist()


def varies(values: ArrayLike) -> bool:
    """By more than round-off."""
    array = np.asarray(values)
    return array.ndim > 0 and not np.allclose(array, array.flat[0], rtol=1e-9, atol=0, equal_nan=True)


class Draft:
    def __init__(self, source: Source, name: str, time: dict[str, Any]) -> None:
        self.source, self.periods = source, int(time["periods"])
        self.data: dict[str, Any] = {"name": name, "time": time, "network": {}}
        self._taken: set[tuple[tuple[str, ...], str]] = set()

    def add(
        self, kind: str, record: dict[str, Any], place: str = "", keys: Mapping[str, str] | None = None, file: str = ""
    ) -> dict[str, Any]:
        """Append a record whose series may be arrays. A name that is taken gains the first word of its place."""
        space, name = _SPACE_OF[kind.removeprefix("network.")], record["name"]
        while (space, name) in self._taken:
            name += f" ({place.partition(' ')[0] or kind})"
        self._taken.add((space, name))
        if name != record["name"]:
            self.source.note("These share their name with something of another kind, so their own kind was added", name)
        return self.source.add(self.data, kind, self._plain(record) | {"name": name}, place, keys or {}, file)

    def extend(self, record: dict[str, Any], **fields: Any) -> None:
        """Give further fields to a record that was added, or to a part of it."""
        record.update(self._plain(fields))

    def _plain(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._plain(part) for key, part in value.items()}
        if not isinstance(value, np.ndarray | np.generic):
            return value
        if isinstance(series := plain(value), list):
            claim(VALUE_BYTES * len(series), "its series", self.source.file)
        return series

    def add_bounds(
        self, name: str, weights: dict[str, Any], least: ArrayLike | None, most: ArrayLike | None, place: str = ""
    ) -> None:
        """A hard limit on a weighted sum in each period."""
        bounds = {key: np.asarray(side) for key, side in (("min", least), ("max", most)) if side is not None}
        self.add("period_limits", {"name": name, **weights, **bounds}, place)
