"""Faults that only the lapse of a lease reveals.

The lease here is short, so a starved machine may let a healthy process's lapse too. Each test allows for that.
"""

import os
import signal
import time
from contextlib import contextmanager

import psutil
import pytest

from tests.cluster.probing import Probe
from tests.servers import database_away, wait_for

SETTINGS = {"lease_s": 5, "max_attempts": 100}


@contextmanager
def frozen(store, pid):
    # Not in the middle of a write, which on SQLite would hold up every other process until it woke.
    with store.database.write():
        os.kill(pid, signal.SIGSTOP)
        # Until one of its threads is scheduled and takes the signal, the others run on.
        wait_for(lambda: psutil.Process(pid).status() == psutil.STATUS_STOPPED, "the process to stop")
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@pytest.mark.slow
def test_the_tasks_of_a_killed_coordinator_are_called_off(cluster):
    probe = Probe(cluster.store, fault="wait", where="worker")
    probe.waiting_in("worker")
    os.kill(probe.calls("coordinator")[0]["pid"], signal.SIGKILL)
    cluster.store.jobs.cancel(probe.id)
    wait_for(lambda: not any(key.startswith("gridcommit:") for key in cluster.valkey.stored_keys()))
    wait_for(lambda: all(worker.job_id is None for worker in cluster.store.workers.all()))


def test_a_coordinator_that_wakes_after_its_lease_changes_nothing(cluster):
    probe = Probe(cluster.store, fault="deaf")
    first = probe.waiting_in("coordinator")
    with frozen(cluster.store, first):
        probe.waiting_in("coordinator", times=2)
        probe.go()
        job = probe.succeeds()
    assert any("fell silent" in line for line in probe.log())
    gave_up = [f'"action": "{action}", "job_id": "{probe.id}"' for action in ("job_dropped", "worker_restarting")]
    wait_for(lambda: any(line in cluster.log.read_text() for line in gave_up))
    assert probe.succeeds() == job


def test_the_task_of_a_frozen_worker_goes_to_another(cluster):
    probe = Probe(cluster.store, fault="deaf", where="worker")
    with frozen(cluster.store, probe.waiting_in("worker")):
        probe.waiting_in("worker", times=2)
        probe.go()
        probe.succeeds()


@pytest.mark.slow
def test_a_database_that_is_away_for_ten_seconds_loses_no_job(cluster):
    probe = Probe(cluster.store, fault="wait")
    probe.waiting_in("coordinator")
    with database_away(cluster.settings):
        probe.go()
        time.sleep(10)
    probe.succeeds()
    Probe(cluster.store).succeeds()


@pytest.mark.slow
def test_a_task_that_outlives_every_lease_is_left_alone(cluster):
    def runs_once():
        probe = Probe(cluster.store, fault="wait", where="worker")
        probe.waiting_in("worker")
        time.sleep(1.4 * cluster.settings.lease_s)
        probe.go()
        return probe.succeeds().attempts == len(probe.calls("worker", 3)) == len(probe.calls("coordinator", 3)) == 1

    # A stall of the machine spoils one try; a lease that is not renewed spoils them all.
    assert any(runs_once() for _ in range(4))
