"""The API's job list with 10,000 jobs against 1,000.

    python benchmarks/job_list.py [--quick] [--database URL]

A tenth of the jobs are single, and the rest are the points of sweeps; all have ended.
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

import httpx

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from benchmarks.clusters import print_table, up  # noqa: E402
from gridcommit import examples, sweeps  # noqa: E402

QUERIES = ("", "?state=cancelled", "?state=failed")


def add_hundred(store, case_id):
    """As local jobs, which the cluster leaves alone."""
    store.sweeps.cancel(store.sweeps.add(case_id, sweeps.points(["load_scale=0.11:1:0.01"]), local=True).id)
    for _ in range(10):
        store.jobs.cancel(store.jobs.add(case_id, local=True).id)


def median_ms(client, path, repeats):
    times = []
    for _ in range(repeats):
        began_s = time.perf_counter()
        client.get(path).raise_for_status()
        times.append(1000 * (time.perf_counter() - began_s))
    return statistics.median(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--database", help="an empty database; default: a new SQLite file")
    parser.add_argument("--quick", action="store_true", help="200 jobs against 100")
    arguments = parser.parse_args()
    sizes, repeats = ((100, 200), 3) if arguments.quick else ((1000, 10_000), 100)
    options = ["--no-flower", *(["--database", arguments.database] if arguments.database else [])]
    times = {query: [] for query in QUERIES}
    with up(0, *options, GRIDCOMMIT_MAX_REQUESTS_PER_S="1e6") as cluster:
        store = cluster.store
        case_id = store.cases.add(examples.load("starter")).id
        with httpx.Client(base_url=store.settings.api_url, trust_env=False, timeout=60) as client:
            for size in sizes:
                while sum(store.jobs.counts().values()) < size:
                    add_hundred(store, case_id)
                for query in QUERIES:
                    times[query].append(median_ms(client, f"/api/v1/jobs{query}", repeats))
    print_table(
        ["Request", *(f"{size:,} jobs, ms" for size in sizes), "Ratio"],
        [[f"`jobs{query}`", f"{few:.1f}", f"{many:.1f}", f"{many / few:.2f}"] for query, (few, many) in times.items()],
    )


if __name__ == "__main__":
    main()
