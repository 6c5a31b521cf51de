"""What was changed in a case shows wherever that case, or any work on it, is listed."""

import csv
import io
import json
from pathlib import Path

import pytest

import gridcommit
from gridcommit.results.result import Changes
from tests.service.small import cost, small_case

CHANGED = ["hours = 3", "load_scale = 1.1"]


@pytest.fixture
def changed_case(server, cli):
    """The id of the case that a `solve` with changes has stored."""
    database = ["--database", server.store.settings.database_url]
    assert cli("solve", "case.json", "--set", "load_scale=1.1", "--hours", "3", *database).code == 0
    return server.store.jobs.page().items[0].case_id


def test_a_sweep_of_a_stored_case_shows_the_changes_that_it_inherits(server, cli, changed_case):
    def get(path, **query):
        return server.http.get(path, params=query).raise_for_status()

    (job,), (case,) = get("jobs").json()["items"], get("cases").json()["items"]
    assert job["changed"] == case["changed"] == get(f"cases/{changed_case}").json()["changed"] == CHANGED
    server.http.delete(f"jobs/{job['id']}").raise_for_status()

    request = {"case_id": changed_case, "vary": ["load_scale=0.5"], "settings": {"reserve_scale": 2}}
    sweep = server.http.post("sweeps", json=request).raise_for_status().json()
    server.run_queued()
    shared = [*CHANGED, "reserve_scale = 2"]
    assert sweep["changed"] == shared
    (row,) = csv.DictReader(io.StringIO(get(f"sweeps/{sweep['id']}/table", format="csv").content.decode("utf-8-sig")))
    assert (row["changed"], float(row["total_cost"])) == ("; ".join(shared), pytest.approx(cost(0.55, slice(3))))

    everything = [*shared, "load_scale = 0.5"]
    assert get(f"jobs/{row['job']}").json()["changed"] == everything
    for form in ("text", "html"):
        assert all(words in get(f"jobs/{row['job']}/result", format=form).text for words in everything)
    result = server.store.jobs.result(row["job"])
    assert result.to_frames()["summary"].loc["changed", "value"] == "; ".join(everything)
    assert gridcommit.check(server.store.cases.load(changed_case), result).ok
    for command in ("jobs", "sweeps"):
        assert ", ".join(shared) in cli(command, "--database", server.store.settings.database_url).out


def test_a_file_that_already_holds_the_changes_has_none(server, cli, changed_case):
    database = ["--database", server.store.settings.database_url]
    gridcommit.write(server.store.cases.load(changed_case), "same.json")
    assert "Changed" not in cli("solve", "same.json", "--out", "result.json", *database).out
    assert server.store.jobs.page().items[0].case_id == changed_case
    assert json.loads(Path("result.json").read_text()).get("changes") is None
    assert server.store.cases.get(changed_case).changed == CHANGED


def test_a_cut_upload_and_a_kept_commitment_are_changes_too(server):
    case = server.http.post("cases", params={"hours": 2}, content=small_case().model_dump_json()).json()
    assert case["changed"] == ["hours = 2"]
    first = server.http.post("jobs", json={"case_id": case["id"]}).json()
    server.run_queued()
    second = server.http.post("jobs", json={"case_id": case["id"], "commitment_job_id": first["id"]}).json()
    assert second["changed"] == server.store.cases.get(second["case_id"]).changed == ["hours = 2", "commitment fixed"]


def test_a_long_value_is_cut_short():
    (words,) = Changes(settings={"loads.town.mw": list(range(8760))}).in_words()
    assert words.startswith("loads.town.mw = [0, 1, 2") and words.endswith("...") and len(words) < 80
