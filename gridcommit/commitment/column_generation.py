"""`column-generation`: a Lagrangian bound from the unit programs, and a schedule from what their plans share."""

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.commitment.bundle.ascent import Ascent
from gridcommit.commitment.closing import close
from gridcommit.commitment.dispatching import Dispatch, breaks_a_limit
from gridcommit.commitment.driver import drive
from gridcommit.commitment.master import solve_master
from gridcommit.commitment.memory import recall
from gridcommit.commitment.pricing import Pricing
from gridcommit.commitment.problem.likeness import MOST_UNITS_TO_COUNT
from gridcommit.commitment.quick_dive import quick_dive
from gridcommit.commitment.recovery import Recovery, narrow_core
from gridcommit.commitment.search import Search
from gridcommit.commitment.warm_start import warm_start
from gridcommit.commitment.wide_dives import wide_core, wide_dives
from gridcommit.context import Context
from gridcommit.results.result import Result

# Each quick dive leans differently: this is how much worse it counts turning a part-run unit off than on.
OFF_WEIGHTS = 1.5, 6.0, 0.7

# On a small system the next one is tried only while the gap is within this many times what is asked.
WORTH_ANOTHER = 1.3

# The master is solved to this share of the gap.
MASTER_PRECISION = 0.03


class Options(Record):
    pass


def solve(case: Case, options: Options, context: Context) -> Result:
    return drive(case, context, decompose)


def decompose(search: Search) -> None:
    remembered, known_on = _resume(search)
    ascent = warm_start(search, Pricing(search.coupling, search.context), remembered)
    schedules: list[Dispatch] = []
    for off_weight in OFF_WEIGHTS:
        if search.proven or search.hopeless:
            return
        found = quick_dive(search, ascent, off_weight, None if schedules else known_on)
        search.end_dive(found)
        schedules += [found] if found else []
        if not search.incumbent or (
            search.system.fleet.shape[0] <= MOST_UNITS_TO_COUNT and search.open_gap > WORTH_ANOTHER * search.gap
        ):
            break
    if not search.proven and not search.hopeless:
        _search_widely(search, ascent, schedules)


def _resume(search: Search) -> tuple[Floats | None, Flags | None]:
    """The multipliers and the commitment of an earlier attempt or of a neighbour, if there is one."""
    if search.system.least_violation or not (memory := recall(search.coupling, search.context)):
        return None, None
    search.watch(memory.lines(search.coupling))
    multipliers = search.rows.spread(memory.row_keys, memory.multipliers) / search.system.money
    # On a large system a neighbour's commitment often falls short, and trying it costs as much as mending it.
    if memory.on is not None and (search.context.checkpoint or len(memory.on) <= MOST_UNITS_TO_COUNT):
        search.offer(search.dispatch(memory.on))
    return multipliers, memory.on


def _search_widely(search: Search, ascent: Ascent, schedules: list[Dispatch]) -> None:
    core = wide_core(search, ascent, schedules)
    master = solve_master(search, core, ascent.best, MASTER_PRECISION * search.gap)
    if search.proven or search.hopeless:
        return
    if master is None:
        return close(search)
    joined, mixture = master
    hard_limits = not search.system.least_violation
    if hard_limits and not search.incumbent and breaks_a_limit(joined.rows, joined.shortfalls(mixture.x)):
        return  # Not even a mixture of plans keeps the limits.
    guides = [joined.separate.schedule(mixture.x).on, *(found.schedule.on for found in schedules)]
    for found in wide_dives(search, joined, mixture):
        search.end_dive(found)
        guides += [found.schedule.on] if found else []
    if not search.proven:
        core = narrow_core(search, ascent, schedules) if search.incumbent else core
        Recovery(search, core, guides).run()
