"""Waiting for work on a cluster, and turning its end into output and an exit code."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gridcommit.cli.adequacy import deliver_report
from gridcommit.cli.outputs import INFEASIBLE, deliver
from gridcommit.cli.progress import Display, say
from gridcommit.cli.sweep_table import print_sweep
from gridcommit.errors import CancelledError, GridcommitError, InputError

if TYPE_CHECKING:
    from gridcommit.api.backend import Backend
    from gridcommit.db.records import Job, LogLine, Sweep

WARN_AFTER_S = 10.0


def follow_job(backend: "Backend", job_id: str) -> "Job":
    """Show a job's progress until it ends."""

    def show_line(line: "LogLine") -> None:
        if line.level == "warning":
            display.note(f"Warning: {line.message}")

    with _waiting(backend, job_id), Display() as display:
        return backend.wait(job_id, on_round=display.round, on_log=show_line)


def follow_sweep(backend: "Backend", sweep_id: str) -> "Sweep":
    with _waiting(backend, sweep_id), Display() as display:
        return backend.wait_for_sweep(sweep_id, on_look=display.sweep)


def conclude_job(backend: "Backend", job: "Job", out: str | None, *, summary_to_stdout: bool = True) -> int:
    """Deliver the result, or raise the error that the job ended with."""
    if job.state == "cancelled":
        job = backend.wait(job) if job.keeping else job
        if job.status is None:
            raise CancelledError(f"{job.id} was cancelled. {job.error or ''}".strip())
        deliver(backend.result(job), job.id, out, summary_to_stdout=summary_to_stdout)
        say(f"{job.id} was cancelled. This is the result that it had reached.")
        return CancelledError.exit_code
    if job.state == "failed":
        error = GridcommitError(job.error or f"{job.id} failed.")
        error.exit_code = job.exit_code or 1
        raise error
    if job.adequacy:
        deliver_report(backend.adequacy(job), out)
        return 0
    return deliver(backend.result(job), job.id, out, summary_to_stdout=summary_to_stdout)


def conclude_sweep(backend: "Backend", sweep: "Sweep", out: str | None) -> int:
    """Write and print the table. Infeasible points are answers; failed and cancelled ones are not."""
    from gridcommit.api.tables import write_table
    from gridcommit.results.wording import plain

    table = backend.table(backend.wait_for_sweep(sweep) if sweep.ended and sweep.keeping else sweep)
    try:
        if out is not None:
            write_table(table, Path(out))
    except InputError:
        say(f"The table is stored; `gridcommit result {sweep.id} --out FILE` writes it.")
        raise
    print_sweep(table, sweep)
    if not sweep.ended:
        say(f"{sweep.id} is still {sweep.state}.")
        return CancelledError.exit_code
    if not sweep.counts["failed"]:
        return {"cancelled": CancelledError.exit_code, "infeasible": INFEASIBLE}.get(sweep.state, 0)
    failed = sorted(backend.jobs(sweep=sweep, state="failed"), key=lambda job: job.point or 0)
    for job in failed[:10]:
        say(plain(f"Point {job.point} ({job.name}) failed: {job.error}"))
    say(f"{len(failed)} of {sweep.points} points failed; `gridcommit retry {sweep.id}` runs them again.")
    return min((job.exit_code or 1 for job in failed), default=1)


@contextmanager
def _waiting(backend: "Backend", work_id: str) -> Iterator[None]:
    def warn() -> None:
        with suppress(GridcommitError):
            cluster = backend.cluster()
            if not cluster.jobs["running"] and not cluster.has_coordinator:
                say("Waiting, but no coordinator is alive. Start `gridcommit worker` on this database and broker.")

    timer = threading.Timer(WARN_AFTER_S, warn)
    timer.daemon = True
    timer.start()
    try:
        yield
    except KeyboardInterrupt:
        say(f"{work_id} goes on; `gridcommit stop {work_id}` ends it with the best schedule so far.")
        raise
    finally:
        timer.cancel()
