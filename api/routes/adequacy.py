"""Adequacy studies. Each is a job, and is followed and ended as one."""

from fastapi import APIRouter

from gridcommit.api import tasks
from gridcommit.api.aside import aside
from gridcommit.api.routes.common import WAKES, Key, Work
from gridcommit.api.schemas import AdequacyRequest
from gridcommit.db.records import Job
from gridcommit.reliability.report import Adequacy

router = APIRouter(tags=["adequacy"])


@router.post("/adequacy", status_code=201, dependencies=WAKES)
async def submit_adequacy(work: Work, request: AdequacyRequest, key: Key = None) -> Job:
    return await aside("submit", work, tasks.add_adequacy, request, key)


@router.get("/jobs/{id}/adequacy")
def get_adequacy(work: Work, id: str) -> Adequacy:
    """Hours short and energy unserved, by month and zone, and the worst draws."""
    return work.adequacy(id)
