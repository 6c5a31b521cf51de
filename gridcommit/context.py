"""The one seam between a method and the outside: parallel work, progress, checkpoints and when to stop."""

from __future__ import annotations

import importlib
import math
import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from gridcommit import compile_time, cpu
from gridcommit.errors import CancelledError, GridcommitError
from gridcommit.stop import Stop

if TYPE_CHECKING:
    from gridcommit.arrays import Ints
    from gridcommit.case import Case
    from gridcommit.results.result import Result

Arrays = dict[str, NDArray[Any]]
Message = Mapping[str, Any]
"""Arrays of numbers, numbers, text, None, and lists and mappings of them: whatever can travel without a pickle."""

OnAnswer = Callable[[int, Arrays], None]

Stage = Literal["units", "periods", "recovery"]

# A piece that takes this long is worth a task of its own.
COSTLY_PIECE_MS = 50.0
# Saving a state that grows as the job goes on is held to this share of the time.
CHECKPOINT_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class Clock:
    """When to stop. At the deadline a method returns its best; once cancelled, it raises."""

    deadline_s: float = math.inf
    """On the scale of `time.monotonic`. Any wait for the compiler from now on postpones it."""
    cancelled: Callable[[], bool] = lambda: False
    """Called often and from any thread, so it must be cheap."""
    stop: Stop = field(default_factory=Stop)
    """It brings the deadline forward."""
    with_grace: bool = True
    """Whether the clock runs on after a stop, for the final dispatch and the prices."""
    compile_s: float = field(default_factory=compile_time.seconds)
    """The process's wait for the compiler before this clock was made."""

    def end_s(self) -> float:
        return min(self.deadline_s + self._postponed_s(), self.stop.end_s(with_grace=self.with_grace))

    def seconds_left(self) -> float:
        if self.cancelled():
            raise CancelledError("The job was cancelled.")
        return self.end_s() - time.monotonic()

    def limit_left_s(self) -> float:
        """To the time limit, whatever a stop says."""
        return self.deadline_s + self._postponed_s() - time.monotonic()

    def expired(self) -> bool:
        return self.seconds_left() <= 0

    def over(self) -> bool:
        """Expired or cancelled, for callbacks that must not raise."""
        return self.cancelled() or time.monotonic() >= self.end_s()

    def within(self, seconds: float | None) -> Clock:
        """For a search or one of its steps: it ends no later than `seconds` from now, and at once on a stop."""
        return replace(self.limited_to(seconds), with_grace=False)

    def limited_to(self, seconds: float | None) -> Clock:
        """For a whole solve: this clock, ending no later than `seconds` from now."""
        end_s = math.inf if seconds is None else time.monotonic() + seconds - self._postponed_s()
        return replace(self, deadline_s=min(self.deadline_s, end_s))

    def _postponed_s(self) -> float:
        return compile_time.seconds() - self.compile_s


@dataclass(frozen=True, kw_only=True)
class Batch:
    """The pieces (units, periods or neighbourhoods) that one call of a kernel works on."""

    pieces: Ints
    shared: Message
    own: Arrays
    """Arrays with one row for each of these pieces."""
    clock: Clock


@dataclass(frozen=True)
class Kernel:
    """A pure function of a case and a batch, bound to a module-level name by `@kernel`.

    The arrays that it returns are joined along their first axis in the order of the pieces. A piece's
    rows must not depend on what else is in its batch.
    """

    run: Callable[[Case, Batch], Arrays]
    stage: Stage
    piece_ms: float
    """A rough cost of one piece, for batching alone."""

    @property
    def name(self) -> str:
        return f"{self.run.__module__}:{self.run.__name__}"


def kernel(stage: Stage, piece_ms: float) -> Callable[[Callable[[Case, Batch], Arrays]], Kernel]:
    return lambda run: Kernel(run, stage, piece_ms)


