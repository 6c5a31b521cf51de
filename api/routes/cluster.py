"""The server and the cluster behind it."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.concurrency import run_in_threadpool

from gridcommit import __version__, methods
from gridcommit.api import dashboard
from gridcommit.api.routes.common import Work
from gridcommit.api.schemas import PREFIX, Cluster, Health, Readiness
from gridcommit.db.errors import UnavailableError

router = APIRouter(tags=["cluster"])


@router.head("/health", include_in_schema=False)
@router.get("/health")
async def health(request: Request) -> Health:
    """200 while the database answers, and 503 while it does not. It needs no token."""
    if await request.app.state.checks.database_answers.state() != "ok":
        raise UnavailableError("The database failed the health check.")
    return Health(status="ok", version=__version__)


@router.head("/ready", include_in_schema=False)
@router.get("/ready", responses={503: {"model": Readiness, "description": "A server is away, or refuses writes."}})
async def ready(request: Request, response: Response) -> Readiness:
    """200 if the database and the broker have both just taken a write, and 503 if not. It needs no token."""
    found: Readiness = await request.app.state.checks.readiness()
    if {found.database, found.broker} - {"ok", "none"}:
        response.status_code = 503
    return found


@router.get("/metrics", response_class=Response)
async def metrics(request: Request) -> Response:
    """For Prometheus."""
    gauges = request.app.state.metrics
    gauges.database_up.set(await request.app.state.checks.database_writes.state() == "ok")
    return Response(await run_in_threadpool(gauges.text), media_type=CONTENT_TYPE_LATEST)


@router.get(f"{PREFIX}/workers")
def list_workers(work: Work) -> Cluster:
    """The workers, the depths of the queues, and the number of jobs in each state."""
    return work.cluster()


@router.get(f"{PREFIX}/methods")
def list_methods() -> list[str]:
    return list(methods.NAMES)


@router.get("/", include_in_schema=False)
def show_dashboard() -> Response:
    return dashboard.page()
