"""Jobs, their progress and their results."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from gridcommit.api import tasks
from gridcommit.api.aside import aside
from gridcommit.api.downloads import attachment, download
from gridcommit.api.events import job_events
from gridcommit.api.routes.common import EVENT_STREAM, WAKES, Cursor, Key, Limit, Work
from gridcommit.api.schemas import JobRequest, PruneRequest, ResultFormat
from gridcommit.db.records import Job, LogLine, Page, Round, State
from gridcommit.results.result import Result

router = APIRouter(tags=["jobs"])


@router.post("/jobs", status_code=201, dependencies=WAKES)
async def submit_job(work: Work, request: JobRequest, key: Key = None) -> Job:
    """Once this answers, the job is stored and will run, even if the broker is away now."""
    return await aside("submit", work, tasks.add_job, request, key, if_=partial(tasks.is_large_job, work, request))


@router.get("/jobs")
def list_jobs(
    work: Work,
    state: State | None = None,
    sweep_id: str | None = None,
    points: Annotated[bool, Query(description="Whether the points of sweeps are listed.")] = True,
    limit: Limit = 50,
    cursor: Cursor = None,
) -> Page[Job]:
    """Newest first."""
    return work.store.jobs.page(state=state, sweep_id=sweep_id, singles_only=not points, before=cursor, limit=limit)


@router.post("/jobs/prune")
def prune_jobs(work: Work, request: PruneRequest) -> dict[str, int]:
    """Delete the jobs and sweeps that ended that long ago, and the old cases that nothing uses."""
    return work.prune(request.older_than_days)


@router.get("/jobs/{id}")
def get_job(work: Work, id: str) -> Job:
    return work.job(id)


@router.delete("/jobs/{id}", status_code=204)
def delete_job(work: Work, id: str) -> None:
    work.store.jobs.delete(id)


@router.post("/jobs/{id}/cancel")
def cancel_job(work: Work, id: str) -> Job:
    """It is cancelled at once, and then stores any schedule that it had found. One that has ended stays as it is."""
    return work.store.jobs.cancel(id)


@router.post("/jobs/{id}/stop")
def stop_job(work: Work, id: str) -> Job:
    """Ask the job to end as succeeded, with its best checked schedule so far. It does so within seconds."""
    return work.store.jobs.stop(id)


@router.post("/jobs/{id}/retry", dependencies=WAKES)
def retry_job(work: Work, id: str) -> Job:
    """Queue a failed or cancelled job again."""
    return work.store.jobs.retry(id)


@router.get("/jobs/{id}/rounds")
def list_rounds(work: Work, id: str, after: int = 0) -> list[Round]:
    return work.store.jobs.rounds(work.job(id).id, after=after)


@router.get("/jobs/{id}/log")
def list_log(work: Work, id: str, after: int = 0) -> list[LogLine]:
    return work.store.jobs.log(work.job(id).id, after=after)


@router.get("/jobs/{id}/events", response_class=Response, responses=EVENT_STREAM)
def stream_job(
    request: Request, work: Work, id: str, last_event_id: Annotated[str, Header(max_length=40)] = ""
) -> Response:
    """Server-sent events: each `round` and `log` line from the first, `job` on each change, and at last `end`."""
    return job_events(work, work.job(id).id, last_event_id, request.app.state.stopping)


@router.get("/jobs/{id}/result", response_model=Result)
async def get_result(work: Work, id: str, format: ResultFormat = "json") -> Response:
    """The result file, a workbook, zipped CSV or Parquet tables, the one-page report or the summary."""
    name = f"{(await run_in_threadpool(work.job, id)).name[:40]} {id}"
    large = await run_in_threadpool(tasks.is_large_result, work, id)
    if format == "json":
        fetch = work.store.jobs.result_blocks if large else work.store.jobs.result_json
        return attachment(await run_in_threadpool(fetch, id), name, "json")
    suffix = {"csv": "zip", "text": "txt"}.get(format, format)
    is_slow = suffix in ("xlsx", "parquet")
    content = await aside("fetch", work, tasks.result_file, id, name, suffix, if_=lambda: large or is_slow)
    if format == "text":
        return download(content, suffix)
    return attachment(content, name, "zip" if suffix == "parquet" else suffix)


@router.get("/jobs/{id}/result/view", include_in_schema=False)
async def view_result(work: Work, id: str) -> Response:
    """What the dashboard draws."""
    view = await aside("fetch", work, tasks.result_view, id, if_=partial(tasks.is_large_result, work, id))
    return download(view, "json")
