"""Commands on one job or sweep."""

from typing import Annotated

from typer import Exit, Option

from gridcommit.cli.connect import connect, connect_to_cluster, has_cluster
from gridcommit.cli.flags import Broker, Database, UnusedBroker, Work
from gridcommit.cli.follow import conclude_job, conclude_sweep, follow_job, follow_sweep
from gridcommit.cli.outputs import check_writable
from gridcommit.cli.sweep import sweep_here

Out = Annotated[str | None, Option(metavar="FILE", help="Write a job's result, or a sweep's table, here.")]


def watch(job: Work, out: Out = None, database: Database = None, broker: UnusedBroker = None) -> None:
    """Follow a job or sweep until it ends.

    It then prints and exits as `solve` or `sweep` would.
    """
    from gridcommit.api.backend import is_sweep

    check_writable(out)
    with connect(database) as backend:
        if is_sweep(job):
            raise Exit(conclude_sweep(backend, follow_sweep(backend, job), out))
        raise Exit(conclude_job(backend, follow_job(backend, job), out))


def result(job: Work, out: Out = None, database: Database = None, broker: UnusedBroker = None) -> None:
    """Fetch a job's result, or a sweep's table."""
    from gridcommit.api.backend import is_sweep

    check_writable(out)
    with connect(database) as backend:
        if is_sweep(job):
            raise Exit(conclude_sweep(backend, backend.sweep(job), out))
        raise Exit(conclude_job(backend, backend.job(job), out))


def stop(job: Work, out: Out = None, database: Database = None, broker: UnusedBroker = None) -> None:
    """End a job or sweep now, with the best schedule so far.

    The job succeeds, and this prints it as `watch` would. A sweep's points that have not begun are cancelled.
    """
    from gridcommit.api.backend import is_sweep

    check_writable(out)
    with connect(database) as backend:
        backend.stop(job, wait=False)
        if not is_sweep(job):
            raise Exit(conclude_job(backend, follow_job(backend, job), out))
        sweep = follow_sweep(backend, job)
        code = conclude_sweep(backend, sweep, out)
    # Cancelling the rest is what was asked for, so long as some point has an answer.
    raise Exit(0 if sweep.counts["succeeded"] and not sweep.counts["failed"] else code)


def cancel(job: Work, database: Database = None, broker: UnusedBroker = None) -> None:
    """Cancel a job or sweep.

    Any schedule that it had found is still stored, for `result` to fetch.
    """
    with connect(database) as backend:
        state = backend.cancel(job).state
    print(f"{job} is cancelled." if state == "cancelled" else f"{job} had already ended: {state}.")


def retry(job: Work, database: Database = None, broker: Broker = None) -> None:
    """Run failed or cancelled work again.

    With no cluster, a sweep's points run on this machine.
    """
    from gridcommit.api.backend import is_sweep

    if is_sweep(job) and not has_cluster(database, broker):
        raise Exit(sweep_here(lambda backend: backend.retry(job), database, None, None))
    with connect_to_cluster(database, broker) as backend:
        print(f"{job} is {backend.retry(job).state}.")


def delete(job: Work, database: Database = None, broker: UnusedBroker = None) -> None:
    """Delete a job or sweep that has ended."""
    with connect(database) as backend:
        backend.delete(job)
    print(f"{job} is deleted.")


def prune(
    older_than: Annotated[float, Option(metavar="DAYS", min=0, max=100_000, help="Ended more than DAYS days ago.")],
    database: Database = None,
    broker: UnusedBroker = None,
) -> None:
    """Delete old jobs, sweeps and unused cases."""
    with connect(database) as backend:
        counts = backend.prune(older_than)
    print("Deleted " + ", ".join(f"{kind}: {count}" for kind, count in counts.items()) + ".")
