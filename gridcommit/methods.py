"""The methods, what each honours, and the choice among them. Importing this loads no solver."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ValidationError

from gridcommit.case.features import Feature, features
from gridcommit.errors import InputError, Problem

if TYPE_CHECKING:
    from gridcommit.case import Case
    from gridcommit.context import Context
    from gridcommit.results.result import Result

# Up to this many thermal units times periods, one MILP closes its gap sooner than a decomposition gets going.
SMALL_UNIT_PERIODS = 300


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    about: str
    module: str
    function: str = "solve"
    options: str = "Options"
    honours: frozenset[Feature]


# Each method lists what it honours, so that a new feature is refused until a method takes it up.
_ON_ANY_NETWORK = frozenset(
    {
        Feature.RAMPS,
        Feature.START_STOP_LIMITS,
        Feature.QUADRATIC_CURVES,
        Feature.PIECEWISE_CURVES,
        Feature.NONCONVEX_CURVES,
        Feature.PROFILED_UNITS,
        Feature.STORAGE,
        Feature.FLEXIBLE_LOADS,
        Feature.SHEDDING,
        Feature.RESERVE,
        Feature.RESERVE_PRODUCTS,
        Feature.RESERVE_SHARING_RAMP,
        Feature.PROFILED_RESERVE,
        Feature.EMISSION_CAPS,
        Feature.FUEL_LIMITS,
        Feature.ENERGY_BUDGETS,
        Feature.GROUPS,
        Feature.PRICED_LIMITS,
        Feature.NETWORK,
        Feature.DC_LINKS,
        Feature.INTERFACES,
    }
)
_COMMITS = _ON_ANY_NETWORK | {
    Feature.COMMITMENT,
    Feature.START_CAPS,
    Feature.PROHIBITED_ZONES,
    Feature.STORAGE_MINIMUMS,
    Feature.OUTAGES,
}
_EVERY_PLANT = _COMMITS | {
    Feature.STOP_MINIMUMS,
    Feature.RUN_CAPS,
    Feature.UNIT_OUTAGES,
    Feature.TRAJECTORIES,
    Feature.CONFIGURATIONS,
    Feature.SECOND_FUELS,
    Feature.CYCLIC_STORAGE,
    Feature.FINAL_VALUES,
    Feature.STORAGE_RAMPS,
    Feature.RESERVOIRS,
    Feature.RESERVE_OFFERS,
    Feature.NESTED_RESERVE,
    Feature.REGULATION_RANGES,
    Feature.LARGEST_UNIT,
    Feature.RESERVE_RAMP_FACTORS,
    Feature.FUEL_SUPPLIES,
    Feature.FUEL_CONTRACTS,
    Feature.PERIOD_LIMITS,
    Feature.SPAN_LIMITS,
    Feature.LINK_LOSSES,
    Feature.DIRECTED_LINKS,
    Feature.BRANCH_OUTAGES,
    Feature.UNIT_CONTINGENCIES,
}
# The dispatch methods without a network take an open commitment by running every unit that is free to.
_DISPATCHES = frozenset(
    {
        Feature.COMMITMENT,
        Feature.RAMPS,
        Feature.START_STOP_LIMITS,
        Feature.QUADRATIC_CURVES,
        Feature.PIECEWISE_CURVES,
        Feature.PROFILED_UNITS,
        Feature.FLEXIBLE_LOADS,
        Feature.SHEDDING,
        Feature.RESERVE,
        Feature.RESERVE_SHARING_RAMP,
        Feature.PROFILED_RESERVE,
    }
)
_LOOKS_AHEAD = _DISPATCHES | {
    Feature.RESERVE_PRODUCTS,
    Feature.GROUPS,
    Feature.PRICED_LIMITS,
    Feature.TRAPEZOID_RULE,
    Feature.EXPONENTIAL_CURVES,
    Feature.POLLUTANT_OBJECTIVE,
}
_EQUAL_LAMBDA = _DISPATCHES | {Feature.PRICED_LIMITS, Feature.LOSSES, Feature.PROHIBITED_ZONES}
_ON_A_GRID = _EQUAL_LAMBDA | {Feature.NONCONVEX_CURVES, Feature.VALVE_POINTS, Feature.EXPONENTIAL_CURVES}
_GRID_HEURISTIC = _ON_A_GRID - {Feature.PRICED_LIMITS, Feature.LOSSES}
_AC = _ON_ANY_NETWORK | {Feature.AC_FLOW, Feature.EXPONENTIAL_CURVES, Feature.POLLUTANT_OBJECTIVE, Feature.LINK_LOSSES}

METHODS = {
    method.name: method
    for method in (
        Method(
            name="column-generation",
            about="Unit commitment by decomposition, with a proven gap.",
            module="commitment.methods.column_generation",
            honours=_EVERY_PLANT,
        ),
        Method(
            name="milp",
            about="The whole problem as one MILP, for small cases and fixed commitments.",
            module="commitment.methods.milp",
            honours=_EVERY_PLANT,
        ),
        Method(
            name="augmented-lagrangian",
            about="Unit commitment by augmented Lagrangian relaxation.",
            module="commitment.methods.augmented_lagrangian",
            honours=_COMMITS,
        ),
        Method(
            name="dynamic-dispatch",
            about="Look-ahead dispatch with ramps, reserve and group limits.",
            module="dispatch.dynamic",
            honours=_LOOKS_AHEAD,
        ),
        Method(
            name="equal-embedded",
            about="Dispatch with losses and prohibited zones, a period at a time, from a table of breakpoints.",
            module="dispatch.equal_embedded",
            honours=_EQUAL_LAMBDA,
        ),
        Method(
            name="lambda-iteration",
            about="The same dispatch by a plain search for the price, for comparison.",
            module="dispatch.equal_embedded",
            function="solve_lambda_iteration",
            honours=_EQUAL_LAMBDA,
        ),
        Method(
            name="nonconvex-dp",
            about="Dispatch with any cost curves and reserve, exact on a grid of outputs.",
            module="dispatch.nonconvex",
            honours=_ON_A_GRID,
        ),
        Method(
            name="lee-breipohl",
            about="A heuristic for the same problem that allocates the reserve first.",
            module="dispatch.nonconvex",
            function="solve_lee_breipohl",
            options="HeuristicOptions",
            honours=_GRID_HEURISTIC,
        ),
        Method(
            name="wood",
            about="A heuristic for the same problem that repairs the reserve afterwards.",
            module="dispatch.nonconvex",
            function="solve_wood",
            options="HeuristicOptions",
            honours=_GRID_HEURISTIC,
        ),
        Method(
            name="ac-lp",
            about="AC dispatch by successive linear programs.",
            module="dispatch.ac",
            honours=_AC,
        ),
    )
}
NAMES = ("auto", *METHODS)

# What `auto` tries where the commitment methods do not fit: the exact method over all periods comes first.
_DISPATCHERS = ("dynamic-dispatch", "equal-embedded", "nonconvex-dp", "ac-lp")

# The flags that take a feature out of a case, so that a commitment method or a dispatch method accepts it.
_FOR_COMMITMENT = {
    Feature.VALVE_POINTS: "--set valve_points=false",
    Feature.LOSSES: "--set losses=false",
    Feature.AC_FLOW: "--set network.flow=dc",
    Feature.TRAPEZOID_RULE: "--set study.cost_rule=step",
    Feature.POLLUTANT_OBJECTIVE: "--set study.objective=cost",
}
_FOR_DISPATCH = {
    Feature.COMMITMENT: "--commitment RESULT.json",
    Feature.PROHIBITED_ZONES: "--set prohibited_zones=false",
    Feature.NETWORK: "--set network=false",
    Feature.OUTAGES: "--set n_minus_1=false",
}
_OF_NETWORK = {
    Feature.LINK_LOSSES,
    Feature.DIRECTED_LINKS,
    Feature.BRANCH_OUTAGES,
    Feature.UNIT_CONTINGENCIES,
    Feature.AC_FLOW,
    Feature.DC_LINKS,
    Feature.INTERFACES,
    Feature.OUTAGES,
}


@dataclass(frozen=True, kw_only=True)
class Choice:
    """A method that honours a case, loaded, with its options checked."""

    name: str
    reason: str | None
    """Why `auto` picked it."""
    run: Callable[[Case, Any, Context], Result]
    options: BaseModel

    def solve(self, case: Case, context: Context) -> Result:
        result = self.run(case, self.options, context)
        reasons = [f"auto chose {self.name}: {self.reason}."] if self.reason else []
        return result.model_copy(update={"method": self.name, "notes": [*reasons, *result.notes]})


def choose(case: Case) -> Choice:
    """The method that an active case's study asks for. One that would ignore part of the case is refused."""
    held, name, reason = features(case), case.study.method, None
    if name == "auto":
        if (best := _best(case, held)) is None:
            raise _refusal(f"no one method honours {_listed(_clash(held), held)}", _way_round(held))
        name, reason = best
    elif name not in METHODS:
        raise _refusal(f"there is no method {name!r}", _suggestion(name, NAMES))
    elif lacking := _lacking(name, held):
        raise _refusal(f"{name} does not honour {_listed(lacking, held)}", _remedy(name, case, held))
    method = METHODS[name]
    module = importlib.import_module(f"gridcommit.{method.module}")
    options = _options(name, getattr(module, method.options), case)
    return Choice(name=name, reason=reason, run=getattr(module, method.function), options=options)


