"""Linking rows: each reads `weights . totals >= rhs`, except balance, which is an equation."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints

SPAN = -1
"""The period of a row that covers many."""


class Kind(IntEnum):
    BALANCE, RESERVE, CAP, BUDGET, GROUP, INTERFACE, LINE = range(7)


_KEY = "kind", "item", "outage", "period", "sign"
_AMOUNTS = "rhs", "penalty", "scale", "elastic_price"
ROW = np.dtype([*((name, np.int64) for name in _KEY), *((name, np.float64) for name in _AMOUNTS)])


class _Field:
    """One field of every row."""

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, rows: "Rows", _: type) -> NDArray[Any]:
        return rows.table[self._name]


@dataclass(frozen=True)
class Rows:
    weights: sparse.csr_array
    table: NDArray[Any]

    kind = _Field()
    item = _Field()
    """Which island, product, cap and so on."""
    outage = _Field()
    period = _Field()
    sign = _Field()
    """1 for a least value, -1 for a most."""
    rhs = _Field()
    penalty = _Field()
    """In the objective, for each unit short. Infinite for a hard limit."""
    scale = _Field()
    """The MWh that one unit of the row stands for, which sizes its multiplier."""
    elastic_price = _Field()
    """The penalty, or for a hard limit what stands in for one while searching."""

    def __len__(self) -> int:
        return len(self.table)

    def __add__(self, more: "Rows") -> "Rows":
        return Rows(sparse.vstack([self.weights, more.weights], format="csr"), np.append(self.table, more.table))

    def __getitem__(self, which: Flags | Ints | slice) -> "Rows":
        return Rows(self.weights[which], self.table[which])

    @cached_property
    def by_total(self) -> sparse.csc_array:
        return self.weights.tocsc()

    def of(self, kind: Kind) -> Flags:
        return np.asarray(self.kind == kind)

    @property
    def spans(self) -> Flags:
        return np.asarray(self.period == SPAN)

    def shortfalls(self, totals: Floats) -> Floats:
        """How far each row's left side is below its right."""
        return np.asarray(self.rhs - self.weights @ totals)

    def padded(self, values: Floats) -> Floats:
        """Values for the rows as they were. Rows only ever join at the end, and get zero."""
        return np.append(values, np.zeros(len(self) - len(values)))

    def prices(self, multipliers: Floats) -> Floats:
        """What one more of each total earns."""
        return np.asarray(self.weights.T @ self.padded(multipliers))

    def admissible(self, multipliers: Floats) -> Floats:
        """The nearest multipliers that give a bound: signed as their rows are, and within what a slack costs."""
        most = self.elastic_price
        multipliers = np.clip(self.padded(multipliers), np.where(self.of(Kind.BALANCE), -most, 0.0), most)
        together = np.bincount(self.slack_group, np.abs(multipliers))[self.slack_group]
        over = together > most
        multipliers[over] *= most[over] / together[over]
        return multipliers

    def slack_keys(self) -> Ints:
        """Rows with the same key give way together: a branch pays only for its worst overload in a period."""
        return np.asarray((self.item * 2**24 + self.period + 2) * len(Kind) + self.kind)

    @cached_property
    def slack_group(self) -> Ints:
        """Those keys, numbered from 0."""
        return np.unique(self.slack_keys(), return_inverse=True)[1]

    def keys(self) -> Ints:
        """What each row is, as plain numbers: kind, item, outage, period and sign."""
        return np.column_stack([self.table[name] for name in _KEY])

    def monitored(self) -> Ints:
        """The line rows' keys without their kind, from which `Linking.with_lines` makes them again."""
        return self.keys()[self.of(Kind.LINE), 1:]

    def spread(self, keys: Ints, values: Floats) -> Floats:
        """Values given by key, in the order of these rows; zero for any not given."""
        given = dict(zip(map(tuple, keys.tolist()), values.tolist(), strict=True))
        return np.array([given.get(key, 0.0) for key in map(tuple, self.keys().tolist())])
