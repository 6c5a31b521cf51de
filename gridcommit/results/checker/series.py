"""Fields of many records as one array: a row a record, and a column a period or one column for all."""

from collections.abc import Iterable, Sequence

import numpy as np

from gridcommit.arrays import Floats, Ints


def column(values: Iterable[float | Sequence[float] | None], missing: float = np.inf) -> Floats:
    rows = [missing if value is None else value for value in values]
    if {tuple, list}.isdisjoint(map(type, rows)):
        return np.array(rows, dtype=float).reshape(-1, 1)
    periods = next(len(row) for row in rows if isinstance(row, Sequence))
    table = np.empty((len(rows), periods))
    for index, row in enumerate(rows):
        table[index] = row
    return table


def previous(values: Floats, first: Floats) -> Floats:
    """Each period's predecessor, with the column `first` before period 1."""
    return np.concatenate([first, values[:, :-1]], axis=1)


def outside(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """How far each value lies outside its bounds; negative within them."""
    return np.maximum(low - values, values - high)


def add_rows(table: Floats, rows: Sequence[int] | Ints, values: Floats) -> None:
    np.add.at(table, np.asarray(rows, dtype=np.int64), values)
