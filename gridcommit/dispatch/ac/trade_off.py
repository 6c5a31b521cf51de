"""The curve of least cost against emission, traced by sweeping a cap between its two ends."""

import numpy as np
from pydantic import JsonValue

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.context import Context
from gridcommit.dispatch.ac.horizon import Dispatch, dispatch_periods
from gridcommit.dispatch.ac.options import Options
from gridcommit.dispatch.ac.problem import AcProblem
from gridcommit.dispatch.ac.sections import Ending
from gridcommit.dispatch.ac.tasks import Task, run_tasks
from gridcommit.errors import NoScheduleError
from gridcommit.model.measures import Measure

# The cleanest point is the cheapest schedule within this share of the curve's width from the least emission.
MARGIN = 1e-5


def trace(
    case: Case, problem: AcProblem, options: Options, context: Context, pollutant: str, own: Dispatch
) -> tuple[list[JsonValue], list[str]]:
    """The points by rising emission, and notes on any that are missing. `own` is the study's own dispatch."""

    def point(x: Floats, price_per_t: float | None) -> JsonValue:
        return {
            "emission_t": problem.emission_t(pollutant, x),
            "total_cost": problem.cost(x),
            "price_per_t": price_per_t,
        }

    try:
        cheapest, cleanest = (
            own if objective == case.study.objective else dispatch_periods(case, problem, options, context, objective)
            for objective in ("cost", pollutant)
        )
    except NoScheduleError as error:
        return [], [f"The trade-off curve is missing, as one of its ends was not found. {error}"]
    if max(cheapest.endings.max(), cleanest.endings.max()) >= Ending.RELAXED:
        return [], ["There is no trade-off curve, as no schedule was found that meets all limits."]
    least_t, most_t = (problem.emission_t(pollutant, end.x) for end in (cleanest, cheapest))
    if most_t - least_t <= options.tolerance * abs(most_t):
        return [point(cheapest.x, 0.0)], [f"The cheapest schedule also emits the least {pollutant}."]

    shares = np.maximum(np.linspace(0, 1, options.trade_off_points)[:-1], MARGIN)
    lowest_t = least_t - problem.measured[Measure(pollutant)].at_starts.sum()
    tasks = [
        Task(
            first=0,
            last=case.time.periods - 1,
            start=cleanest.x + share * (cheapest.x - cleanest.x),
            cap_t=lowest_t + share * (most_t - least_t),
        )
        for share in shares
    ]
    points: list[JsonValue] = []
    for number, outcome in enumerate(run_tasks(case, options, context, "cost", tasks)):
        price_per_t = abs(float(outcome.duals[outcome.rows == problem.trade_off_row].sum()))
        if outcome.ending <= Ending.CUT_SHORT:
            # At the cleanest end no price buys a further tonne.
            points.append(point(outcome.x, price_per_t if number else None))
        elif number == 0:
            points.append(point(cleanest.x, None))
    context.report("trade-off", best_cost=problem.cost(own.x))
    missing = len(tasks) - len(points)
    notes = [f"{missing} points of the trade-off curve were not found and are left out."] if missing else []
    return [*points, point(cheapest.x, 0.0)], notes
