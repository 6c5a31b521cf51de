"""The work that runs in parallel: one period, one run of joined periods, or one point of the trade-off curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridcommit.arrays import Floats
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


def run_tasks(case: Case, options: Options, context: Context, objective: str, tasks: Sequence[Task]) -> list[Solution]:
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
    shared = {"options": options.model_dump(), "objective": objective}
    found = saved_map(context, solve_blocks, case, len(tasks), shared, own)
    xs = np.split(found["x"], np.cumsum(found["x_count"])[:-1])
    rows, duals = (np.split(found[name], np.cumsum(found["row_count"])[:-1]) for name in ("rows", "duals"))
    return [
        Solution(
            ending=Ending(ending), x=xs[n], iterations=int(iterations), rows=rows[n], duals=duals[n], carried=share
        )
        for n, (ending, iterations, share) in enumerate(found["numbers"].tolist())
    ]


@kernel("periods", piece_ms=200.0)
def solve_blocks(case: Case, batch: Batch) -> Arrays:
    options, own = Options(**batch.shared["options"]), batch.own
    problem = case.derived(build_problem, options.power_flow, options.trade_off)
    solved = []
    for first, last, cap_t, start in zip(own["first"], own["last"], own["cap_t"], own["start"], strict=True):
        block = Block(case, problem, int(first), int(last), batch.shared["objective"], float(cap_t))
        if options.power_flow:
            x, carried = flow_at_set_points(case, block, batch.clock)
            solved.append(Solution(ending=Ending.SETTLED, x=x, carried=carried))
        else:
            solved.append(_optimise(case, block, start[: len(block.columns)], options, batch.clock))
    return {
        "numbers": np.array([(one.ending, one.iterations, one.carried) for one in solved], dtype=float),
        "x_count": np.array([len(one.x) for one in solved]),
        "row_count": np.array([len(one.rows) for one in solved]),
        **{name: np.concatenate([getattr(one, name) for one in solved]) for name in ("x", "rows", "duals")},
    }


def _optimise(case: Case, block: Block, start: Floats, options: Options, clock: Clock) -> Solution:
    """A local method can be trapped, so a failure stands only after a try from a second start."""
    tries = [(block.flat_start(), np.inf), (block.flat_start(1.0), options.section)]
    if len(start):
        tries = [(block.completed(start.copy()), min(options.section, WARM_SHARE)), tries[0]]
    elif options.start == "set-points":
        x, carried = flow_at_set_points(case, block, clock)
        tries = [(x, options.section), tries[0]] if carried == 1 else tries
    best = Solution(ending=Ending.UNSETTLED, x=tries[0][0])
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
