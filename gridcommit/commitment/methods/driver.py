"""What every commitment method does around its own steps: the final dispatch, or the reason that there is none."""

from dataclasses import replace
from typing import Any

import numpy as np

from gridcommit.commitment.economic_dispatch.dispatch import TOLERANCE
from gridcommit.commitment.methods.capacity import short_of_capacity
from gridcommit.commitment.methods.infeasible import contradictions, relaxed_result
from gridcommit.commitment.methods.outcome import bus_prices, by_name, schedule_fields
from gridcommit.commitment.methods.reasons import economic_reasons
from gridcommit.commitment.proof.full_milp import FullMilp
from gridcommit.commitment.search.neighbour import note_multipliers
from gridcommit.commitment.search.resume import keep_checkpoints
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Strategy, run
from gridcommit.commitment.workspace import NEGLIGIBLE, Workspace
from gridcommit.errors import DeadlineError, NoScheduleError
from gridcommit.model.rows import Kind
from gridcommit.results.result import Result


def drive(work: Workspace, strategy: Strategy, fallback: Strategy | None = None) -> Result:
    """A strategy may give up without a schedule. Then `fallback` (by default the same) seeks the least violation."""
    # The least violation of a large grid takes minutes to find.
    is_large = work.system.has_lines and work.system.fleet.must_on.size > work.parameters.most_diagnosed_states
    if is_large and (result := short_of_capacity(work)):
        return result
    search = Search(work)
    keep_checkpoints(search, strategy)
    with search.until_time_is_short():
        run(search, strategy)
    search.save = lambda: None
    if not search.incumbent and not search.out_of_time and (result := _diagnose(search, fallback or strategy)):
        return result
    if not search.incumbent and search.out_of_time and search.has_last_resort:
        _last_resort(search)
    if search.incumbent:
        return _result(search)
    if not is_large and (result := short_of_capacity(work)):
        return result
    if search.out_of_time:
        raise DeadlineError
    raise NoScheduleError("No schedule was found, nor proof that there is none. Try --method milp.")


def _last_resort(search: Search) -> None:
    # It brings numba, which a small MILP would otherwise wait for.
    from gridcommit.commitment.heuristics.last_resort import last_resort

    with search.overtime(past_the_limit=True), search.step("last resort"):
        last_resort(search)


def _diagnose(search: Search, strategy: Strategy) -> Result | None:
    """An infeasible result, or None if the case has a schedule after all or time ran out."""
    relaxed = Search(replace(search.work, least_violation=True))
    relaxed.monitor(search.rows.monitored())
    with relaxed.until_time_is_short():
        if search.best:
            relaxed.consider(search.best.on)
        run(relaxed, strategy)
    if relaxed.bound == np.inf:
        note = "Some unit or store cannot keep its own rules, whatever the others do."
        violations = contradictions(relaxed.work)
        return Result(status="infeasible", method="", total_cost=None, violations=violations, notes=[note])
    if relaxed.best and relaxed.bound > NEGLIGIBLE:
        return relaxed_result(relaxed, relaxed.best)
    search.out_of_time = relaxed.out_of_time
    if relaxed.best:
        search.monitor(relaxed.rows.monitored())
        with search.step("least violation"):
            search.consider(relaxed.best.on, touch_mw=relaxed.best.schedule.power_mw[:, None])
    if not search.out_of_time:
        search.reopen()
        with search.until_time_is_short():
            run(search, strategy if search.incumbent else [FullMilp()])
    return None


def _result(search: Search) -> Result:
    assert search.incumbent
    with search.step("dispatch"):
        search.finalise(search.incumbent)
        search.report()
    found, money = search.incumbent, search.system.money
    result = Result(
        status="optimal" if search.proven else "feasible",
        method="",
        total_cost=found.objective * money,
        lower_bound=search.bound * money if np.isfinite(search.bound) else None,
        details={**search.details, "steps": _steps(search)},
        **schedule_fields(
            search.work, found, priced=found.is_final, multipliers=search.priced.multipliers if search.priced else None
        ),
    )
    if found.is_final:
        result.reasons = economic_reasons(search.system, found, search.rows)
    if priced := search.priced:
        prices = bus_prices(search.system, search.rows, priced.multipliers)
        result.convex_hull_prices = by_name(search.system.grid.bus_names, prices)
        result.details["multipliers"] = note_multipliers(search.rows, priced.multipliers, money)
    if not search.proven and search.out_of_time and not search.work.context.clock.stop.asked:
        result.notes.append("The time limit ended the search before the gap was proven.")
    overloads = (found.shortfalls[found.rows.of(Kind.LINE)] > TOLERANCE).any()
    if not search.proven and (result.shed or overloads):
        what = " and ".join(["sheds load"] * bool(result.shed) + ["overloads lines"] * bool(overloads))
        result.notes.append(f"This schedule {what}, and that may be avoidable: the search ended short of its gap.")
    if not found.is_final:
        why = "ran out of time" if search.work.context.clock.over() else "could not be solved"
        result.notes.append(f"The final dispatch {why}, so there are no prices.")
    return result


def _steps(search: Search) -> list[Any]:
    money = search.system.money
    return [
        {"name": name, **vars(account), "bound": account.bound * money, "cost": account.cost * money}
        for name, account in search.accounts.items()
    ]
