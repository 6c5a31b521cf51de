"""Hourly dispatch of convex costs from a table of breakpoints, and by lambda iteration.

After Chandram, Subrahmanyam and Sydulu, "Dynamic economic dispatch by equal embedded algorithm", 2006.
"""

from collections.abc import Iterator

import numpy as np

from gridcommit.arrays import Ints
from gridcommit.case import Case
from gridcommit.context import Arrays, Batch, Context, kernel
from gridcommit.dispatch.common.fleet import Fleet, fleet_of
from gridcommit.dispatch.common.hour import Hour, hour_in_batch, no_answers, record
from gridcommit.dispatch.common.hourly import Hourly, HourlyOptions
from gridcommit.dispatch.common.ranges import TOLERANCE_MW
from gridcommit.dispatch.equal_embedded.exact import solve_hour
from gridcommit.dispatch.equal_embedded.market import Market
from gridcommit.results.result import Result

LONGEST_RUN = 64
"""Periods cleared in one call, so that their outputs stay in the processor's cache."""


class Options(HourlyOptions):
    """Options of equal-embedded and lambda-iteration."""


def solve(case: Case, options: Options, context: Context) -> Result:
    return _solve("equal-embedded", case, options, context)


def solve_lambda_iteration(case: Case, options: Options, context: Context) -> Result:
    return _solve("lambda-iteration", case, options, context)


def _solve(method: str, case: Case, options: Options, context: Context) -> Result:
    case.derived(fleet_of).require_convex(method)
    return Hourly(
        method=method,
        kernel=periods,
        shared={"embedded": method == "equal-embedded"},
        steer=options.steer,
        remedy="Commit more capacity, or give the load a shed_price_per_mwh.",
    ).solve(case, context)


@kernel("periods", piece_ms=0.3)
def periods(case: Case, batch: Batch) -> Arrays:
    """One table serves a run of periods that differ only in demand, unless losses, reserve or a zone interfere."""
    fleet, embedded = case.derived(fleet_of), bool(batch.shared["embedded"])
    answers = no_answers(len(batch.pieces), fleet.rows)
    for run in _runs(case, batch):
        left = run
        if not fleet.losses.varies:
            hour = hour_in_batch(fleet, batch, int(run[0]))
            left = _clear_run(fleet, hour, Market(hour, 0.0, embedded), batch, run, answers)
        for index in left.tolist():
            if batch.clock.expired():
                return answers
            record(answers, index, solve_hour(hour_in_batch(fleet, batch, index), embedded, batch.clock))
        if batch.clock.expired():
            break
    return answers


def _clear_run(fleet: Fleet, hour: Hour, market: Market, batch: Batch, run: Ints, answers: Arrays) -> Ints:
    """Record the periods that the market settles, and return the rest."""
    left = []
    for first in range(0, len(run), LONGEST_RUN):
        part = run[first : first + LONGEST_RUN]
        power_mw, prices = market.clear(fleet.demand_mw[batch.pieces[part]])
        good = hour.inside_zones_mw(power_mw).max(axis=(1, 2), initial=0.0) <= TOLERANCE_MW
        if fleet.products:
            good &= hour.held_mw(power_mw).sum(axis=1) >= fleet.products[0].required_mw[batch.pieces[part]]
        met = ~np.isnan(prices)
        cost = np.where(good & met, (hour.curves.rate(power_mw) * hour.on).sum(axis=1), np.inf)
        answers["power_mw"][part] = power_mw
        answers["on"][part] = hour.on
        answers["price"][part] = np.nan_to_num(prices)
        answers["cost"][part] = answers["bound"][part] = cost
        left.append(part[met & ~good])
    return np.concatenate(left)


def _runs(case: Case, batch: Batch) -> Iterator[Ints]:
    """Positions in the batch, split wherever costs or windows change."""
    kinds = np.arange(len(batch.pieces)) if batch.own else case.derived(_kinds)[batch.pieces]
    yield from np.split(np.arange(len(kinds)), np.flatnonzero(np.diff(kinds)) + 1)


def _kinds(case: Case) -> Ints:
    """A number for each period, which it shares with neighbours that offer the same."""
    fleet = case.derived(fleet_of)
    windows, changed = fleet.windows, fleet.curves.changes()
    tops_mw = [np.array([fleet.spinning_top_mw(t) for t in range(fleet.periods)])] if fleet.products else []
    for values in (windows.low_mw, windows.high_mw, fleet.status.on, *tops_mw):
        changed[1:] |= (values[1:] != values[:-1]).any(axis=1)
    return changed.cumsum(dtype=np.int64)
