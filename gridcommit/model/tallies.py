"""What the sums count of the units, apart from their output: states, starts, reserves, fuel and emissions.

Each such sum has a total, or one a period. A *quantity* is something that a plan has by unit and period.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from scipy import sparse

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.case.values import burning_second
from gridcommit.highs.builder import ABSENT
from gridcommit.model.curves import Curves
from gridcommit.model.fleet import Fleet
from gridcommit.model.measures import Heat
from gridcommit.model.sums import Sum

Quantity = tuple[Literal["on", "start", "reserve", "amount", "second"], int]
"""With the number of the product or the measure. An amount is as if all fuel were the first; `second` is the MMBTU of
the second."""
ON: Quantity = "on", 0
START: Quantity = "start", 0
SECOND: Quantity = "second", 0


class Tallies:
    """A *share* is what one unit adds to one total."""

    def __init__(self, case: Case, fleet: Fleet, curves: Curves, sums: Sequence[Sum], first_total: int) -> None:
        self._case, self._fleet, self._curves = case, fleet, curves
        self._rows_of: dict[str, list[int]] = defaultdict(list)
        for g, record in enumerate(fleet.units if sums else ()):
            self._rows_of[record.name].append(g)
        periods, end = fleet.shape[1], first_total
        self.total = np.full((len(sums), periods), ABSENT)
        """By sum and period."""
        entries: dict[Quantity, list[tuple[Ints, Ints, Floats]]] = defaultdict(list)
        for s, one in enumerate(sums):
            if not (one.counts_states or one.reserves or one.measure):
                continue
            period = np.flatnonzero(one.covered)
            self.total[s, period] = end + np.arange(len(period)) * (not one.over_span)
            end = int(self.total[s].max()) + 1
            for quantity, weights in self._weights(one).items():
                unit, weight = np.array(list(weights), dtype=int)[:, None], np.array(list(weights.values()))[:, None]
                parts = (
                    self.total[s, period],
                    unit * periods + period,
                    weight * time_factors(one, quantity, fleet.hours)[period],
                )
                total, place, value = (part.ravel() for part in np.broadcast_arrays(*parts))
                entries[quantity].append((total, place, value))
        self.totals: Ints = np.arange(first_total, end)

        joined = {
            quantity: [np.concatenate(part) for part in zip(*own, strict=True)] for quantity, own in entries.items()
        }
        keys = {quantity: place // periods * end + total for quantity, (total, place, _) in joined.items()}
        shares = np.unique(np.concatenate([np.zeros(0, dtype=int), *keys.values()]))
        self.share_unit, self.share_total = np.divmod(shares, end)
        self.matrices = {
            quantity: sparse.csr_array(
                (value, (np.searchsorted(shares, keys[quantity]), place)), shape=(len(shares), fleet.must_on.size)
            )
            for quantity, (_, place, value) in joined.items()
        }
        """By share, and by unit and period."""

    def _weights(self, one: Sum) -> dict[Quantity, dict[int, float]]:
        """By row of the fleet."""
        case, fleet, rows_of = self._case, self._fleet, self._rows_of
        weights: dict[Quantity, dict[int, float]] = {
            ON: {rows_of[name][0]: weight for name, weight in one.on.items()},
            START: {rows_of[name][0]: weight for name, weight in one.starts.items()},
        }
        for k, product in enumerate(fleet.products):
            held = one.reserves.get(product.name, {})
            weights["reserve", k] = {g: weight for name, weight in held.items() for g in rows_of.get(name, ())}
        if measure := one.measure:
            rows = [g for name in (rows_of if one.measured is None else one.measured) for g in rows_of.get(name, ())]
            weights["amount", self._curves.number_of[measure]] = dict.fromkeys(rows, 1.0)
            weights[SECOND] = {
                g: measure.per_mmbtu(case, burning_second(unit)) - measure.per_mmbtu(case, unit)
                for g in rows
                if (unit := fleet.units[g]).second_fuel
            }
        return {quantity: own for quantity, own in weights.items() if own}

    def of_amounts(self, amounts: Floats, second_share: Floats | None) -> dict[Quantity, Floats]:
        """The quantities that follow from amounts by measure, unit and period."""
        quantities: dict[Quantity, Floats] = {("amount", m): amount for m, amount in enumerate(amounts)}
        if second_share is not None:
            quantities[SECOND] = second_share * amounts[self._curves.number_of[Heat()]]
        return quantities

    def shares(self, quantities: Mapping[Quantity, Floats]) -> Floats:
        """What is not given counts as zero."""
        parts = (matrix @ quantities[key].ravel() for key, matrix in self.matrices.items() if key in quantities)
        return sum(parts, np.zeros(len(self.share_total)))

    def add_shares(self, totals: Floats, shares: Floats) -> None:
        np.add.at(totals, self.share_total, shares)

    def earnings(self, prices: Floats) -> dict[Quantity, Floats]:
        """What one more of each quantity earns, by unit and period, at these prices on `totals`."""
        if not prices.any():
            return {}
        by_share = prices[self.share_total - self.totals[0]]
        return {key: (by_share @ matrix).reshape(self._fleet.shape) for key, matrix in self.matrices.items()}

    def signature(self, unit: int) -> tuple[object, ...]:
        """The same for two units that every sum counts alike."""
        own, periods = slice(*np.searchsorted(self.share_unit, [unit, unit + 1])), self._fleet.shape[1]
        parts = [self.share_total[own].tobytes()]
        for matrix in self.matrices.values():
            starts = matrix.indptr[own.start : own.stop + 1]
            at = slice(starts[0], starts[-1])
            parts += [np.diff(starts).tobytes(), (matrix.indices[at] % periods).tobytes(), matrix.data[at].tobytes()]
        return tuple(parts)


def time_factors(one: Sum, quantity: Quantity, hours: Floats) -> Floats:
    """By period. Starts are counted, amounts are totals already, and the rest are rates."""
    if quantity[0] in ("amount", "second"):
        return np.ones(len(hours)) if one.over_span else 1 / hours
    return hours if one.over_span and quantity != START else np.ones(len(hours))
