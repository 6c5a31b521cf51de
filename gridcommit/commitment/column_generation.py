"""`column-generation`: a Lagrangian bound from the unit programs, and a schedule from what their plans share."""

import numpy as np

from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.commitment.closing import close
from gridcommit.commitment.core import Core, flip_prices
from gridcommit.commitment.diving import dive
from gridcommit.commitment.driver import drive
from gridcommit.commitment.master import solve_master
from gridcommit.commitment.memory import recall
from gridcommit.commitment.pricing import Pricing
from gridcommit.commitment.recovery import recover
from gridcommit.commitment.search import Search
from gridcommit.commitment.warm_start import warm_start
from gridcommit.context import Context
from gridcommit.results.result import Result
import os

PAR = eval(os.environ.get("PAR", "{}"))

# The first core holds the states and segments that are within this share of the typical price of changing.
NEAR = PAR.get("near", 0.03)

# The master is solved to this share of the gap.
MASTER_PRECISION = PAR.get("prec", 0.1)


class Options(Record):
    pass


def solve(case: Case, options: Options, context: Context) -> Result:
    return drive(case, context, decompose)


def decompose(search: Search) -> None:
    pricing, remembered = Pricing(search.coupling, search.context), None
    if not search.system.least_violation and (memory := recall(search.coupling, search.context)):
        search.watch(memory.lines(search.coupling))
        remembered = search.rows.spread(memory.row_keys, memory.multipliers) / search.system.money
        if memory.on is not None:
            search.offer(search.dispatch(memory.on))
    recent = warm_start(search, pricing, remembered)
    assert search.priced
    if search.proven or search.hopeless:
        return
    core = Core(pricing)
    for priced in *recent, search.priced:
        core.add_plan(priced.on, priced.power_mw, priced.resources)
    core.add_near(search.rows, search.priced, NEAR)
    forced = pricing.forced(search.rows, search.priced)
    core.add_states(np.abs(flip_prices(pricing, forced, search.priced.on)) < NEAR)
    master = solve_master(search, pricing, core, MASTER_PRECISION * search.gap)
    if search.proven or search.hopeless:
        return
    if master is None:
        return close(search)
    joined, mixture = master
    search.offer(dive(joined, mixture))
    search.end_step("dive")
    if not search.proven:
        core.add_near(search.rows, search.priced, 3 * NEAR)
        recover(search, pricing, core, joined.separate.schedule(mixture.x).on)
