"""A unit runs at most so many hours in each span. Its rows are among the linking sums, where it has a price."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridcommit.case import ThermalUnit
from gridcommit.model.recurring import used_at_end
from gridcommit.model.rules.rule import Rule
from gridcommit.model.switches import edges_of
from gridcommit.model.system import System


class RunCaps(Rule):
    def is_used(self, system: System) -> bool:
        return False

    def carried(self, unit: ThermalUnit, on: Sequence[int], lengths_h: Sequence[float]) -> dict[str, Any]:
        edges_h, run_h = edges_of(lengths_h), np.multiply(on, lengths_h)
        caps = (
            cap.model_copy(
                update={
                    "from_h": cap.from_h - float(edges_h[-1]),
                    "initial_h": used_at_end(cap, edges_h, run_h, cap.initial_h),
                }
            )
            for cap in unit.run_caps
        )
        return {"run_caps": tuple(caps)}
