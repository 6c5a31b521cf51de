"""Comparing and explaining stored jobs: by command, by route and by `Client`."""

import json
import re
from pathlib import Path

import pytest
from pytest import approx

import gridcommit
from tests.decisions.cases import pocket, triangle
from tests.decisions.test_compare import loose_pair
from tests.service.small import cost


def solved(command, flags):
    return re.search(r"job[\w-]+", command(f"solve {flags}").err)[0]


def test_jobs_points_and_files_compare_with_each_other(command):
    job = solved(command, "case.json --out a.json")
    sweep = re.search(r"sweep[\w-]+", command("sweep case.json --vary load_scale=0.9,1.1 --threads 1").err)[0]
    found = json.loads(command(f"compare {job} {sweep}:2 --json").out)
    assert found["total_cost"]["difference"] == approx(cost(1.1) - cost())
    assert [change["path"] for change in found["inputs"]] == ["loads.town.mw"]
    assert json.loads(command(f"compare {sweep}:1 a.json --json").out)["total_cost"]["a"] == approx(cost(0.9))
    refused = command(f"compare {job} {sweep}:3")
    assert refused.code == 2 and "from 1 to 2" in refused.err


def test_the_offer_to_tighten_can_be_taken_up(command):
    for name, case in zip("ab", loose_pair(), strict=True):
        gridcommit.write(case, f"case-{name}.json")
    jobs = [solved(command, f"case-{name}.json --out {name}.json") for name in "ab"]
    for names in " ".join(jobs), "a.json b.json --case case-a.json --case case-b.json":
        first = command(f"compare {names}")
        assert "not proven" in first.out
        assert "That is proven" in command(first.err.partition(": gridcommit ")[2].strip()).out
    assert len(json.loads(command("jobs --json").out)) == 4
    assert "does not hold its case" in command("compare a.json b.json --tighten").err


def test_the_page(command):
    solved(command, "case.json --out a.json")
    solved(command, "case.json --out b.json --set load_scale=1.1")
    assert command("compare a.json b.json --out c.html").code == 0
    assert "That is proven" in Path("c.html").read_text()


def test_the_explain_command(command):
    gridcommit.write(pocket(), "pocket.json")
    job = solved(command, "pocket.json --out result.json")
    by_job = command(f"explain {job} --unit near --period 1")
    assert "near is on at 50 MW in period 1. Reason: congestion." in by_job.out
    assert command("explain result.json --case pocket.json --unit near --period 1").out == by_job.out
    found = json.loads(command(f"explain {job} --unit near --period 2 --solve --json").out)
    assert found["unit"]["states"][0]["found_extra_cost"] == approx(1400)
    assert "--case" in command("explain result.json --period 1").err


def test_the_routes_and_the_client(server):
    a, b = server.submit(triangle()), server.submit(triangle(), settings={"branches.ac.rating_mw": 200})
    assert server.http.get("compare", params={"a": a, "b": b}).status_code == 409
    server.run_queued()
    assert server.http.get("compare", params={"a": a, "b": "job-none"}).status_code == 404
    for format, start in ("text", b"A  "), ("csv", b"PK"), ("xlsx", b"PK"):
        assert server.http.get("compare", params={"a": a, "b": b, "format": format}).content.startswith(start)
    with gridcommit.Client(server.url) as client:
        found = client.compare(a, b)
        assert (found.total_cost.difference, found.inputs[0].path) == (approx(-1800), "network.branches.ac.rating_mw")
        assert client.explain(a, "dear", 1, bus="c").period.price.lines[0].amount == approx(60)
        with pytest.raises(gridcommit.InputError, match="no unit 'x'"):
            client.explain(a, "x")
        with pytest.raises(gridcommit.InputError, match="none is proposed"):
            client.tighten(a, b)


def test_tightening_on_a_server(server, command, monkeypatch):
    case = loose_pair()[0]
    a, b = server.submit(case), server.submit(case, settings={"load_scale": 0.999})
    server.run_queued()
    again = [job["id"] for job in server.http.post("compare/tighten", json={"a": a, "b": b}).raise_for_status().json()]
    server.run_queued()
    with gridcommit.Client(server.url) as client:
        assert client.compare(*again).proven and not client.compare(a, b).proven
        assert client.result(again[1]).changed() == ["load_scale = 0.999"]
    monkeypatch.setenv("GRIDCOMMIT_URL", server.url)
    with server.working():
        ran = command(f"compare {a} {b} --tighten --json")
    assert ran.code == 0, ran.err
    assert json.loads(ran.out)["proven"] is True
