"""Health, readiness and the metrics that alerts rest on, while a server is not as it should be."""

import re
import signal
from concurrent.futures import ThreadPoolExecutor

import yaml
from sqlalchemy import make_url, update

from gridcommit.db import tables
from gridcommit.db.workers import Pulse
from gridcommit.workers import broker
from tests.operations import REFUSALS, refusing
from tests.servers import Valkey, administer_postgresql, new_database, postgresql, wait_for
from tests.service.test_api import metrics
from tests.service.test_deployment_files import ROOT, manifests


def ready(server):
    answer = server.http.get(f"{server.url}/ready")
    return answer.status_code, answer.json()["database"], answer.json()["broker"]


def test_a_broker_that_answers_pings_but_refuses_work_is_not_ready(serve, tmp_path, caplog):
    with Valkey(tmp_path) as valkey, serve(None, valkey.url) as server:
        for kind, (*_, cause) in REFUSALS.items():
            assert (ready(server), metrics(server)["gridcommit_broker_up",]) == ((200, "ok", "ok"), 1)
            with refusing(valkey, kind):
                assert (ready(server), metrics(server)["gridcommit_broker_up",]) == ((503, "ok", "refusing"), 0)
                cluster = server.http.get("workers").json()
                assert (cluster["broker"], cluster["broker_refuses"]) == ("unreachable", True)
                assert server.http.get(f"{server.url}/health").status_code == 200
            assert re.search(f"refuses requests: .*{cause}", caplog.text)
        assert valkey.stored_keys() == server.store.workers.all() == []


def test_a_database_that_only_reads_is_healthy_but_not_ready(serve, tmp_path):
    url = new_database("postgresql", tmp_path)
    name = make_url(url).database
    with serve(url) as server:
        assert (ready(server), metrics(server)["gridcommit_database_up",]) == ((200, "ok", "none"), 1)
        administer_postgresql(
            f"ALTER DATABASE {name} SET default_transaction_read_only = on",
            f"SELECT pg_terminate_backend(pid, 100000) FROM pg_stat_activity WHERE datname = '{name}'",
        )
        assert (ready(server)[0], metrics(server)["gridcommit_database_up",]) == (503, 0)
        assert server.http.get(f"{server.url}/health").status_code == 200


def test_the_checks_answer_while_frozen_servers_hold_every_other_request(serve, tmp_path):
    url = new_database("postgresql", tmp_path)
    with (
        Valkey(tmp_path) as valkey,
        serve(url, valkey.url, check_timeout_s=1) as server,
        ThreadPoolExecutor(45) as many,
    ):
        with postgresql().frozen():
            valkey.signal(signal.SIGSTOP)
            held = [many.submit(server.http.get, "jobs") for _ in range(45)]
            assert ready(server) == (503, "unreachable", "unreachable")
            assert server.http.get(f"{server.url}/health").status_code == 503
            assert not all(request.done() for request in held)
            valkey.signal(signal.SIGCONT)
        wait_for(lambda: ready(server) == (200, "ok", "ok"))


def test_a_queued_job_is_stalled_unless_it_is_new_or_every_coordinator_is_busy(server):
    def stalled():
        found = metrics(server)
        return found["gridcommit_jobs_stalled", "queued"], found["gridcommit_jobs_stalled", "running"]

    def change(**values):
        with server.store.database.write() as connection:
            connection.execute(update(tables.jobs).values(**values))

    server.submit(), server.submit()
    change(created_at=4e9)
    assert stalled() == (0, 0)
    change(created_at=0)
    assert stalled() == (2, 0)
    server.store.workers.record([Pulse(role="coordinator", at_s=4e9)])
    assert stalled() == (2, 0)
    server.store.leases.claim_next()
    change(started_at=0, lease_until=4e9)
    assert stalled() == (0, 0)


def test_the_alerts_use_metrics_that_exist(server):
    [group] = yaml.safe_load((ROOT / "deploy" / "alerts.yml").read_text())["groups"]
    used = {name for rule in group["rules"] for name in re.findall(r"gridcommit_\w+", rule["expr"])}
    assert {"gridcommit_jobs_stalled", "gridcommit_broker_up"} <= used <= {key[0] for key in metrics(server)}
    assert all(rule["for"] and rule["annotations"]["summary"] for rule in group["rules"])


def test_keda_reads_the_queue_from_whichever_server_and_database_the_broker_url_names(serve, tmp_path):
    trigger = manifests("ScaledObject")["gridcommit-worker"]["spec"]["triggers"][0]["metadata"]
    service, path = re.fullmatch(r"http://([\w-]+)\.[\w.]+:8000(/.*)", trigger["url"]).groups()
    assert service in manifests("Service")
    with Valkey(tmp_path) as valkey, serve(None, valkey.url.removesuffix("0") + "5") as server:
        with broker.connect(server.store.settings) as client:
            broker.send(client, "subproblems", "any", [()] * 3)
        found = server.http.get(server.url + path).json()
    for key in re.split(r"(?<!\\)\.", trigger["valueLocation"]):
        found = found[key.replace("\\", "")]
    assert found == 3
