"""Commands that list things."""

from datetime import datetime
from typing import Annotated, Literal

from typer import Exit, Option

from gridcommit.cli.connect import connect
from gridcommit.cli.flags import AsJson, Database, UnusedBroker
from gridcommit.cli.printing import print_json, print_table
from gridcommit.cli.progress import dollars, percent, say

TABLE_ROWS = 50

Limit = Annotated[int | None, Option(metavar="N", min=1, help=f"The newest N. [default: {TABLE_ROWS}; all for --json]")]
State = Literal["queued", "running", "succeeded", "infeasible", "failed", "cancelled"]


def jobs(
    as_json: AsJson = False,
    state: Annotated[State | None, Option(help="Only jobs in this state.")] = None,
    sweep: Annotated[str | None, Option(metavar="ID", help="Only this sweep's points.")] = None,
    limit: Limit = None,
    database: Database = None,
    broker: UnusedBroker = None,
) -> None:
    """List jobs, newest first."""
    with connect(database) as backend:
        found = backend.jobs(state=state, sweep=sweep and backend.sweep(sweep), limit=_rows(limit, as_json))
    if as_json:
        return print_json(found)
    print_table(
        ["job", "state", "rounds", "cost", "gap", "created", "name", "changed"],
        [
            [
                *(job.id, job.state, job.rounds, dollars(job.best_cost), percent(job.gap)),
                *(_clock(job.created_at), job.name + " (adequacy)" * bool(job.adequacy), ", ".join(job.changed)),
            ]
            for job in found
        ],
    )
    _say_if_cut(len(found), limit)


def sweeps(
    as_json: AsJson = False, limit: Limit = None, database: Database = None, broker: UnusedBroker = None
) -> None:
    """List sweeps, newest first."""
    with connect(database) as backend:
        found = backend.sweeps(limit=_rows(limit, as_json))
    if as_json:
        return print_json(found)
    print_table(
        ["sweep", "state", "points", "succeeded", "failed", "created", "varies", "name", "changed"],
        [
            [
                *(one.id, one.state, one.points, one.counts["succeeded"], one.counts["failed"]),
                *(
                    _clock(one.created_at),
                    ", ".join([*one.parameters, *["outages"] * bool(one.samples)]),
                    one.name,
                    ", ".join(one.changed),
                ),
            ]
            for one in found
        ],
    )
    _say_if_cut(len(found), limit)


def workers(
    as_json: AsJson = False,
    check: Annotated[bool, Option("--check", help="Exit 1 unless a worker on this host is alive.")] = False,
    database: Database = None,
    broker: UnusedBroker = None,
) -> None:
    """List the workers and the depths of the queues."""
    with connect(database) as backend:
        cluster = backend.cluster()
    if check:
        from socket import gethostname

        raise Exit(int(not any(one.alive and one.name.rpartition(":")[0] == gethostname() for one in cluster.workers)))
    if as_json:
        return print_json(cluster)
    print_table(
        ["worker", "role", "alive", "load", "tasks", "heartbeat", "job"],
        [
            [
                w.name,
                w.role,
                "yes" if w.alive else "no",
                f"{w.load:.0%}",
                w.tasks_done,
                _clock(w.heartbeat_at),
                w.job_id,
            ]
            for w in cluster.workers
        ],
    )
    broker = "refusing" if cluster.broker_refuses else cluster.broker
    print(f"\nJobs: {cluster.jobs['queued']} queued, {cluster.jobs['running']} running. Broker: {broker}.")
    for queue, depth in cluster.queues.items():
        print(f"{queue}: {depth} waiting")


def methods() -> None:
    """List the methods."""
    from gridcommit.methods import METHODS

    rows = [[name, method.about] for name, method in METHODS.items()]
    print_table(["method", "what it does"], [["auto", "The best method that honours the case."], *rows])


def _rows(limit: int | None, as_json: bool) -> int | None:
    return limit or (None if as_json else TABLE_ROWS)


def _say_if_cut(count: int, limit: int | None) -> None:
    if limit is None and count == TABLE_ROWS:
        say(f"These are the newest {TABLE_ROWS}; --limit shows more.")


def _clock(time: datetime) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M:%S}"
