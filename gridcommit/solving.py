"""The one way from a case to a checked result, in this process or on a coordinator."""

from gridcommit.allowance import claim
from gridcommit.case import Case
from gridcommit.case.active import active
from gridcommit.case.slices import beginning
from gridcommit.context import Context
from gridcommit.methods import Choice, choose
from gridcommit.results.finish import finish
from gridcommit.results.result import Result
from gridcommit.shed_prices import capped_at_shed_prices
from gridcommit.stop import grace_for

# The least that the result takes for a unit and period, whatever the method needs.
SCHEDULE_BYTES = 72
STOPPED = "It was stopped early, which the method takes for its time limit. This is the best schedule found by then."


def accepted(case: Case) -> Choice:
    """The method for an active case. Refuses a study that would ignore part of the case."""
    method = choose(case)
    if case.study.block_h is not None:
        from gridcommit.blocks.horizon import refuse_what_blocks_lack

        refuse_what_blocks_lack(case)
    elif case.study.window_h is not None:
        from gridcommit.windows import refuse_what_windows_lack

        refuse_what_windows_lack(case)
    return method


def solve_case(case: Case, context: Context) -> Result:
    """Solve a valid case as its study says. The result has passed the checker."""
    context.clock = context.clock.limited_to(case.study.time_limit_s)
    units, periods = len(case.resources()), case.time.periods
    claim(SCHEDULE_BYTES * units * periods, f"a schedule of {units:,} units over {periods:,} periods")
    context.clock.stop.grace_s = grace_for(case)
    working = active(case)
    method = accepted(working)
    if case.study.block_h is not None:
        from gridcommit.blocks import solve_in_blocks

        result = solve_in_blocks(working, context)
    elif case.study.window_h is None:
        result = method.solve(working, context)
    else:
        from gridcommit.windows import solve_in_windows

        result = solve_in_windows(working, method.solve, context)
    if count := result.stopped_after_period:
        case, working = beginning(case, count), beginning(working, count)
    result = finish(case, capped_at_shed_prices(working, result))
    if context.clock.stop.asked and result.status == "feasible" and not count:
        result.notes.insert(0, STOPPED)
    return result
