"""One worker process: a Celery consumer of one queue, which runs each task itself."""

import gc
import os
import socket
from contextlib import suppress
from typing import Any, get_args

from gridcommit.context import Stage
from gridcommit.db.database import patiently
from gridcommit.db.records import Role
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.workers import broker
from gridcommit.workers.context import ClusterContext, task_name
from gridcommit.workers.coordinator import coordinate
from gridcommit.workers.lifetime import Lifetime, every
from gridcommit.workers.logs import log
from gridcommit.workers.subproblems import Subproblems

KEEP_EVERY_S = 0.5


def run_node(settings: Settings, role: Role) -> None:
    """The solo pool saves a round trip through a pipe for each task, and takes no message before it is free."""
    lifetime = Lifetime(patiently(lambda: Store(settings)), role)
    app, client = broker.make_app(settings), broker.connect(settings)
    if role == "coordinator":
        _serve_jobs(app, client, lifetime)
    else:
        subproblems = Subproblems(lifetime, client)

        def run_batch(version: str, job_id: str, round_id: str, index: int) -> None:
            subproblems.run(version, job_id, round_id, index)

        for stage in get_args(Stage):
            app.task(name=task_name(stage), shared=False)(run_batch)
    name = f"{role}-{os.getpid()}@{socket.gethostname()}"
    _show_in_flower(app, name, lifetime)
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
    """A message is only a call to look for work. Which job comes next is decided in SQL, when it is claimed."""
    store, queue = lifetime.store, broker.QUEUES["coordinator"]

    def call_for(most: int) -> None:
        if ready := store.leases.claimable(most):
            for _ in range(ready - client.llen(queue)):
                app.send_task(broker.COORDINATE_TASK, queue=queue)

    def take_next_job() -> str | None:
        # Celery would hold back the news of this task's start until its end.
        with suppress(*broker.outages()):
            app.controller.consumer.event_dispatcher.flush()
        job_id = coordinate(lifetime, store.leases.claim_next, lambda recorder: ClusterContext(recorder, app, client))
        if job_id is not None:
            # The end of a point may have freed several others.
            with suppress(Exception):
                call_for(4)
            gc.collect()
        return job_id

    def keep_the_queue() -> None:
        store.leases.recover()
        if lifetime.work is None:
            call_for(1)

    app.task(name=broker.COORDINATE_TASK, shared=False)(take_next_job)
    every(min(KEEP_EVERY_S, store.settings.heartbeat_s), keep_the_queue)


def _show_in_flower(app: Any, name: str, lifetime: Lifetime) -> None:
    """Celery's own heartbeat would pause for as long as a task runs."""
    from celery.worker import state

    interval_s = max(lifetime.store.settings.heartbeat_s, 2.0)

    def tell_flower() -> None:
        with app.events.default_dispatcher(hostname=name) as events:
            events.send(
                "worker-heartbeat",
                freq=interval_s,
                active=int(lifetime.work is not None),
                processed=state.all_total_count[0],
                loadavg=os.getloadavg(),
                **state.SOFTWARE_INFO,
            )

    every(interval_s, tell_flower)
