"""Solves a MILP under a clock that holds.

On a large model HiGHS can go half a minute without looking at its time limit or calling back. So a large model
goes to a child process, which reports each better solution and is killed when time is up.
"""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gridcommit import cpu
from gridcommit.arrays import Floats
from gridcommit.context import Clock
from gridcommit.errors import DeadlineError, SolverError
from gridcommit.highs.child import run_mip
from gridcommit.highs.lp import Lp
from gridcommit.highs.model import MipOutcome, Model, Settings

# Up to this size HiGHS calls back several times a second, and a child would cost more than it saves.
PROMPT_NONZEROS = 10_000
POLL_S = 0.05


def solve_mip(
    model: Model,
    clock: Clock,
    settings: Settings,
    *,
    start: Floats | None = None,
    enough_bound: float = np.inf,
    watch: Callable[[MipOutcome], None] = lambda _: None,
) -> MipOutcome:
    """The best that HiGHS finds before the deadline, or before its bound reaches `enough_bound`.

    `start` is a solution to begin from, with NaN for values that HiGHS should complete. `watch` sees progress.
    """
    if not model.integer.any():
        return _solve_as_lp(model, clock)
    if clock.expired():
        return MipOutcome(status="stopped")
    if len(model.data) > PROMPT_NONZEROS:
        return _solve_in_child((model, dict(settings), start, enough_bound), clock, watch)

    def must_stop(best: MipOutcome) -> bool:
        watch(best)
        return clock.expired()

    return run_mip(model, settings, start, enough_bound, must_stop)


def _solve_as_lp(model: Model, clock: Clock) -> MipOutcome:
    try:
        found = Lp(model).solve(clock)
    except DeadlineError:
        return MipOutcome(status="stopped")
    if found is None:
        return MipOutcome(status="infeasible", bound=np.inf)
    return MipOutcome(status="optimal", x=found.x, objective=found.objective, bound=found.objective)


class _Child:
    def __init__(self) -> None:
        # This copy of the package, whatever the working folder holds.
        path = os.pathsep.join([*filter(None, sys.path), str(Path(__file__).parents[2])])
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "gridcommit.highs.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C would kill one that is still starting, and with it the search that is to keep its schedule.
            process_group=0 if os.name == "posix" else None,
        )
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as replies, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.replies.put(pickle.load(replies))
        self.replies.put((True, SolverError("HiGHS ended without an answer; the machine may be out of memory.")))

    def send(self, request: Any) -> None:
        assert self.process.stdin
        with contextlib.suppress(BrokenPipeError):  # The listener reports a dead child.
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def end(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(BrokenPipeError):
            self.process.stdin.close()


_idle: list[_Child] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _end_idle() -> None:
    while _idle:
        _idle.pop().end()


def _take_child() -> _Child:
    with contextlib.suppress(IndexError):
        while (child := _idle.pop()).process.poll() is not None:
            child.end()
        return child
    return _Child()


def _solve_in_child(request: Any, clock: Clock, watch: Callable[[MipOutcome], None]) -> MipOutcome:
    child, best, finished = _take_child(), MipOutcome(status="stopped"), False
    try:
        with cpu.counting_child(child.process.pid):
            child.send(request)
            while not finished and not clock.expired():
                with contextlib.suppress(queue.Empty):
                    is_last, reply = child.replies.get(timeout=POLL_S)
                    if isinstance(reply, SolverError):
                        raise reply
                    finished = is_last
                    best = reply if finished or reply.x is not None else replace(reply, x=best.x)
                    watch(best)
        return best
    finally:
        if finished:
            _idle.append(child)
        else:
            child.end()
