"""All periods: each is solved alone, and then those are joined between which a limit is broken."""

from dataclasses import dataclass

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.context import Context
from gridcommit.dispatch.ac.options import Options
from gridcommit.dispatch.ac.problem import AcProblem
from gridcommit.dispatch.ac.sections import ROUND_OFF_MW, Ending
from gridcommit.dispatch.ac.set_points import no_flow_reason
from gridcommit.dispatch.ac.tasks import Task, run_tasks
from gridcommit.errors import DeadlineError, NoScheduleError


@dataclass(kw_only=True)
class Dispatch:
    x: Floats
    duals: Floats
    endings: Ints
    """By period."""
    iterations: int = 0
    longest_run: int = 1


def dispatch_periods(case: Case, problem: AcProblem, options: Options, context: Context, objective: str) -> Dispatch:
    periods = case.time.periods
    found = Dispatch(
        x=np.zeros(len(problem.period)), duals=np.zeros(len(problem.rank)), endings=np.zeros(periods, dtype=np.int64)
    )
    tasks, runs = [Task(first=t, last=t) for t in range(periods)], {(t, t) for t in range(periods)}
    # Whether each period is joined to the one after it.
    joined = np.zeros(periods, dtype=bool)
    while tasks:
        for task, outcome in zip(tasks, run_tasks(case, options, context, objective, tasks), strict=True):
            found.x[problem.columns_of(task.first, task.last)] = outcome.x
            if task.start is not None:
                found.duals[(problem.first >= task.first) & (problem.last <= task.last)] = 0.0
            found.duals[outcome.rows] = outcome.duals
            found.endings[task.first : task.last + 1] = outcome.ending
            found.iterations += outcome.iterations
            found.longest_run = max(found.longest_run, task.last + 1 - task.first)
            if outcome.carried < 1:
                raise NoScheduleError(no_flow_reason(case, problem, found.x, task.first, outcome.carried))
            if outcome.ending == Ending.UNSETTLED:
                raise DeadlineError() if context.clock.expired() else _unsettled(case, task, options)
        phase = "periods" if found.longest_run == 1 else "joined periods"
        if not options.power_flow:
            broken = (np.abs(problem.excess(found.x)) > ROUND_OFF_MW * problem.size) & (problem.first < problem.last)
            for first, last in set(zip(problem.first[broken].tolist(), problem.last[broken].tolist(), strict=True)):
                joined[first:last] = True
            joined[:-1] |= bool(case.storage)
        lasts = np.flatnonzero(~joined).tolist()
        known, runs = runs, set(zip([0, *(last + 1 for last in lasts[:-1])], lasts, strict=True))
        tasks = [Task(first=a, last=b, start=found.x[problem.columns_of(a, b)]) for a, b in sorted(runs - known)]
        valid = not tasks and found.endings.max() <= Ending.CUT_SHORT and objective == case.study.objective
        context.report(phase, best_cost=problem.cost(found.x) if valid else None)
    return found


def _unsettled(case: Case, task: Task, options: Options) -> NoScheduleError:
    span = case.time.label(task.first + 1) + (f" to {case.time.label(task.last + 1)}" if task.last > task.first else "")
    return NoScheduleError(
        f"ac-lp found no point that meets the AC equations and all limits in {span}, from two starts with "
        f"up to {options.max_iterations} LPs each. That does not prove that there is none. "
        "Raise study.options.max_iterations."
    )
