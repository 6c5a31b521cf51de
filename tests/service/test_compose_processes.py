"""The compose services' own commands, environments and health checks, as processes on loopback."""

import json
import os
import re
import secrets
import signal
import subprocess
from contextlib import ExitStack

import httpx
import pytest
import yaml

import gridcommit
from gridcommit.db.settings import Settings
from gridcommit.workers import broker
from gridcommit.workers.ports import free_port
from gridcommit.workers.valkey import server_program
from tests.servers import new_database, process, spawn, wait_for
from tests.service.test_deployment_files import BIN, COMPOSE, SECRETS


def services_on_loopback(values, database_url, ports):
    """Only the addresses change: the database's, each port, and any address beyond loopback."""
    text = re.sub(
        r"\$\{(\w+):([?-])([^}]*)\}", lambda use: values[use[1]] if use[2] == "?" else use[3], COMPOSE.read_text()
    )
    postgres = yaml.safe_load(text)["services"]["postgres"]["environment"]
    own_url = "postgresql://{POSTGRES_USER}:{POSTGRES_PASSWORD}@postgres:5432/{POSTGRES_DB}".format(**postgres)
    text = re.sub(r"\b(6379|8000|5555)\b", lambda port: str(ports[port[1]]), text.replace("@redis:", "@127.0.0.1:"))
    assert own_url in text
    return yaml.safe_load(text.replace("0.0.0.0", "127.0.0.1").replace(own_url, database_url))["services"]


@pytest.mark.slow
def test_the_services_solve_a_job_together(tmp_path, cli, monkeypatch):
    values = {name: f"s{secrets.token_hex(24)}" for name in SECRETS}
    ports = {port: free_port() for port in ("6379", "8000", "5555")}
    services = services_on_loopback(values, new_database("postgresql", tmp_path), ports)
    services["coordinator"]["command"][-1] = "1"

    def launch(name, command):
        program = ["-c"] if command[0] == "python" else [str(BIN / command[0])]
        env = os.environ | services[name]["environment"] | {"GRIDCOMMIT_HOME": str(tmp_path / name), "no_proxy": "*"}
        return process([*program, *command[2 if command[0] == "python" else 1 :]], env, tmp_path / f"{name}.log")

    def succeeds(name, command):
        with launch(name, command) as ran:
            return ran.wait() == 0

    def healthy(name):
        return succeeds(name, services[name]["healthcheck"]["test"][1:])

    def broker_answers():
        try:
            broker.ping(
                Settings(
                    home=tmp_path, database_url="", broker_url=services["flower"]["environment"]["CELERY_BROKER_URL"]
                )
            )
        except broker.BrokerError:
            return False
        return True

    with ExitStack() as stack:
        place = ["--bind", "127.0.0.1", "--port", str(ports["6379"]), "--dir", tmp_path]
        command = [server_program(), *services["redis"]["command"][1:], *place]
        stack.callback(stack.enter_context(spawn(command, stdout=subprocess.DEVNULL)).terminate)
        wait_for(broker_answers, "the broker")
        assert succeeds("migrate", services["migrate"]["command"])
        assert not healthy("worker")
        names = ("api", "coordinator", "worker", "flower")
        running = {name: stack.enter_context(launch(name, services[name]["command"])) for name in names}

        url, flower_url = (f"http://127.0.0.1:{ports[port]}" for port in ("8000", "5555"))
        wait_for(lambda: "server_started" in (tmp_path / "api.log").read_text(), "the API")
        monkeypatch.setenv("GRIDCOMMIT_URL", url)
        assert cli("jobs").code == 2
        monkeypatch.setenv("GRIDCOMMIT_TOKEN", values["GRIDCOMMIT_TOKEN"])
        gridcommit.write(gridcommit.example("starter"), "starter.json")
        there = cli("solve", "starter.json", "--method", "column-generation", "--out", "result.json")
        assert there.code == cli("check", "starter.json", "result.json").code == 0
        assert {one["role"] for one in json.loads(cli("workers", "--json").out)["workers"]} == {
            "coordinator",
            "subproblems",
        }
        for name in ("api", "worker", "flower"):
            wait_for(lambda name=name: healthy(name), f"{name} to be healthy")
        assert httpx.get(flower_url, trust_env=False, timeout=120).status_code == 401
        assert httpx.get(
            flower_url, auth=("flower", values["FLOWER_PASSWORD"]), trust_env=False, timeout=120
        ).is_success

        # The same job through the database and the broker, as from a shell in one of the containers.
        env = services["worker"]["environment"]
        direct = ["--database", env["GRIDCOMMIT_DATABASE_URL"], "--broker", env["GRIDCOMMIT_BROKER_URL"]]
        assert cli("solve", "starter.json", "--method", "column-generation", *direct).out == there.out

        for name in ("api", "coordinator", "worker"):
            running[name].send_signal(signal.SIGTERM)
            assert running[name].wait(120) == 0
    assert (tmp_path / "dump.rdb").is_file()
    logs = {name: (tmp_path / f"{name}.log").read_text() for name in names}
    assert not [name for name in names for secret in values.values() if secret in logs[name]]
    assert any("job_id" in json.loads(line) for line in logs["coordinator"].splitlines())
