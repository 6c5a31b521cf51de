"""The objects of a search as plain data and arrays, and back. Unlike a pickle, a snapshot cannot run code."""

import importlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from gridcommit.model.linking import Linking
from gridcommit.model.rows import Rows


class Snapshot:
    """`given` names the objects that both sides make for themselves. An object met twice is stored once."""

    def __init__(self, linking: Linking, given: Mapping[str, object]) -> None:
        self._linking = linking
        self._given = given
        self._numbers: dict[int, int] = {}
        self._objects: list[Any] = []

    def flatten(self, value: Any) -> Any:
        if value is None or isinstance(value, str | bytes | int | float | np.generic | np.ndarray):
            return value
        if type(value) in (list, tuple):
            return type(value)(map(self.flatten, value))
        if isinstance(value, dict):
            return {"dict": {key: self.flatten(part) for key, part in value.items()}}
        for name, known in self._given.items():
            if value is known:
                return {"given": name}
        if id(value) in self._numbers:
            return {"again": self._numbers[id(value)]}
        flat = self._flatten_object(value)
        self._numbers[id(value)] = len(self._objects)
        self._objects.append(value)
        return flat

    def _flatten_object(self, value: Any) -> Any:
        if isinstance(value, Rows):
            return {"rows": self._linking.pack(value)}
        fields = value._asdict() if isinstance(value, tuple) else vars(value)  # type: ignore[attr-defined]
        return {"module": type(value).__module__, "class": type(value).__name__, "fields": self.flatten(fields)}

    def restore(self, flat: Any) -> Any:
        if isinstance(flat, list | tuple):
            return type(flat)(map(self.restore, flat))
        if not isinstance(flat, dict):
            return flat
        if "dict" in flat:
            return {key: self.restore(part) for key, part in flat["dict"].items()}
        if "given" in flat:
            return self._given[flat["given"]]
        if "again" in flat:
            return self._objects[flat["again"]]
        self._objects.append(self._restore_object(flat))
        return self._objects[-1]

    def _restore_object(self, flat: Any) -> Any:
        if "rows" in flat:
            return self._linking.base + self._linking.unpack(flat["rows"])
        if not flat["module"].startswith("gridcommit.commitment."):
            raise ValueError(f"A snapshot cannot hold anything of {flat['module']}.")
        kind, fields = getattr(importlib.import_module(flat["module"]), flat["class"]), self.restore(flat["fields"])
        if issubclass(kind, tuple):
            return tuple.__new__(kind, fields.values())
        value = object.__new__(kind)
        vars(value).update(fields)
        return value
