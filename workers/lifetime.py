"""The life of a worker process: its heartbeat, and the ways in which it leaves."""

import ctypes
import logging
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from gridcommit.db.errors import StoreError
from gridcommit.db.records import Role
from gridcommit.db.store import Store
from gridcommit.db.workers import Pulse
from gridcommit.workers.logs import log

TICK_S = 0.25
# Work that nobody wants any more gets this long to notice; then its process exits, and is replaced.
UNWANTED_GRACE_S = 2.5
HAND_ON_GRACE_S = 5.0
DRAIN_SIGNAL = getattr(signal, "SIGUSR1", None)
"""Windows has none."""
_PR_SET_PDEATHSIG = 1


def die_with_parent(parent_pid: int) -> None:
    """On Linux the kernel sees to it, even after an exec. Elsewhere only a `Lifetime` notices."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent_pid:
            os._exit(1)


def every(interval_s: float, action: Callable[[], None]) -> None:
    """Repeat an action on a thread of its own for as long as the process lives, through outages too."""

    def repeat() -> None:
        failing = False
        while True:
            try:
                action()
                failing = False
            except Exception as error:
                if not failing:
                    log("outage", f"{error} Trying again.", level=logging.WARNING)
                failing = True
            time.sleep(interval_s)

    threading.Thread(target=repeat, name=f"gridcommit-{action.__name__}", daemon=True).start()


@dataclass(frozen=True, kw_only=True)
class Work:
    job_id: str
    unwanted: threading.Event
    hand_on: Callable[[], None]
    began_s: float = field(default_factory=time.monotonic)


class Lifetime:
    """Make it on the main thread. The process then exits when its parent does, when it is told to stop (handing
    its work on), or when its work is unwanted and does not end: compiled code cannot be interrupted otherwise.
    Told to drain, it exits as soon as it has no work."""

    def __init__(self, store: Store, farewell: Callable[[], None] = lambda: None) -> None:
        self.store, self._farewell = store, farewell
        self.draining = threading.Event()
        self.work: Work | None = None
        self.taking_work = threading.RLock()
        """Held while work is taken, so that a stop finds it either not begun or ready to be handed on."""
        self._tasks_done = 0
        self._busy_s = 0.0
        self._last_beat = (time.monotonic(), 0.0)
        self._beating = threading.Lock()
        # Python runs a handler only once compiled code returns, but it writes to the wake-up socket at once.
        self._signals, self._wake_up = socket.socketpair()
        self._wake_up.setblocking(False)
        signal.set_wakeup_fd(self._wake_up.fileno())
        for number in filter(None, (signal.SIGTERM, signal.SIGINT, DRAIN_SIGNAL)):
            signal.signal(number, lambda *_: None)
        threading.Thread(target=self._watch, args=(os.getppid(),), name="gridcommit-watch", daemon=True).start()

    def beat(self, role: Role, tell: Callable[[Pulse], None]) -> None:
        """From now on, tell of this process at each heartbeat."""

        def heartbeat() -> None:
            with self._beating:
                tell(self._pulse(role))

        every(self.store.settings.heartbeat_s, heartbeat)

    @contextmanager
    def doing(self, take: Callable[[], Work | None]) -> Iterator[Work | None]:
        with self.taking_work:
            self._leave_if_drained()
            work = self.work = take()
        try:
            yield work
        finally:
            self.work = None
            if work is not None:
                self._tasks_done += 1
                self._busy_s += time.monotonic() - work.began_s
            self._leave_if_drained()

    def _pulse(self, role: Role) -> Pulse:
        work, now_s = self.work, time.monotonic()
        busy_s = self._busy_s + (now_s - work.began_s if work else 0.0)
        load = min(max((busy_s - self._last_beat[1]) / max(now_s - self._last_beat[0], 1e-3), 0.0), 1.0)
        self._last_beat = (now_s, busy_s)
        job_id = work.job_id if work else None
        return Pulse(role=role, job_id=job_id, tasks_done=self._tasks_done, load=load, memory_mb=_memory_mb())

    def _watch(self, parent_pid: int) -> None:
        self._signals.settimeout(TICK_S)
        wanted_s = time.monotonic()
        while os.getppid() == parent_pid:
            with suppress(TimeoutError):
                number = self._signals.recv(1)[0]
                if number in (signal.SIGTERM, signal.SIGINT):
                    break
                if number == DRAIN_SIGNAL:
                    self.draining.set()
            if self.draining.is_set() and self.taking_work.acquire(blocking=False):
                self._leave_if_drained()
                self.taking_work.release()
            work = self.work
            if work is None or not work.unwanted.is_set():
                wanted_s = time.monotonic()
            elif time.monotonic() > wanted_s + UNWANTED_GRACE_S:
                log("worker_restarting", "Exiting, to end work that is no longer wanted.", work.job_id)
                break
        self._leave()

    def _leave_if_drained(self) -> None:
        if self.draining.is_set() and self.work is None:
            self._leave()

    def _leave(self) -> None:
        threading.Timer(HAND_ON_GRACE_S, os._exit, [1]).start()
        try:
            self.taking_work.acquire()
            if (work := self.work) is not None and not work.unwanted.is_set():
                work.hand_on()
            self._beating.acquire()
            with suppress(StoreError):
                self._farewell()
        finally:
            os._exit(0)


def _memory_mb() -> float:
    """Resident memory; 0 where the system does not tell."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    except OSError:
        return 0.0
