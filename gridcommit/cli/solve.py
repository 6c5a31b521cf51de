"""`solve` and `submit`."""

import gc
import time
from typing import TYPE_CHECKING, Annotated

from typer import Context, Exit, Option

from gridcommit.allocator import reuse_large_buffers
from gridcommit.cli.connect import connect_to_cluster, has_cluster, settings_for
from gridcommit.cli.flags import Broker, CaseFile, Database, ResultOut, Threads, with_study_flags
from gridcommit.cli.follow import conclude_job, follow_job
from gridcommit.cli.interrupts import cancelling_on_ctrl_c
from gridcommit.cli.lazy_numpy import defer_numpy_tools
from gridcommit.cli.outputs import check_writable, deliver
from gridcommit.cli.progress import Display, say
from gridcommit.errors import CancelledError

if TYPE_CHECKING:
    from gridcommit.api.backend import SubmitOptions


@with_study_flags
def solve(
    context: Context,
    case: CaseFile,
    *,
    out: ResultOut = None,
    study: "SubmitOptions",
    threads: Threads = None,
    broker: Broker = None,
    database: Database = None,
) -> None:
    """Solve a case, and print a summary.

    It computes in this process or, with a broker or GRIDCOMMIT_URL, on that cluster's workers.
    """
    check_writable(out, case)
    if has_cluster(database, broker, use_up=False):
        with connect_to_cluster(database, broker) as backend:
            job = backend.submit(case, **study)
            with cancelling_on_ctrl_c(job.id, backend.cancel):
                say(f"Job {job.id}")
                code = conclude_job(backend, follow_job(backend, job.id), out)
    else:
        code = _solve_here(case, study, out, threads, database, began_s=context.obj)
    say(f"Took {time.monotonic() - context.obj:.1f} s.")
    raise Exit(code)


@with_study_flags
def submit(
    case: CaseFile,
    *,
    wait: Annotated[bool, Option("--wait", help="Wait for the job, and exit as `solve` would.")] = False,
    out: Annotated[str | None, Option(metavar="RESULT.json", help="Wait, and write the result here.")] = None,
    study: "SubmitOptions",
    idempotency_key: Annotated[str | None, Option(metavar="KEY", help="The same key gives the same job.")] = None,
    threads: Annotated[int | None, Option(min=1, hidden=True)] = None,
    broker: Broker = None,
    database: Database = None,
) -> None:
    """Queue a case on a cluster, and print the job's id."""
    check_writable(out, case)
    with connect_to_cluster(database, broker) as backend:
        study["idempotency_key"] = idempotency_key
        job = backend.submit(case, **study)
        print(job.id, flush=True)
        if wait or out is not None:
            raise Exit(conclude_job(backend, follow_job(backend, job.id), out, summary_to_stdout=False))


def _solve_here(
    path: str, study: "SubmitOptions", out: str | None, threads: int | None, database: str | None, began_s: float
) -> int:
    defer_numpy_tools()
    reuse_large_buffers()

    from gridcommit.case.active import active
    from gridcommit.case.changes import apply_settings
    from gridcommit.options import base_case, changes_of, name_of, settings_of
    from gridcommit.results.result import Changes
    from gridcommit.solving import accepted

    case = apply_settings(base_case(path, study), settings_of(study))
    accepted(active(case))  # A wrong method or option leaves no job behind.

    from gridcommit.db.store import Store
    from gridcommit.workers.local import run_job_here

    gc.freeze()  # The modules and the case stay to the end, and a collection among them takes a tenth of a second.
    with Store(settings_for(database, use_up=False)) as store:
        stored = store.cases.add(case, name_of(path))
        origin = changes_of(study) or Changes()
        job = store.jobs.add(stored.id, name=study["name"] or "", origin=origin, batch=study["batch"], local=True)
        with cancelling_on_ctrl_c(job.id, store.jobs.cancel):
            say(f"Job {job.id}")
            try:
                with Display() as display:
                    result = run_job_here(
                        store, job.id, case=case, threads=threads, on_progress=display.round, began_s=began_s
                    )
            except CancelledError:
                from gridcommit.api.local import LocalBackend

                if (ended := store.jobs.get(job.id)).state != "cancelled":
                    raise
                return conclude_job(LocalBackend(store), ended, out)
            return deliver(result, job.id, out)
