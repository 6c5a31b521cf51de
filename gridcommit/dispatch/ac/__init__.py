"""`ac-lp`: dispatch under the AC power flow, by successive linear programs with section reduction.

After Farag, Al-Baiyat and Cheng, "Economic load dispatch multiobjective optimization procedures using linear
programming techniques", IEEE Transactions on Power Systems 10(2), 1995.
"""

from typing import Any

import numpy as np

from gridcommit.case import Case
from gridcommit.context import Context
from gridcommit.dispatch.ac.horizon import Dispatch, dispatch_periods
from gridcommit.dispatch.ac.options import Options
from gridcommit.dispatch.ac.problem import AcProblem, build_problem
from gridcommit.dispatch.ac.schedule import price_fields, schedule_fields, violations
from gridcommit.dispatch.ac.sections import Ending
from gridcommit.dispatch.ac.set_points import require_set_points, with_breaches
from gridcommit.dispatch.ac.trade_off import trace
from gridcommit.errors import InputError, Problem
from gridcommit.results.result import Result

__all__ = ["Options", "solve"]

NOT_PROVEN = (
    "ac-lp settled at a point that breaks these limits, and no small change lessens the breach. "
    "The AC problem is not convex, so this does not prove that no schedule exists."
)


def solve(case: Case, options: Options, context: Context) -> Result:
    _refuse_bad_trade_off(case, options)
    problem = case.derived(build_problem, options.power_flow, options.trade_off)
    if options.power_flow:
        require_set_points(case, problem)
    found = dispatch_periods(case, problem, options, context, case.study.objective)
    if options.power_flow:
        return _power_flow_result(case, problem, found)

    fleet = problem.resources.fleet
    broken = [*fleet.conflicts, *violations(problem, found.x)]
    fields, notes = schedule_fields(case, problem, found.x), []
    details: dict[str, Any] = {"iterations": found.iterations, "most_periods_joined": found.longest_run}
    if broken:
        notes += [NOT_PROVEN] if case.network and (found.endings == Ending.RELAXED).any() else []
    elif case.study.objective == "cost":
        fields |= price_fields(case, problem, found.duals)
    else:
        details["marginal_emission_t_per_mwh"] = price_fields(case, problem, found.duals)["prices"]
    if hurried := int((found.endings == Ending.CUT_SHORT).sum()):
        notes.append(f"A time or iteration limit ended {hurried} of the periods early: valid, but not at least cost.")
    if options.trade_off is not None:
        points, missing = trace(case, problem, options, context, options.trade_off, found)
        details |= {"trade_off": {"pollutant": options.trade_off, "points": points}} if points else {}
        notes += missing
    status = "infeasible" if broken else "feasible"
    result = Result(status=status, method="ac-lp", violations=broken, notes=notes, details=details, **fields)
    # Where a unit's own limits leave it no output, the one that it is given may break others of them.
    return with_breaches(case, result) if fleet.windows.conflicts else result


def _power_flow_result(case: Case, problem: AcProblem, found: Dispatch) -> Result:
    buses, x = problem.buses, found.x
    over_mw = np.maximum(problem.excess(x)[buses.ratings], 0.0).reshape(2, *buses.overload.shape).max(axis=0)
    x[buses.overload] = over_mw * (buses.overload > 0)
    note = "This is a power flow at the set points: nothing was optimised, and no limit was enforced."
    result = Result(status="infeasible", method="ac-lp", notes=[note], **schedule_fields(case, problem, x))
    return with_breaches(case, result)


def _refuse_bad_trade_off(case: Case, options: Options) -> None:
    if options.trade_off is None:
        return
    emitted = {name for fuel in case.fuels for name in fuel.emission_t_per_mmbtu}
    emitted = emitted.union(*({*unit.emission_t_per_mmbtu, *unit.emission_t_per_h} for unit in case.thermal_units))
    unknown = [unit.name for unit in case.thermal_units if unit.emission_t_per_mmbtu.get(options.trade_off, 0) is None]
    if options.power_flow:
        message, remedy = "A plain power flow has no trade-off curve", "Leave out one of the two options."
    elif case.study.window_h is not None:
        message, remedy = "The curve needs the whole horizon at once", "Solve without windows."
    elif options.trade_off not in emitted:
        message = f"No unit emits {options.trade_off!r}"
        remedy = f"Use one of: {', '.join(sorted(emitted))}." if emitted else "Give the units emission rates."
    elif unknown:
        message, remedy = f"The rate is not known for units {', '.join(unknown)}", "Give them rates."
    else:
        return
    raise InputError(Problem(place="study.options", field="trade_off", message=message, remedy=remedy))
