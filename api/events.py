"""Server-sent events. They are read from the database, so any server can stream any job."""

import asyncio
from collections.abc import AsyncIterator, Callable

from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool
from starlette.responses import StreamingResponse

from gridcommit.api.backend import Backend, Place
from gridcommit.db.errors import NotFoundError, StoreError
from gridcommit.db.records import Job, Sweep

POLL_S = 0.25
POLLS_A_KEEP_ALIVE = 40

Look = Callable[[], tuple[Job | Sweep, list[str]]]


def job_events(backend: Backend, job_id: str, last_event_id: str, stopping: Callable[[], bool]) -> StreamingResponse:
    rounds, _, lines = last_event_id.partition("-")
    place = Place(int(rounds), int(lines)) if rounds.isdecimal() and lines.isdecimal() else Place()

    def look() -> tuple[Job, list[str]]:
        job, new_rounds, new_lines = backend._news(job_id, place)
        events = []
        for one in new_rounds:
            place.round = one.round
            events.append(_event("round", one, place))
        for line in new_lines:
            place.line = line.id
            events.append(_event("log", line, place))
        return job, events

    return _stream("job", look, stopping)


def sweep_events(backend: Backend, sweep_id: str, stopping: Callable[[], bool]) -> StreamingResponse:
    return _stream("sweep", lambda: (backend.sweep(sweep_id), []), stopping)


def _stream(kind: str, look: Look, stopping: Callable[[], bool]) -> StreamingResponse:
    async def events() -> AsyncIterator[str]:
        shown, polls = None, 0
        while not stopping():
            try:
                record, news = await run_in_threadpool(look)
            except NotFoundError:
                return
            except StoreError:
                news = []
            else:
                if record != shown:
                    news.append(_event(kind, shown := record))
                if record.settled:
                    yield "".join([*news, _event("end", record)])
                    return
            polls += 1
            if news or polls % POLLS_A_KEEP_ALIVE == 0:
                yield "".join(news) or ":\n\n"
            await asyncio.sleep(POLL_S)

    return StreamingResponse(events(), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


def _event(name: str, record: object, place: Place | None = None) -> str:
    resume = f"id: {place.round}-{place.line}\n" if place else ""
    return f"event: {name}\n{resume}data: {to_json(record).decode()}\n\n"
