import io
import json
import logging
import zipfile

import pytest
from prometheus_client.parser import text_string_to_metric_families

import gridcommit
from gridcommit import examples
from gridcommit.workers.logs import JsonFormatter
from tests.servers import Valkey, database_away, new_database
from tests.service.small import cost, small_case


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def starter_files(folder=""):
    return {folder + path.name: path.read_bytes() for path in examples.path("starter").glob("*.csv")}


def events(lines):
    fields = {}
    for line in lines:
        if line and not line.startswith(":"):
            name, _, fields[name] = line.partition(": ")
        elif fields:
            yield fields["event"], json.loads(fields["data"]), fields.get("id")
            fields = {}


def metrics(server):
    families = text_string_to_metric_families(server.http.get(f"{server.url}/metrics").text)
    return {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}


def test_every_way_of_sending_a_case_gives_the_same_case(server):
    http = server.http
    expected = http.post("examples/starter").json()
    assert (expected["units"], expected["periods"]) == (4, 24)
    uploads = [
        {"files": [("file", item) for item in starter_files().items()]},
        {"files": [("file", item) for item in starter_files("my week/").items()]},
        {"files": {"file": ("wéek.zip", zipped(starter_files("week/")))}},
    ]
    for path in ("examples/starter", f"cases/{expected['id']}"):
        for format in ("json", "xlsx", "csv"):
            uploads.append({"content": http.get(f"{path}/file", params={"format": format}).content})
    assert {http.post("cases", **upload).json().get("id") for upload in uploads} == {expected["id"]}
    assert http.post("cases", data={"start": "3", "hours": "6"}, **uploads[0]).json()["periods"] == 6
    assert [case["periods"] for case in http.get("cases").json()["items"]] == [6, 24]
    assert "starter" in [example["name"] for example in http.get("examples").json()]


def test_an_upload_stays_in_its_folder(server, tmp_path):
    gridcommit.write(small_case(), outside := tmp_path / "outside.json")
    climbing = "../" * 12 + str(tmp_path / "written.csv").lstrip("/")
    for upload in (
        {"content": str(outside)},
        {"content": "pglib:ferc/2015-01-01_lw"},
        {"json": {"path": str(outside)}},
        {"files": {"file": (str(outside), b"")}},
        {"files": {"file": (None, str(outside))}},
        {"files": [("file", (climbing, b"a")), ("file", ("units.csv", b"a"))]},
        {"files": [("file", ("a", b"a")), ("file", ("a/units.csv", b"a"))]},
        {"content": zipped({climbing: "a"})},
    ):
        assert server.http.post("cases", **upload).status_code == 422, upload
    assert not (tmp_path / "written.csv").exists()
    assert server.http.get("cases").json()["items"] == []


def test_a_bad_case_is_refused_with_its_places_and_no_path_of_the_server(server):
    files = starter_files()
    files["units.csv"] = files["units.csv"].replace(b"100,250", b"300,250")
    for upload in ({"files": [("file", item) for item in files.items()]}, {"content": zipped(files)}):
        answer = server.http.post("cases", **upload)
        [problem] = answer.json()["problems"]
        assert answer.status_code == 422 and problem["file"].endswith("units.csv") and "min_mw" in problem["field"]
        assert "gridcommit-" not in answer.text


@pytest.mark.parametrize(
    "body",
    [
        '"gap": 2',
        '"gap": NaN',
        '"gapp": 0.1',
        '"method": "magic"',
        '"options": {"colour": 1}',
        '"settings": {"load_scal": 2}',
        '"settings": {"load_scale": NaN}',
        '"settings": {"name": "\\ud800"}',
        '"name": "a\\u0000"',
        '"priority": 1000',
        '"batch": 99999999999999999999',
        '"origin": {"settings": {"a": Infinity}}',
        '"settings": ' + "[" * 50_000,
    ],
    ids=lambda body: body[:30],
)
def test_a_bad_request_makes_no_job(server, body):
    content = f'{{"case_id": "{server.upload()}", {body}}}'
    answer = server.http.post("jobs", content=content, headers={"Content-Type": "application/json"})
    assert answer.status_code in (400, 422) and answer.json()["detail"]
    assert server.http.get("jobs").json()["items"] == []


def test_an_idempotency_key_gives_one_job(server):
    request, key = {"case_id": server.upload()}, {"Idempotency-Key": "monday"}
    ids = {server.http.post("jobs", json=request, headers=key).json()["id"] for _ in range(2)}
    assert server.http.post("jobs", json=request | {"gap": 0.1}, headers=key).status_code == 409
    assert [job["id"] for job in server.http.get("jobs").json()["items"]] == list(ids)


def test_pages_hold_each_job_once_while_more_arrive(server):
    made, seen, query = [server.submit() for _ in range(5)], [], {"limit": 2}
    while query.get("cursor", 0) is not None:
        page = server.http.get("jobs", params=query).json()
        seen += [job["id"] for job in page["items"]]
        query["cursor"] = page["next"]
        server.submit()
    assert seen == made[::-1]


