"""The application: the routes and the dashboard, behind the gate."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI, Security
from fastapi.security import HTTPBearer
from starlette.middleware.gzip import GZipMiddleware

from gridcommit import __version__, size_limits
from gridcommit.api import dashboard
from gridcommit.api.access import Access
from gridcommit.api.checks import Checks
from gridcommit.api.gate import Gate
from gridcommit.api.local import LocalBackend
from gridcommit.api.metrics import Metrics
from gridcommit.api.refusals import add_handlers
from gridcommit.api.request_limits import MAX_REQUESTS_PER_S, RateLimit
from gridcommit.api.routes import adequacy, cases, cluster, decisions, jobs, pages, session, sweeps
from gridcommit.api.schemas import PREFIX, Refusal
from gridcommit.api.upload_room import UploadRoom
from gridcommit.case import Case
from gridcommit.db.store import Store
from gridcommit.reliability.report import Adequacy
from gridcommit.results.result import Result

_REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "The request is refused."},
    "503": {"model": Refusal, "description": "The database is away; the same request may work later."},
}


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    app.state.checks.close()


def create_app(
    store: Store,
    *,
    require_tokens: bool = False,
    max_upload_bytes: int = size_limits.MAX_UPLOAD_BYTES,
    max_requests_per_s: float = MAX_REQUESTS_PER_S,
) -> FastAPI:
    """Tokens are also required as soon as the store holds one."""
    # Built now, because two threads must not both be the first to use a record.
    for record in (Case, Result, Adequacy):
        record.model_rebuild()
    app = FastAPI(
        title="gridcommit",
        version=__version__,
        summary="Power-system scheduling with checked schedules and proven gaps.",
        # These two pages would load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        responses=_REFUSALS,
        generate_unique_id_function=lambda route: route.name,
        lifespan=_lifespan,
    )
    app.state.backend = backend = LocalBackend(store)
    app.state.access = access = Access(store.tokens, require_tokens)
    app.state.metrics = metrics = Metrics(backend)
    app.state.checks = Checks(store.settings)
    app.state.max_upload_bytes = max_upload_bytes
    app.state.upload_room = UploadRoom(max_upload_bytes)
    app.state.stopping = lambda: False  # Event streams end when the server that runs the app says so.

    # The gate checks tokens; this only says so in the OpenAPI document.
    bearer = [Security(HTTPBearer(auto_error=False))]
    for routes in (cases, pages, jobs, decisions, sweeps, adequacy, session):
        app.include_router(routes.router, prefix=PREFIX, dependencies=bearer)
    app.include_router(cluster.router, dependencies=bearer)
    dashboard.mount_assets(app)

    add_handlers(app)
    app.add_middleware(GZipMiddleware, minimum_size=10_000, compresslevel=1)
    rate = RateLimit(max_requests_per_s)
    app.add_middleware(Gate, access=access, rate=rate, metrics=metrics, max_upload_bytes=max_upload_bytes)
    return app
