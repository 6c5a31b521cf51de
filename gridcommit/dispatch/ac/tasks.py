"""The work that runs in parallel: one period, one run of joined periods, or one point of the trade-off curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.case import Case
from gridcommit.context import Arrays, Batch, Clock, Context, kernel
from gridcommit.dispatch.ac.block import Block
from gridcommit.dispatch.ac.options import Options
from gridcommit.dispatch.ac.problem import build_problem
from gridcommit.dispatch.ac.sections import Ending, Solution, descend
from gridcommit.dispatch.ac.set_points import flow_at_set_points
from gridcommit.errors import DeadlineError, SolverError
from gridcommit.journal import saved_map

# The first move limits from a point that is already close.
WARM_SHARE = 0.05


@dataclass(frozen=True, kw_only=True)
class Task:
    first: int
    last: int
    start: Floats | None = None
    """The values of the run's columns."""
    cap_t: float = np.inf


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The solution of one run: `x` for its columns, and `duals` for these `rows` of the whole problem."""

    ending: Ending
    iterations: int
    x: Floats
    rows: Ints
    duals: Floats
    carried: float
    """The share of the injections for which a plain power flow found a solution."""


def run_tasks(case: Case, options: Options, context: Context, objective: str, tasks: Sequence[Task]) -> list[Outcome]:
    """Either all tasks have a start or none has."""
    starts = [task.start for task in tasks if task.start is not None]
    own = {
        "first": np.array([task.first for task in tasks]),
        "last": np.array([task.last for task in tasks]),
        "cap_t": np.array([task.cap_t for task in tasks]),
        "start": np.zeros((len(tasks), max(map(len, starts), default=0))),
    }
    for row, start in enumerate(starts):
        own["start"][row, : len(start)] = start
    found = saved_map(
        context, solve_runs, case, len(tasks), {"options": options.model_dump(), "objective": objective}, own
    )
    xs = np.split(found["x"], np.cumsum(found["x_count"])[:-1])
    rows, duals = (np.split(found[name], np.cumsum(found["row_count"])[:-1]) for name in ("rows", "duals"))
    return [
        Outcome(
            ending=Ending(found["ending"][n]),
            iterations=int(found["iterations"][n]),
            x=xs[n],
            rows=rows[n],
            duals=duals[n],
            carried=float(found["carried"][n]),
        )
        for n in range(len(tasks))
    ]


@kernel("periods", piece_ms=200.0)
def solve_runs(case: Case, batch: Batch) -> Arrays:
    options = Options(**batch.shared["options"])
    problem = case.derived(build_problem, options.power_flow, options.trade_off)
    parts: list[Arrays] = []
    for first, last, cap_t, start in zip(
        *(batch.own[name] for name in ("first", "last", "cap_t", "start")), strict=True
    ):
        block, carried = Block(case, problem, int(first), int(last), batch.shared["objective"], float(cap_t)), 1.0
        if options.power_flow:
            x, carried = flow_at_set_points(case, block, batch.clock)
            best = Solution(ending=Ending.SETTLED, x=x, duals=np.zeros(len(block.rows)), iterations=0)
        else:
            best = _optimise(case, block, start[: len(block.columns)], options, batch.clock)
        binding = np.flatnonzero(best.duals)
        counts = {"ending": int(best.ending), "iterations": best.iterations, "carried": carried}
        counts |= {"x_count": len(best.x), "row_count": len(binding)}
        arrays: Arrays = {"x": best.x, "rows": block.rows[binding], "duals": best.duals[binding]}
        parts.append(arrays | {name: np.array([count]) for name, count in counts.items()})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _optimise(case: Case, block: Block, start: Floats, options: Options, clock: Clock) -> Solution:
    """A local method can be trapped, so a failure stands only after a try from a second start."""
    tries = [(block.flat_start(), np.inf), (block.flat_start(1.0), options.section)]
    if len(start):
        tries = [(block.completed(start.copy()), min(options.section, WARM_SHARE)), tries[0]]
    elif options.start == "set-points":
        x, carried = flow_at_set_points(case, block, clock)
        tries = [(x, options.section), tries[0]] if carried == 1 else tries
    best = Solution(ending=Ending.UNSETTLED, x=tries[0][0], duals=np.zeros(len(block.rows)), iterations=0)
    for number, (x, share) in enumerate(tries):
        try:
            found = descend(block, x, share, options, clock)
        except DeadlineError:
            break
        except SolverError:
            if number and best.ending == Ending.UNSETTLED:
                raise
            continue
        better = found if found.ending < best.ending or not best.iterations else best
        best = replace(better, iterations=best.iterations + found.iterations)
        # Periods that are joined have each had their two tries already.
        if best.ending <= (Ending.RELAXED if len(start) else Ending.CUT_SHORT):
            break
    return best
