"""Stored cases, and the examples."""

import tempfile
from functools import cache, partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, TypeAdapter, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from gridcommit import examples, formats, size_limits
from gridcommit.api.downloads import written
from gridcommit.api.routes.common import Cursor, Limit, Work
from gridcommit.api.schemas import CaseDetail, CaseFormat, Example
from gridcommit.api.uploads import Upload, read_upload
from gridcommit.case import Case
from gridcommit.case.validate import validate
from gridcommit.case.validate.names import pollutants
from gridcommit.db.errors import NotFoundError
from gridcommit.db.records import Page, StoredCase
from gridcommit.errors import InputError, Problem

router = APIRouter(tags=["cases"])

Start = Annotated[str | None, Query(description="A date, a time, or the number of a period.")]
Hours = Annotated[float | None, Query(description="How many hours from `start` to keep.")]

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

    def store(files: list[Upload], name: str, answers: dict[str, str]) -> CaseDetail:
        case = read_upload(files, start or None, hours, answers)
        return _detail(work.store.cases.add(case, name), case)

    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        async with request.form(max_files=size_limits.MAX_ARCHIVE_FILES) as form:
            files = [(v.filename or "", v.file) for _, v in form.multi_items() if isinstance(v, UploadFile)]
            if not files:
                raise InputError(Problem(field="file", message="no file was sent", remedy="Choose the case's file."))
            start, hours = str(form.get("start") or "") or start, _hours(str(form.get("hours") or ""), hours)
            answers = _answers(str(form.get("answers") or "{}"))
            return await run_in_threadpool(store, files, files[0][0].partition("/")[0], answers)
    with tempfile.TemporaryFile() as body:
        async for block in request.stream():
            body.write(block)
        body.seek(0)
        return await run_in_threadpool(store, [("case", body)], "", {})


@router.get("/cases")
def list_cases(work: Work, limit: Limit = 50, cursor: Cursor = None) -> Page[StoredCase]:
    return work.store.cases.page(before=cursor, limit=limit)


@router.get("/cases/{id}")
def get_case(work: Work, id: str) -> CaseDetail:
    return _detail(work.store.cases.get(id), work.store.cases.load(id))


@router.get("/cases/{id}/file", response_class=Response)
def download_case(work: Work, id: str, format: CaseFormat = "json") -> Response:
    """In our own format; `csv` is a zipped folder of tables."""
    write = partial(formats.write, work.store.cases.load(id))
    return written(write, work.store.cases.get(id).name, _suffix(format))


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
    return _detail(work.store.cases.add(case, name), case)


@router.get("/examples/{name}/file", response_class=Response)
def download_example(name: str, format: CaseFormat = "json") -> Response:
    return written(partial(examples.write, _known(name)), name, _suffix(format))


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


def _detail(stored: StoredCase, case: Case) -> CaseDetail:
    return CaseDetail(
        **vars(stored),
        fuels={
            fuel.name: fuel.price_per_mmbtu if isinstance(fuel.price_per_mmbtu, float) else None for fuel in case.fuels
        },
        pollutants=pollutants(case),
        emission_caps={cap.pollutant: cap.max_t for cap in sorted(case.emission_caps, key=lambda cap: -cap.max_t)},
        warnings=[*case.notes, *validate(case)],
        study=case.study.model_dump(mode="json"),
    )
