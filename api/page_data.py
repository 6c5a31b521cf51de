"""What only the dashboard asks for, as `gridcommit.api.aside` runs it."""

from contextlib import suppress

from pydantic_core import to_json

from gridcommit.api.case_tables import case_tables, series_at
from gridcommit.api.local import LocalBackend
from gridcommit.case.changes import apply_settings
from gridcommit.case.fields import Path
from gridcommit.comparison import compare
from gridcommit.db.records import Job, StoredCase
from gridcommit.errors import InputError, Problem
from gridcommit.results import report


def tables(work: LocalBackend, source: Job | StoredCase, at: Path | None = None) -> bytes:
    """Of a stored case, or of a job's case with its settings. With `at`, that cell's series."""
    if isinstance(source, Job):
        case = apply_settings(work.store.cases.load(source.case_id), source.settings)
    else:
        case = work.store.cases.load(source.id)
    return to_json(case_tables(case) if at is None else series_at(case, at))


def week(work: LocalBackend, job_id: str, first: int, last: int) -> bytes:
    # Periods of unequal length have no time beyond the last.
    with suppress(IndexError):
        part = work.store.jobs.result(job_id, range(first - 1, last))
        if part.time and 0 < part.time.periods == last - first + 1:
            return report.week_json(part, first).encode()
    raise InputError(Problem(field="last", message="the result has no such periods", remedy="Choose a week."))


def comparison(work: LocalBackend, a: str, b: str) -> bytes:
    run_a, run_b = work._run(a), work._run(b)
    return report.comparison_json(compare(run_a, run_b).model_dump(mode="json"), run_a.result, run_b.result).encode()