def _lacking(name: str, held: Iterable[Feature]) -> list[Feature]:
    return [feature for feature in held if feature not in METHODS[name].honours]


def _best(case: Case, held: Mapping[Feature, str]) -> tuple[str, str] | None:
    """The method that suits the case best, and why."""
    if special := _lacking("milp", held):
        name = None if Feature.COMMITMENT in held else _dispatcher(held)
        return (name, f"the commitment is fixed and the case has {_listed(special)}") if name else None
    if Feature.COMMITMENT not in held:
        return "milp", "the commitment is fixed, so only the dispatch is open"
    size = sum(unit.status is None or None in unit.status for unit in case.thermal_units) * _periods_at_once(case)
    if size <= SMALL_UNIT_PERIODS:
        return "milp", f"the case is small ({size} unit-periods to commit)"
    return "column-generation", f"there are {size:,} unit-periods to commit"


def _dispatcher(held: Collection[Feature]) -> str | None:
    """The dispatch method for these features, once the commitment is fixed."""
    if Feature.NETWORK in held and Feature.AC_FLOW not in held:
        # Asked for by name, ac-lp takes any network; unasked, it must not swap DC flow for AC.
        return None
    return next((name for name in _DISPATCHERS if set(_lacking(name, held)) <= {Feature.COMMITMENT}), None)


