"""What only the dashboard asks for. These answers change with its pages, so they are not in the API's schema."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import NonNegativeInt, TypeAdapter, ValidationError
from starlette.concurrency import run_in_threadpool

from gridcommit.api import decisions, page_data, tasks
from gridcommit.api.aside import aside
from gridcommit.api.downloads import download
from gridcommit.api.routes.common import Work
from gridcommit.api.routes.decisions import RunName
from gridcommit.case.fields import Path
from gridcommit.errors import InputError, Problem
from gridcommit.phases import in_words
from gridcommit.size_limits import MAX_PERIODS

router = APIRouter(include_in_schema=False)

At = Annotated[str | None, Query(max_length=2000, description="A cell, for its series in place of the tables.")]
Period = Annotated[int, Query(ge=1, le=MAX_PERIODS)]
_PATH: TypeAdapter[Path] = TypeAdapter(tuple[str | NonNegativeInt, ...])


@router.get("/jobs/{id}/progress")
def list_progress(work: Work, id: str, after: int = 0) -> list[dict[str, Any]]:
    """The rounds, each with what it was `doing` in a planner's words."""
    return [vars(one) | {"doing": in_words(one.phase)} for one in work.store.jobs.rounds(work.job(id).id, after=after)]


@router.get("/jobs/{id}/result/week")
async def view_week(work: Work, id: str, first: Period, last: Period) -> Response:
    """The series of these periods, counted from 1."""
    is_long = partial(tasks.is_large_result, work, id)
    return download(await aside("fetch", work, page_data.week, id, first, last, if_=is_long), "json")


@router.get("/compare/view")
async def view_comparison(work: Work, a: RunName, b: RunName) -> Response:
    view = await aside("fetch", work, page_data.comparison, a, b, if_=partial(decisions.is_long, work, a, b))
    return download(view, "json")


@router.get("/cases/{id}/tables")
async def view_case(work: Work, id: str, at: At = None) -> Response:
    source = await run_in_threadpool(work.store.cases.get, id)
    is_long = partial(tasks.is_large_case, work, id)
    return download(await aside("fetch", work, page_data.tables, source, _path(at), if_=is_long), "json")


@router.get("/jobs/{id}/tables")
async def view_case_of_job(work: Work, id: str, at: At = None) -> Response:
    # Its settings may spread over every unit and period, so even a small case goes to a child.
    source = await run_in_threadpool(work.job, id)
    return download(await aside("fetch", work, page_data.tables, source, _path(at)), "json")


def _path(at: str | None) -> Path | None:
    try:
        return None if at is None else _PATH.validate_json(at)
    except ValidationError:
        message, remedy = "it is not a JSON list of names and positions", 'Write ["loads", 0, "mw"], say.'
        raise InputError(Problem(field="at", message=message, remedy=remedy)) from None
