"""What a converter makes of one entry of expected.json."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridcommit.case import Case
from gridcommit.context import Context
from gridcommit.results.result import Result
from gridcommit.solving import solve_case

Value = float | list[float] | str | None


def total_cost(result: Result) -> Value:
    """The cost of the schedule, or `infeasible` where there is none."""
    return "infeasible" if result.total_cost is None else result.total_cost


@dataclass(frozen=True, kw_only=True)
class Entry:
    """Either a case to solve, with what to measure in its result, or a value to compute in some other way."""

    case: Case | None = None
    measure: Callable[[Result], Value] = total_cost
    compute: Callable[[], Value] | None = None

    def value(self) -> Value:
        if self.case is None:
            return self.compute() if self.compute else None
        with Context() as context:
            return self.measure(solve_case(self.case, context))


def agrees(ours: Value, reference: Value, tolerance: float) -> bool:
    if ours is None or reference is None or isinstance(ours, str) or isinstance(reference, str):
        return ours == reference
    return bool(np.allclose(ours, reference, rtol=0, atol=tolerance))
