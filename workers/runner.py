"""One attempt at a job, from its stored case to its end, wherever it runs."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress

from gridcommit import __version__, compile_time, sweeps
from gridcommit.case import Case
from gridcommit.context import Clock, Context, Message, Progress
from gridcommit.db.database import patiently
from gridcommit.db.errors import ConflictError, StoreError, UnavailableError
from gridcommit.db.leases import Lease
from gridcommit.db.store import Store
from gridcommit.db.transitions import NOTHING_TO_KEEP
from gridcommit.errors import CancelledError, GridcommitError, NoScheduleError
from gridcommit.reliability.report import Adequacy
from gridcommit.results.result import Changes, Result
from gridcommit.workers.logs import log
from gridcommit.workers.recorder import Recorder

CHECKPOINT_FORMAT = 3
"""Raise it with any change to what a method saves, or to the steps that it would go on with."""


def run_job(
    recorder: Recorder,
    context: Context,
    *,
    case: Case | None = None,
    on_progress: Callable[[Progress], None] = lambda _: None,
    began_s: float | None = None,
) -> Result | Adequacy:
    """Solve the recorder's job and store the result. An error is stored as the job's end, and then raised.

    A job that is cancelled raises CancelledError, once any schedule that it had found is stored.
    """
    lease = recorder.lease
    began_s = began_s or time.monotonic()

    def report(progress: Progress) -> None:
        recorder.add_round(progress)
        on_progress(progress)

    context.on_progress, context.batch = report, lease.job.batch
    recorder.cpu_times = context.cpu_times
    log("job_started", f"Attempt {lease.job.attempts} started.", lease.job.id)
    compiling = compile_time.telling(lambda: recorder.add_line("warning", "compiling", compile_time.NOTICE))
    with recorder, context, compiling:
        try:
            result = _solve(recorder, context, case, began_s)
            _store(recorder, result)
        except (KeyboardInterrupt, SystemExit):
            with suppress(StoreError):
                recorder.store.leases.give_up(lease)
            raise
        except Exception as error:
            if isinstance(error, NoScheduleError) and recorder.stop.asked:
                stopped = CancelledError(NOTHING_TO_KEEP)
                _end_badly(recorder, stopped)
                raise stopped from None
            if isinstance(error, NoScheduleError) and _lost_time_to_an_outage(recorder, began_s):
                patiently(lambda: recorder.hand_on("an outage took up part of its time limit"))
                raise
            _end_badly(recorder, recorder.error or error)
            if recorder.error:
                raise recorder.error from None
            raise
    what = f"a result that is {result.status}" if isinstance(result, Result) else "its report"
    log("job_ended", f"Ended with {what}.", lease.job.id)
    return result


def describe_error(error: BaseException) -> str:
    if isinstance(error, GridcommitError):
        return str(error)
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def _solve(recorder: Recorder, context: Context, case: Case | None, began_s: float) -> Result | Adequacy:
    from gridcommit.case.changes import apply_settings
    from gridcommit.solving import solve_case

    store, job = recorder.store, recorder.lease.job
    if job.version != __version__:
        raise GridcommitError(
            f"The job was submitted by gridcommit {job.version}, but its coordinator runs {__version__} and refuses "
            "it. Use one version everywhere, and then retry the job."
        )
    case = case or patiently(lambda: store.cases.load(job.case_id))
    if job.settings:
        case = apply_settings(case, job.settings)
    context.clock = Clock(cancelled=recorder.lost.is_set, stop=recorder.stop)
    if case.study.time_limit_s is not None:
        context.clock = context.clock.limited_to(began_s + case.study.time_limit_s - time.monotonic())
    if job.neighbour_id is not None:
        context.neighbour = _neighbour(store, job.neighbour_id)
    if not job.local:
        _use_checkpoints(recorder, context)
    if job.stop_asked_at is not None:
        recorder.stop.ask(patient=True)
    if job.adequacy:
        from gridcommit.reliability.study import assess

        return assess(case, job.adequacy["samples"], job.adequacy["seed"], context, _changes(recorder.lease))
    return solve_case(case, context).model_copy(update={"changes": _changes(recorder.lease)})


def _store(recorder: Recorder, result: Result | Adequacy) -> None:
    store, lease = recorder.store, recorder.lease
    recorder.solved = True
    patiently(recorder.flush_last)
    if isinstance(result, Adequacy):
        state = patiently(lambda: store.adequacy.finish(lease, result))
    else:
        figures = None if result.stopped_after_period else sweeps.figures(result)
        state = patiently(lambda: store.leases.finish(lease, result, figures))
    # A commit whose answer was lost looks like a lost lease when it is repeated.
    if state is None and lease.job.local and (job := store.jobs.get(lease.job.id)).status:
        state = job.state
    if state in (None, "cancelled"):
        recorder.lost.set()
        raise CancelledError("The job was cancelled.")


def _neighbour(store: Store, job_id: str) -> Result | None:
    """A point whose neighbour found no schedule, or was cancelled, starts cold."""
    if patiently(lambda: store.jobs.get(job_id)).state == "cancelled":
        return None
    with suppress(ConflictError):
        result = patiently(lambda: store.jobs.result(job_id))
        return result if result.units else None
    return None


def _use_checkpoints(recorder: Recorder, context: Context) -> None:
    from gridcommit.workers.codec import decode, encode

    def save(state: Message) -> None:
        recorder.keep_checkpoint(encode([recorder.rounds, context.rounds, state, CHECKPOINT_FORMAT]))

    context.on_checkpoint = save
    if data := patiently(lambda: recorder.store.leases.checkpoint(recorder.lease)):
        of_round, rounds, state, *mark = decode(data)
        if mark == [CHECKPOINT_FORMAT]:
            context.rounds, context.checkpoint = rounds, state
            recorder.add_line("info", "job_resumed", f"Resumed from the checkpoint of round {of_round}.")
        else:
            recorder.add_line("info", "job_restarted", "Began again, since its checkpoint is of another version.")


def _changes(lease: Lease) -> Changes | None:
    """All that leads from the user's file to the case that was solved, less how it was solved."""
    origin = Changes.model_validate(lease.origin or {})
    settings = {path: value for path, value in lease.job.settings.items() if not _only_steers(path)}
    changes = origin.model_copy(update={"settings": origin.settings | settings})
    return None if changes == Changes() else changes


