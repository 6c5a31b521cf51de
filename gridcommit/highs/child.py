"""Runs a MILP, either in the caller or as the main program of a child process that can be killed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from gridcommit.arrays import Floats
from gridcommit.children import Reply, serve
from gridcommit.errors import SolverError
from gridcommit.highs.model import MipOutcome, Model, Settings, load, run

Status = highspy.HighsModelStatus
STOPPED = (Status.kObjectiveTarget, Status.kSolutionLimit, Status.kInterrupt)


def run_mip(
    model: Model, settings: Settings, start: Floats | None, enough_bound: float, must_stop: Callable[[MipOutcome], bool]
) -> MipOutcome:
    """`must_stop` sees the best solution and bound so far, whenever HiGHS calls back."""
    highs, best = load(model, settings, relaxed=False), MipOutcome(status="stopped")
    if start is not None and (whole := _completed(model, start, lambda: must_stop(best))) is not None:
        highs.setSolution(len(whole), np.arange(len(whole)), whole)

    def improved(event: Any) -> bool:
        nonlocal best
        found = event.data_out
        best = replace(best, x=np.array(found.mip_solution), objective=found.objective_function_value)
        return must_stop(best)

    def interrupt(event: Any) -> bool:
        nonlocal best
        if event.data_out.mip_dual_bound > best.bound:
            best = replace(best, bound=event.data_out.mip_dual_bound)
        return must_stop(best) or best.bound >= enough_bound

    status = run(highs, {"cbMipImprovingSolution": improved, "cbMipInterrupt": interrupt})
    if status == Status.kSolveError and settings.get("presolve") != "off":
        # A solution of the presolved model may break the original's rows by more than the tolerance.
        return run_mip(model, {**settings, "presolve": "off"}, start, enough_bound, must_stop)
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
        return MipOutcome(status="infeasible", bound=np.inf)
    if status != Status.kOptimal and status not in STOPPED:
        raise SolverError(f"HiGHS ended a MILP with: {highs.modelStatusToString(status)}.")
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return MipOutcome(
        status="optimal" if status == Status.kOptimal else "stopped",
        x=np.array(highs.getSolution().col_value) if found else None,
        objective=info.objective_function_value if found else np.inf,
        bound=info.mip_dual_bound,
    )


def _completed(model: Model, start: Floats, must_stop: Callable[[], bool]) -> Floats | None:
    """Left to itself HiGHS would complete the start too, but would report that search's bounds as the model's."""
    lower, upper = (np.where(np.isnan(start), bound, start) for bound in (model.lower, model.upper))
    fixed = replace(model, lower=lower, upper=upper, integer=model.integer & np.isnan(start))
    highs = load(fixed, {"mip_max_nodes": 50, "mip_heuristic_run_feasibility_jump": False}, relaxed=False)
    run(highs, {"cbMipInterrupt": lambda _: must_stop()})
    found = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if found else None


def _answer(request: tuple[Model, Settings, Floats | None, float], reply: Reply) -> None:
    """With (finished, outcome) pairs. A solution is sent only when it is new."""
    last = MipOutcome(status="stopped")

    def tell(best: MipOutcome) -> bool:
        nonlocal last
        if best is not last:
            reply((False, best if best.x is not last.x else replace(best, x=None)))
            last = best
        return False

    try:
        reply((True, run_mip(*request, tell)))
    except SolverError as error:
        reply((True, error))


if __name__ == "__main__":
    serve(_answer)
