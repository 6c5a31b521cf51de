"""A PyPSA network as plain tables, whether it came from CSV files, netCDF or memory."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridcommit.case.validate.faults import shown
from gridcommit.formats.drafts import Values, varies
from gridcommit.formats.source import Source
from gridcommit.size_limits import MAX_MAGNITUDE

KINDS = (
    "buses",
    "carriers",
    "generators",
    "loads",
    "lines",
    "transformers",
    "links",
    "processes",
    "storage_units",
    "stores",
    "shunt_impedances",
    "global_constraints",
    "line_types",
    "transformer_types",
)
Columns = dict[str, Sequence[Any]]
_SINGULAR = {"buses": "bus", "processes": "process"}
_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


def _is_empty(cell: Any) -> bool:
    return cell is None or cell == "" or cell != cell


@dataclass
class Table:
    """The components of one kind."""

    kind: str
    file: str
    names: Sequence[str] = ()
    columns: Columns = field(default_factory=dict)
    load_series: Callable[[str], dict[str, Values]] = lambda _: {}
    """An attribute's series by component. Most that a solved network holds are results, and are never read."""
    asked: set[str] = field(default_factory=set)
    """The attributes that have been looked for."""
    _series: dict[str, dict[str, Values]] = field(default_factory=dict)

    def series(self, attribute: str) -> dict[str, Values]:
        if attribute not in self._series:
            self._series[attribute] = self.load_series(attribute)
        return self._series[attribute]

    def name_strays(self, source: Source) -> None:
        """PyPSA lets a column be anything, so one that was probably meant to count is named and not refused."""
        for key in self.columns:
            if (meant := re.sub(r"\W+", "_", key).lower()) in self.asked and meant not in self.columns:
                source.note(
                    "These columns are not spelt as PyPSA's attributes, and were not read", f"{self.kind} {key}"
                )
        known = set(self.names)
        for attribute, series in self._series.items():
            for name in (name for name in series if name not in known):
                source.note(
                    f"These series of {attribute} are of none of the {self.kind}, and were not read", shown(name)
                )


@dataclass
class Network:
    source: Source
    attributes: dict[str, Any]
    """Such as its name."""
    snapshots: Columns
    """Their labels, as `snapshot`, and their weightings."""
    tables: dict[str, Table]
    piecewise: list[tuple[str, str]] = field(default_factory=list)
    """The kinds and attributes that have curves."""

    def of_kind(self, kind: str) -> Iterator["Component"]:
        """Those that are active."""
        table = self.tables.get(kind) or Table(kind, "")
        for index, name in enumerate(table.names):
            if (one := Component(self.source, table, index, name)).flag("active", True):
                yield one
            else:
                self.source.note("These are not active, and were left out", one.place)


@dataclass
class Component:
    """One row. A faulty value is recorded in the source, and its default is returned so that reading goes on."""

    source: Source
    table: Table
    index: int
    name: str

    @property
    def place(self) -> str:
        return f"{_SINGULAR.get(self.table.kind, self.table.kind[:-1])} {shown(self.name)}"

    def refuse(self, key: str, message: str, remedy: str) -> None:
        self.source.refuse(self.place, key, message, remedy, file=self.table.file)

    def _cell(self, key: str) -> Any:
        self.table.asked.add(key)
        column = self.table.columns.get(key)
        return None if column is None or _is_empty(cell := column[self.index]) else cell

    def text(self, key: str, default: str = "") -> str:
        return default if (cell := self._cell(key)) is None else str(cell)

    def flag(self, key: str, default: bool = False) -> bool:
        if (cell := self._cell(key)) is None:
            return default
        if (word := str(cell).strip().lower()) not in _FLAGS:
            self.refuse(key, f"is {shown(cell)}", "Give True or False.")
        return _FLAGS.get(word, default)

    def number(self, key: str, default: float = 0.0) -> float:
        if (cell := self._cell(key)) is None:
            return default
        try:
            value = float(cell)
        except (TypeError, ValueError):
            self.refuse(key, f"is {shown(cell)}", "Give a number, with a point for decimals.")
            return default
        if abs(value) > MAX_MAGNITUDE:
            return math.copysign(math.inf, value)
        return default if math.isnan(value) else value * (abs(value) > 1 / MAX_MAGNITUDE)

    def amounts(self, key: str, default: float = 0.0) -> Values:
        """One number or one a snapshot. Only an attribute whose default is NaN may have gaps."""
        if (series := self.table.series(key).get(self.name)) is None:
            return np.asarray(self.number(key, default))
        if not math.isnan(default) and (gaps := np.isnan(series)).any():
            self.refuse(key, f"has no value in snapshot {gaps.argmax() + 1}", "Give one for each snapshot.")
            return np.asarray(default)
        return series

    def steady(self, key: str, default: float = 0.0) -> float:
        """The value of what may be a series in PyPSA, and is one number in a case."""
        if varies(series := self.amounts(key, default)):
            self.refuse(key, "changes with the snapshot, which cannot be honoured", "Give one value for all.")
        return float(series.flat[0])

    def gives(self, key: str, default: float = 0.0) -> bool:
        """Whether it is ever other than its default."""
        self.table.asked.add(key)
        if key not in self.table.columns and self.name not in self.table.series(key):
            return False
        series = self.amounts(key, default)
        return not (np.isnan(series) if math.isnan(default) else series == default).all()