def test_the_life_of_a_job(server):
    http, path = server.http, f"jobs/{server.submit()}"
    refused = [http.get(f"{path}/result"), http.post(f"{path}/retry"), http.delete(path)]
    assert [answer.status_code for answer in refused] == [409] * 3
    assert http.post(f"{path}/cancel").json()["state"] == "cancelled"
    assert http.post(f"{path}/retry").json()["state"] == "queued"
    server.run_queued()
    assert http.post(f"{path}/cancel").json()["state"] == "succeeded"
    assert http.get("jobs", params={"state": "queued"}).json()["items"] == []
    assert http.delete(path).status_code == 204
    assert {http.get(path + end).status_code for end in ("", "/events", "/rounds", "/log", "/result")} == {404}


def test_results_in_each_format_under_safe_names(server):
    job_id = server.submit(small_case('é"; x=\r\nSet-Cookie: a/../<b>'))
    server.run_queued()
    got = {f: server.http.get(f"jobs/{job_id}/result?format={f}") for f in ("json", "xlsx", "csv", "html", "text")}
    assert got["json"].json()["total_cost"] == pytest.approx(cost())
    assert f"${cost():,.2f}" in got["text"].text
    assert "cheap" in got["html"].text and "a/../<b>" not in got["html"].text
    assert "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(got["xlsx"].content)).namelist()
    assert any(name.endswith("/summary.csv") for name in zipfile.ZipFile(io.BytesIO(got["csv"].content)).namelist())
    assert got["csv"].headers["content-disposition"] == f'attachment; filename="e-x-Set-Cookie-a-b-{job_id}.zip"'


def test_a_job_can_keep_another_jobs_commitment(server):
    first = server.submit(settings={"thermal_units.cheap.status": [False, True, True, True]})
    server.run_queued()
    second = server.submit(commitment_job_id=first)
    server.run_queued()
    assert server.http.get(f"jobs/{second}").json()["best_cost"] == pytest.approx(cost() + 80 * (30 - 10))


def test_events_arrive_live_and_resume(server):
    path = f"jobs/{server.submit()}/events"
    with server.http.stream("GET", path) as response:
        stream = events(response.iter_lines())
        assert next(data for name, data, _ in stream if name == "job")["state"] == "queued"
        server.run_queued()
        *before, (last, job, _) = stream
    rounds = [(data["round"], place) for name, data, place in before if name == "round"]
    assert (last, job["state"]) == ("end", "succeeded")
    assert [number for number, _ in rounds] == list(range(1, job["rounds"] + 1))
    resumed = events(server.http.get(path, headers={"Last-Event-ID": rounds[0][1]}).text.splitlines())
    assert [data["round"] for name, data, _ in resumed if name == "round"] == list(range(2, job["rounds"] + 1))


def test_the_life_of_a_sweep(server):
    http, request = server.http, {"case_id": server.upload(), "vary": ["load_scale=0.5:1:0.5"]}
    assert http.post("sweeps", json=request | {"vary": ["load_scale=0:1e9:1"]}).status_code == 422
    path = f"sweeps/{http.post('sweeps', json=request).json()['id']}"
    assert http.get("jobs", params={"points": False}).json()["items"] == []
    assert http.post(f"{path}/cancel").json()["counts"]["cancelled"] == 2
    assert http.post(f"{path}/retry").json()["state"] == "queued"
    server.run_queued()
    assert [name for name, _, _ in events(http.get(f"{path}/events").text.splitlines())] == ["sweep", "end"]
    assert [row["total_cost"] for row in http.get(f"{path}/table").json()["rows"]] == pytest.approx([cost(0.5), cost()])
    assert "load_scale,status,total_cost,lower_bound" in http.get(f"{path}/table?format=csv").text
    assert http.get(f"{path}/table?format=xlsx").content.startswith(b"PK")
    assert http.delete(f"cases/{request['case_id']}").status_code == 409
    assert http.delete(path).status_code == http.delete(f"cases/{request['case_id']}").status_code == 204


def test_metrics_and_logs(server, caplog):
    with caplog.at_level(logging.INFO, "gridcommit"):
        job_id = server.submit()
        server.http.post(f"jobs/{job_id}/cancel")
    found = metrics(server)
    assert all(name.startswith("gridcommit_") for name, *_ in found)
    assert (found["gridcommit_jobs", "cancelled"], found["gridcommit_jobs", "queued"]) == (1, 0)
    assert found["gridcommit_http_request_seconds_count", "submit_job", "201"] == 1
    entries = [json.loads(JsonFormatter().format(record)) for record in caplog.records]
    assert [entry["action"] for entry in entries if entry.get("job_id") == job_id] == ["job_submitted", "request"]


def test_outages_of_the_broker_and_the_database(serve, tmp_path):
    with Valkey(tmp_path) as valkey, serve(new_database("postgresql", tmp_path), valkey.url) as server:
        assert "gridcommit.subproblems" in server.http.get("workers").json()["queues"]
        valkey.stop()
        job_id = server.submit()
        cluster = server.http.get("workers").json()
        assert (cluster["broker"], cluster["broker_refuses"]) == ("unreachable", False)
        assert server.http.get("jobs/a%00").status_code == 400
        server.http.headers["Authorization"] = f"Bearer {server.store.tokens.add('monitor', 'read')}"
        with database_away(server.store.settings):
            for url in (f"{server.url}/health", "jobs"):
                answer = server.http.get(url)
                assert answer.status_code == 503 and "postgres" not in answer.text
        assert server.http.get(f"jobs/{job_id}").json()["state"] == "queued"
        assert metrics(server)["gridcommit_broker_up",] == 0
