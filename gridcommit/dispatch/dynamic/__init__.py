"""Look-ahead dispatch with ramps, reserve and group limits by Dantzig-Wolfe decomposition.

After Ab. Ghani, Hindi and Singh, "Dynamic secure economic dispatch for large scale power systems".
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from pydantic import Field, JsonValue

from gridcommit.arrays import Floats
from gridcommit.case import SYSTEM_BUS, Case
from gridcommit.case.record import Record
from gridcommit.case.values import emission_terms
from gridcommit.context import Clock, Context, relative_gap
from gridcommit.dispatch.common.fleet import Fleet, fleet_of, shed_loads, trapezoid_h
from gridcommit.dispatch.common.horizon import Band, Horizon, bands_of, limits_of, penalties
from gridcommit.dispatch.common.outcome import Dispatch, result_of, tidy
from gridcommit.dispatch.common.shortfalls import by_period, of_balance, proven_violations, without_schedule
from gridcommit.dispatch.dynamic.decomposition import Decomposition, NoBalanceError, Report
from gridcommit.dispatch.dynamic.in_turn import dispatch_in_turn
from gridcommit.dispatch.dynamic.regions import admits, within_regions
from gridcommit.dispatch.dynamic.relaxation import relax_until_feasible
from gridcommit.dispatch.dynamic.subproblem import Bound, Plan
from gridcommit.dispatch.dynamic.task import Tasks
from gridcommit.errors import InputError, Problem, SolverError
from gridcommit.highs.lp import Lp
from gridcommit.model.rates import rates_of
from gridcommit.results.result import Result

METHOD = "dynamic-dispatch"
TYPICAL_SLOPE = 20.0
"""HiGHS's tolerances are absolute, so costs are scaled until a typical MW costs this."""


class Options(Record):
    """Options of dynamic-dispatch."""

    reserve_model: Literal["exact", "fixed-regions"] = Field(
        "exact", description="Fixed regions keep each unit on one side of its reserve peak, and may cost slightly more."
    )
    rounds: int = Field(
        40, ge=0, description="Rounds of decomposition, after which the linking rows join the subproblem to finish."
    )
    relax_share: float = Field(0.05, ge=0.001, le=1, description="The share by which a limit gives way in one step.")
    period_by_period: bool = Field(False, description="Dispatch each period from the one before, with no look-ahead.")


@dataclass(kw_only=True)
class _Found:
    plan: Plan
    bound: Bound
    """Its multipliers are the prices."""
    least_mw: Floats
    """The linking rows' limits, as relaxed."""
    details: dict[str, JsonValue] = field(default_factory=dict)


def solve(case: Case, options: Options, context: Context) -> Result:
    priced = case.derived(fleet_of)
    if priced.conflicts:
        return without_schedule(case, METHOD, context.clock, "The units' own limits conflict.")
    fleet, bands, scale = _objective(case, priced)
    tasks = Tasks(case, context)
    shown = case.study.objective == "cost"

    def report(phase: str, bound: float | None, cost: float | None) -> None:
        bound = bound / scale if bound is not None and shown and not fleet.status.open.any() else None
        context.report(phase, bound, cost / scale if cost is not None and shown else None)

    imbalance_mw = np.zeros(fleet.periods)
    if options.period_by_period:
        if isinstance(outcome := dispatch_in_turn(fleet, bands, tasks), int):
            failure = f"Period by period, {case.time.label(outcome + 1)} cannot be served. Turn period_by_period off."
            return without_schedule(case, METHOD, context.clock, failure)
        found = _Found(plan=outcome[0], bound=outcome[1], least_mw=limits_of(bands, fleet.periods))
        report("period by period", None, found.plan.cost)
    else:
        try:
            found = _look_ahead(fleet, bands, options, case.study.gap, tasks, report)
        except NoBalanceError:
            imbalance_mw = _least_imbalance(fleet, context.clock)
            served = replace(fleet, demand_mw=fleet.demand_mw - imbalance_mw)
            found = _look_ahead(served, bands, options, case.study.gap, tasks, report)
    result = _result(case, priced, found, scale, imbalance_mw)
    if result.violations and fleet.status.open.any():
        proven_violations(case, context.clock, "No schedule was found with every unit running.")
    return result


def _objective(case: Case, fleet: Fleet) -> tuple[Fleet, list[Band], float]:
    """The fleet and the bands with what is minimised as their cost, times a scale."""
    bands = bands_of(case, fleet)
    if (pollutant := case.study.objective) != "cost":
        if shed_loads(case) or case.flexible_loads or any(band.penalty_per_mwh is not None for band in bands):
            message = f"{METHOD} cannot weigh tonnes of {pollutant} against priced loads and limits"
            remedy = "Take their prices out, or minimise cost with an emission price."
            raise InputError(Problem(place="study", field="objective", message=message, remedy=remedy))
        terms = [emission_terms(case, unit, pollutant) for unit in case.thermal_units]
        terms += [[]] * len(case.profiled_units)
        fleet = replace(fleet, curves=rates_of(terms, fleet.periods), fixed_cost=0.0)
    fleet.require_convex(METHOD)
    slopes = np.abs(fleet.curves.marginal(fleet.windows.high_mw) * fleet.weights_h)
    scale = 2.0 ** round(np.log2(TYPICAL_SLOPE / np.median(slopes[slopes > 0]))) if slopes.any() else 1.0
    bands = [replace(band, penalty_per_mwh=band.penalty_per_mwh and band.penalty_per_mwh * scale) for band in bands]
    return replace(fleet, weights_h=fleet.weights_h * scale, fixed_cost=fleet.fixed_cost * scale), bands, scale


