"""A cluster, through its HTTP API."""

import os
import re
import time
import uuid
from collections.abc import Callable, Iterator
from datetime import date
from functools import cache
from typing import Any, TypeVar
from urllib.parse import urlsplit

import httpx
from pydantic import TypeAdapter, ValidationError

from gridcommit.api.addresses import is_loopback
from gridcommit.api.backend import Backend, Place, id_of, is_sweep
from gridcommit.api.schemas import (
    PREFIX,
    AdequacyRequest,
    CaseRequest,
    Cluster,
    JobRequest,
    Refusal,
    SweepRequest,
    SweepTable,
)
from gridcommit.case import Case
from gridcommit.comparison import Comparison
from gridcommit.db.errors import NotFoundError, UnavailableError
from gridcommit.db.records import Job, LogLine, Page, Round, State, StoredCase, Sweep
from gridcommit.db.settings import Settings, redact
from gridcommit.errors import GridcommitError, InputError, Problem
from gridcommit.explanation.record import Explanation
from gridcommit.formats.case_json import ABOUT_THE_FILE
from gridcommit.reliability.report import Adequacy
from gridcommit.results.parts import parse_blocks
from gridcommit.results.result import Result

T = TypeVar("T")

RETRY_AFTER_S = (0.2, 1.0, 2.0)
RETRY_FOR_S = 8.0

_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


