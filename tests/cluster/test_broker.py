"""A broker that fails over, stands behind Sentinels, or speaks TLS."""

import signal
from dataclasses import replace
from urllib.parse import urlencode

import pytest

from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.workers import broker
from gridcommit.workers.ports import LOOPBACK, free_port
from tests.cluster.probing import SITE, Probe
from tests.cluster.test_up import flower_tasks, get
from tests.operations import MovingAddress, Sentinel, follow, is_in_step, replicated, valkey_with_tls
from tests.servers import environment, process, running_workers, wait_for

only_sqlite = pytest.mark.parametrize("settings", ["sqlite"], indirect=True)


def one_of_each(settings):
    return running_workers(settings, workers=1, coordinators=1, PYTHONPATH=SITE)


def survives(store, fault):
    """A job that is in the middle of a task ends in its first attempt, and so does the next."""
    running = Probe(store, fault="wait", where="worker")
    running.waiting_in("worker")
    fault()
    running.go()
    assert running.succeeds().attempts == Probe(store).succeeds().attempts == 1


def flower_sees_a_job(settings, store):
    port = free_port()
    flower = ["-m", "celery", "--app", "gridcommit.workers.flower", "flower", f"--address={LOOPBACK}", f"--port={port}"]
    url = f"http://{LOOPBACK}:{port}"
    with process(flower, environment(settings), settings.home / "flower.log"):
        wait_for(lambda: "coordinator-" in get(f"{url}/workers?json=1"), "Flower to hear a heartbeat")
        job = Probe(store).succeeds()
        wait_for(lambda: ("gridcommit.periods", job.id) in flower_tasks(url), "Flower to hear of a task")
        assert "gridcommit.jobs" in get(f"{url}/broker")


@only_sqlite
def test_jobs_go_on_when_the_old_primary_stays_up_as_a_replica(settings):
    with replicated(settings.home) as (old, new), MovingAddress(old.port) as address:
        settings = replace(settings, broker_url=old.url.replace(f":{old.port}/", f":{address.port}/"), lease_s=15)

        def fail_over():
            new.command("REPLICAOF", "NO", "ONE")
            address.to = new.port
            follow(old, new)

        with one_of_each(settings), Store(settings) as store:
            survives(store, fail_over)
            wait_for(lambda: new.consumers() == 2, "both processes to listen to the new primary")


def test_a_client_finds_the_primary_through_the_sentinels(tmp_path):
    with replicated(tmp_path) as (old, new), Sentinel(tmp_path, (old, new)) as sentinel:
        settings = Settings.load(broker_url=sentinel.url)
        assert broker.wake(settings)
        wait_for(lambda: "db2" in new.command("INFO", "keyspace"), "the message to reach the replica")
        sentinel.fail_over()
        old.stop()
        assert broker.queue_depths(settings)["gridcommit.jobs"] == 1
        with pytest.raises(broker.BrokerError, match="invalid username-password") as refusal:
            broker.ping(Settings.load(broker_url=sentinel.url.replace("watchword", "guess")))
        assert "guess" not in str(refusal.value)


@pytest.mark.slow
@only_sqlite
def test_jobs_and_flower_follow_the_sentinels_through_a_switch_and_a_frozen_primary(settings):
    with replicated(settings.home) as servers, Sentinel(settings.home, servers, down_after_s=5) as sentinel:
        settings = replace(settings, broker_url=sentinel.url, lease_s=15)
        with one_of_each(settings), Store(settings) as store:
            survives(store, sentinel.fail_over)
            wait_for(lambda: is_in_step(servers[0]), "the old primary to follow the new")
            flower_sees_a_job(settings, store)
            survives(store, lambda: sentinel.primary.signal(signal.SIGSTOP))


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("IP:127.0.0.1", {}, None),
        ("IP:127.0.0.1", {"ssl_ca_certs": ""}, "self.signed certificate"),
        ("DNS:other.invalid", {}, "mismatch"),
        ("DNS:other.invalid", {"ssl_check_hostname": "false"}, None),
        ("DNS:other.invalid", {"ssl_ca_certs": "", "ssl_cert_reqs": "none"}, None),
    ],
)
def test_the_certificate_and_its_name_are_verified_unless_the_url_says_not(tmp_path, name, changes, reason):
    with valkey_with_tls(tmp_path, name) as (url, options):
        settings = Settings.load(broker_url=f"{url}?{urlencode(options | changes)}")
        if reason is None:
            assert broker.wake(settings)
        else:
            with pytest.raises(broker.BrokerError, match=f"cannot be reached: .*{reason}"):
                broker.ping(settings)


def test_flower_verifies_the_name_too(tmp_path):
    with valkey_with_tls(tmp_path, "DNS:other.invalid") as (url, options):
        settings = Settings.load(broker_url=f"{url}?{urlencode(options)}")
        program = "from gridcommit.workers.flower import app; app.connection().ensure_connection(max_retries=0)"
        with process(["-c", program], environment(settings), tmp_path / "log") as flower:
            assert flower.wait() == 1
    assert "mismatch" in (tmp_path / "log").read_text()


@pytest.mark.slow
@only_sqlite
def test_workers_and_flower_speak_tls_in_the_database_that_the_url_names(settings):
    with valkey_with_tls(settings.home, "IP:127.0.0.1") as (url, options):
        settings = replace(settings, broker_url=f"{url}?{urlencode(options)}")
        with one_of_each(settings), Store(settings) as store, broker.connect(settings) as client:
            flower_sees_a_job(settings, store)
            assert set(client.info("keyspace")) == {"db3"}
