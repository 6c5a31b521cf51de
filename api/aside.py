"""Long work of a request, done in a child process. In a thread it would hold the interpreter, and its memory would
stay with the server. This module is also the child's main program."""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, Literal, TypeVar

import anyio.to_thread
from anyio.lowlevel import RunVar

from gridcommit.allowance import data_bytes
from gridcommit.api.local import LocalBackend
from gridcommit.db.store import Store
from gridcommit.errors import GridcommitError, InputError, Problem
from gridcommit.workers.logs import configure_logging

T = TypeVar("T")
Lane = Literal["upload", "submit", "fetch"]
"""Each has its own children, so that a row of uploads holds up no download."""

CHILDREN_A_LANE = 2
# A child is used again for this long, unless it has grown by this much.
IDLE_S = 60.0
MOST_GROWTH_BYTES = 150_000_000

_limiters: RunVar[dict[Lane, anyio.CapacityLimiter]] = RunVar("lanes")
_idle: list["_Child"] = []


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


class _Child:
    def __init__(self) -> None:
        # With this copy of the package, and in a group of its own so that Ctrl-C reaches only the server.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            process_group=0 if os.name == "posix" else None,
        )
        self.used_s = time.monotonic()

    def ask(self, request: object) -> Any:
        assert self.process.stdin and self.process.stdout
        pickle.dump(request, self.process.stdin)
        self.process.stdin.flush()
        reply = pickle.load(self.process.stdout)
        self.used_s = time.monotonic()
        return reply

    def end(self) -> None:
        self.process.kill()
        with contextlib.suppress(BrokenPipeError), self.process:
            pass


def _take_child() -> _Child:
    with contextlib.suppress(IndexError):
        while (child := _idle.pop()).process.poll() is not None or time.monotonic() > child.used_s + IDLE_S:
            child.end()
        return child
    return _Child()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _idle.pop().end()


def _ask(lane: Lane, request: object) -> Any:
    child, reusable = _take_child(), False
    try:
        value, failure, reusable = child.ask(request)
    except (EOFError, OSError, pickle.UnpicklingError):
        raise _out_of_memory(lane) from None
    finally:
        (_idle.append if reusable else _Child.end)(child)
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
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever is printed must not get into the replies.
    configure_logging()
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    first_bytes = data_bytes() or 0
    with contextlib.suppress(queue.Empty, BrokenPipeError):
        while True:
            reply = _do(*requests.get(timeout=2 * IDLE_S))
            pickle.dump((*reply, (data_bytes() or 0) < first_bytes + MOST_GROWTH_BYTES), replies)
            replies.flush()
            del reply
    os._exit(0)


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
