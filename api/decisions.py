"""Comparing and explaining, as `gridcommit.api.aside` runs them."""

from functools import partial

from gridcommit.api.downloads import written
from gridcommit.api.local import LocalBackend
from gridcommit.api.tasks import is_large_case, is_large_result
from gridcommit.comparison import compare
from gridcommit.comparison.files import write_comparison
from gridcommit.db.records import Job
from gridcommit.explanation.record import Explanation


def is_long(work: LocalBackend, a: str, b: str, suffix: str = "json") -> bool:
    jobs = work._job_named(a), work._job_named(b)
    return suffix == "xlsx" or any(is_large_result(work, job.id) or is_large_case(work, job.case_id) for job in jobs)


def comparison_file(work: LocalBackend, a: str, b: str, suffix: str) -> bytes:
    run_a, run_b = work._run(a), work._run(b)
    comparison = compare(run_a, run_b)
    if suffix in ("json", "txt"):
        return (comparison.model_dump_json() if suffix == "json" else f"{comparison}\n").encode()
    return written(partial(write_comparison, comparison, run_a.result, run_b.result), "comparison", suffix)


def tighter_jobs(work: LocalBackend, a: str, b: str, gap: float | None) -> list[Job]:
    return work.tighten(a, b, gap=gap)


def explanation(
    work: LocalBackend, job_id: str, unit: str | None, period: str | None, bus: str | None, time_limit_s: float | None
) -> Explanation:
    return work.explain(job_id, unit, period, bus=bus, time_limit=time_limit_s)
