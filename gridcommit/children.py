"""Child processes that answer pickled requests, for work that must be killable or keep its memory to itself."""

import atexit
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

Reply = Callable[[Any], None]
_GONE = object()


class Child:
    """`python -m module`, whose main program calls `serve`."""

    def __init__(self, module: str) -> None:
        # This copy of the package, whatever the working folder holds.
        path = os.pathsep.join([*filter(None, sys.path), str(Path(__file__).parents[1])])
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the parent, and would kill a child that is still starting.
            process_group=0 if os.name == "posix" else None,
        )
        self.idle_since_s = 0.0
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, request: Any) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # `receive` reports a dead child.
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def receive(self, timeout_s: float | None = None) -> Any:
        """The next reply. It raises queue.Empty after the timeout, and EOFError if no more will come."""
        if (reply := self._replies.get(timeout=timeout_s)) is _GONE:
            raise EOFError
        return reply

    def end(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()

    def _listen(self) -> None:
        assert self.process.stdout
        try:
            with self.process.stdout as replies, contextlib.suppress(EOFError, pickle.UnpicklingError):
                while True:
                    self._replies.put(pickle.load(replies))
        finally:
            self._replies.put(_GONE)


class Children:
    """The children of one module. One that is kept is used again within `idle_s`, which saves its imports."""

    def __init__(self, module: str, idle_s: float = float("inf")) -> None:
        self._module, self._idle_s = module, idle_s
        self.idle: list[Child] = []
        atexit.register(self._end_idle)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self.idle.clear)

    def take(self) -> Child:
        """The caller then keeps it or ends it."""
        with contextlib.suppress(IndexError):
            while True:
                child = self.idle.pop()
                if child.process.poll() is None and time.monotonic() < child.idle_since_s + self._idle_s:
                    return child
                child.end()
        return Child(self._module)

    def keep(self, child: Child) -> None:
        child.idle_since_s = time.monotonic()
        self.idle.append(child)

    def _end_idle(self) -> None:
        while self.idle:
            self.idle.pop().end()


def serve(answer: Callable[[Any, Reply], None], idle_s: float | None = None) -> NoReturn:
    """Call `answer(request, reply)` for each request, until none has come for `idle_s` or the parent goes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever is printed must not get into the replies.
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        """On a thread, so that the end of the parent is seen in the midst of work."""
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    def reply(value: Any) -> None:
        pickle.dump(value, replies)
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    with contextlib.suppress(queue.Empty, BrokenPipeError):
        while True:
            answer(requests.get(timeout=idle_s), reply)
    os._exit(0)
