"""One worker process: a Celery consumer of one queue, which runs each task itself."""

import gc
from contextlib import suppress
from typing import Any, get_args

from gridcommit.context import Stage
from gridcommit.db.errors import StoreError
from gridcommit.db.processes import this_process
from gridcommit.db.records import Role
from gridcommit.db.store import Store
from gridcommit.db.workers import Pulse
from gridcommit.workers import broker
from gridcommit.workers.celery_app import make_app
from gridcommit.workers.clerk import Pipe, celery_name
from gridcommit.workers.context import ClusterContext, task_name
from gridcommit.workers.coordinator import coordinate
from gridcommit.workers.lifetime import Lifetime
from gridcommit.workers.logs import log
from gridcommit.workers.recorder import Recorder
from gridcommit.workers.subproblems import Subproblems


def run_node(store: Store, role: Role, to_clerk: Pipe) -> None:
    """The solo pool saves a round trip through a pipe for each task, and takes no message before it is free."""
    lifetime = Lifetime(store)

    def beat(pulse: Pulse) -> None:
        to_clerk.send(pulse)
        if pulse.job_id is None:
            store.database.release()

    lifetime.beat(role, beat)
    client = broker.connect(store.settings)
    app = make_app(store.settings, client)
    if role == "coordinator":
        _serve_jobs(app, client, lifetime)
    else:
        subproblems = Subproblems(lifetime, client)

        def run_batch(version: str, job_id: str, round_id: str, index: int) -> None:
            subproblems.run(version, job_id, round_id, index)

        for stage in get_args(Stage):
            app.task(name=task_name(stage), shared=False)(run_batch)
    name = celery_name(role, this_process())
    log("worker_started", f"{name} is taking work.")
    app.set_current()
    app.controller = app.WorkController(
        hostname=name,
        pool_cls="solo",
        concurrency=1,
        queues=[broker.QUEUES[role]],
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    app.controller.start()


def _serve_jobs(app: Any, client: Any, lifetime: Lifetime) -> None:
    store = lifetime.store

    def call_others() -> None:
        with suppress(StoreError, *broker.FAULTS):
            broker.keep_calling(client, store.leases.claimable(4))

    def take_next_job(task: Any) -> str | None:
        def begin(recorder: Recorder) -> ClusterContext:
            # The message named no job, and Celery would hold back the news of this task's start until its end.
            events = app.controller.consumer.event_dispatcher
            events.send("task-started", uuid=task.request.id, args=recorder.lease.job.id)
            events.flush()
            call_others()  # A sweep is announced once.
            return ClusterContext(recorder, client, lifetime.draining)

        job_id = coordinate(lifetime, store.leases.claim_next, begin)
        if job_id is not None:
            call_others()  # The end of a point may have freed several others.
            gc.collect()
        else:
            store.database.release()
        return job_id

    app.task(name=broker.COORDINATE_TASK, shared=False, bind=True)(take_next_job)
