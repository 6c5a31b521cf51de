"""What many routes take."""

from typing import Annotated

from fastapi import BackgroundTasks, Depends, Header, Query, Request

from gridcommit.api.local import LocalBackend
from gridcommit.db.database import MAX_PAGE
from gridcommit.workers import broker


async def _backend(request: Request) -> LocalBackend:
    backend: LocalBackend = request.app.state.backend
    return backend


Work = Annotated[LocalBackend, Depends(_backend)]
Limit = Annotated[int, Query(ge=1, le=MAX_PAGE, description="Items a page.")]
Cursor = Annotated[int | None, Query(description="The `next` of the page before.")]
Key = Annotated[
    str | None,
    Header(alias="Idempotency-Key", description="The same key and request give the same job or sweep again."),
]


async def _wake_coordinators(work: Work, tasks: BackgroundTasks) -> None:
    """After the answer, so that a broker that is away delays no one."""
    tasks.add_task(broker.wake, work.store.settings)


WAKES = [Depends(_wake_coordinators)]
EVENT_STREAM: dict[int | str, dict[str, object]] = {200: {"content": {"text/event-stream": {}}}}
