"""What a rule of a unit tells the methods."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.case import ThermalUnit
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


@dataclass(kw_only=True)
class Terms:
    """What the dynamic program is to count, in the objective's money. By unit and period, unless said otherwise."""

    slope: Floats
    """By segment and period."""
    at_minimum: Floats
    heat_price: Floats
    """Of an MMBTU burnt in a start."""
    start: Floats
    stop: Floats
    constant: Floats
    """By unit."""
    power_price: Floats
    """What a MW earns, by the system's `unit_price_row` and period."""
    reserve_price: Floats
    """By unit, product and period."""
    second_price: Floats | float
    """What the sums pay for each MMBTU that is of the second fuel, and not of the first."""
    quick_start_mw: Floats | None = None
    """By unit, product and period: the reserve that is best held while off."""
    second_share: Floats | None = None
    """The best share of the second fuel."""
    stop_by: Ints | None = None
    """For a run that starts in this period, the first in which it must be off again."""


class Rule:
    """A rule needs only `add_rows` and, unless the dynamic program knows it, `relaxed`. The rest have defaults."""

    needs_milp = True
    """False for a relaxation that loses the bound less than a MILP for each unit would cost."""

    def is_used(self, system: System) -> bool:
        """False spares a case that has no use for it every other call."""
        return True

    def add_rows(self, units: UnitColumns) -> None:
        """Its rows, and any columns of its own."""
        raise NotImplementedError

    def relaxed(self, system: System) -> Flags:
        """The units for which the dynamic program leaves it out, or takes a weaker form of it."""
        return np.zeros(system.fleet.shape[0], dtype=bool)

    def chooses(self, system: System) -> Flags:
        """The units for which it has binary columns of its own."""
        return np.zeros(system.fleet.shape[0], dtype=bool)

    def broken(self, system: System, unit: int, on: Flags, power_mw: Floats) -> bool:
        """Whether the dynamic program's plan for such a unit must be replaced by that of a MILP of its own rows."""
        return True

    def penalty(self, unit: ThermalUnit, on: Sequence[int], lengths_h: Sequence[float]) -> float:
        """What a unit pays for passing it."""
        return 0.0

    def carried(self, unit: ThermalUnit, on: Sequence[int], lengths_h: Sequence[float]) -> dict[str, Any]:
        """The fields of the unit in the next window, after it has run like this."""
        return {}


class PricedRule(Rule):
    """One that the dynamic program can follow as a change in its costs or limits."""

    def fold_into(self, terms: Terms, system: System) -> None:
        raise NotImplementedError
