"""The command line and the Client, against a server that shares nothing with them."""

import json
from pathlib import Path

import pytest

import gridcommit
from gridcommit.api import backend
from tests.servers import wait_for
from tests.service.small import cost, small_case


@pytest.fixture
def remote(server, monkeypatch):
    monkeypatch.setenv("GRIDCOMMIT_URL", server.url)
    monkeypatch.setenv("GRIDCOMMIT_TOKEN", server.store.tokens.add("planner", "write"))
    return server


def test_a_job_from_submit_to_delete(cli, remote):
    submitted = cli("submit", "case.json", "--set", "load_scale=1.1", "--hours", "3", "--name", "red\x1b[31m")
    [job_id] = submitted.out.splitlines()
    [job] = json.loads(cli("jobs", "--json").out)
    assert (job["id"], job["state"], job["rounds"]) == (job_id, "queued", 0)
    assert job_id in cli("jobs").out and "\x1b" not in cli("jobs").out
    assert cli("result", job_id).code == cli("delete", job_id).code == 2

    assert cli("cancel", job_id).code == 0
    assert cli("watch", job_id).code == 4
    assert cli("retry", job_id).code == 0
    with remote.working():
        watched = cli("watch", job_id)
    assert watched.code == 0 and "round" in watched.err
    assert cli("result", job_id, "--out", "r.json").out == watched.out
    assert gridcommit.read_result("r.json").total_cost == pytest.approx(cost(1.1, slice(3)))
    assert cli("check", "case.json", "r.json").code == 0
    assert cli("delete", job_id).code == 0
    assert json.loads(cli("jobs", "--json").out) == []


def test_stop_keeps_the_schedule_of_a_search_that_would_go_on(cli, remote, monkeypatch):
    monkeypatch.setattr("gridcommit.solving.grace_for", lambda _: 600.0)
    with gridcommit.Client() as client, remote.working():
        job = client.submit(gridcommit.example("utility"), gap=0, hours=24, set={"network": False})
        wait_for(lambda: client.job(job).rounds)
        stopped = client.stop(job)
        assert (stopped.state, stopped.status) == ("succeeded", "feasible")
        assert client.result(job).total_cost == stopped.best_cost
    assert cli("stop", job.id).code == 0


def test_solve_gives_the_same_result_here_and_there(cli, remote, monkeypatch):
    arguments = ["solve", "case.json", "--set", "load_scale=1.1", "--gap", "0.01", "--method", "milp", "--out"]
    with remote.working():
        there = cli(*arguments, "there.json")
        waited = cli("submit", "case.json", "--set", "load_scale=2", "--wait")
    assert (waited.code, len(waited.out.split())) == (3, 1)
    monkeypatch.delenv("GRIDCOMMIT_URL")
    assert cli(*arguments, "here.json").out == there.out
    assert Path("here.json").read_text() == Path("there.json").read_text()


def test_a_detached_sweep_of_scenarios(cli, remote):
    Path("s.csv").write_text("scenario;load_scale\nlow;0,5\nhigh;1,25\n", encoding="utf-16")
    [sweep_id] = cli("sweep", "case.json", "--scenarios", "s.csv", "--detach").out.splitlines()
    assert sweep_id in cli("sweeps").out
    with remote.working():
        assert cli("watch", sweep_id, "--out", "t.json").code == 0
    rows = json.loads(Path("t.json").read_text())
    assert {row["scenario"]: row["total_cost"] for row in rows} == pytest.approx({"low": cost(0.5), "high": cost(1.25)})


def test_refusals_reach_the_user(cli, remote, monkeypatch):
    ran = cli("submit", "case.json", "--method", "milpp")
    assert ran.code == 2 and "Did you mean 'milp'" in ran.err
    assert "no job" in cli("watch", "../sweeps").err
    assert "on the server" in cli("token", "create", "mine").err
    monkeypatch.setenv("GRIDCOMMIT_TOKEN", "wrong")
    ran = cli("jobs")
    assert ran.code == 2 and "GRIDCOMMIT_TOKEN" in ran.err


@pytest.mark.parametrize("url", ["localhost", "ftp://localhost", "http://", "http://localhost:port", "http://[::1"])
def test_a_bad_url_is_named(url):
    with pytest.raises(gridcommit.InputError, match="http://HOST:PORT"):
        gridcommit.Client(url)


def test_a_wrong_path_is_not_taken_for_a_missing_job(server):
    with (
        gridcommit.Client(f"{server.url}/other") as client,
        pytest.raises(gridcommit.InputError, match="Check the URL"),
    ):
        client.jobs()


def test_the_client(remote, monkeypatch):
    monkeypatch.setattr(backend, "PAGE", 2)
    with gridcommit.Client() as client:
        job = client.submit(small_case(), gap=0.01, idempotency_key="monday")
        assert client.submit(small_case(), gap=0.01, idempotency_key="monday") == job
        with pytest.raises(TimeoutError):
            client.wait(job, timeout_s=0)
        sweep = client.submit_sweep(small_case(), {"load_scale": (0.5, 1.0), "study.method": ["milp", "auto"]})
        remote.run_queued()
        rounds = []
        assert client.wait(job, on_round=rounds.append).rounds == len(rounds) > 0
        assert client.result(job).total_cost == pytest.approx(cost())
        assert client.wait_for_sweep(sweep).counts["succeeded"] == 4
        assert [row["total_cost"] for row in client.table(sweep).rows] == pytest.approx([cost(0.5)] * 2 + [cost()] * 2)
        assert (len(client.jobs()), len(client.jobs(sweep=sweep)), len(client.jobs(limit=3))) == (5, 4, 3)
        assert client.cluster().jobs["succeeded"] == 5
        assert client.prune(0) == {"jobs": 1, "sweeps": 1, "cases": 1}
