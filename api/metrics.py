"""Prometheus metrics. The cluster's are read at each scrape, so that every server gives the same."""

from collections import Counter as Tally
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Gauge, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily

from gridcommit.api.local import LocalBackend
from gridcommit.db.records import Role


class Metrics:
    def __init__(self, backend: LocalBackend) -> None:
        self._backend = backend
        self._registry = CollectorRegistry()
        self._requests = Histogram(
            "gridcommit_http_request_seconds",
            "Time until an answer begins.",
            ["route", "status"],
            buckets=(0.01, 0.05, 0.25, 1, 5, 30),
            registry=self._registry,
        )
        self.database_up = Gauge(
            "gridcommit_database_up", "Whether the database takes a write.", registry=self._registry
        )
        self._registry.register(self)

    def count_request(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).observe(seconds)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        cluster = self._backend.cluster()
        yield GaugeMetricFamily(
            "gridcommit_broker_up", "Whether the broker takes a write.", int(cluster.broker == "ok")
        )
        alive = Tally(worker.role for worker in cluster.workers if worker.alive)
        loads = {role: sum(w.load for w in cluster.workers if w.alive and w.role == role) for role in get_args(Role)}
        for name, about, label, values in (
            ("jobs", "Stored jobs.", "state", cluster.jobs),
            ("jobs_stalled", "Jobs that a fault of the cluster holds up.", "state", self._backend.store.stalls.count()),
            ("queue_depth", "Tasks waiting in the broker.", "queue", cluster.queues),
            ("workers", "Worker processes that are alive.", "role", {role: alive[role] for role in get_args(Role)}),
            ("workers_busy", "The sum of the workers' loads, each from 0 to 1.", "role", loads),
        ):
            family = GaugeMetricFamily(f"gridcommit_{name}", about, labels=[label])
            for key, value in values.items():
                family.add_metric([key], value)
            yield family
