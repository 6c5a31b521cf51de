"""Comparing two jobs, and explaining one."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from gridcommit.api.aside import aside
from gridcommit.api.decisions import comparison_file, explanation, is_long, tighter_jobs
from gridcommit.api.downloads import attachment, download
from gridcommit.api.routes.common import WAKES, Work
from gridcommit.api.schemas import Question
from gridcommit.comparison import Comparison
from gridcommit.db.records import Job
from gridcommit.explanation.record import Explanation

router = APIRouter(tags=["jobs"])

MOST_EXPLAINING_S = 60.0

Format = Literal["json", "xlsx", "csv", "html", "text"]
_RUN = "A job's id, or a sweep's id and the number of a point, as in `SWEEP:3`."
RunName = Annotated[str, Query(max_length=100, description=_RUN)]


class TightenRequest(Question):
    a: str = Field(pattern=r"^[\w:-]{1,100}$", description=_RUN)
    b: str = Field(pattern=r"^[\w:-]{1,100}$", description=_RUN)
    gap: float | None = Field(None, ge=0, lt=1, description="By default the comparison's `tighten_gap`.")


@router.get("/compare", response_model=Comparison)
async def compare_jobs(work: Work, a: RunName, b: RunName, format: Format = "json") -> Response:
    """B against A: the comparison, a workbook, a zipped folder of CSV tables, a one-page report or the summary."""
    suffix = {"csv": "zip", "text": "txt"}.get(format, format)
    content = await aside("fetch", work, comparison_file, a, b, suffix, if_=partial(is_long, work, a, b, suffix))
    return download(content, suffix) if format in ("json", "text") else attachment(content, f"{b} against {a}", suffix)


@router.post("/compare/tighten", status_code=201, dependencies=WAKES)
async def tighten_jobs(work: Work, request: TightenRequest) -> list[Job]:
    """Queue both again, with a smaller gap."""
    is_large = partial(is_long, work, request.a, request.b)
    return await aside("submit", work, tighter_jobs, request.a, request.b, request.gap, if_=is_large)


@router.get("/jobs/{id}/explain")
async def explain_job(
    work: Work,
    id: str,
    unit: Annotated[str | None, Query(description="A thermal unit.")] = None,
    period: Annotated[str | None, Query(description="A number from 1, or a time.")] = None,
    bus: Annotated[str | None, Query(description="By default the unit's, or else the dearest.")] = None,
    time_limit_s: Annotated[float | None, Query(gt=0, le=MOST_EXPLAINING_S, description="For the bound.")] = None,
) -> Explanation:
    """Why a unit is on or off and what the other state would at least cost, and what makes a period's price."""
    return await aside("explain", work, explanation, id, unit, period, bus, time_limit_s)
