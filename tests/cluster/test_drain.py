"""Stopping a machine without interrupting its jobs."""

import signal
from dataclasses import replace

import pytest

from gridcommit.db.store import Store
from tests.cluster.probing import SITE, Probe
from tests.servers import Valkey, environment, process, wait_for

pytestmark = pytest.mark.parametrize("settings", ["sqlite"], indirect=True)


@pytest.fixture
def start(settings):
    """`with start(*flags) as pool` runs `gridcommit worker`. `start.store` is its store."""
    with Valkey(settings.home) as valkey, Store(replace(settings, broker_url=valkey.url)) as store:

        def starting(*flags):
            env = environment(store.settings, PYTHONPATH=SITE)
            return process(["-m", "gridcommit", "worker", *map(str, flags)], env, settings.home / "log")

        starting.store = store
        yield starting


def coordinators(store):
    return sum(worker.role == "coordinator" for worker in store.workers.all())


def test_a_drain_finishes_the_running_job_on_its_workers_and_takes_no_other(start):
    with start("--workers", 1, "--coordinators", 2, "--drain", 1000) as pool:
        running = Probe(start.store, fault="wait")
        running.waiting_in("coordinator")
        wait_for(lambda: coordinators(start.store) == 2)
        pool.send_signal(signal.SIGTERM)
        wait_for(lambda: coordinators(start.store) == 1, "the idle coordinator to leave")
        late = Probe(start.store)
        running.go()
        assert pool.wait(180) == 0
    assert running.succeeds().attempts == 1
    assert running.job.worker is None and running.calls("worker", 4)[0]["pid"] != running.calls("coordinator")[0]["pid"]
    assert (late.job.state, late.job.attempts, start.store.workers.all()) == ("queued", 0, [])


def test_a_draining_coordinator_whose_workers_have_gone_finishes_alone(start):
    with start("--workers", 0, "--coordinators", 1) as pool:
        probe = Probe(start.store)
        wait_for(lambda: start.store.stalls.count()["running"], "the job to count as stalled")
        assert probe.log()[-1] == "Waiting for a subproblem worker: none is alive."
        pool.send_signal(signal.SIGUSR1)
        assert pool.wait(180) == 0
    assert probe.succeeds().attempts == 1


@pytest.mark.slow
@pytest.mark.parametrize("drain_s", [0.5, 1000])
def test_the_end_of_the_time_or_a_second_signal_hands_the_job_on(start, drain_s):
    with start("--workers", 1, "--coordinators", 1, "--drain", drain_s) as pool:
        probe = Probe(start.store, fault="deaf")
        probe.waiting_in("coordinator")
        pool.send_signal(signal.SIGTERM)
        if drain_s > 1:
            wait_for(lambda: "draining" in (start.store.settings.home / "log").read_text())
            pool.send_signal(signal.SIGINT)
        assert pool.wait(180) == 0
    assert probe.job.state == "queued" and probe.log()[-1].startswith("Handed on")
