import os
import re

import httpx

from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from tests.servers import process, wait_for
from tests.service.small import small_case


def test_a_server_with_no_broker_runs_jobs_and_stops_cleanly(tmp_path, cli):
    with process(["-m", "gridcommit", "serve", "--port", "0"], os.environ, log := tmp_path / "serve.log") as server:
        url = wait_for(lambda: re.search(r"^(http\S+)\n", log.read_text(), re.MULTILINE), "the address")[1]
        wait_for(lambda: "coordinator" in cli("workers").out, "the helper")
        assert cli("submit", "case.json", "--wait").code == 0

        with Store(Settings.load()) as store:
            never_run = store.jobs.add(store.cases.add(small_case()).id, local=True).id
        with httpx.stream("GET", f"{url}/api/v1/jobs/{never_run}/events", trust_env=False, timeout=120) as stream:
            next(lines := stream.iter_lines())
            server.terminate()
            assert "event: end" not in list(lines)
        assert server.wait(120) == 0
    assert "traceback" not in log.read_text().lower()
