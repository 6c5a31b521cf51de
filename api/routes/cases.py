"""Stored cases, and the examples."""

import tempfile
from functools import cache, partial
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, TypeAdapter, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from gridcommit import examples, size_limits
from gridcommit.api import tasks
from gridcommit.api.aside import aside
from gridcommit.api.downloads import attachment
from gridcommit.api.routes.common import Cursor, Limit, Work
from gridcommit.api.schemas import CaseDetail, CaseFormat, Example
from gridcommit.api.uploads import Upload, save_upload
from gridcommit.db.errors import NotFoundError
from gridcommit.db.records import Page, StoredCase
from gridcommit.errors import InputError, Problem

router = APIRouter(tags=["cases"])

Start = Annotated[str | None, Query(description="A date, a time, or the number of a period.")]
Hours = Annotated[float | None, Query(description="How many hours from `start` to keep.")]

MAX_FIELDS = 20
_BINARY = {"type": "string", "format": "binary"}
_FORM = {"file": {"type": "array", "items": _BINARY}, "start": {"type": "string"}, "hours": {"type": "number"}}
_FORM["answers"] = {"type": "string", "description": "A JSON object of the settings that a refusal asked for."}
_ANSWERS = TypeAdapter(Annotated[dict[str, str], Field(max_length=1000)])
_UPLOAD = {
    "required": True,
    "content": {
        "multipart/form-data": {"schema": {"type": "object", "properties": _FORM, "required": ["file"]}},
        "application/octet-stream": {"schema": _BINARY},
    },
}


@router.post("/cases", status_code=201, openapi_extra={"requestBody": _UPLOAD})
async def upload_case(request: Request, work: Work, start: Start = None, hours: Hours = None) -> CaseDetail:
    """Store a case of any format: a file, a zipped folder, or a folder's files. The body may be the file itself."""
    with request.app.state.upload_room.place(request.receive) as receive:
        return await _store_upload(Request(request.scope, receive), work, start, hours)


async def _store_upload(request: Request, work: Work, start: str | None, hours: float | None) -> CaseDetail:
    async def store(files: list[Upload], name: str, answers: dict[str, str]) -> CaseDetail:
        scratch = tempfile.TemporaryDirectory(prefix="gridcommit-")
        try:
            root = Path(scratch.name, "upload").resolve()
            path = await run_in_threadpool(save_upload, files, root)
            options = {"start": start or None, "hours": hours, "confined_to": root, "answers": answers}
            return await aside("upload", work, tasks.store_upload, path, name, options)
        finally:
            await run_in_threadpool(scratch.cleanup)

    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        async with request.form(max_files=size_limits.MAX_ARCHIVE_FILES, max_fields=MAX_FIELDS) as form:
            files = [(v.filename or "", v.file) for _, v in form.multi_items() if isinstance(v, UploadFile)]
            if not files:
                raise InputError(Problem(field="file", message="no file was sent", remedy="Choose the case's file."))
            start, hours = str(form.get("start") or "") or start, _hours(str(form.get("hours") or ""), hours)
            answers = _answers(str(form.get("answers") or "{}"))
            return await store(files, files[0][0].partition("/")[0], answers)
    with tempfile.TemporaryFile() as body:
        async for block in request.stream():
            body.write(block)
        body.seek(0)
        return await store([("case", body)], "", {})


@router.get("/cases")
def list_cases(work: Work, limit: Limit = 50, cursor: Cursor = None) -> Page[StoredCase]:
    return work.store.cases.page(before=cursor, limit=limit)


@router.get("/cases/{id}")
async def get_case(work: Work, id: str) -> CaseDetail:
    return await aside("fetch", work, tasks.describe_case, id, if_=partial(tasks.is_large_case, work, id))


@router.get("/cases/{id}/file", response_class=Response)
async def download_case(work: Work, id: str, format: CaseFormat = "json") -> Response:
    """In our own format; `csv` is a zipped folder of tables."""
    name, suffix = (await run_in_threadpool(work.store.cases.get, id)).name, _suffix(format)
    is_long = partial(tasks.is_large_case, work, id) if format == "json" else None
    return attachment(await aside("fetch", work, tasks.case_file, id, name, suffix, if_=is_long), name, suffix)


@router.delete("/cases/{id}", status_code=204)
def delete_case(work: Work, id: str) -> None:
    """Only a case that no job uses."""
    work.store.cases.delete(id)


@router.get("/examples")
def list_examples() -> list[Example]:
    return [_example(name) for name in examples.NAMES]


@router.post("/examples/{name}", status_code=201)
def store_example(work: Work, name: str) -> CaseDetail:
    """Store an example as a case."""
    case = examples.load(_known(name))
    return tasks.detail(work.store.cases.add(case, name), case)


@router.get("/examples/{name}/file", response_class=Response)
async def download_example(work: Work, name: str, format: CaseFormat = "json") -> Response:
    suffix = _suffix(format)
    content = await aside("fetch", work, tasks.example_file, _known(name), suffix, if_=lambda: format == "xlsx")
    return attachment(content, name, suffix)


@cache
def _example(name: str) -> Example:
    return Example(name=name, description=examples.describe(name))


def _known(name: str) -> str:
    if name not in examples.NAMES:
        raise NotFoundError(f"There is no example {name!r}.", f"Use one of: {', '.join(examples.NAMES)}.")
    return name


def _suffix(format: CaseFormat) -> str:
    return "zip" if format == "csv" else format


def _hours(text: str, default: float | None) -> float | None:
    try:
        return float(text) if text else default
    except ValueError:
        raise InputError(Problem(field="hours", message="it is not a number", remedy="Write 168, say.")) from None


def _answers(text: str) -> dict[str, str]:
    try:
        return _ANSWERS.validate_json(text)
    except ValidationError:
        message, remedy = "it is not a JSON object of texts", 'Write {"date_order": "mdy"}, say.'
        raise InputError(Problem(field="answers", message=message, remedy=remedy)) from None
