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
    samples: Annotated[
        int | None, Option(metavar="N", help="Solve each point under N draws of forced outages.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="S", help="The same seed gives the same draws. [default: 0]")] = None,
    statistics: Annotated[str | None, Option(metavar="FILE.csv", help="Write the draws' statistics here.")] = None,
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
    if statistics is not None and samples is None:
        raise InputError(Problem(message="--statistics needs draws", remedy="Give --samples."))
    if out and statistics and Path(out).resolve() == Path(statistics).resolve():
        raise InputError(Problem(file=out, message="is named for two tables", remedy="Name a file for each."))
    for flag, file in (("--out", out), ("--statistics", statistics)):
        if file is not None:
            from gridcommit.api.tables import keep_other_files

            if detach:
                remedy = "Leave one out; `gridcommit watch SWEEP --out TABLE.csv` writes the table later."
                raise InputError(Problem(message=f"{flag} needs the waiting that --detach skips", remedy=remedy))
            check_writable(file, case, scenarios)
            keep_other_files(Path(file))

    def queue(backend: "Backend") -> "Sweep":
        return backend.submit_sweep(
            case, vary or [], scenarios=scenarios, warm_start=not cold, samples=samples, seed=seed, **study
        )

    if not detach and not has_cluster(database, broker):
        raise Exit(sweep_here(queue, database, threads, out, statistics))
    with connect_to_cluster(database, broker) as backend:
        queued = queue(backend)
        if detach:
            print(queued.id)
            return
        with cancelling_on_ctrl_c(queued.id, backend.cancel):
            say(f"Sweep {queued.id}")
            raise Exit(_conclude(backend, follow_sweep(backend, queued.id), out, statistics))


def sweep_here(
    queue: "Callable[[Backend], Sweep | Job]",
    database: str | None,
    threads: int | None,
    out: str | None,
    statistics: str | None = None,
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
            return _conclude(backend, ended, out, statistics)


def _conclude(backend: "Backend", ended: "Sweep", out: str | None, statistics: str | None) -> int:
    from gridcommit.api.tables import write_table

    code = conclude_sweep(backend, ended, out)
    if statistics is not None:
        write_table(backend.table(ended).of_statistics(), Path(statistics))
    return code
