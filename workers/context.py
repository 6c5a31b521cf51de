"""The context of a coordinator, which runs kernels as Celery tasks and sends again those that are lost."""

import math
import secrets
import threading
import time
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from gridcommit import __version__, compile_time
from gridcommit.arrays import Ints
from gridcommit.case import Case
from gridcommit.context import COSTLY_PIECE_MS, Arrays, Batch, Context, Kernel, Message, OnAnswer
from gridcommit.db.cases import serialise
from gridcommit.db.database import patiently
from gridcommit.db.processes import is_alive, short_name
from gridcommit.db.stalls import WAITING
from gridcommit.errors import CancelledError, GridcommitError
from gridcommit.workers import broker
from gridcommit.workers.exchange import Answer, Exchange, unpack_error
from gridcommit.workers.recorder import Recorder

WAIT_S = 0.2
INSPECT_EVERY_S = 0.5
# Roughly what sending one more task costs the coordinator.
TASK_MS = 1.0
# Past the time limit, batches that no worker takes within this time are run by the coordinator itself.
OVERTIME_S = 1.0


def task_name(stage: str) -> str:
    return f"gridcommit.{stage}"


def _ids_by_lease(_: Case) -> dict[str, str]:
    return {}


def most_batches(kernel: Kernel, pieces: int) -> float:
    """Work W in k tasks that each cost c to send takes W/k + kc, which is least at the root of W/c."""
    return math.sqrt(pieces * kernel.piece_ms / TASK_MS)


class ClusterContext(Context):
    def __init__(self, recorder: Recorder, client: Any, draining: threading.Event) -> None:
        super().__init__()
        self.recorder, self.client, self.draining = recorder, client, draining
        self.workers, self._jobs = 0, 1
        self.alone = False
        self._most_batches = math.inf
        self._warned: set[str] = set()
        self._waiting_for: set[str] = set()
        recorder.on_heartbeat = self.count_workers
        patiently(self.count_workers)

    def count_workers(self) -> None:
        self.workers, self._jobs = self.recorder.store.workers.supply()

    def slots(self) -> int:
        """This job's share of the workers."""
        return int(max(min(math.ceil(self.workers / max(self._jobs, 1)), self._most_batches), 1))

    def map(
        self, kernel: Kernel, case: Case, pieces: Ints | int, shared: Message | None = None, own: Arrays | None = None
    ) -> Arrays:
        count = pieces if isinstance(pieces, int) else len(pieces)
        self._most_batches = most_batches(kernel, count)
        try:
            return super().map(kernel, case, pieces, shared, own)
        finally:
            self._most_batches = math.inf

    def run_batches(self, kernel: Kernel, case: Case, batches: list[Batch]) -> list[Arrays]:
        # A sweep is parallel by its points. One cheap batch is done here sooner than it is sent and waited for.
        is_point = self.recorder.lease.job.sweep_id is not None
        here = is_point and self.batch is None and len(batches) == 1 and kernel.piece_ms < COSTLY_PIECE_MS
        done = {} if here or self.alone else _Round(self, kernel, self._store(case), batches).run()
        return [done[index] if index in done else kernel.run(case, batch) for index, batch in enumerate(batches)]

    def run_each(self, kernel: Kernel, case: Case, batches: list[Batch], on_answer: OnAnswer) -> None:
        done = {} if self.alone else _Round(self, kernel, self._store(case), batches, on_answer).run()
        for index, batch in enumerate(batches):
            if index not in done:
                on_answer(index, kernel.run(case, batch))

    def warn_once(self, action: str, message: str) -> None:
        if action not in self._warned:
            self._warned.add(action)
            self.recorder.add_line("warning", action, message)

    def wait_for(self, cause: str) -> None:
        """Say on the job why it stands still. It counts as stalled until it goes on."""
        if cause not in self._waiting_for:
            self._waiting_for.add(cause)
            self.recorder.add_line("warning", "job_waiting", WAITING + cause)

    def go_on(self) -> None:
        if self._waiting_for:
            self._waiting_for.clear()
            self.recorder.add_line("info", "job_going_on", "Going on.")

    def go_on_alone(self, why: str) -> None:
        self.alone = True
        self.warn_once("alone", f"{why}; finishing without them.")
        self.go_on()

    def _store(self, case: Case) -> str:
        """Put a case where the tasks can load it, the first time that it is seen."""
        ids = case.derived(_ids_by_lease)
        lease = self.recorder.lease
        if lease.token not in ids:
            case_id, text = serialise(case)
            if not patiently(lambda: self.recorder.store.leases.share_case(lease, case_id, text)):
                self.recorder.lost.set()
                raise CancelledError("The job was cancelled.")
            ids[lease.token] = case_id
        return ids[lease.token]


