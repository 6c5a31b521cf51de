"""The Python calls that work in this process and record nothing."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import Any, Unpack

from gridcommit import examples
from gridcommit.case import Case
from gridcommit.case.changes import apply_settings
from gridcommit.case.slices import beginning
from gridcommit.context import Context, Progress
from gridcommit.errors import InputError, NoScheduleError, Problem
from gridcommit.options import (
    CaseOrPath,
    ResultOrPath,
    StudyOptions,
    as_result,
    base_case,
    changes_of,
    refuse_unknown,
    settings_of,
)
from gridcommit.results import checker
from gridcommit.results.checker.verdict import Verdict
from gridcommit.results.result import Changes, Result
from gridcommit.solving import solve_case
from gridcommit.stop import Stop


def solve(
    case: CaseOrPath,
    *,
    threads: int | None = None,
    on_round: Callable[[Progress], None] | None = None,
    **options: Unpack[StudyOptions],
) -> Result:
    """Solve a case, or the case in a file. The result has passed the checker; its status may be `infeasible`.

    Ctrl-C raises KeyboardInterrupt, whose `result` is the best checked schedule so far, or None.
    """
    refuse_unknown(options, [*StudyOptions.__annotations__, "threads", "on_round"])
    for name, count in (("threads", threads), ("batch", options.get("batch"))):
        if count is not None and not (isinstance(count, int) and count >= 1):
            raise InputError(Problem(field=name, message=f"it is {count!r}", remedy="Give a whole number from 1."))
    changed = apply_settings(base_case(case, options), settings_of(options))
    with Context(threads=threads, batch=options.get("batch"), on_progress=on_round or (lambda _: None)) as context:
        interrupt: Any = KeyboardInterrupt()
        interrupt.result = None
        try:
            with _stopping_on_ctrl_c(context.clock.stop, interrupt):
                result = solve_case(changed, context).model_copy(update={"changes": changes_of(options)})
                # A copy, which leaves behind all that the method derived.
                object.__setattr__(result, "_case", changed.model_copy())
        except NoScheduleError:
            if context.clock.stop.asked:
                raise interrupt from None
            raise
    if not context.clock.stop.asked:
        return result
    interrupt.result = result
    interrupt.add_note("The best schedule so far is this exception's `result`: at a prompt, `sys.last_value.result`.")
    raise interrupt


@contextmanager
def _stopping_on_ctrl_c(stop: Stop, second: KeyboardInterrupt) -> Iterator[None]:
    """A program that has its own use for Ctrl-C keeps it."""

    def pressed(*_: object) -> None:
        if stop.asked:
            raise second
        stop.ask()

    on_main = threading.current_thread() is threading.main_thread()
    if ours := on_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, pressed)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def check(
    case: CaseOrPath,
    result: ResultOrPath,
    *,
    set: Mapping[str, Any] | None = None,
    start: str | date | int | None = None,
    hours: float | None = None,
    repeat_changes: bool = True,
) -> Verdict:
    """Verify a schedule against a case. By default the case is first changed as the result says that it was."""
    result = as_result(result)
    changed = as_recorded(case, result, set=set, start=start, hours=hours, repeat_changes=repeat_changes)
    if not (repeat_changes and (count := result.stopped_after_period)):
        return checker.check(changed, result)
    verdict = checker.check(beginning(changed, count), result)
    note = (
        f"The result was stopped early, so only the first {count:,} of {changed.time.periods:,} periods were checked."
    )
    return replace(verdict, notes=[*verdict.notes, note])


def as_recorded(
    case: CaseOrPath,
    result: Result,
    *,
    set: Mapping[str, Any] | None = None,
    start: str | date | int | None = None,
    hours: float | None = None,
    repeat_changes: bool = True,
) -> Case:
    """The case, changed as the result says that it was, and then as these say."""
    earlier = (result.changes if repeat_changes else None) or Changes()
    span: StudyOptions = {
        "start": earlier.start if start is None else start,
        "hours": earlier.hours if hours is None else hours,
    }
    if isinstance(case, Case) and case.time == result.time and start is None and hours is None:
        span = {}  # It was cut when it was read.
    settings = settings_of({"set": {**earlier.settings, **(set or {})}})
    return apply_settings(base_case(case, span), settings)


def example(name: str) -> Case:
    """One of the sample cases that `gridcommit example` lists."""
    return examples.load(name)
