"""How a store's level follows from its charge, discharge, inflow and losses."""

from collections.abc import Sequence

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Storage
from gridcommit.case.values import stacked
from gridcommit.highs.builder import Entries


class StoreLevels:
    """By store and period, with the level taken at the period's end."""

    def __init__(self, stores: Sequence[Storage], hours: Floats) -> None:
        self._stores, self._periods = stores, len(hours)
        is_first, is_last = np.arange(len(hours)) == 0, np.arange(len(hours)) == len(hours) - 1
        self.kept = (1 - self.each("loss_per_h")) ** hours
        self.mwh_in = hours * self.each("charge_efficiency")
        """What a MW of charge adds to the level. A MW of down reserve needs as much room."""
        self.mwh_out = hours / self.each("discharge_efficiency")
        """What a MW of discharge takes from it. A MW of up reserve needs as much above the least level."""
        self._is_cyclic = self.each("cyclic")[:, :1]
        carried_mwh = self.kept * self.each("initial_mwh") * is_first * (1 - self._is_cyclic)
        self.gain_mwh = carried_mwh, carried_mwh + hours * self.each("inflow_mw")
        """The bounds of the rows of `add_balance`. Inflow may be spilled."""
        self.final_min_mwh = np.where(is_last, self.each("final_min_mwh", -np.inf), -np.inf)
        self.final_max_mwh = np.where(is_last, self.each("final_max_mwh"), np.inf)

    def each(self, field: str, missing: float = np.inf) -> Floats:
        return stacked((getattr(store, field) for store in self._stores), self._periods, missing)

    def add_balance(
        self, model: Entries, rows: Ints, charge: Ints, discharge: Ints, level: Ints, sign: Floats | float = 1.0
    ) -> None:
        """The level, less what is kept of the one before and what was put in. It may be a signed sum of columns."""
        model.add(rows, level, sign)
        model.add(rows[:, 1:], level[..., :-1], -self.kept[:, 1:] * sign)
        model.add(rows[:, :1], level[..., -1:], -self.kept[:, :1] * self._is_cyclic * sign)
        model.add(rows, charge, -self.mwh_in)
        model.add(rows, discharge, self.mwh_out)
