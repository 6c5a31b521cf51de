"""Dispatch of any costs with spinning reserve by dynamic programming, and two heuristics.

After Achour and Hansen, "Economic dispatch of turbo-alternator units with spinning reserve", Les Cahiers du GERAD
G-2004-90, 2004.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from pydantic import Field

from gridcommit.case import Case, ThermalUnit
from gridcommit.context import Arrays, Batch, Context, kernel
from gridcommit.dispatch.common.fleet import Fleet, fleet_of
from gridcommit.dispatch.common.hour import Hour, hour_in_batch, no_answers, record
from gridcommit.dispatch.common.hourly import Hourly, HourlyOptions
from gridcommit.dispatch.nonconvex.heuristics import lee_breipohl, wood
from gridcommit.dispatch.nonconvex.memory import require_fit, too_large
from gridcommit.dispatch.nonconvex.program import Budget, TooLargeError
from gridcommit.dispatch.nonconvex.solver import Point, Solver
from gridcommit.errors import DeadlineError, InputError, Problem
from gridcommit.results.result import Result

EXACT = "nonconvex-dp"
_PROCEDURES: dict[str, Callable[[Hour, Solver], Point | None]] = {
    EXACT: lambda hour, solver: solver.least_cost(hour),
    "lee-breipohl": lee_breipohl,
    "wood": wood,
}
_JOINS_PERIODS = (
    *("min_up_h", "min_down_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h", "start_limit_mw", "stop_limit_mw"),
    *("start_tiers", "cooling_cost", "stop_cost"),
)


class HeuristicOptions(HourlyOptions):
    """Options of lee-breipohl and wood."""

    step_mw: float = Field(1.0, ge=1e-9, description="Spacing of the grid of outputs, upward from each unit's minimum.")
    polish: bool = Field(False, description="Also try valve points, limits and the outputs between the steps.")
    memory_mb: float = Field(1000.0, gt=0, description="Most memory for the program of one period.")


class Options(HeuristicOptions):
    """Options of nonconvex-dp."""

    shortcut: bool = Field(True, description="First dispatch without the reserve, and stop if it holds anyway.")
    dominance: bool = Field(True, description="False runs the plain two-state program, which keeps every state.")
    choose_units: bool = Field(False, description="Let a unit with no fixed status be off, in each period by itself.")


def solve(case: Case, options: Options, context: Context) -> Result:
    if options.choose_units and (problems := list(_joined_choices(case))):
        raise InputError(problems)
    return _solve(EXACT, case, options, context)


def solve_lee_breipohl(case: Case, options: HeuristicOptions, context: Context) -> Result:
    return _solve_heuristic("lee-breipohl", case, options, context)


def solve_wood(case: Case, options: HeuristicOptions, context: Context) -> Result:
    return _solve_heuristic("wood", case, options, context)


def _solve_heuristic(method: str, case: Case, options: HeuristicOptions, context: Context) -> Result:
    fleet = case.derived(fleet_of)
    if (rows := np.flatnonzero((fleet.limits.reserve_per_mw < np.inf) & (fleet.spinning_cap_mw > 0))).size:
        message = f"{method} cannot honour reserve that grows with output"
        place = f"thermal unit {fleet.names[rows[0]]!r}"
        raise InputError(Problem(place=place, field="reserve_per_mw", message=message, remedy=f"Use {EXACT}."))
    return _solve(method, case, Options(**options.model_dump()), context)


def _solve(method: str, case: Case, options: Options, context: Context) -> Result:
    require_fit(case.derived(fleet_of), options.step_mw, options.memory_mb, reserve_levels=not options.dominance)
    result = Hourly(
        method=method,
        kernel=periods,
        shared={"method": method, "options": options.model_dump()},
        steer=options.steer,
        remedy="Try a smaller step_mw, or commit more capacity." if method == EXACT else f"Try --method {EXACT}.",
        chooses_units=options.choose_units,
    ).solve(case, context)
    if result.units:
        result.details["step_mw"] = options.step_mw
        result.notes.append("Prices are those of the convex hull of the costs in each period.")
    return result


@kernel("periods", piece_ms=100.0)
def periods(case: Case, batch: Batch) -> Arrays:
    fleet, options = case.derived(fleet_of), Options(**batch.shared["options"])
    answers = no_answers(len(batch.pieces), fleet.rows)
    with suppress(DeadlineError):
        for index, period in enumerate(batch.pieces.tolist()):
            if batch.clock.expired():
                break
            hour, solver = hour_in_batch(fleet, batch, index), _solver(fleet, period, options, batch)
            try:
                point = _PROCEDURES[batch.shared["method"]](hour, solver)
            except TooLargeError:
                raise too_large(fleet, options.step_mw, options.memory_mb) from None
            record(answers, index, solver.answer(hour, point) if point else None)
    return answers


def _solver(fleet: Fleet, period: int, options: Options, batch: Batch) -> Solver:
    optional = np.zeros(fleet.rows, dtype=bool)
    optional[: fleet.status.open.shape[1]] = fleet.status.open[period] & options.choose_units
    return Solver(
        step_mw=options.step_mw,
        budget=Budget(options.memory_mb * 1e6, batch.clock),
        optional=optional,
        polish=options.polish,
        dominance=options.dominance,
        shortcut=options.shortcut,
    )


def _joined_choices(case: Case) -> Iterator[Problem]:
    """Units whose being on in one period bears on another."""
    for unit, is_open in zip(case.thermal_units, case.derived(fleet_of).status.open.T, strict=True):
        given = [name for name in _JOINS_PERIODS if getattr(unit, name) != ThermalUnit.model_fields[name].default]
        if is_open.any() and given:
            yield Problem(
                place=f"thermal unit {unit.name!r}",
                field=given[0],
                message="choose_units decides each period by itself, so it cannot honour this",
                remedy="Fix the unit's status, or commit the units first and pass that result as --commitment.",
            )
