"""The thread that keeps a job's lease, writes its progress in batches, and learns that it must end."""

import logging
import math
import threading
import time
from collections.abc import Callable
from typing import Self

from gridcommit.context import Progress
from gridcommit.cpu import CpuTimes
from gridcommit.db.errors import StoreError, UnavailableError
from gridcommit.db.leases import Lease
from gridcommit.db.records import Level, Order, Round
from gridcommit.db.store import Store
from gridcommit.stop import Stop
from gridcommit.workers.logs import log

FLUSH_EVERY_S = 0.3
# A cancelled job may keep a cluster's process for this many graces.
MOST_GRACES = 3


class Recorder:
    """The solver never waits for the database: during an outage, what it reports is kept until that is over."""

    def __init__(self, store: Store, lease: Lease) -> None:
        self.store, self.lease = store, lease
        self.lost = threading.Event()
        """Set once the job was given to another process, is cancelled and overdue, or nothing can be written."""
        self.stop = Stop()
        self.solved = False
        self._cancelled_s = math.inf
        self.error: StoreError | None = None
        self.broker_failed = False
        self.on_heartbeat: Callable[[], None] = lambda: None
        self.cpu_times: Callable[[], CpuTimes] = CpuTimes
        self.rounds = lease.job.rounds
        """Of all the job's attempts, those that were lost included."""
        self._rounds: list[Round] = []
        self._lines: list[tuple[Level, str]] = []
        self._checkpoint: bytes | None = None
        self._saved: bytes | None = None
        self._heartbeat_at_s = time.monotonic() + store.settings.heartbeat_s
        self._flushing = threading.Lock()
        self._done = threading.Event()

    def add_round(self, progress: Progress) -> None:
        self.rounds += 1
        values = dict(vars(progress))
        values.update(round=self.rounds, seconds=dict(progress.seconds))
        self._rounds.append(Round(**values, attempt=self.lease.job.attempts))

    def add_line(self, level: Level, action: str, message: str) -> None:
        self._lines.append((level, message))
        log(action, message, self.lease.job.id, level=logging.INFO if level == "info" else logging.WARNING)

    def keep_checkpoint(self, data: bytes) -> None:
        """The latest is written with each heartbeat."""
        self._checkpoint = data

    def flush(self, *, heartbeat: bool = False) -> None:
        with self._flushing:
            rounds, lines = self._rounds[:], self._lines[:]
            due = heartbeat or self._saved is None
            checkpoint = self._checkpoint if due and self._checkpoint is not self._saved else None
            if heartbeat or rounds or lines or checkpoint:
                order = self.store.leases.renew(self.lease, rounds, lines, checkpoint, self.cpu_times())
            else:
                order = self.store.leases.holds(self.lease)
            del self._rounds[: len(rounds)], self._lines[: len(lines)]
            self._saved = checkpoint or self._saved
            self._obey(order)

    def _obey(self, order: Order | None) -> None:
        if order in ("stop", "cancel"):
            self.stop.ask(patient=order == "stop")
        if order == "cancel":
            self._cancelled_s = min(self._cancelled_s, time.monotonic())
        overdue = time.monotonic() > self._cancelled_s + MOST_GRACES * self.stop.grace_s
        if order is None:
            self.lost.set()
        elif overdue and not self.solved and not self.lease.job.local:
            self.store.leases.give_up(self.lease, "Nothing was kept, because its method did not end in time.")
            self.lost.set()

    def flush_last(self) -> None:
        """Before the job's end, which has no use for a checkpoint."""
        self._checkpoint = None
        self.flush(heartbeat=True)

    def hand_on(self, why: str = "") -> None:
        self.flush(heartbeat=True)
        self.store.leases.hand_on(self.lease, why)
        log("job_handed_on", "Handed the job on.", self.lease.job.id)

    def _run(self) -> None:
        while not self._done.wait(min(FLUSH_EVERY_S, self.store.settings.heartbeat_s)) and not self.lost.is_set():
            heartbeat = time.monotonic() >= self._heartbeat_at_s
            try:
                self.flush(heartbeat=heartbeat)
                if heartbeat:
                    self._heartbeat_at_s = time.monotonic() + self.store.settings.heartbeat_s
                    self.on_heartbeat()
            except UnavailableError:
                continue
            except StoreError as error:
                self.error = error
                self.lost.set()

    def __enter__(self) -> Self:
        threading.Thread(target=self._run, name="gridcommit-recorder", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