def _periods_at_once(case: Case) -> int:
    if case.study.window_h is None:
        return case.time.periods
    span_h = case.study.window_h + case.study.look_ahead_h
    return sum(begin_h < span_h for begin_h in accumulate(case.time.lengths_h()[:-1], initial=0.0))


def _clash(held: Collection[Feature]) -> list[Feature]:
    """The features that rule out the commitment methods, and those that rule out the nearest dispatch method."""
    special = _lacking("milp", held)
    others = [] if _dispatcher(held) else _in_the_way(held)
    return list(dict.fromkeys([*special, *({Feature.COMMITMENT} & set(held)), *others]))


def _in_the_way(held: Collection[Feature]) -> list[Feature]:
    special, fixed = set(_lacking("milp", held)), [feature for feature in held if feature is not Feature.COMMITMENT]
    lacks = (_lacking(name, fixed) for name in _DISPATCHERS)
    return min(lacks, key=lambda lacking: (len(special.intersection(lacking)), len(lacking))) or [Feature.NETWORK]


def _remedy(name: str, case: Case, held: Mapping[Feature, str]) -> str:
    if (best := _best(case, held)) is None:
        return _way_round(held)
    lacking = _lacking(name, held)
    if settings := _settings(lacking, _FOR_DISPATCH | _FOR_COMMITMENT):
        return f"Use --method {best[0]}, or keep {name} with {settings}."
    return f"Use --method {best[0]}."


def _way_round(held: Collection[Feature]) -> str:
    """What to do with a case that no one method honours."""
    commit = _settings(_lacking("milp", held), _FOR_COMMITMENT)
    dispatch = "" if _dispatcher(held) else _settings(_in_the_way(held), _FOR_DISPATCH)
    if dispatch is None:
        return f"Solve it with {commit}." if commit else "Take one of them out of the case."
    if Feature.COMMITMENT not in held:
        return f"Solve it with {' or with '.join(filter(None, (commit, dispatch)))}."
    if commit is None:
        return "Fix the commitment with must_run or --commitment, or give the exponential terms as tables of points."
    second = f"{dispatch} --commitment commitment.json".strip()
    return f"Solve it in two steps: commit with {commit} --out commitment.json, then dispatch with {second}."


def _settings(wanted: Collection[Feature], known: Mapping[Feature, str]) -> str | None:
    """The flags that take these features out of a case, if all have one."""
    if Feature.NETWORK in wanted:
        wanted = [one for one in wanted if one not in _OF_NETWORK]
    return " ".join(known[one] for one in wanted) if all(one in known for one in wanted) else None


def _options(name: str, model: type[BaseModel], case: Case) -> BaseModel:
    known = list(model.model_fields)
    problems = [
        Problem(
            place="study",
            field=f"options.{option}",
            message=f"{name} has no such option",
            remedy=_suggestion(option, known) if known else "It takes none.",
        )
        for option in case.study.options
        if option not in known
    ]
    try:
        options = model.model_validate({key: value for key, value in case.study.options.items() if key in known})
    except ValidationError as error:
        problems += [
            Problem(
                place="study",
                field=".".join(map(str, ("options", *fault["loc"]))),
                message=f"{fault['msg']}, not {fault['input']!r}" if fault["loc"] else fault["msg"],
                remedy=(fault["loc"] and model.model_fields[str(fault["loc"][0])].description) or "Correct it.",
            )
            for fault in error.errors()
        ]
    if problems:
        raise InputError(problems)
    return options


def _refusal(message: str, remedy: str) -> InputError:
    return InputError(Problem(place="study", field="method", message=message, remedy=remedy))


def _listed(wanted: Iterable[Feature], held: Mapping[Feature, str] | None = None) -> str:
    *others, last = (f"{one.value} ({held[one]})" if held and held[one] else one.value for one in wanted)
    return f"{', '.join(others)} and {last}" if others else last


def _suggestion(word: str, known: Iterable[str]) -> str:
    close = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."
