"""A long horizon solved in blocks side by side, joined into one schedule, with a bound for the whole."""

from gridcommit.blocks.horizon import Horizon
from gridcommit.blocks.run import Run
from gridcommit.case import Case
from gridcommit.context import Context
from gridcommit.methods import choose
from gridcommit.results.result import Result

__all__ = ["solve_in_blocks"]


def solve_in_blocks(case: Case, context: Context) -> Result:
    """Solve an active case in the blocks that its study asks for."""
    horizon = Horizon(case)
    if len(horizon.blocks) == 1:
        return choose(case).solve(case, context)
    return Run(horizon, context).result()
