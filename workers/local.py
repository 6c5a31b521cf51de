"""Running stored jobs with no broker: in this process, or in helper processes of its own."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from gridcommit.case import Case
from gridcommit.context import Context, Progress
from gridcommit.db.database import patiently
from gridcommit.db.errors import ConflictError, StoreError
from gridcommit.db.records import Sweep
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.errors import GridcommitError
from gridcommit.results.result import Result
from gridcommit.workers.recorder import Recorder
from gridcommit.workers.runner import run_job

POLL_S = 0.1
STOP_WAIT_S = 8.0


def run_job_here(
    store: Store,
    job_id: str,
    *,
    case: Case | None = None,
    threads: int | None = None,
    on_progress: Callable[[Progress], None] = lambda _: None,
    began_s: float | None = None,
) -> Result:
    """Run a job that was added as local. Its error, or Ctrl-C, is recorded and then raised.

    Passing the stored `case` saves loading it. The time limit counts from `began_s`, on `time.monotonic`.
    """
    try:
        lease = store.leases.claim_local(job_id)
        if lease is None:
            raise ConflictError(f"Job {job_id} is not waiting to be run by this process.")
        context = Context(threads=threads)
        result = run_job(Recorder(store, lease), context, case=case, on_progress=on_progress, began_s=began_s)
        assert isinstance(result, Result)  # An adequacy study is stored only on a cluster.
        return result
    except (KeyboardInterrupt, SystemExit):
        with suppress(StoreError):
            store.jobs.cancel(job_id)
        raise


def run_sweep_here(
    store: Store, sweep_id: str, *, threads: int | None = None, on_progress: Callable[[Sweep], None] = lambda _: None
) -> Sweep:
    """Run a sweep that was added as local, on `threads` cores. Ctrl-C cancels what is left.

    Each point runs in a helper process, so they do not share an interpreter, and one that crashes sinks no other.
    """
    sweep = store.sweeps.get(sweep_id)
    cores = Context(threads=threads).slots()
    count = min(cores, max(sweep.counts["queued"], 1))
    renew_at_s = 0.0
    with _Helpers(store.settings, count, [str(cores // count), sweep_id]) as helpers:
        try:
            while not sweep.settled:
                if sweep.counts["queued"]:
                    helpers.fill()
                # Every crash in a point fails that point, so any more are helpers that could not even start.
                if helpers.crashes > sweep.counts["failed"] + 3 * count:
                    raise GridcommitError("The processes that run the sweep's points keep dying as they start.")
                if time.monotonic() > renew_at_s:
                    patiently(lambda: store.leases.renew_waiting(sweep_id))
                    renew_at_s = time.monotonic() + store.settings.heartbeat_s
                time.sleep(POLL_S)
                sweep = patiently(lambda: store.sweeps.get(sweep_id))
                on_progress(sweep)
        except BaseException:
            with suppress(StoreError):
                store.sweeps.cancel(sweep_id)
            raise
    return sweep


@contextmanager
def running_the_queue(settings: Settings, processes: int = 1) -> Iterator[None]:
    """While this lasts, helper processes stand in for a cluster: they take its queued jobs, and solve on threads."""
    done = threading.Event()

    def keep() -> None:
        with _Helpers(settings, processes, [str(max(Context().slots() // processes, 1))]) as helpers:
            helpers.fill()
            while not done.wait(1.0):
                helpers.fill()

    thread = threading.Thread(target=keep, name="gridcommit-helpers", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


class _Helpers:
    def __init__(self, settings: Settings, count: int, arguments: list[str]) -> None:
        self._command = [sys.executable, "-P", "-m", "gridcommit.workers.helper", str(os.getpid()), *arguments]
        self._environment = os.environ | settings.environment()
        self._count = count
        self._processes: list[subprocess.Popen[bytes]] = []
        self.crashes = 0

    def fill(self) -> None:
        codes = [process.poll() for process in self._processes]
        self.crashes += sum(bool(code) for code in codes)
        self._processes = [process for process, code in zip(self._processes, codes, strict=True) if code is None]
        while len(self._processes) < self._count:
            # In a group of its own, so that Ctrl-C reaches only its parent, which decides what it means.
            group = 0 if os.name == "posix" else None
            quiet = subprocess.DEVNULL
            self._processes.append(
                subprocess.Popen(self._command, env=self._environment, stdin=quiet, stdout=quiet, process_group=group)
            )

    def __enter__(self) -> "_Helpers":
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            try:
                process.wait(STOP_WAIT_S)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
