"""Solves a MILP under a clock that holds.

On a large model HiGHS can go half a minute without looking at its time limit or calling back. So a large model
goes to a child process, which reports each better solution and is killed when time is up.
"""

import contextlib
import queue
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gridcommit import cpu
from gridcommit.arrays import Floats
from gridcommit.children import Children
from gridcommit.context import Clock
from gridcommit.errors import DeadlineError, SolverError
from gridcommit.highs.child import run_mip
from gridcommit.highs.lp import Lp
from gridcommit.highs.model import MipOutcome, Model, Settings

# Up to this size HiGHS calls back several times a second, and a child would cost more than it saves.
PROMPT_NONZEROS = 10_000
POLL_S = 0.05

_children = Children("gridcommit.highs.child")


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


def _solve_in_child(request: Any, clock: Clock, watch: Callable[[MipOutcome], None]) -> MipOutcome:
    child, best, finished = _children.take(), MipOutcome(status="stopped"), False
    try:
        with cpu.counting_child(child.process.pid):
            child.send(request)
            while not finished and not clock.expired():
                with contextlib.suppress(queue.Empty):
                    is_last, reply = child.receive(POLL_S)
                    if isinstance(reply, SolverError):
                        raise reply
                    finished = is_last
                    best = reply if finished or reply.x is not None else replace(reply, x=best.x)
                    watch(best)
        return best
    except EOFError:
        raise SolverError("HiGHS ended without an answer; the machine may be out of memory.") from None
    finally:
        if finished:
            _children.keep(child)
        else:
            child.end()
