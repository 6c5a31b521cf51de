"""Processes that die, and messages that are lost or doubled. Every job still ends once, in a true state."""

import os
import re
import signal

import pytest
from sqlalchemy import func, select, update

from gridcommit.db import tables
from gridcommit.workers import broker
from gridcommit.workers.codec import decode
from tests.cluster.probing import Probe
from tests.operations import REFUSALS, refusing
from tests.servers import wait_for


def has_checkpoint_of_round_two(probe):
    with probe.store.database.read() as connection:
        data = connection.scalar(select(tables.checkpoints.c.data).filter_by(job_id=probe.id))
    return data and decode(data)[0] == 2


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_the_task_of_a_worker_that_goes_is_sent_again(cluster, stop):
    probe = Probe(cluster.store, fault="deaf", where="worker")
    first = probe.waiting_in("worker")
    os.kill(first, stop)
    assert probe.waiting_in("worker", times=2) != first
    probe.go()
    assert probe.succeeds().attempts == 1
    assert any("its worker" in line for line in probe.log()) == (stop == signal.SIGKILL)


@pytest.mark.parametrize(("stop", "logged"), [(signal.SIGKILL, "Queued again"), (signal.SIGTERM, "Handed on")])
def test_another_coordinator_resumes_from_the_last_checkpoint(cluster, stop, logged):
    probe = Probe(cluster.store, fault="deaf")
    first = probe.waiting_in("coordinator")
    if stop == signal.SIGKILL:
        wait_for(lambda: has_checkpoint_of_round_two(probe))
    os.kill(first, stop)
    assert probe.waiting_in("coordinator", times=2) != first
    probe.go()
    assert probe.succeeds().attempts == 2
    assert [call["round"] for call in probe.calls("coordinator")] == [1, 2, 3, 3, 4]
    assert any(line.startswith(logged) for line in probe.log())


def test_doubled_messages_run_nothing_twice(cluster):
    probe = Probe(cluster.store, fault="wait", where="worker")
    probe.waiting_in("worker")
    broker.wake(cluster.settings, jobs=5)
    (key,) = (key for key in cluster.valkey.stored_keys() if key.startswith("gridcommit:round:"))
    with broker.connect(cluster.settings) as client:
        arguments = (probe.job.version, probe.id, key.rpartition(":")[2], 0)
        broker.send(client, "subproblems", "gridcommit.periods", [arguments])
    wait_for(lambda: not any(broker.queue_depths(cluster.settings).values()), "the copies to be taken")
    # Celery keeps here what it would deliver again after the visibility timeout.
    assert "unacked" not in cluster.valkey.stored_keys()
    probe.go()
    assert probe.succeeds().attempts == 1
    assert len(probe.calls("worker", 3)) == len(probe.calls("coordinator", 3)) == 1


def test_a_broker_that_restarts_empty_loses_no_job(cluster):
    running = Probe(cluster.store, fault="wait", where="worker")
    running.waiting_in("worker")
    cluster.valkey.stop()
    try:
        queued = Probe(cluster.store, announced=False)
        assert not broker.wake(cluster.settings)
        wait_for(lambda: any("Waiting for the broker" in line for line in running.log()))
    finally:
        cluster.valkey.start()
    running.waiting_in("worker", times=2)
    running.go()
    assert running.succeeds().attempts == queued.succeeds().attempts == 1
    wait_for(lambda: cluster.valkey.consumers() == 5, "every process to listen again")


@pytest.mark.parametrize("kind", REFUSALS)
def test_a_refusal_is_logged_on_the_jobs_that_it_stalls_and_costs_them_nothing(cluster, kind):
    running = Probe(cluster.store, fault="wait")
    running.waiting_in("coordinator")
    assert cluster.store.stalls.count()["running"] == 0
    wait_for(lambda: not broker.queue_depths(cluster.settings)["gridcommit.jobs"])
    said = re.compile(f"Waiting for the broker, which refuses requests: .*{REFUSALS[kind][2]}")
    with refusing(cluster.valkey, kind):
        running.go()
        queued = Probe(cluster.store, announced=False)
        wait_for(lambda: all(any(map(said.match, probe.log())) for probe in (running, queued)), "the cause")
        assert cluster.store.stalls.count()["running"] >= 1
    assert running.succeeds().attempts == queued.succeeds().attempts == 1
    assert "Going on." in running.log()
    assert len(set(queued.log())) == len(queued.log())
    wait_for(lambda: cluster.valkey.consumers() == 5, "every process to listen again")


def test_a_job_that_lost_its_time_to_an_outage_gets_the_time_again(cluster):
    wait_for(lambda: cluster.valkey.consumers() == 5, "every process to listen")
    cluster.valkey.command("ACL", "SETUSER", "default", "-hset")
    try:
        probe = Probe(cluster.store, fault="NoScheduleError")
        wait_for(lambda: probe.calls("coordinator") and cluster.store.stalls.count()["running"])
    finally:
        cluster.valkey.command("ACL", "SETUSER", "default", "+hset")
    assert probe.ended().attempts == 2
    assert "Handed on, because an outage took up part of its time limit." in probe.log()


def test_no_script_is_needed_and_each_process_keeps_few_connections(cluster):
    cluster.valkey.command("ACL", "SETUSER", "default", "-@scripting")
    cluster.valkey.command("CLIENT", "KILL", "TYPE", "normal")
    Probe(cluster.store, batch=1).succeeds()
    wait_for(lambda: cluster.valkey.consumers() == 5, "every process to listen again")
    # Three for each coordinator, four for each worker, two for the clerk, and the one that asks.
    wait_for(lambda: cluster.valkey.command("INFO", "clients")["connected_clients"] <= 3 * 3 + 2 * 4 + 2 + 1)
    if not cluster.store.database.is_sqlite:
        cluster.store.database.release()
        others = "SELECT count(*) - 1 FROM pg_stat_activity WHERE datname = current_database()"

        def only_the_clerk_is_connected():
            with cluster.store.database.read() as connection:
                return connection.exec_driver_sql(others).scalar() == 1

        wait_for(only_the_clerk_is_connected)


def test_a_job_that_was_stored_but_never_announced_is_run(cluster):
    wait_for(lambda: not broker.queue_depths(cluster.settings)["gridcommit.jobs"])
    Probe(cluster.store, announced=False).succeeds()


@pytest.mark.parametrize(("where", "reason"), [("coordinator", "lost its coordinator"), ("worker", "lost its worker")])
def test_a_job_that_kills_its_process_every_time_fails_and_the_queue_goes_on(cluster, where, reason):
    poison = Probe(cluster.store, fault="die", where=where)
    job = poison.ended()
    assert job.state == "failed"
    assert f"{reason} 4 times" in job.error
    assert len(poison.calls(where, 3)) == 4
    Probe(cluster.store).succeeds()


def test_a_coordinator_refuses_a_job_of_another_version_until_it_is_retried(cluster):
    store = cluster.store
    probe = Probe(store, local=True)
    with store.database.write() as connection:
        connection.execute(update(tables.jobs).filter_by(id=probe.id).values(version="0.0.1", local=False, holder=None))
    assert "submitted by gridcommit 0.0.1" in probe.ended().error
    assert probe.calls("coordinator") == []
    store.jobs.retry(probe.id)
    wait_for(lambda: probe.job.state == "succeeded")
    with store.database.read() as connection:
        assert connection.scalar(select(func.count()).where(tables.results.c.job_id == probe.id)) == 1
