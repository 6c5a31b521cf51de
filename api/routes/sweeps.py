"""Sweeps and their tables."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from gridcommit.api import tasks
from gridcommit.api.aside import aside
from gridcommit.api.downloads import attachment
from gridcommit.api.events import sweep_events
from gridcommit.api.routes.common import EVENT_STREAM, WAKES, Cursor, Key, Limit, Work
from gridcommit.api.schemas import SweepRequest, SweepTable
from gridcommit.db.records import Page, Sweep

router = APIRouter(tags=["sweeps"])


@router.post("/sweeps", status_code=201, dependencies=WAKES)
async def submit_sweep(work: Work, request: SweepRequest, key: Key = None) -> Sweep:
    return await aside("submit", work, tasks.add_sweep, request, key)


@router.get("/sweeps")
def list_sweeps(work: Work, limit: Limit = 50, cursor: Cursor = None) -> Page[Sweep]:
    """Newest first."""
    return work.store.sweeps.page(before=cursor, limit=limit)


@router.get("/sweeps/{id}")
def get_sweep(work: Work, id: str) -> Sweep:
    return work.sweep(id)


@router.delete("/sweeps/{id}", status_code=204)
def delete_sweep(work: Work, id: str) -> None:
    work.store.sweeps.delete(id)


@router.post("/sweeps/{id}/cancel")
def cancel_sweep(work: Work, id: str) -> Sweep:
    """Points that have ended keep their results."""
    return work.store.sweeps.cancel(id)


@router.post("/sweeps/{id}/stop")
def stop_sweep(work: Work, id: str) -> Sweep:
    """Running points end with their best schedules so far, and those that have not begun are cancelled."""
    return work.store.sweeps.stop(id)


@router.post("/sweeps/{id}/retry", dependencies=WAKES)
def retry_sweep(work: Work, id: str) -> Sweep:
    """Queue the failed and cancelled points again."""
    return work.store.sweeps.retry(id)


@router.get("/sweeps/{id}/events", response_class=Response, responses=EVENT_STREAM)
def stream_sweep(request: Request, work: Work, id: str) -> Response:
    """Server-sent events: `sweep` on each change, and at last `end`."""
    return sweep_events(work, work.sweep(id).id, request.app.state.stopping)


@router.get("/sweeps/{id}/table", response_model=SweepTable)
async def get_table(
    work: Work, id: str, format: Literal["json", "csv", "xlsx"] = "json", part: Literal["rows", "statistics"] = "rows"
) -> SweepTable | Response:
    """A row for each point and any draw, finished or not, or the statistics of a sampled sweep."""
    if format == "json":
        return await run_in_threadpool(tasks.sweep_table, work, id, part)
    name = f"{(await run_in_threadpool(work.sweep, id)).name[:40]} {id}" + " statistics" * (part == "statistics")
    content = await aside("fetch", work, tasks.sweep_file, id, format, part, if_=lambda: format == "xlsx")
    return attachment(content, name, format)
