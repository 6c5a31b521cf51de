"""`gridcommit worker`: coordinators and subproblem workers on this machine."""

import gc
import importlib
from contextlib import suppress
from dataclasses import replace
from functools import partial

from gridcommit.allocator import reuse_large_buffers
from gridcommit.context import Context
from gridcommit.db.records import Role
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.errors import InputError, Problem
from gridcommit.workers import broker
from gridcommit.workers.clerk import Pipe, run_clerk
from gridcommit.workers.logs import configure_logging
from gridcommit.workers.node import run_node
from gridcommit.workers.supervisor import Child, Supervisor

MOST_PROCESSES = 1024


def run_workers(
    settings: Settings, *, workers: int | None = None, coordinators: int | None = None, drain_s: float = 0.0
) -> None:
    """Keep these processes running until SIGTERM or Ctrl-C, and hand on the work that `drain_s` does not see out."""
    counts = process_counts(workers, coordinators)
    configure_logging()
    broker.ping(settings)
    with Supervisor(drain_s) as supervisor:
        start_nodes(supervisor, settings, counts)
        supervisor.run()


def process_counts(workers: int | None, coordinators: int | None) -> dict[Role, int]:
    """By default a worker for each core, and a coordinator more than that, which sweeps leave to single jobs."""
    workers = Context().slots() if workers is None else workers
    coordinators = workers + 1 if coordinators is None else coordinators
    if min(workers, coordinators) < 0 or not 1 <= workers + coordinators <= MOST_PROCESSES:
        message = f"{workers} workers and {coordinators} coordinators cannot be started"
        raise InputError(Problem(message=message, remedy=f"Give 1 to {MOST_PROCESSES} processes in all."))
    return {"subproblems": workers, "coordinator": coordinators}


def start_nodes(supervisor: Supervisor, settings: Settings, counts: dict[Role, int]) -> None:
    store = Store(replace(settings, kept_connections=1))
    store.close()
    _preload()
    reuse_large_buffers()
    pipe = Pipe()
    supervisor.start(Child(name="clerk", main=partial(run_clerk, store, pipe), stop_last=True))
    for role, count in counts.items():
        # The jobs that a drain waits for need the workers.
        name, order = ("coordinator", 0) if role == "coordinator" else ("subproblem worker", 1)
        for _ in range(count):
            supervisor.start(Child(name=name, main=partial(run_node, store, role, pipe), drain_order=order))


def _preload() -> None:
    """Once, before the forks: no job waits for an import, and the processes share the memory."""
    from numba.core.registry import cpu_target

    from gridcommit.case import Case
    from gridcommit.methods import METHODS
    from gridcommit.results.result import Result

    celery = ["celery.worker.worker", "celery.worker.consumer", "celery.app.control"]
    ours = ["solving", "case.changes", *(method.module for method in METHODS.values())]
    for module in (*celery, *(f"gridcommit.{name}" for name in ours)):
        # A method that cannot be imported fails its own jobs, with the reason.
        with suppress(ImportError):
            importlib.import_module(module)
    cpu_target.target_context.refresh()
    Case.model_rebuild()
    Result.model_rebuild()
    gc.collect()
    gc.freeze()
