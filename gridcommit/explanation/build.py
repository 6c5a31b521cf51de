"""From a question about a result to its explanation."""

from datetime import date
from numbers import Integral

from gridcommit.case import SYSTEM_BUS, Case, ThermalUnit
from gridcommit.case.active import active
from gridcommit.case.slices import beginning, find_periods
from gridcommit.case.validate.faults import shown, suggestion
from gridcommit.errors import InputError, NoScheduleError, Problem
from gridcommit.explanation.bus_price import bus_price
from gridcommit.explanation.marginal import marginal
from gridcommit.explanation.record import Explanation, PeriodExplanation, State, UnitExplanation
from gridcommit.explanation.words import period_in_words, state_in_words, states_in_words
from gridcommit.results import checker
from gridcommit.results.result import Result

TIME_LIMIT_S = 30.0


def explain(
    case: Case,
    result: Result,
    *,
    unit: str | None = None,
    period: int | str | date | None = None,
    bus: str | None = None,
    solve: bool = False,
    time_limit_s: float | None = None,
) -> Explanation:
    """`case` is as it was solved. The time limit is for the bound, and then again for any solve."""
    if period is None and (unit is None or bus is not None or solve):
        what = "a bus's price is explained" if bus is not None else "a new solve is made" if solve else ""
        message = f"{what} for one period" if what else "there is nothing to explain"
        raise _refusal("period", message, "Give a period." if what else "Give a unit, a period or both.")
    if solve and unit is None:
        raise _refusal("unit", "a new solve forces one unit's state", "Give a unit.")
    if time_limit_s is not None and not time_limit_s > 0:
        raise _refusal("time_limit", f"it is {time_limit_s:g}", "Give seconds above 0.")
    case = beginning(case, result.stopped_after_period or case.time.periods)
    result = _checked(case, result)
    t = None if period is None else _period(case, period)
    thermal = None if unit is None else _thermal_unit(case, str(unit))
    working = active(case)
    bus = _bus(working, thermal, None if bus is None else str(bus))

    lines: list[str] = []
    of_unit = of_period = None
    if thermal:
        states = _states(case, result, thermal, t, solve, time_limit_s or TIME_LIMIT_S, lines)
        of_unit = UnitExplanation(name=thermal.name, states=states)
    if t is not None and result.prices:
        bus = bus or max(result.prices, key=lambda name: round(result.prices[name][t], 6))
        price = bus_price(working, result, bus, t)
        of_period = PeriodExplanation(period=t + 1, marginal=marginal(working, result, t), price=price)
        lines += [*[""] * bool(lines), *period_in_words(of_period, case.time, has_network=working.network is not None)]
    elif t is not None:
        lines.append("The result has no prices, and so nothing is at the margin.")
    return Explanation(lines=lines, unit=of_unit, period=of_period)


def _states(
    case: Case, result: Result, unit: ThermalUnit, t: int | None, solve: bool, time_limit_s: float, lines: list[str]
) -> list[State]:
    """Their words are added to `lines`."""
    # It brings the solver, which a question about a price does not need.
    from gridcommit.explanation.states import solved_again, states_of

    states, remarks = states_of(case, result, unit, t, time_limit_s), []
    if solve and states[0].can_switch:
        try:
            states = [solved_again(case, result, unit, states[0], time_limit_s)]
        except NoScheduleError:
            remarks.append(f"A new solve with that state found no schedule within {time_limit_s:g} s.")
    lines += states_in_words(unit, states, case.time) if t is None else state_in_words(unit, states[0], case.time)
    lines += remarks
    return states


def _refusal(field: str, message: str, remedy: str) -> InputError:
    return InputError(Problem(field=field, message=message, remedy=remedy))


def _checked(case: Case, result: Result) -> Result:
    """A bound from another case would be no bound. Another tool's result gains its cost here."""
    if not result.units:
        raise _refusal("result", "it has no schedule to explain", "Its violations and notes say why.")
    verdict = checker.check(case, result)
    if not verdict.ok:
        message = f"the result is not a schedule of this case: {verdict.faults[0].message}"
        raise _refusal("case", message, "Give the case that was solved.")
    return result.model_copy(update={"total_cost": verdict.total_cost}) if result.total_cost is None else result


def _period(case: Case, period: int | str | date) -> int:
    """From 0."""
    if isinstance(period, bool) or not isinstance(period, Integral | int | str | date):
        raise _refusal("period", f"it is {shown(period)}", "Give a number from 1, or a time.")
    try:
        return find_periods(case.time, period if isinstance(period, str | date) else int(period), None)[0]
    except InputError as error:
        raise _refusal("period", error.problems[0].message, error.problems[0].remedy) from None


def _thermal_unit(case: Case, name: str) -> ThermalUnit:
    units = {unit.name: unit for unit in case.thermal_units}
    if name in units:
        return units[name]
    if any(other.name == name for other in case.resources()):
        message = f"{shown(name)} is not a thermal unit, and so is not switched on and off"
        raise _refusal("unit", message, "Ask for a period, to see whether it is at the margin.")
    raise _refusal("unit", f"the case has no unit {shown(name)}", suggestion(name, units))


def _bus(working: Case, unit: ThermalUnit | None, bus: str | None) -> str | None:
    """The one asked for, or else the unit's."""
    buses = [one.name for one in working.network.buses] if working.network else [SYSTEM_BUS]
    if bus is not None and bus not in buses:
        raise _refusal("bus", f"the result has no bus {shown(bus)}", suggestion(bus, buses))
    return bus or (unit.bus if unit and unit.bus in buses else None)