def find_kernel(name: str) -> Kernel:
    module, _, attribute = name.partition(":")
    found = getattr(importlib.import_module(module), attribute, None) if module.startswith("gridcommit.") else None
    if not isinstance(found, Kernel):
        raise GridcommitError(f"{name!r} is not a kernel of this version of gridcommit.")
    return found


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state after one round. `seconds` is the time so far by stage: units, periods, recovery and master."""

    round: int
    phase: str
    lower_bound: float | None
    best_cost: float | None
    gap: float | None
    seconds: Mapping[str, float]


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    if cost is None or bound is None:
        return None
    return max(cost - bound, 0.0) / max(abs(cost), abs(bound) if cost == 0 else 0.0, 1e-9)


def save_nothing(_: Message) -> None:
    pass


@dataclass(kw_only=True)
class Context:
    """Runs kernels on threads of this process. The cluster's context overrides `slots` and the two `run_` methods."""

    threads: int | None = None
    batch: int | None = None
    """Pieces a task. By default cheap pieces travel together and costly ones alone."""
    clock: Clock = field(default_factory=Clock)
    on_progress: Callable[[Progress], None] = lambda _: None
    on_checkpoint: Callable[[Message], None] = save_nothing
    checkpoint: Message | None = None
    """The last state saved by an earlier attempt at this job. A method may resume from it."""
    neighbour: Result | None = None
    """The result of a similar case. A method may start from it."""
    wants_proof: bool = True
    """If false, a method may end short of the gap once its quick steps are spent."""
    rounds: int = 0
    journal: tuple[Case, Any] | None = field(default=None, init=False)
    """For `gridcommit.journal`."""
    _save_after_s: float = field(default=0.0, init=False)
    workers_cpu_s: float = field(default=0.0, init=False)
    """What tasks in other processes have reported."""
    _threads_cpu_s: float = field(default=0.0, init=False)
    _began_cpu_s: float = field(default_factory=cpu.process_s, init=False)
    _counting: threading.Lock = field(default_factory=threading.Lock, init=False)
    _began_s: float = field(default_factory=time.monotonic, init=False)
    _stage_s: dict[str, float] = field(default_factory=lambda: defaultdict(float), init=False)
    _pool: ThreadPoolExecutor | None = field(default=None, init=False)

    def slots(self) -> int:
        """How many batches can run at once. Results must never depend on it."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or cores or 1

    def map(
        self, kernel: Kernel, case: Case, pieces: Ints | int, shared: Message | None = None, own: Arrays | None = None
    ) -> Arrays:
        """Run a kernel over pieces (a count means all from 0). `own` holds arrays with one row a piece."""
        began_s = time.monotonic()
        self.clock.seconds_left()
        ids = np.arange(pieces) if isinstance(pieces, int) else pieces
        size = self.batch or (1 if kernel.piece_ms >= COSTLY_PIECE_MS else math.ceil(len(ids) / self.slots()))
        batches = [
            Batch(
                pieces=ids[first : first + size],
                shared=shared or {},
                own={name: rows[first : first + size] for name, rows in (own or {}).items()},
                clock=self.clock,
            )
            for first in range(0, max(len(ids), 1), max(size, 1))
        ]
        parts = self.run_batches(kernel, case, batches)
        self._stage_s[kernel.stage] += time.monotonic() - began_s
        return parts[0] if len(parts) == 1 else {name: np.concatenate([p[name] for p in parts]) for name in parts[0]}

    def each(self, kernel: Kernel, case: Case, owns: list[Arrays], shared: Message, on_answer: OnAnswer) -> None:
        """One task for each of `owns`, whose arrays may have any shape. Answers are handed over as they come."""
        self.clock.seconds_left()
        batches = [Batch(pieces=np.array([k]), shared=shared, own=own, clock=self.clock) for k, own in enumerate(owns)]
        since_s = time.monotonic()

        def take(index: int, arrays: Arrays) -> None:
            nonlocal since_s
            self._stage_s[kernel.stage] += time.monotonic() - since_s
            since_s = time.monotonic()
            on_answer(index, arrays)

        if batches:
            self.run_each(kernel, case, batches, take)

    def run_each(self, kernel: Kernel, case: Case, batches: list[Batch], on_answer: OnAnswer) -> None:
        if len(batches) == 1 or self.slots() == 1:
            for index, batch in enumerate(batches):
                on_answer(index, self._run_task(kernel, case, batch))
            return
        with self._threads(kernel, case) as (pool, run):
            places = {pool.submit(run, batch): index for index, batch in enumerate(batches)}
            for done in as_completed(places):
                on_answer(places.pop(done), done.result())

    def run_batches(self, kernel: Kernel, case: Case, batches: list[Batch]) -> list[Arrays]:
        if len(batches) == 1 or self.slots() == 1:
            return [self._run_task(kernel, case, batch) for batch in batches]
        # Waking a thread takes a good part of a cheap batch's time, so this one takes the first itself.
        own = int(kernel.piece_ms < COSTLY_PIECE_MS and len(batches) <= self.slots())
        with self._threads(kernel, case) as (pool, run):
            others = pool.map(run, batches[own:])
            return [*(self._run_task(kernel, case, batch) for batch in batches[:own]), *others]

    @contextmanager
    def _threads(self, kernel: Kernel, case: Case) -> Iterator[tuple[ThreadPoolExecutor, Callable[[Batch], Arrays]]]:
        if self._pool is None:
            self._pool = ThreadPoolExecutor(self.slots(), thread_name_prefix="gridcommit")
        # After an error or Ctrl-C here, the threads that are still inside the kernel must stop too.
        abandoned, outer = threading.Event(), self.clock
        clock = replace(outer, cancelled=lambda: abandoned.is_set() or outer.cancelled())
        try:
            yield self._pool, lambda batch: self._run_task(kernel, case, replace(batch, clock=clock))
        finally:
            abandoned.set()

    def _run_task(self, kernel: Kernel, case: Case, batch: Batch) -> Arrays:
        began_s = cpu.thread_s()
        try:
            return kernel.run(case, batch)
        finally:
            with self._counting:
                self._threads_cpu_s += cpu.thread_s() - began_s

    def cpu_times(self) -> cpu.CpuTimes:
        """Since this context was made. All that this process did outside tasks is the coordinator's."""
        return cpu.CpuTimes(
            task_cpu_s=self._threads_cpu_s + self.workers_cpu_s,
            coordinator_cpu_s=max(cpu.process_s() - self._began_cpu_s - self._threads_cpu_s, 0.0),
        )

    @property
    def saves(self) -> bool:
        """Whether checkpoints go anywhere. A solve in this process has no later attempt."""
        return self.on_checkpoint is not save_nothing

    def save_now_and_then(self, state: Message) -> None:
        """Pass over this checkpoint if saving has lately taken its share of the time."""
        if (began_s := time.monotonic()) >= self._save_after_s:
            self.on_checkpoint(state)
            self._save_after_s = began_s + (time.monotonic() - began_s) / CHECKPOINT_SHARE

    def report(self, phase: str, lower_bound: float | None = None, best_cost: float | None = None) -> None:
        """End a round. An infinite bound or cost means that there is none yet."""
        self.clock.seconds_left()
        self.rounds += 1
        bound, cost = (None if x is None or not math.isfinite(x) else float(x) for x in (lower_bound, best_cost))
        if cost is not None:
            self.clock.stop.note_schedule()
        master_s = time.monotonic() - self._began_s - sum(self._stage_s.values())
        self.on_progress(
            Progress(
                round=self.rounds,
                phase=phase,
                lower_bound=bound,
                best_cost=cost,
                gap=relative_gap(cost, bound),
                seconds={**self._stage_s, "master": master_s},
            )
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
            self._pool = None
