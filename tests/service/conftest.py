import os
import threading
import time
from collections import namedtuple
from contextlib import contextmanager, suppress

import httpx
import pytest
import uvicorn

import gridcommit
from gridcommit.api.app import create_app
from gridcommit.api.server import _listen
from gridcommit.cli.app import run
from gridcommit.context import Context
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.workers.recorder import Recorder
from gridcommit.workers.runner import run_job
from tests.servers import PATIENCE_S
from tests.service.small import small_case

Ran = namedtuple("Ran", "code out err")


class Server:
    """The real application on a loopback port. Its jobs run only when a test says so."""

    def __init__(self, app, store, url):
        self.app, self.store, self.url = app, store, url
        self.http = httpx.Client(base_url=f"{url}/api/v1", trust_env=False, timeout=120)

    def upload(self, case=None):
        return self.http.post("cases", content=(case or small_case()).model_dump_json()).raise_for_status().json()["id"]

    def submit(self, case=None, **request):
        return self.http.post("jobs", json={"case_id": self.upload(case), **request}).raise_for_status().json()["id"]

    def run_queued(self):
        while lease := self.store.leases.claim_next():
            with suppress(gridcommit.GridcommitError):
                run_job(Recorder(self.store, lease), Context(threads=1))

    @contextmanager
    def working(self):
        done = threading.Event()

        def work():
            while not done.wait(0.05):
                self.run_queued()

        (thread := threading.Thread(target=work)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()


@pytest.fixture
def serve(tmp_path):
    """`with serve(**options) as server`, on a store apart from the test's own home."""

    @contextmanager
    def serving(database_url=None, broker_url=None, check_timeout_s=PATIENCE_S, **options):
        database_url = database_url or f"sqlite:///{tmp_path / 'server.db'}"
        settings = Settings(
            home=tmp_path, database_url=database_url, broker_url=broker_url, check_timeout_s=check_timeout_s
        )
        with Store(settings) as store, _listen("127.0.0.1", 0) as listener:
            app = create_app(store, **options)
            server = Server(app, store, f"http://127.0.0.1:{listener.getsockname()[1]}")
            # Server and client would both drop an idle connection after 5 s, and a request just then would be lost.
            patience = {"timeout_keep_alive": PATIENCE_S, "timeout_graceful_shutdown": 5}
            config = uvicorn.Config(app, log_config=None, ws="none", **patience)
            running = uvicorn.Server(config)
            (thread := threading.Thread(target=running.run, args=([listener],))).start()
            try:
                with server.http:
                    server.http.get(f"{server.url}/health")
                    yield server
            finally:
                running.should_exit = True
                thread.join()

    return serving


@pytest.fixture
def server(serve):
    with serve() as running:
        yield running


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in a folder that holds the small case as case.json."""
    (folder := tmp_path / "work").mkdir()
    monkeypatch.chdir(folder)
    # These change the whole process, which here goes on to run other tests.
    monkeypatch.setattr("gridcommit.cli.solve.defer_numpy_tools", lambda: None)
    monkeypatch.setattr("gridcommit.cli.servers._collect_as_usual", lambda: None)
    gridcommit.write(small_case(), "case.json")

    def command(*arguments):
        ran = Ran(run([os.fspath(one) for one in arguments], time.monotonic()), *capsys.readouterr())
        assert "Traceback" not in ran.err, ran.err
        return ran

    return command
