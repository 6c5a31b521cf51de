"""Uploads and workbooks are worked on in child processes, which can stall or die without harm to the server."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

from gridcommit import allowance, size_limits
from gridcommit.api import aside, tasks
from tests.servers import wait_for
from tests.service.small import cost, small_case

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="freezes a process")


@contextmanager
def frozen_child():
    """The child that the next long request will get."""
    child = psutil.Process(aside._children.idle[-1].process.pid)
    child.suspend()
    try:
        yield child
    finally:
        if child.is_running():
            child.resume()


@pytest.mark.parametrize("kind", ["upload", "workbook"])
def test_other_requests_are_answered_meanwhile(server, kind):
    job_id = server.submit()
    server.run_queued()
    idle = len(aside._children.idle)
    with ThreadPoolExecutor(1) as pool:
        with frozen_child():
            if kind == "upload":
                long = pool.submit(server.http.post, "cases", content=small_case("other").model_dump_json())
            else:
                long = pool.submit(server.http.get, f"jobs/{job_id}/result?format=xlsx")
            wait_for(lambda: len(aside._children.idle) < idle)
            assert server.http.get(f"jobs/{job_id}/result").json()["total_cost"] == pytest.approx(cost())
            assert not long.done()
        assert long.result().is_success


def test_an_upload_whose_child_is_killed_is_refused_and_the_next_is_read(server):
    server.upload()
    idle = len(aside._children.idle)
    with ThreadPoolExecutor(1) as pool, frozen_child() as child:
        upload = pool.submit(server.http.post, "cases", content=small_case().model_dump_json())
        wait_for(lambda: len(aside._children.idle) < idle)
        child.send_signal(signal.SIGKILL)
        assert (upload.result().status_code, "more memory" in upload.result().text) == (422, True)
    server.upload()


def test_large_cases_and_results_give_the_same_answers_as_small_ones(server, monkeypatch):
    job_id = server.submit()
    server.run_queued()
    case_id = server.store.jobs.get(job_id).case_id
    paths = [f"cases/{case_id}", f"cases/{case_id}/file", f"jobs/{job_id}/result/view"]
    paths += [f"jobs/{job_id}/result?format={format}" for format in ("json", "html", "text")]

    def answers():
        refusal = server.http.post("jobs", json={"case_id": case_id, "settings": {"load_scal": 1}})
        return [(refusal.status_code, refusal.text), *(server.http.get(path).raise_for_status().text for path in paths)]

    small = answers()
    monkeypatch.setattr(tasks, "SMALL_CASE_BYTES", 0)
    monkeypatch.setattr(tasks, "SMALL_RESULT_BYTES", 0)
    assert answers() == small


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_memory_that_a_reader_does_not_claim_is_bounded_too():
    with allowance.enforced(0), pytest.raises(MemoryError):
        bytes(2 * size_limits.MAX_BUILT_BYTES)
    assert bytes(2 * size_limits.MAX_BUILT_BYTES)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("piece", ["0,0,0,0,0,0,", "[],", '"",', "NaN,"])
def test_a_body_of_too_many_values_is_refused_unparsed(server, piece, encoding):
    body = '{"name": "\\\\", "vary": [' + piece * (size_limits.MAX_REQUEST_PIECES + 1) + "0]}"
    answer = server.http.post("sweeps", content=body.encode(encoding), headers={"Content-Type": "application/json"})
    assert (answer.status_code, f"{size_limits.MAX_REQUEST_VALUES:,}" in answer.text) == (413, True)


def test_commas_within_a_text_are_not_values(server):
    settings = {"name": '",' * size_limits.MAX_REQUEST_VALUES * 2}
    assert server.http.post("jobs", json={"case_id": server.upload(), "settings": settings}).status_code == 201