class _Round:
    """One call of a kernel, until every batch is answered."""

    def __init__(
        self,
        context: ClusterContext,
        kernel: Kernel,
        case_id: str,
        batches: list[Batch],
        on_answer: OnAnswer = lambda index, arrays: None,
    ) -> None:
        self._context, self._kernel, self._case_id, self._on_answer = context, kernel, case_id, on_answer
        self._settings = context.recorder.store.settings
        self._exchange = Exchange(context.client, secrets.token_hex(12), self._settings.lease_s)
        self._clock = batches[0].clock
        self._pending = dict(enumerate(batches))
        self._done: dict[int, Arrays] = {}
        self._losses: Counter[int] = Counter()
        self._heard: dict[int, tuple[tuple[str, int], float]] = {}
        """For each claimed batch, its worker and beats, and when they last changed."""
        self._missing: set[int] = set()
        self._excused: set[int] = set()
        """Batches whose answer or beats the broker may have lost."""
        self._patience_s = self._settings.lease_s
        self._moved_s = self._sent_s = self._claimed_s = time.monotonic()

    def run(self) -> dict[int, Arrays]:
        posted, inspect_at_s = False, time.monotonic() + INSPECT_EVERY_S
        try:
            while self._pending and not self._context.alone:
                left_s = self._clock.seconds_left()
                try:
                    if not posted:
                        self._post()
                        posted = True
                    if left_s <= 0 and self._clock.stop.asked:
                        self._exchange.call_time()
                    if answer := self._exchange.next_answer(WAIT_S):
                        self._take(answer)
                    if self._pending and time.monotonic() >= inspect_at_s:
                        self._inspect()
                        inspect_at_s = time.monotonic() + min(INSPECT_EVERY_S, self._settings.heartbeat_s)
                except broker.FAULTS as error:
                    self._context.wait_for(f"the broker, which {broker.describe(error)}.")
                    self._context.recorder.broker_failed = True
                    self._excused.update(self._pending)
                    self._heard.clear()
                    self._claimed_s = time.monotonic()
                    time.sleep(WAIT_S)
                if left_s < 0 and not self._heard and time.monotonic() > self._moved_s + OVERTIME_S:
                    self._context.go_on_alone("The time is up and no worker is free")
        finally:
            with suppress(*broker.FAULTS):
                self._exchange.close()
        return self._done

    def _post(self) -> None:
        self._exchange.post(self._kernel.name, self._case_id, self._pending)
        self._heard.clear()
        self._send(self._pending)

    def _send(self, indices: Collection[int]) -> None:
        job_id = self._context.recorder.lease.job.id
        calls = [(__version__, job_id, self._exchange.round_id, index) for index in indices]
        broker.send(self._context.client, "subproblems", task_name(self._kernel.stage), calls, label=job_id)
        self._missing.difference_update(indices)
        self._sent_s = time.monotonic()

    def _take(self, answer: Answer) -> None:
        self._context.workers_cpu_s += answer.cpu_s
        compile_time.add_wait(answer.compile_s)
        if answer.compiling:
            self._context.warn_once("compiling", compile_time.NOTICE)
            return
        if answer.index not in self._pending:
            return
        self._heard.pop(answer.index, None)
        if answer.error is not None:
            raise unpack_error(answer.error)
        if answer.arrays is not None:
            del self._pending[answer.index]
            self._done[answer.index] = answer.arrays
            self._moved_s = time.monotonic()
            self._context.go_on()
            self._on_answer(answer.index, answer.arrays)
            return
        if answer.refusal is None:
            self._exchange.release(answer.index)
        else:
            patiently(self._context.count_workers)
            if not self._context.workers:
                raise GridcommitError(f"{answer.refusal} Use one version everywhere, and then retry the job.")
            self._context.warn_once("task_refused", answer.refusal)
        self._send([answer.index])

    def _inspect(self) -> None:
        claims = self._exchange.claims(list(self._pending))
        if claims is None:
            self._context.warn_once("round_lost", "The broker lost a round, which was sent again.")
            self._post()
            return
        now_s = time.monotonic()
        for index, claim in claims.items():
            if index not in self._heard or self._heard[index][0] != claim:
                self._heard[index] = (claim, now_s)
            if is_alive(claim[0]) is False:
                self._lose(index, f"{short_name(claim[0])} died")
            elif now_s > self._heard[index][1] + self._settings.lease_s:
                self._lose(index, f"{short_name(claim[0])} fell silent", counts=index not in self._excused)
        self._find_unclaimed(self._pending.keys() - claims.keys(), now_s)
        if claims:
            self._claimed_s = now_s
            self._context.go_on()
        elif not self._context.workers and self._context.draining.is_set():
            self._context.go_on_alone("The coordinator is draining and no worker is left")
        elif not self._context.workers:
            self._context.wait_for("a subproblem worker: none is alive.")
        elif now_s > max(self._moved_s, self._claimed_s) + self._settings.lease_s:
            self._context.wait_for("a subproblem worker: none has taken its tasks.")

    def _find_unclaimed(self, unclaimed: set[int], now_s: float) -> None:
        """A message that is neither queued nor claimed, twice running, went down with a worker or the broker."""
        if not unclaimed:
            return
        if not self._context.client.llen(broker.QUEUES["subproblems"]):
            lost, self._missing = unclaimed & self._missing, unclaimed
            self._send(sorted(lost))
        elif now_s > max(self._moved_s, self._sent_s) + self._patience_s:
            # A queue that never empties hides such a loss. A copy is harmless, and each waits twice as long.
            self._patience_s *= 2
            self._send(sorted(unclaimed))

    def _lose(self, index: int, what: str, *, counts: bool = True) -> None:
        self._excused.discard(index)
        self._losses[index] += counts
        if self._losses[index] >= self._settings.max_attempts:
            raise GridcommitError(
                f"A task of {self._kernel.name} lost its worker {self._losses[index]} times; the last time, {what}. "
                "It may need more memory than the workers have, or crash the solver."
            )
        self._context.recorder.add_line("warning", "task_lost", f"A task was sent again, because its worker {what}.")
        del self._heard[index]
        self._exchange.release(index)
        self._send([index])
