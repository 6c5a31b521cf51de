"""The subproblem's linear program as a task. It travels with its last basis, so any worker can take the next one."""

from dataclasses import dataclass

import highspy
import numpy as np

from gridcommit.case import Case
from gridcommit.context import Arrays, Batch, Context, kernel
from gridcommit.highs.lp import Lp, LpSolution
from gridcommit.highs.model import Model, succeeded

_STATUSES = np.array(sorted(highspy.HighsBasisStatus.__members__.values(), key=int), dtype=object)


@dataclass(frozen=True)
class Tasks:
    case: Case
    context: Context

    def solve(self, model: Model, basis: Arrays) -> tuple[LpSolution, Arrays] | None:
        """The optimum and its basis, or None if no point is feasible. An empty basis means a cold start."""
        found = self.context.map(solve_subproblem, self.case, 1, {"model": vars(model), "basis": basis})
        if not found:
            return None
        solution = LpSolution(objective=float(found["objective"][0]), x=found["x"], row_duals=found["row_duals"])
        return solution, {name: found[name] for name in ("col_status", "row_status")}


@kernel("periods", piece_ms=100.0)
def solve_subproblem(case: Case, batch: Batch) -> Arrays:
    lp = Lp(Model(**batch.shared["model"]))
    if statuses := batch.shared["basis"]:
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[statuses["col_status"]].tolist()
        basis.row_status = _STATUSES[statuses["row_status"]].tolist()
        basis.valid, basis.alien = True, False
        succeeded(lp.highs.setBasis(basis), "set a basis")
    if (found := lp.solve(batch.clock)) is None:
        return {}
    basis = lp.highs.getBasis()
    return {
        "objective": np.array([found.objective]),
        "x": found.x,
        "row_duals": found.row_duals,
        "col_status": np.fromiter(map(int, basis.col_status), np.int8),
        "row_status": np.fromiter(map(int, basis.row_status), np.int8),
    }
