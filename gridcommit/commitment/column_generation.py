"""`column-generation`: a Lagrangian bound from the unit programs, and a schedule from what their plans share."""

from collections import deque

import numpy as np

from gridcommit.case import Case
from gridcommit.case.record import Record
from gridcommit.commitment.closing import close
from gridcommit.commitment.core import Core, flip_prices, widened
from gridcommit.commitment.diving import dive
from gridcommit.commitment.driver import drive
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.master import solve_master
from gridcommit.commitment.neighbourhoods import Sweep, improve
from gridcommit.commitment.pricing import Priced, Pricing
from gridcommit.commitment.search import Search
from gridcommit.commitment.warm_start import merit_multipliers, sign_steps
from gridcommit.context import Context
from gridcommit.results.result import Result
import os

PAR = dict(th=0.03, band=0.03, recent=10, prec=0.1, sweeps=[(16, 100, 20), (16, 250, 50), (24, 500, 200)])
PAR.update(eval(os.environ.get("PAR", "{}")))


class Options(Record):
    pass


def solve(case: Case, options: Options, context: Context) -> Result:
    result, search = drive(case, context, decompose)
    return result


def decompose(search: Search) -> None:
    pricing = Pricing(search.coupling, search.context)
    recent: deque[Priced] = deque(maxlen=PAR["recent"])
    bounds, best = [], None
    for search.rows, priced in sign_steps(
        search.coupling, pricing, search.rows, merit_multipliers(search.coupling), 0.1
    ):
        recent.append(priced)
        best = priced if best is None or priced.bound > best.bound else best
        search.raise_bound(priced)
        search.report("warm start")
        bounds.append(best.bound)
        if best.bound == np.inf:
            return
        if len(bounds) >= 100 or (len(bounds) >= 30 and bounds[-1] - bounds[-9] <= 2e-4 * abs(bounds[-1])):
            break
    core = Core(pricing)
    for priced in (*recent, best):
        core.add_plan(priced.on, priced.power_mw, priced.resources)
    core.add_near(search.rows, best, PAR["band"])
    core.add_states(np.abs(flip_prices(pricing, pricing.forced(search.rows, best), best.on)) < PAR["th"])
    mixture, best = solve_master(search, pricing, core, best, PAR["prec"] * search.gap)
    mixed_on = mixture.joined.separate.schedule(mixture.solved.x).on
    search.offer(dive(mixture.joined, mixture.solved))
    search.report("dive")
    if search.proven:
        return
    forced = pricing.forced(search.rows, best)
    core.add_near(search.rows, best, 3 * PAR["band"])
    for window, states, nodes in PAR["sweeps"]:
        for turn in range(6):
            on, before = search.best.on, search.best.objective
            prices = flip_prices(pricing, forced, on)
            prices = np.where(np.abs(mixed_on - on) > 1e-6, np.minimum(prices, 0.0), prices)
            edge = widened(on, 1) & widened(~on, 1)
            prices = np.where(edge, prices / 4, prices)
            improve(
                search, core, prices, Sweep(window_periods=window, states=states, nodes=nodes, shifted=turn % 2 == 1)
            )
            search.report("neighbourhoods")
            search.check_time()
            if search.proven:
                return
            if turn and before - search.best.objective < 0.15 * (before - search.enough_cost):
                break
    if search.incumbent:
        limit = search.enough_bound - best.bound + best.unit_values[:, None]
        on = search.incumbent.on
        fleet = search.system.fleet
        region = Region(
            must_on=fleet.must_on | (on & (forced.if_off > limit)),
            must_off=fleet.must_off | (~on & (forced.if_on > limit)),
        )
        if os.environ.get("DBG"):
            print("open", region.open.sum(), region.open.size)
        close(search, region, search.enough_bound)
    elif search.system.least_violation:
        close(search)
