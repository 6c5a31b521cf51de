"""`sweep`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from gridcommit.cli.connect import connect_to_cluster, has_cluster, settings_for
from gridcommit.cli.flags import Broker, CaseFile, Database, Threads, with_study_flags
from gridcommit.cli.follow import conclude_sweep, follow_sweep
from gridcommit.cli.interrupts import cancelling_on_ctrl_c
from gridcommit.cli.outputs import check_writable
from gridcommit.cli.progress import Display, say
from gridcommit.errors import InputError, Problem

if TYPE_CHECKING:
    from gridcommit.api.backend import Backend, SubmitOptions
    from gridcommit.db.records import Job, Sweep


@with_study_flags
def sweep(
    case: CaseFile,
    *,
    vary: Annotated[
        list[str] | None, Option(metavar="PATH=A,B,C", help="Values, or FIRST:LAST:STEP. Several make a grid.")
    ] = None,
    scenarios: Annotated[str | None, Option(metavar="FILE.csv", help="A column a path, and a row a point.")] = None,
    out: Annotated[str | None, Option(metavar="TABLE.csv", help="Write the table here; .xlsx and .json too.")] = None,
    detach: Annotated[bool, Option("--detach", help="Print the sweep's id and leave it to the cluster.")] = False,
    cold: Annotated[bool, Option("--cold", help="Start no point from a neighbour's result.")] = False,
    study: "SubmitOptions",
    threads: Threads = None,
    broker: Broker = None,
    database: Database = None,
) -> None:
    """Solve a case at many points, and print the table.

    It uses the cluster if there is one, and otherwise this machine's cores.
    """
    if detach and out is not None:
        remedy = "Leave one out; `gridcommit watch SWEEP --out TABLE.csv` writes the table later."
        raise InputError(Problem(message="--out needs the waiting that --detach skips", remedy=remedy))
    check_writable(out, case, scenarios)
    if out is not None:
        from gridcommit.api.tables import keep_other_files

        keep_other_files(Path(out))

    def queue(backend: "Backend") -> "Sweep":
        return backend.submit_sweep(case, vary or [], scenarios=scenarios, warm_start=not cold, **study)

    if not detach and not has_cluster(database, broker):
        raise Exit(sweep_here(queue, database, threads, out))
    with connect_to_cluster(database, broker) as backend:
        queued = queue(backend)
        if detach:
            print(queued.id)
            return
        with cancelling_on_ctrl_c(queued.id, backend.cancel):
            say(f"Sweep {queued.id}")
            raise Exit(conclude_sweep(backend, follow_sweep(backend, queued.id), out))


def sweep_here(
    queue: "Callable[[Backend], Sweep | Job]", database: str | None, threads: int | None, out: str | None
) -> int:
    """Queue a sweep's points and run them with no cluster. Gives the exit code."""
    from gridcommit.api.local import LocalBackend
    from gridcommit.db.store import Store
    from gridcommit.workers.local import run_sweep_here

    with LocalBackend(Store(settings_for(database)), own_sweeps=True) as backend:
        sweep_id = queue(backend).id
        with cancelling_on_ctrl_c(sweep_id, backend.cancel):
            say(f"Sweep {sweep_id}")
            with Display() as display:
                ended = run_sweep_here(backend.store, sweep_id, threads=threads, on_progress=display.sweep)
            return conclude_sweep(backend, ended, out)
