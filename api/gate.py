"""What every request passes before its body is read, and what every answer gets."""

import logging
import time
from dataclasses import dataclass

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridcommit.api import dashboard
from gridcommit.api.access import READING, Access, refuse_other_sites
from gridcommit.api.metrics import Metrics
from gridcommit.api.refusals import explain
from gridcommit.api.request_limits import RateLimit, counted, limited
from gridcommit.api.schemas import PREFIX

logger = logging.getLogger(__name__)

MAX_JSON_BYTES = 10_000_000
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass
class Gate:
    app: ASGIApp
    access: Access
    rate: RateLimit
    metrics: Metrics
    max_upload_bytes: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request, began_s, answered = Request(scope, receive), time.monotonic(), False

        async def answer(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
                self._record(request, message["status"], time.monotonic() - began_s)
            await send(message)

        try:
            await self.app(scope, await self._admit(request), answer)
        except Exception as error:
            if answered:
                raise
            response = explain(error)
            if response.status_code == 401 and scope["path"] == "/":
                response = dashboard.page(status_code=401)  # An empty shell, which shows its sign-in form.
            await response(scope, receive, answer)

    async def _admit(self, request: Request) -> Receive:
        path = request.scope["path"]
        if request.method in READING and (path == "/health" or path.startswith("/assets/")):
            return request.receive
        self.rate.count(request.client.host if request.client else "")
        if request.method in READING and path == "/ready":
            return request.receive
        refuse_other_sites(request)
        if "\0" in path or b"%00" in request.scope["query_string"]:
            raise HTTPException(400, "The address holds a NUL character.")
        if request.method in READING or path != f"{PREFIX}/session":
            request.state.scope = await run_in_threadpool(self.access.admit, request)
        else:
            await run_in_threadpool(self.access.refuse_other_hosts, request)
        if path == f"{PREFIX}/cases":
            return limited(request, self.max_upload_bytes)
        return counted(limited(request, MAX_JSON_BYTES))

    def _record(self, request: Request, status: int, seconds: float) -> None:
        route = getattr(request.scope.get("route"), "name", "other")
        self.metrics.count_request(route, status, seconds)
        subject = request.path_params.get("id", "")[:80]
        ids = {f"{kind}_id": subject for kind in ("job", "sweep") if subject.startswith(kind)}
        # Dashboards poll, and a flood would fill the disk, so neither is logged by default.
        routine = status == 429 or (request.method in READING and status < 400)
        facts = {"action": "request", "status": status, "seconds": round(seconds, 4), **ids}
        path = request.scope["path"][:200]
        logger.log(logging.DEBUG if routine else logging.INFO, "%s %s", request.method, path, extra=facts)
