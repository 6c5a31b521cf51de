"""`column-generation`: a Lagrangian bound from the unit programs, and a schedule from what their plans share."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.commitment.closing import close
from gridcommit.commitment.core import Core, cheapest, flip_prices, spare_twins_last
from gridcommit.commitment.dispatching import Dispatch, breaks_a_limit
from gridcommit.commitment.diving import dive, dive_by_counts, dive_from, few_lumpy_units, free_again
from gridcommit.commitment.driver import drive
from gridcommit.commitment.formulation.joined import Joined, Solved
from gridcommit.commitment.master import solve_master
from gridcommit.commitment.memory import recall
from gridcommit.commitment.pricing import Pricing
from gridcommit.commitment.problem.likeness import MOST_UNITS_TO_COUNT
from gridcommit.commitment.recovery import Recovery
from gridcommit.commitment.search import Search
from gridcommit.commitment.warm_start import warm_start
from gridcommit.context import Context
from gridcommit.results.result import Result

# The first core holds the states and segments that are within this share of the typical price of changing.
NEAR = 0.03

# A small system needs more choice than that for the dive to go well: one unit in six, up to this many.
OPEN_A_PERIOD = 12

# The master is solved to this share of the gap.
MASTER_PRECISION = 0.1


class Options(Record):
    pass


def solve(case: Case, options: Options, context: Context) -> Result:
    return drive(case, context, decompose)


def decompose(search: Search) -> None:
    pricing, remembered, known_on = Pricing(search.coupling, search.context), None, None
    if not search.system.least_violation and (memory := recall(search.coupling, search.context)):
        search.watch(memory.lines(search.coupling))
        remembered, known_on = search.rows.spread(memory.row_keys, memory.multipliers) / search.system.money, memory.on
        # On a large system a neighbour's commitment often falls short, and trying it costs as much as mending it.
        if known_on is not None and (search.context.checkpoint or len(known_on) <= MOST_UNITS_TO_COUNT):
            search.offer(search.dispatch(known_on))
    recent = warm_start(search, pricing, remembered)
    assert search.priced
    if search.proven or search.hopeless:
        return
    core = Core(pricing)
    for priced in *recent, search.priced:
        core.add_plan(priced.on, priced.power_mw, priced.resources)
    core.add_near(search.rows, search.priced, NEAR)
    forced = pricing.forced(search.rows, search.priced)
    prices = spare_twins_last(pricing, np.abs(flip_prices(pricing, forced, search.priced.on)), search.priced.on)
    core.add_states((prices < NEAR) | cheapest(prices, min(OPEN_A_PERIOD * search.system.periods, prices.size // 6)))
    if known_on is not None:
        core.add_states(known_on != search.priced.on)
    master = solve_master(search, pricing, core, MASTER_PRECISION * search.gap)
    if search.proven or search.hopeless:
        return
    if master is None:
        return close(search)
    joined, mixture = master
    if (
        not search.incumbent
        and not search.system.least_violation
        and breaks_a_limit(joined.rows, joined.shortfalls(mixture.x))
    ):
        return  # Not even a mixture of plans keeps the limits.
    guides = [joined.separate.schedule(mixture.x).on]
    divers: list[Callable[[Joined, Solved], Dispatch | None]] = [
        *([] if known_on is None else [partial(dive_from, known_on)]),
        dive,
    ]
    for number, diver in enumerate([*divers, dive_by_counts] if few_lumpy_units(search.system) else divers):
        solved = free_again(joined) if number else mixture
        found = diver(joined, solved) if solved else None
        guides += [found.schedule.on] if found else []
        search.offer(found)
        search.end_step("dive")
        if search.proven:
            return
    if search.incumbent and search.open_gap < 2 * search.gap:
        search.finalise(search.incumbent)  # Beyond the core's ranges there may be enough to gain.
    core.add_near(search.rows, search.priced, 3 * NEAR)
    Recovery(search, pricing, core, guides).run()