def _only_steers(path: str) -> bool:
    return path in ("study.gap", "study.time_limit_s")


def _lost_time_to_an_outage(recorder: Recorder, began_s: float) -> bool:
    """Not on the last attempt, or a limit that is simply too short would keep a job going on a troubled cluster."""
    store, job = recorder.store, recorder.lease.job
    held_up = recorder.broker_failed or store.database.troubled_s > began_s
    return held_up and not job.local and job.attempts < store.settings.max_attempts


def _end_badly(recorder: Recorder, error: Exception) -> None:
    job_id = recorder.lease.job.id
    if isinstance(error, CancelledError) and recorder.lost.is_set():
        log("job_dropped", "Stopped, because the job was cancelled or given to another process.", job_id)
        return
    leases, lease, message = recorder.store.leases, recorder.lease, describe_error(error)
    if stopped := isinstance(error, CancelledError) and recorder.stop.asked:
        log("job_dropped", message, job_id)
    else:
        log("job_failed", message, job_id, level=logging.ERROR, trace=not isinstance(error, GridcommitError))
    # What cannot be written now is settled when the lease lapses.
    if not isinstance(error, UnavailableError):
        with suppress(StoreError):
            patiently(recorder.flush_last)
        with suppress(StoreError):
            exit_code = getattr(error, "exit_code", 1)
            patiently(lambda: leases.give_up(lease, message) if stopped else leases.fail(lease, message, exit_code))
