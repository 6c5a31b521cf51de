"""Commands that run a cluster, or a part of one."""

import gc
import sys
from typing import Annotated

from typer import Option

from gridcommit.cli.connect import settings_for
from gridcommit.cli.flags import Broker, Database, UnusedBroker
from gridcommit.errors import InputError, Problem

LOOPBACK = "127.0.0.1"

Host = Annotated[str, Option(metavar="ADDRESS", help="Where to listen. Beyond loopback, a token must exist.")]
Port = Annotated[int, Option(metavar="P", min=0, max=65535, help="The port of the API and dashboard; 0 is any.")]
Workers = Annotated[int | None, Option(metavar="N", min=0, help="Subproblem workers. [default: one a core]")]
Coordinators = Annotated[int | None, Option(metavar="N", min=0, help="Jobs at once. [default: workers + 1]")]
Drain = Annotated[
    float,
    Option(metavar="SECONDS", min=0, envvar="GRIDCOMMIT_DRAIN_S", help="When stopped, wait so long for running jobs."),
]


def up(
    workers: Workers = None,
    coordinators: Coordinators = None,
    host: Host = LOOPBACK,
    port: Port = 8000,
    flower: Annotated[bool, Option(help="Run Flower, Celery's own monitor.")] = True,
    flower_port: Annotated[
        int | None, Option(metavar="P", min=0, max=65535, help="Flower's port; 0 is any. [default: 5555 if free]")
    ] = None,
    drain: Drain = 0,
    broker: Annotated[str | None, Option(metavar="URL", help="Use this Redis server in place of our own.")] = None,
    database: Database = None,
) -> None:
    """Run the whole cluster on this machine, until Ctrl-C."""
    _refuse_windows("up")
    from gridcommit.api.exposure import prepare_tokens
    from gridcommit.db.store import Store
    from gridcommit.workers.up import up as run

    _collect_as_usual()
    settings = settings_for(database, broker, use_up=False)
    with Store(settings) as store:
        prepare_tokens(store, host)
    run(
        settings,
        workers=workers,
        coordinators=coordinators,
        host=host,
        port=port,
        flower=flower,
        flower_port=flower_port,
        drain_s=drain,
    )


def worker(
    workers: Workers = None,
    coordinators: Coordinators = None,
    drain: Drain = 0,
    broker: Broker = None,
    database: Database = None,
) -> None:
    """Run coordinators and subproblem workers."""
    _refuse_windows("worker")
    from gridcommit.workers.pool import run_workers

    _collect_as_usual()
    run_workers(settings_for(database, broker), workers=workers, coordinators=coordinators, drain_s=drain)


def serve(
    host: Host = LOOPBACK,
    port: Port = 8000,
    max_upload_mb: Annotated[
        float | None, Option(metavar="N", min=0.001, max=1e6, envvar="GRIDCOMMIT_MAX_UPLOAD_MB", help="[default: 200]")
    ] = None,
    max_requests_per_s: Annotated[
        float | None,
        Option(metavar="N", min=1, max=1e9, envvar="GRIDCOMMIT_MAX_REQUESTS_PER_S", help="An address. [default: 200]"),
    ] = None,
    broker: Broker = None,
    database: Database = None,
) -> None:
    """Run the API and the dashboard.

    With no broker it also runs the jobs, one at a time.
    """
    from gridcommit.api.server import serve as run

    _collect_as_usual()
    run(settings_for(database, broker), host, port, max_upload_mb, max_requests_per_s)


def migrate(database: Database = None, broker: UnusedBroker = None) -> None:
    """Create or upgrade the database's tables."""
    from gridcommit.db.schema import migrate as run

    before, after = run(settings_for(database))
    print(f"The database {'is already' if before == after else 'is now'} at schema {after}.")


def compile() -> None:
    """Compile the kernels now, so that no first solve waits for that."""
    from gridcommit.precompile import compile_kernels

    idle = compile_kernels()
    print(f"These kernels are left for their first use: {', '.join(idle)}." if idle else "The kernels are compiled.")


def _refuse_windows(command: str) -> None:
    if sys.platform == "win32":
        remedy = "Run it under WSL or in a container. `gridcommit serve` queues and runs jobs without it."
        raise InputError(Problem(message=f"`gridcommit {command}` needs Linux or macOS", remedy=remedy))


def _collect_as_usual() -> None:
    """A process that lives long must not keep its garbage as a short command may."""
    gc.freeze()
    gc.set_threshold(10_000, 10, 10)
