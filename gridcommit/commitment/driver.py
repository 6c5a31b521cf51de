"""What every commitment method does around its own search: the final dispatch, or the reason that there is none."""

from collections.abc import Callable

import numpy as np

from gridcommit.case import Case
from gridcommit.commitment.closing import close
from gridcommit.commitment.infeasible import contradictions, relaxed_result
from gridcommit.commitment.memory import note_multipliers
from gridcommit.commitment.outcome import bus_prices, by_name, schedule_fields
from gridcommit.commitment.search import NEGLIGIBLE, Search
from gridcommit.context import Context
from gridcommit.errors import DeadlineError, NoScheduleError
from gridcommit.results.result import Result

Strategy = Callable[[Search], None]


def drive(case: Case, context: Context, strategy: Strategy, fallback: Strategy | None = None) -> Result:
    """A strategy may give up without a schedule. Then `fallback` (by default the same) seeks the least violation."""
    search = Search(case, context, least_violation=False)
    with search.until_time_is_short():
        strategy(search)
    if not search.incumbent and not search.out_of_time and (result := _diagnose(search, fallback or strategy)):
        return result
    if search.incumbent:
        return _result(search)
    if search.out_of_time:
        raise DeadlineError
    raise NoScheduleError("No schedule was found, nor proof that there is none. Try --method milp.")


def _diagnose(search: Search, strategy: Strategy) -> Result | None:
    """An infeasible result, or None if the case has a schedule after all or time ran out."""
    relaxed = Search(search.case, search.context, least_violation=True)
    relaxed.watch(search.rows.watched())
    with relaxed.until_time_is_short():
        if search.best:
            relaxed.consider(search.best.on)
        strategy(relaxed)
    if relaxed.bound == np.inf:
        note = "Some unit or store cannot keep its own rules, whatever the others do."
        return Result(
            status="infeasible", method="", total_cost=None, violations=contradictions(relaxed.system), notes=[note]
        )
    if relaxed.best and relaxed.bound > NEGLIGIBLE:
        return relaxed_result(relaxed, relaxed.best)
    search.out_of_time = relaxed.out_of_time
    if relaxed.best:
        search.watch(relaxed.rows.watched())
        search.consider(relaxed.best.on, touch_mw=relaxed.best.schedule.power_mw[:, None])
    if not search.out_of_time:
        search.bound = search.bound if search.bound < np.inf else -np.inf
        with search.until_time_is_short():
            (strategy if search.incumbent else close)(search)
    return None


def _result(search: Search) -> Result:
    assert search.incumbent
    search.finalise(search.incumbent)
    found, money = search.incumbent, search.system.money
    search.report("dispatch")
    result = Result(
        status="optimal" if search.proven else "feasible",
        method="",
        total_cost=found.objective * money,
        lower_bound=search.bound * money if np.isfinite(search.bound) else None,
        **schedule_fields(search.coupling, found, search.context, priced=found.is_final),
    )
    if priced := search.priced:
        prices = bus_prices(search.system, search.rows, priced.multipliers)
        result.convex_hull_prices = by_name(search.system.grid.bus_names, prices)
        result.details["multipliers"] = note_multipliers(search.rows, priced.multipliers, money)
    if not search.proven and search.out_of_time:
        result.notes.append("The time limit ended the search before the gap was proven.")
    if not found.is_final:
        why = "ran out of time" if search.context.clock.over() else "could not be solved"
        result.notes.append(f"The final dispatch {why}, so there are no prices.")
    return result
