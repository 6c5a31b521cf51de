"""The server and the cluster behind it."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from gridcommit import __version__, methods
from gridcommit.api import dashboard
from gridcommit.api.routes.common import Work
from gridcommit.api.schemas import PREFIX, Cluster, Health

router = APIRouter(tags=["cluster"])


@router.head("/health", include_in_schema=False)
@router.get("/health")
def health(work: Work) -> Health:
    """200 while the database answers, and 503 while it does not. It needs no token."""
    work.store.ping()
    return Health(status="ok", version=__version__)


@router.get("/metrics", response_class=Response)
def metrics(request: Request) -> Response:
    """For Prometheus."""
    return Response(request.app.state.metrics.text(), media_type=CONTENT_TYPE_LATEST)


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
