"""What a rule of a unit tells the methods."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridcommit.arrays import Flags, Floats
from gridcommit.case import ThermalUnit
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class Rule:
    """A rule needs only `add_rows` and, unless the dynamic program knows it, `relaxed`. The rest have defaults."""

    needs_milp = True
    """False for a relaxation that loses the bound less than a MILP for each unit would cost."""

    def add_rows(self, units: UnitColumns) -> None:
        """Its rows, and any columns of its own."""
        raise NotImplementedError

    def relaxed(self, system: System) -> Flags:
        """The units for which the dynamic program leaves it out, or takes a weaker form of it."""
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
