"""Requests far past the stated limits, sent to a real server whose memory and CPU time are capped."""

import gzip
import io
import json
import os
import re
import sys
import zipfile

import httpx
import psutil
import pytest

from gridcommit import size_limits
from tests.cases import bombs
from tests.servers import PATIENCE_S, process, wait_for
from tests.service.small import small_case

MOST_BYTES = 1_000_000_000
SPARE_CPU_S = 60


def cap(pid):
    server = psutil.Process(pid)
    server.rlimit(psutil.RLIMIT_DATA, (MOST_BYTES,) * 2)
    server.rlimit(psutil.RLIMIT_CPU, (round(sum(server.cpu_times()[:2])) + SPARE_CPU_S,) * 2)


def case_with(**fields):
    return json.dumps(
        small_case().model_dump(mode="json", exclude_defaults=True) | fields | {"format": "gridcommit-case"}
    )


def archive_of(count):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for number in range(count):
            archive.writestr(f"{number}.csv", "")
    return content.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="caps another process, which only Linux can")
@pytest.mark.parametrize(
    "bomb_names", [["one long list of numbers"], pytest.param(bombs.CASES, marks=pytest.mark.slow)], ids=["one", "all"]
)
def test_each_refusal_names_its_limit_and_the_server_goes_on(tmp_path, bomb_names):
    units = [{"name": str(number), "max_mw": 1} for number in range(size_limits.MAX_UNITS + 1)]
    uploads = [
        (gzip.compress(b" " * 1_000_000) * 10_000, size_limits.MAX_UNPACKED_BYTES // 1_000_000),
        (archive_of(size_limits.MAX_ARCHIVE_FILES + 1), size_limits.MAX_ARCHIVE_FILES),
        ('{"name": ' + "[" * 1_000_000, size_limits.MAX_NESTING),
        (case_with(time={"periods": 10**12}), size_limits.MAX_PERIODS),
        (case_with(thermal_units=units), size_limits.MAX_UNITS),
    ]
    grids = [["load_scale=0:1:1e-12"], [f"{path}=0:1:0.001" for path in ("load_scale", "reserve_scale", "study.gap")]]

    def refuses(answer, limit):
        assert answer.status_code == 422, answer.text
        assert str(limit) in answer.json()["detail"].replace(",", "")

    with process(["-m", "gridcommit", "serve", "--port", "0"], os.environ, log := tmp_path / "serve.log") as server:
        url = wait_for(lambda: re.search(r"^(http\S+)\n", log.read_text(), re.MULTILINE), "the address")[1]
        with httpx.Client(base_url=f"{url}/api/v1", trust_env=False, timeout=PATIENCE_S) as http:
            cap(server.pid)  # Its children inherit that.
            case_id = http.post("cases", content=case_with()).raise_for_status().json()["id"]
            for content, limit in uploads:
                refuses(http.post("cases", content=content), limit)
            for name in bomb_names:
                answer = http.post("cases", content=bombs.CASES[name]())
                assert answer.status_code == 422, name
                # Only an estimate gives a figure; a reader that ran out of memory would not.
                assert re.search(r"would take about|the limit is", answer.json()["detail"]), (name, answer.text)
            for vary in grids:
                refuses(http.post("sweeps", json={"case_id": case_id, "vary": vary}), size_limits.MAX_SWEEP_POINTS)
            assert [case["id"] for case in http.get("cases").json()["items"]] == [case_id]