class Client(Backend):
    """By default, the server is GRIDCOMMIT_URL or the running `gridcommit up`, and the token is GRIDCOMMIT_TOKEN."""

    def __init__(self, url: str | None = None, token: str | None = None, *, timeout_s: float = 120.0) -> None:
        url = url or os.environ.get("GRIDCOMMIT_URL") or Settings.load().api_url
        if not url:
            remedy = "Start one with `gridcommit up`, or give a URL, or set GRIDCOMMIT_URL."
            raise InputError(Problem(message="no cluster is running", remedy=remedy))
        token = (token or os.environ.get("GRIDCOMMIT_TOKEN") or "").strip()
        if not (token.isascii() and token.isprintable()):
            message = "it holds characters that no token has"
            raise InputError(Problem(field="token", message=message, remedy="Copy it again."))
        self._name, host = redact(url), _host(url)
        self._http = httpx.Client(
            base_url=url.rstrip("/").removesuffix(PREFIX) + PREFIX,
            headers={"Authorization": f"Bearer {token}"} if token else {},
            timeout=httpx.Timeout(timeout_s, connect=min(timeout_s, 10)),
            # A proxy from the environment would reach its own machine instead of this one.
            trust_env=not is_loopback(host),
        )

    def job(self, job: Job | str) -> Job:
        return self._ask(Job, "GET", _path("jobs", job))

    def sweep(self, sweep: Sweep | str) -> Sweep:
        return self._ask(Sweep, "GET", _path("sweeps", sweep))

    def result(self, job: Job | str) -> Result:
        return self._send("GET", f"{_path('jobs', job)}/result", parse_blocks)

    def table(self, sweep: Sweep | str) -> SweepTable:
        return self._ask(SweepTable, "GET", f"{_path('sweeps', sweep)}/table")

    def adequacy(self, job: Job | str) -> Adequacy:
        return self._ask(Adequacy, "GET", f"{_path('jobs', job)}/adequacy")

    def compare(self, a: Job | str, b: Job | str) -> Comparison:
        return self._ask(Comparison, "GET", "compare", params={"a": id_of(a), "b": id_of(b)})

    def explain(
        self,
        job: Job | str,
        unit: str | None = None,
        period: int | str | date | None = None,
        *,
        bus: str | None = None,
        time_limit: float | None = None,
    ) -> Explanation:
        question = _given(unit=unit, period=period, bus=bus, time_limit_s=time_limit)
        return self._ask(Explanation, "GET", f"{_path('jobs', self._job_named(job))}/explain", params=question)

    def cancel(self, work: Job | Sweep | str) -> Job | Sweep:
        return self._act(work, "cancel")

    def retry(self, work: Job | Sweep | str) -> Job | Sweep:
        return self._act(work, "retry")

    def delete(self, work: Job | Sweep | str) -> None:
        self._send("DELETE", _path("sweeps" if is_sweep(id_of(work)) else "jobs", work), b"".join)

    def prune(self, older_than_days: float) -> dict[str, int]:
        return self._ask(dict[str, int], "POST", "jobs/prune", json={"older_than_days": older_than_days})

    def cluster(self) -> Cluster:
        return self._ask(Cluster, "GET", "workers")

    def close(self) -> None:
        self._http.close()

    def _add_case(self, case: Case) -> StoredCase:
        return self._ask(StoredCase, "POST", "cases", content=case.model_dump_json(exclude_defaults=True))

    def _add_job(self, request: JobRequest, key: str | None) -> Job:
        return self._create(Job, "jobs", request, key)

    def _add_sweep(self, request: SweepRequest, key: str | None) -> Sweep:
        return self._create(Sweep, "sweeps", request, key)

    def _add_adequacy(self, request: AdequacyRequest, key: str | None) -> Job:
        return self._create(Job, "adequacy", request, key)

    def _ask_to_stop(self, work_id: str) -> Job | Sweep:
        return self._act(work_id, "stop")

    def _job_page(self, state: State | None, sweep_id: str | None, cursor: int | None, size: int) -> Page[Job]:
        return self._ask(
            Page[Job], "GET", "jobs", params=_given(state=state, sweep_id=sweep_id, cursor=cursor, limit=size)
        )

    def _sweep_page(self, cursor: int | None, size: int) -> Page[Sweep]:
        return self._ask(Page[Sweep], "GET", "sweeps", params=_given(cursor=cursor, limit=size))

    def _news(self, job_id: str, place: Place) -> tuple[Job, list[Round], list[LogLine]]:
        job, path = self.job(job_id), _path("jobs", job_id)
        rounds = []
        if job.rounds > place.round:
            rounds = self._ask(list[Round], "GET", f"{path}/rounds", params={"after": place.round})
        return job, rounds, self._ask(list[LogLine], "GET", f"{path}/log", params={"after": place.line})

    def _case(self, case_id: str) -> Case:
        document = self._ask(dict[str, Any], "GET", f"{_path('cases', case_id)}/file")
        return Case.model_validate({key: value for key, value in document.items() if key not in ABOUT_THE_FILE})

    def _act(self, work: Job | Sweep | str, action: str) -> Job | Sweep:
        if is_sweep(id_of(work)):
            return self._ask(Sweep, "POST", f"{_path('sweeps', work)}/{action}")
        return self._ask(Job, "POST", f"{_path('jobs', work)}/{action}")

    def _create(self, kind: type[T], path: str, request: CaseRequest, key: str | None) -> T:
        """Always with a key, so that a request that is sent again cannot make a second job."""
        if key and not (key.isascii() and key.isprintable() and key == key.strip()):
            remedy = "Use ASCII letters, digits and marks."
            raise InputError(Problem(field="idempotency key", message="it cannot be sent in a header", remedy=remedy))
        headers = {"Idempotency-Key": key or uuid.uuid4().hex, "Content-Type": "application/json"}
        return self._ask(kind, "POST", path, content=request.model_dump_json(exclude_defaults=True), headers=headers)

    def _ask(self, kind: type[T], method: str, path: str, **request: Any) -> T:
        try:
            answer: T = _adapter(kind).validate_json(self._send(method, path, b"".join, **request))
        except ValidationError:
            raise self._stranger("with something else") from None
        return answer

    def _send(self, method: str, path: str, parse: Callable[[Iterator[bytes]], T], **request: Any) -> T:
        """`parse` gets the body as it arrives, so that a year's result is never held as text."""
        give_up_s = time.monotonic() + RETRY_FOR_S
        for wait_s in RETRY_AFTER_S:
            try:
                return self._send_once(method, path, parse, request)
            except UnavailableError:
                if time.monotonic() > give_up_s:
                    raise
                time.sleep(wait_s)
        return self._send_once(method, path, parse, request)

    def _send_once(self, method: str, path: str, parse: Callable[[Iterator[bytes]], T], request: dict[str, Any]) -> T:
        try:
            with self._http.stream(method, path, **request) as response:
                if response.is_success:
                    return parse(response.iter_bytes())
                response.read()
        except httpx.RequestError as error:
            reason = redact(str(error)).rstrip(".") or type(error).__name__
            message = f"The server {self._name} cannot be reached: {reason}. Check its address, and that it is running."
            raise UnavailableError(message) from None
        raise self._error(response)

    def _error(self, response: httpx.Response) -> GridcommitError:
        status = response.status_code
        try:
            refusal = _adapter(Refusal).validate_json(response.content)
        except ValidationError:
            refusal = None
        if status in (429, 502, 503, 504):
            return UnavailableError(f"The server {self._name} answered {status}. {refusal.detail if refusal else ''}")
        if refusal is None or (status == 404 and not refusal.problems):
            return self._stranger(f"with status {status}")
        if status >= 500:
            return GridcommitError(refusal.detail)
        remedy = "Set GRIDCOMMIT_TOKEN." if status == 401 else ""
        return InputError(refusal.problems or Problem(file=self._name, message=refusal.detail, remedy=remedy))

    def _stranger(self, how: str) -> InputError:
        message = f"does not look like a gridcommit server: it answered {how}"
        return InputError(Problem(file=self._name, message=message, remedy="Check the URL."))


def _host(url: str) -> str:
    try:
        parts, _ = urlsplit(url), httpx.URL(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.query:
            return parts.hostname
    except (ValueError, httpx.InvalidURL):
        pass
    remedy = "Write it as http://HOST:PORT or https://HOST."
    raise InputError(Problem(field="server URL", message="it is not a web address", remedy=remedy))


def _path(kind: str, work: Job | Sweep | str) -> str:
    if not re.fullmatch(r"[\w-]+", identifier := id_of(work), re.ASCII):
        raise NotFoundError(f"There is no {kind[:-1]} {identifier!r}.", f"`gridcommit {kind}` lists them.")
    return f"{kind}/{identifier}"


def _given(**values: object) -> dict[str, str]:
    return {name: str(value) for name, value in values.items() if value is not None}
