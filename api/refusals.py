"""Every error as one kind of answer, with no password or traceback in it."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import asdict

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response

from gridcommit.api.downloads import json_response
from gridcommit.api.schemas import Refusal
from gridcommit.db.errors import ConflictError, NotFoundError, StoreError
from gridcommit.db.settings import redact
from gridcommit.errors import GridcommitError, InputError, Problem
from gridcommit.size_limits import MAX_LISTED_PROBLEMS

logger = logging.getLogger(__name__)


def refusal(
    status: int, detail: str, problems: Iterable[Problem] = (), headers: Mapping[str, str] | None = None
) -> Response:
    return json_response(asdict(Refusal(detail=detail, problems=tuple(problems))), status, headers)


def explain(error: Exception) -> Response:
    match error:
        case HTTPException():
            return refusal(error.status_code, str(error.detail), headers=error.headers)
        case RequestValidationError():
            return explain(_as_input_error(error))
        case InputError():
            status = 404 if isinstance(error, NotFoundError) else 409 if isinstance(error, ConflictError) else 422
            return refusal(status, str(error), error.problems)
        case StoreError():
            # The reason names the database's host, which is for the operator and not for whoever asks.
            logger.warning("%s", error, extra={"action": "database_unavailable"})
            return refusal(503, "The database is not available. Try again shortly.", headers={"Retry-After": "2"})
        case GridcommitError():
            return refusal(500, redact(str(error)))
    logger.error("A request failed.", exc_info=error, extra={"action": "request_failed"})
    return refusal(500, "The server failed. Its log has the reason.")


def add_handlers(app: FastAPI) -> None:
    async def handle(_: Request, error: Exception) -> Response:
        return explain(error)

    for kind in (HTTPException, RequestValidationError, GridcommitError):
        app.add_exception_handler(kind, handle)


def _as_input_error(error: RequestValidationError) -> InputError:
    remedy = "/openapi.json describes each request; JSON needs the header Content-Type: application/json."
    return InputError(
        Problem(
            place=str(fault["loc"][0]),
            field=".".join(str(part) for part in fault["loc"][1:]) if fault["type"] != "json_invalid" else "",
            message=fault["msg"],
            remedy=remedy,
        )
        for fault in error.errors()[:MAX_LISTED_PROBLEMS]
    )
