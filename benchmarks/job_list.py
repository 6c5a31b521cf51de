"""How quickly the API lists jobs when the store holds 10,000 of them, beside 1,000.

python benchmarks/job_list.py [--quick]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

import gridcommit
from gridcommit import sweeps
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store

QUERIES = {
    "newest page": "",
    "a page far back": "?cursor=200",
    "one rare state": "?state=failed",
    "without the points of sweeps": "?points=false",
}
SINGLE_JOBS = 100


@contextmanager
def serving(jobs: int) -> Iterator[httpx.Client]:
    """A server whose oldest jobs are single ones, buried under the points of a sweep. All have ended."""
    with tempfile.TemporaryDirectory() as home:
        settings = Settings(home=Path(home), database_url=f"sqlite:///{home}/jobs.db")
        with Store(settings) as store:
            case_id = store.cases.add(gridcommit.example("starter")).id
            for _ in range(SINGLE_JOBS):
                store.jobs.cancel(store.jobs.add(case_id).id)
            points = [sweeps.Point({"load_scale": 1 + index / 1e6}) for index in range(jobs - SINGLE_JOBS)]
            store.sweeps.cancel(store.sweeps.add(case_id, points, warm=False).id)
            assert sum(store.jobs.counts().values()) == jobs
        env = {name: value for name, value in os.environ.items() if not name.startswith("GRIDCOMMIT_")}
        command = [sys.executable, "-m", "gridcommit", "serve", "--port", "0", "--max-requests-per-s", "100000"]
        with subprocess.Popen(command, env=env | settings.environment(), stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                with httpx.Client(base_url=server.stdout.readline().strip(), trust_env=False, timeout=60) as client:
                    yield client
            finally:
                server.terminate()


def milliseconds(client: httpx.Client, query: str) -> float:
    began_s = time.perf_counter()
    client.get(f"/api/v1/jobs{query}").raise_for_status()
    return 1000 * (time.perf_counter() - began_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few requests only")
    repeats = 10 if parser.parse_args().quick else 300
    with serving(1_000) as few, serving(10_000) as many:
        print("| request | median ms, 1,000 jobs | 10,000 jobs | ratio |\n|---|---:|---:|---:|")
        for name, query in QUERIES.items():
            pairs = [(milliseconds(few, query), milliseconds(many, query)) for _ in range(repeats)]
            few_ms, many_ms = map(statistics.median, zip(*pairs, strict=True))
            print(f"| {name} | {few_ms:.1f} | {many_ms:.1f} | {many_ms / few_ms:.2f} |")


if __name__ == "__main__":
    main()
