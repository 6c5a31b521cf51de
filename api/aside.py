"""Long work of a request, done in a child process. In a thread it would hold the interpreter, and its memory would
stay with the server. This module is also the child's main program."""

import traceback
from collections.abc import Callable
from typing import Any, Literal, TypeVar

import anyio.to_thread
from anyio.lowlevel import RunVar

from gridcommit.allowance import data_bytes
from gridcommit.api.local import LocalBackend
from gridcommit.children import Child, Children, Reply, serve
from gridcommit.db.store import Store
from gridcommit.errors import GridcommitError, InputError, Problem
from gridcommit.workers.logs import configure_logging

T = TypeVar("T")
Lane = Literal["upload", "submit", "fetch", "explain"]
"""Each has its own children, so that a row of uploads holds up no download."""

CHILDREN_A_LANE = 2
# A child is used again for this long, unless it has grown by this much.
IDLE_S = 60.0
MOST_GROWTH_BYTES = 150_000_000

_limiters: RunVar[dict[Lane, anyio.CapacityLimiter]] = RunVar("lanes")
_children = Children("gridcommit.api.aside", IDLE_S)


async def aside(
    lane: Lane, work: LocalBackend, task: Callable[..., T], *arguments: Any, if_: Callable[[], bool] | None = None
) -> T:
    """`task(work, *arguments)`. Where `if_` says that it is short, a thread does it. Waiting takes up no thread."""
    if if_ is not None and not await anyio.to_thread.run_sync(if_):
        return await anyio.to_thread.run_sync(task, work, *arguments)
    _limiters.set(limiters := _limiters.get({}))
    limiter = limiters.setdefault(lane, anyio.CapacityLimiter(CHILDREN_A_LANE))
    answer: T = await anyio.to_thread.run_sync(_ask, lane, (work.store.settings, task, arguments), limiter=limiter)
    return answer


def _ask(lane: Lane, request: object) -> Any:
    child, reusable = _children.take(), False
    try:
        child.send(request)
        value, failure, reusable = child.receive()
    except EOFError:
        raise _out_of_memory(lane) from None
    finally:
        (_children.keep if reusable else Child.end)(child)
    if failure is None:
        return value
    kind, arguments, fields = failure
    if kind is MemoryError:
        raise _out_of_memory(lane)
    # Pickle would call the class with its `args`, which not all of ours take.
    error = kind.__new__(kind, *arguments)
    vars(error).update(fields)
    raise error


def _out_of_memory(lane: Lane) -> GridcommitError:
    if lane == "fetch":
        return GridcommitError("The server ran out of memory while writing this. Fetch it as JSON, and convert that.")
    message = "it needs more memory than the server allows it"
    return InputError(Problem(message=message, remedy="Leave out what the study does not need."))


def _serve() -> None:
    configure_logging()
    most_bytes = (data_bytes() or 0) + MOST_GROWTH_BYTES

    def answer(request: Any, reply: Reply) -> None:
        reply((*_do(*request), (data_bytes() or 0) < most_bytes))

    serve(answer, 2 * IDLE_S)


def _do(settings: Any, task: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Any]:
    try:
        with LocalBackend(Store(settings)) as work:
            return task(work, *arguments), None
    except GridcommitError as error:
        return None, (type(error), error.args, vars(error))
    except MemoryError:
        return None, (MemoryError, (), {})
    except Exception:
        return None, (RuntimeError, (traceback.format_exc(),), {})


if __name__ == "__main__":
    _serve()
