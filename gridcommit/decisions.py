"""The Python calls that compare results and explain one. They work in this process and record nothing."""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from gridcommit import comparison, explanation
from gridcommit.calls import as_recorded, solve
from gridcommit.case import Case
from gridcommit.case.digests import digests
from gridcommit.case.slices import beginning
from gridcommit.case.validate.faults import listed
from gridcommit.comparison import Comparison, Run
from gridcommit.errors import InputError, Problem
from gridcommit.explanation import Explanation
from gridcommit.options import CaseOrPath, ResultOrPath, as_result, base_case
from gridcommit.results.result import Result


def compare(
    a: ResultOrPath,
    b: ResultOrPath,
    *,
    case_a: CaseOrPath | None = None,
    case_b: CaseOrPath | None = None,
    tighten: bool = False,
) -> Comparison:
    """B against A. With `tighten`, both are solved again if the difference in cost lies within their gaps.

    A result from `solve` knows its case. For one from a file, give the case to see every change in the input.
    """
    runs = [run_of(a, case_a), run_of(b, case_b)]
    found = comparison.compare(*runs)
    return comparison.compare(*tightened(runs, found.tighten_gap)) if tighten and found.tighten_gap else found


def explain(
    result: ResultOrPath,
    unit: str | None = None,
    period: int | str | date | None = None,
    *,
    bus: str | None = None,
    case: CaseOrPath | None = None,
    solve: bool = False,
    time_limit: float | None = None,
) -> Explanation:
    """Why a unit is on or off and what the other state would at least cost; and, for a period, what makes the price.

    A period is a number from 1, or a time. `solve` also solves the case with the other state forced.
    """
    run = run_of(result, case)
    return explanation.explain(
        case_of(run), run.result, unit=unit, period=period, bus=bus, solve=solve, time_limit_s=time_limit
    )


def run_of(result: ResultOrPath, case: CaseOrPath | None) -> Run:
    if not isinstance(result, Result | str | os.PathLike):
        message = f"a result is wanted, and this is a {type(result).__name__}"
        raise InputError(Problem(message=message, remedy="Give what `solve` gave, or the path of a result file."))
    found = as_result(result)
    name = "" if isinstance(result, Result) else os.fspath(result)
    return Run(found, found.case if case is None else _as_solved(case, found), name)


def case_of(run: Run) -> Case:
    if run.case is None:
        remedy = "Give the case that was solved: --case CASE, or a keyword argument in Python. A job knows its own."
        raise InputError(Problem(file=run.name, message="a result file does not hold its case", remedy=remedy))
    return run.case


def tightened(runs: Sequence[Run], gap: float) -> list[Run]:
    cases = [case_of(run) for run in runs]
    results = [solve(case, gap=gap) for case in cases]
    return [replace(run, result=new, case=new.case, job_id=None) for run, new in zip(runs, results, strict=True)]


def _as_solved(given: CaseOrPath, result: Result) -> Case:
    """With the changes that the result records, unless it has them already. Any other case is refused."""

    def differences(case: Case) -> list[str]:
        own, recorded = digests(beginning(case, result.stopped_after_period or case.time.periods)), result.input_digests
        return [part for part in own | recorded if own.get(part) != recorded.get(part)]

    if isinstance(given, Case) and result.input_digests and not differences(given):
        return given
    case = as_recorded(given, result)
    if result.changes and result.changes.commitment and result.units:
        case = base_case(case, {"commitment": result})
    if result.input_digests and (parts := differences(case)):
        message = f"is not the case that was solved: it differs in {listed(parts)}"
        file = os.fspath(given) if isinstance(given, str | os.PathLike) else "the case"
        raise InputError(Problem(file=file, message=message, remedy="Give it as it was then, or solve it again."))
    return case
