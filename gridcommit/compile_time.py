"""The time that this process has waited for the compiler, which no time limit counts. It does not import numba."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

NOTICE = "Compiling the kernels. That takes about a minute, once, and does not count towards the time limit."

_changing = threading.Lock()
_total_s = 0.0
_counted_to_s = -float("inf")
"""The end of the last wait, on `time.monotonic`."""
_since_s: float | None = None
"""The beginning of the compilation that is under way here."""
_listeners: list[Callable[[], None]] = [lambda: logging.getLogger("gridcommit").warning(NOTICE)]
"""Each is told once."""


def seconds() -> float:
    """So far, with the compilation that is under way."""
    with _changing:
        return _total_s + (0.0 if _since_s is None else time.monotonic() - max(_since_s, _counted_to_s))


def add_wait(wait_s: float) -> None:
    """Count a wait that has just ended, here or on a worker. Waits that overlap count once."""
    with _changing:
        _count(wait_s)


def begin() -> None:
    global _since_s
    with _changing:
        _since_s = time.monotonic()
    while _listeners:
        _listeners.pop()()


def end() -> None:
    global _since_s
    with _changing:
        if _since_s is not None:
            _count(time.monotonic() - _since_s)
        _since_s = None


@contextmanager
def telling(listener: Callable[[], None]) -> Iterator[None]:
    """Call the listener if a compilation begins meanwhile."""
    _listeners.append(listener)
    try:
        yield
    finally:
        if listener in _listeners:
            _listeners.remove(listener)


def _count(wait_s: float) -> None:
    global _total_s, _counted_to_s
    if wait_s > 0:
        now_s = time.monotonic()
        _total_s += min(wait_s, now_s - _counted_to_s)
        _counted_to_s = now_s
