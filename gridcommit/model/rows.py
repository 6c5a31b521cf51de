"""Linking rows: each reads `weights . totals >= rhs`, except balance, which is an equation.

A line's row has a weight on every terminal, and the same weights in many periods. So it only names its shift factors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.model.shift_factors import ShiftFactors

SPAN = -1
"""The period of a row that covers many."""

# Few enough to stay in the processor's cache.
NUMBERS_AT_ONCE = 50_000


class Kind(IntEnum):
    """Results keep these numbers, as hints for the solve of a similar case."""

    BALANCE, RESERVE = 0, 1
    CAP = 2
    """A sum of fuel or emissions, which chords and tangents misstate."""
    SUM = 3
    COVER = 4
    """A sum that raises a reserve's requirement, and so never needs to give way."""
    LINE = 6
    CUT = 7
    """What a line's row implies once states are whole. It gives way together with that row."""


_KEY = "kind", "item", "outage", "period", "sign"
_AMOUNTS = "rhs", "penalty", "scale", "elastic_price", "size_mw"
ROW = np.dtype([*((name, np.int64) for name in (*_KEY, "entry")), *((name, np.float64) for name in _AMOUNTS)])


class _Field:
    """One field of every row."""

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, rows: "Rows", _: type) -> NDArray[Any]:
        return rows.table[self._name]


@dataclass(frozen=True)
class Rows:
    weights: sparse.csr_array
    """Empty for a line."""
    table: NDArray[Any]
    factors: ShiftFactors

    kind = _Field()
    item = _Field()
    """Which island, product, cap and so on."""
    outage = _Field()
    period = _Field()
    sign = _Field()
    """1 for a least value, -1 for a most."""
    entry = _Field()
    """A line's, in `factors`."""
    rhs = _Field()
    penalty = _Field()
    """In the objective, for each unit short. Infinite for a hard limit."""
    scale = _Field()
    """The MWh that one unit of the row stands for, which sizes its multiplier."""
    elastic_price = _Field()
    """The penalty, or for a hard limit what stands in for one while searching."""
    size_mw = _Field()
    """Of a line, a cut or a sum over few units: what its shortfall is measured against."""

    def __len__(self) -> int:
        return len(self.table)

    def __add__(self, more: "Rows") -> "Rows":
        weights = sparse.vstack([self.weights, more.weights], format="csr")
        return Rows(weights, np.append(self.table, more.table), self.factors)

    def __getitem__(self, which: Flags | Ints | slice) -> "Rows":
        return Rows(self.weights[which], self.table[which], self.factors)

    def of(self, kind: Kind) -> Flags:
        return np.asarray(self.kind == kind)

    @property
    def spans(self) -> Flags:
        return np.asarray(self.period == SPAN)

    @property
    def of_network(self) -> Flags:
        """Lines and cuts: the rows that join as they are found."""
        return np.asarray(self.kind >= Kind.LINE)

    @cached_property
    def lines_by_period(self) -> tuple[Ints, Ints]:
        """The line rows in the order of their periods, and where each period's begin."""
        lines = np.flatnonzero(self.of(Kind.LINE))
        lines = lines[np.argsort(self.period[lines], kind="stable")]
        return lines, np.searchsorted(self.period[lines], np.arange(self.factors.system.periods + 1))

    @cached_property
    def lines_first(self) -> Ints:
        """All rows, beginning with those."""
        return np.append(self.lines_by_period[0], np.flatnonzero(~self.of(Kind.LINE)))

    @cached_property
    def by_total(self) -> sparse.csc_array:
        """`weights`, with the rows in that order."""
        return self.weights[self.lines_first].tocsc()

    def _line_weights(self, wanted: Flags) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Some line rows at a time, with the totals of the terminals that are ever wanted and their weights on them."""
        lines, power_total = self.lines_by_period[0], self.factors.system.power_total
        terminals = np.flatnonzero(wanted[power_total].any(axis=1)) if len(lines) else lines
        table, totals = self.factors.by_terminal[:, terminals], np.ascontiguousarray(power_total[terminals].T)
        step = NUMBERS_AT_ONCE // max(len(terminals), 1) + 1
        for own in (lines[first : first + step] for first in range(0, len(lines), step)):
            yield own, totals[self.period[own]], table[self.entry[own]]

    def weights_on(self, wanted: Flags) -> sparse.csr_array:
        """With the lines' weights on the wanted totals written out."""
        parts = []
        for own, totals, weights in self._line_weights(wanted):
            row, at = np.nonzero(wanted[totals] & (weights != 0))
            parts.append((own[row], totals[row, at], weights[row, at] * self.sign[own][row]))
        if not parts:
            return self.weights
        row, total, weight = map(np.concatenate, zip(*parts, strict=True))
        return self.weights + sparse.csr_array((weight, (row, total)), shape=self.weights.shape)

    def shortfalls(self, totals: Floats) -> Floats:
        """How far each row's left side is below its right."""
        shortfalls: Floats = self.rhs - self.weights @ totals
        for own, used, weights in self._line_weights(totals != 0):
            shortfalls[own] -= self.sign[own] * (weights * totals[used]).sum(axis=1)
        return shortfalls

    def padded(self, values: Floats) -> Floats:
        """Values for the rows as they were. Rows only ever join at the end, and get zero."""
        return np.append(values, np.zeros(len(self) - len(values)))

    def prices(self, multipliers: Floats) -> Floats:
        """What one more of each total earns."""
        multipliers = self.padded(multipliers)
        prices: Floats = self.weights.T @ multipliers
        lines = self.lines_by_period[0]
        if len(lines := lines[multipliers[lines] != 0]):
            system, table = self.factors.system, self.factors.by_terminal
            first = np.searchsorted(self.period[lines], np.arange(system.periods + 1))
            signed = multipliers[lines] * self.sign[lines]
            by_period = sparse.csr_array((signed, self.entry[lines], first), shape=(system.periods, len(table)))
            prices[system.power_total] += (by_period @ table).T
        return prices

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
        return np.asarray((self.item * 2**24 + self.period + 2) * len(Kind) + np.minimum(self.kind, Kind.LINE))

    @cached_property
    def slack_group(self) -> Ints:
        """Those keys, numbered from 0."""
        return np.unique(self.slack_keys(), return_inverse=True)[1]

    def worst(self, shortfalls: Floats) -> Floats:
        """By row: the greatest shortfall among the rows that give way with it, or zero."""
        worst = np.zeros(len(self))
        np.maximum.at(worst, self.slack_group, shortfalls)
        return worst[self.slack_group]

    def keys(self) -> Ints:
        """What each row is, as plain numbers: kind, item, outage, period and sign. Cuts may share theirs."""
        return np.column_stack([self.table[name] for name in _KEY])

    def monitored(self) -> Ints:
        """The line rows' keys without their kind, from which `Linking.with_lines` makes them again."""
        return self.keys()[self.of(Kind.LINE), 1:]

    def spread(self, keys: Ints, values: Floats) -> Floats:
        """Values given by key, in the order of these rows; zero for any not given, and for cuts."""
        given = dict(zip(map(tuple, keys.tolist()), values.tolist(), strict=True))
        return np.where(self.of(Kind.CUT), 0.0, [given.get(key, 0.0) for key in map(tuple, self.keys().tolist())])