def _look_ahead(fleet: Fleet, bands: list[Band], options: Options, gap: float, tasks: Tasks, report: Report) -> _Found:
    """The basic model, then the groups, then the reserve; each resumes from the plans that came before."""
    search = Decomposition(fleet, bands, options.rounds, tasks, report)
    groups = np.array([band.product is None for band in bands], dtype=bool)
    least_mw, steps = relax_until_feasible(search, search.least_mw, groups, options.relax_share)
    final = None
    if options.reserve_model == "fixed-regions" and not groups.all():
        search.minimise(np.where(groups[:, None], least_mw, -np.inf), gap)
        final = _in_regions(search, least_mw, options, gap, tasks, report)
    if final is None:
        least_mw, more = relax_until_feasible(search, least_mw, np.ones_like(groups), options.relax_share)
        search.minimise(least_mw, gap)
        final, steps = search, steps + more
    details: dict[str, JsonValue] = {
        "reserve_model": "exact" if final is search else "fixed-regions",
        "rounds": search.rounds + (final is not search) * final.rounds,
        "finished_whole": final.subproblem.whole,
        "relaxation_steps": steps,
    }
    return _Found(
        plan=final.plan, bound=replace(final.bound, value=search.bound.value), least_mw=least_mw, details=details
    )


def _in_regions(
    search: Decomposition, least_mw: Floats, options: Options, gap: float, tasks: Tasks, report: Report
) -> Decomposition | None:
    """None if the regions hold no feasible point. Their own bound is none on the case, but their prices give one."""
    fleet = within_regions(search.fleet, search.plan.power_mw)
    inner = Decomposition(
        fleet, search.bands, options.rounds, tasks, lambda phase, _, cost: report(phase, search.bound.value, cost)
    )
    for plan in (search.plan, *search.master.plans):
        if admits(fleet, plan):
            inner.master.add(plan)
    if inner.find_feasible(least_mw, np.ones(len(search.bands))).any():
        return None
    inner.minimise(least_mw, gap)
    search.improve_bound(least_mw, inner.bound.links)
    return inner


def _least_imbalance(fleet: Fleet, clock: Clock) -> Floats:
    """The load that cannot be followed in each period: unserved if positive, surplus if negative."""
    horizon = Horizon.of(fleet)
    balance = horizon.add_balance()
    unserved, surplus = (horizon.add_slack(balance, fleet.lengths_h, sign) for sign in (1.0, -1.0))
    if (found := Lp(horizon.builder.program().model()).solve(clock)) is None:
        raise SolverError("HiGHS found no outputs within the units' own limits.")
    imbalance_mw: Floats = found.x[unserved] - found.x[surplus]
    return imbalance_mw


def _result(case: Case, fleet: Fleet, found: _Found, scale: float, imbalance_mw: Floats) -> Result:
    plan, bands, lengths_h = found.plan, bands_of(case, fleet), fleet.lengths_h
    if case.study.cost_rule == "trapezoid":
        lengths_h = trapezoid_h(lengths_h)
    link_prices = np.maximum(found.bound.links, 0.0) / scale / lengths_h
    for_cost = case.study.objective == "cost"
    dispatch = Dispatch(
        on=fleet.status.on,
        power_mw=plan.power_mw,
        held_mw=plan.held_mw,
        prices=found.bound.balance / scale / lengths_h,
        reserve_prices=link_prices[[band.product is not None for band in bands]],
        cost=fleet.running_cost(plan.power_mw) + fleet.fixed_cost + penalties(bands, plan.totals_mw, fleet.lengths_h),
        bound=found.bound.value / scale if for_cost else -np.inf,
    )
    result = result_of(case, fleet, METHOD, dispatch)
    result.details |= found.details
    for group in case.groups:
        result.band_prices[group.name] = tidy(link_prices[[b.name == group.name for b in bands]].sum(axis=0))
    if not for_cost:
        result.prices, result.reserve_prices, result.band_prices = {}, {}, {}
    elif (relative_gap(dispatch.cost, dispatch.bound) or 0.0) > 1e-6 and dispatch.bound > -np.inf:
        result.notes.append(
            "The search stopped short of the optimum, so prices are approximate; --gap 0 makes them exact."
        )

    result.violations = of_balance(imbalance_mw, -imbalance_mw)
    if result.violations:
        result.imbalance = {SYSTEM_BUS: imbalance_mw.tolist()}
    for band, least_mw in zip(bands, found.least_mw, strict=True):
        result.violations += by_period(band.limit, band.name, band.least_mw - least_mw)
    if result.violations:
        result.status, result.lower_bound = "infeasible", None
    return result
