"""The size of an adequacy study, and the Python call. Importing this compiles nothing."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from gridcommit.case.changes import apply_settings
from gridcommit.case.draws import DRAW_SETTINGS, whole_number
from gridcommit.context import Context, Progress
from gridcommit.errors import InputError, Problem
from gridcommit.options import CaseOrPath, StudyOptions, base_case, changes_of, settings_of
from gridcommit.reliability.report import Adequacy

DEFAULT_SAMPLES = 1000
MAX_SAMPLES = 100_000_000


def check_request(samples: Any, seed: Any, settings: Mapping[str, Any]) -> tuple[int, int]:
    for path in settings:
        if path.strip() in DRAW_SETTINGS:
            remedy = "Leave it out, and give samples and a seed."
            raise InputError(Problem(field=path, message="it names one draw, and this makes its own", remedy=remedy))
    return whole_number("samples", samples, 1, MAX_SAMPLES), whole_number("seed", seed, 0)


def adequacy(
    case: CaseOrPath,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    set: Mapping[str, Any] | None = None,
    start: str | date | int | None = None,
    hours: float | None = None,
    threads: int | None = None,
) -> Adequacy:
    """The expected hours short and energy unserved under forced outages, computed in this process."""
    return assess_here(case, {"set": set, "start": start, "hours": hours}, samples, seed, threads)


def assess_here(
    case: CaseOrPath,
    options: StudyOptions,
    samples: int,
    seed: int,
    threads: int | None,
    on_progress: Callable[[Progress], None] = lambda _: None,
) -> Adequacy:
    from gridcommit.reliability.study import assess

    samples, seed = check_request(samples, seed, options.get("set") or {})
    threads = None if threads is None else whole_number("threads", threads, 1)
    changed = apply_settings(base_case(case, options), settings_of(options))
    with Context(threads=threads, on_progress=on_progress) as context:
        return assess(changed, samples, seed, context, changes_of(options))
