"""`gridcommit up`, as a process."""

import json
import os
import signal
import socket
import stat
import subprocess
import sys
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import httpx
import psutil
import pytest

from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.workers.ports import free_port
from gridcommit.workers.valkey import server_program
from tests.cluster.probing import SITE, Probe
from tests.servers import Valkey, environment, is_running, process, running_workers, wait_for

UP = ["-m", "gridcommit", "up", "--workers", "1"]
TASK_LIST = "draw=1&start=0&length=99&search[value]=&order[0][column]=0&columns[0][data]=name&order[0][dir]=asc"
only_sqlite = pytest.mark.parametrize("settings", ["sqlite"], indirect=True)


@contextmanager
def running_up(settings, *, flower):
    log = settings.home / "up.log"
    log.unlink(missing_ok=True)
    arguments = [*UP, "--port", "0", *(["--flower-port", str(flower)] if flower else ["--no-flower"])]
    with process(arguments, environment(settings, PYTHONPATH=SITE), log) as child:

        def announced():
            assert child.poll() is None, log.read_text()
            return "Dashboard" in log.read_text()

        wait_for(announced)
        yield child


def stop_leaving_nothing(child, number):
    descendants = psutil.Process(child.pid).children(recursive=True)
    assert len(descendants) >= 5
    child.send_signal(number)
    code = child.wait(120)
    if number == signal.SIGKILL:
        wait_for(lambda: not any(map(is_running, descendants)), "the children to die")
    else:
        assert (code, any(map(is_running, descendants))) == (0, False)
    assert Settings.load().broker_url is None


def get(url):
    """Nothing while the page is not there, as Flower's of a worker is not until that has answered within a second."""
    with suppress(httpx.HTTPError):
        return httpx.get(url, timeout=60, trust_env=False).raise_for_status().text
    return ""


def flower_tasks(url):
    """The names of the tasks, with what is shown as their arguments."""
    return {(task["name"], task["args"]) for task in json.loads(get(f"{url}/tasks/datatable?{TASK_LIST}"))["data"]}


def kill_child(parent, word):
    (child,) = (c for c in psutil.Process(parent.pid).children() if word in (c.name(), *c.cmdline()))
    child.kill()
    wait_for(lambda: not is_running(child))


@only_sqlite
def test_up_runs_everything_on_loopback_replaces_what_dies_and_leaves_nothing(settings, store, monkeypatch):
    monkeypatch.setenv("GRIDCOMMIT_HOME", str(settings.home))
    with running_up(settings, flower=(port := free_port())) as up:
        found = Settings.load()
        assert found.flower_url == f"http://127.0.0.1:{port}"
        assert found.database_url == settings.database_url
        assert Settings.load(discover=False).broker_url is None
        children = psutil.Process(up.pid).children()
        listening = [c.laddr.ip for child in children for c in child.net_connections() if c.status == "LISTEN"]
        assert listening == ["127.0.0.1"] * 3

        (worker,) = (f"subproblems-{w.name.split(':')[1]}@{socket.gethostname()}" for w in store.workers.all()[-1:])
        # Flower misses the events from before it subscribes. Once it lists a worker, it has.
        wait_for(lambda: worker in get(f"{found.flower_url}/workers?json=1&refresh=1"))
        job = Probe(store).succeeds()
        named = {("gridcommit.periods", job.id), ("gridcommit.coordinate", job.id)}
        wait_for(lambda: named <= flower_tasks(found.flower_url), "Flower")
        pages = (f"{found.flower_url}/{page}" for page in ("broker", f"worker/{worker}"))
        shown = "".join(wait_for(partial(get, page), page) for page in pages)
        kill_child(up, os.path.basename(server_program()))
        Probe(store).succeeds()

        second = subprocess.run([sys.executable, *UP], env=environment(settings), capture_output=True, text=True)
        assert (second.returncode, f"already running in this home, at {found.api_url}" in second.stderr) == (2, True)

        password = found.broker_url.split(":")[2].partition("@")[0]
        shown += "".join(str(child.cmdline()) for child in psutil.Process(up.pid).children())
        assert password not in shown + "".join(log.read_text() for log in settings.home.rglob("*.log"))
        assert {stat.S_IMODE(os.stat(settings.home / name).st_mode) for name in ("up.json", "valkey.conf")} == {0o600}
        stop_leaving_nothing(up, signal.SIGINT)


@pytest.mark.slow
def test_a_job_outlives_a_kill_of_the_api_and_a_kill_and_a_stop_of_all_of_up(settings, store, monkeypatch):
    monkeypatch.setenv("GRIDCOMMIT_HOME", str(settings.home))
    probe = Probe(store, fault="deaf")
    with running_up(settings, flower=False) as up:
        probe.waiting_in("coordinator")
        stop_leaving_nothing(up, signal.SIGKILL)
    wait_for(lambda: probe.job.state == "queued")
    with running_up(settings, flower=False) as up:
        probe.waiting_in("coordinator", times=2)
        kill_child(up, "serve")
        address = f"{Settings.load().api_url}/api/v1/jobs/{probe.id}"
        wait_for(lambda: '"running"' in get(address), "the API to come back")
        probe.go()
        assert probe.succeeds().attempts == 2
        handed_on = Probe(store, fault="deaf")
        handed_on.waiting_in("coordinator")
        stop_leaving_nothing(up, signal.SIGTERM)
    assert handed_on.job.state == "queued"
    assert handed_on.log()[-1].startswith("Handed on")


@only_sqlite
@pytest.mark.parametrize("flags", [["--port"], ["--port", "0", "--flower-port"]])
def test_a_busy_port_is_named(settings, flags):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = str(busy.getsockname()[1])
        arguments = [sys.executable, *UP, *flags, port]
        refused = subprocess.run(arguments, env=environment(settings), capture_output=True, text=True)
    assert (refused.returncode, f"{flags[-1]}: port {port} on 127.0.0.1 cannot be used" in refused.stderr) == (2, True)


def test_a_worker_of_another_version_refuses_tasks(settings):
    with Valkey(settings.home) as valkey, Store(settings) as store:
        settings = replace(settings, broker_url=valkey.url)
        older = "import gridcommit; gridcommit.__version__ = '0.0.1'"
        with (
            running_workers(settings, workers=0, coordinators=1, PYTHONPATH=SITE),
            running_workers(settings, workers=1, coordinators=0, before=older, PYTHONPATH=SITE),
        ):
            probe = Probe(store)
            assert "runs gridcommit 0.0.1, and refuses" in probe.ended().error
            assert probe.calls("worker") == []
