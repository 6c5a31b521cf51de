"""A sweep of 24 points on two workers against one, with warm starts against cold, and a model of many workers.

    python benchmarks/sweep.py [CASE] [--vary PATH=VALUES]... [--samples N] [--warm-only] [solve's options]
    python benchmarks/sweep.py --quick

The case is by default a week of the 123-bus Texas grid. Times are of the whole command. Each cluster first solves the
case once, so that its kernels are loaded. What the machine allows is measured too: two solves at once, against one.

The model gives each worker a core. It plays the sweep's own plan of neighbours, with points that take what those on one
worker took. Submitting and claiming are not shared, and are measured here on a store of that many points.
"""

import argparse
import heapq
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from benchmarks.clusters import print_table, up  # noqa: E402
from benchmarks.data import public  # noqa: E402
from gridcommit import sweeps  # noqa: E402
from gridcommit.case.changes import apply_settings  # noqa: E402
from gridcommit.db.settings import Settings  # noqa: E402
from gridcommit.db.store import Store  # noqa: E402

GRID = ["load_scale=0.95:1:0.01", "reserve_scale=0.7:1:0.1"]
WORKERS = 8, 64, 512
LARGE = 1000


def gain_of_two_processes(cluster, case, options):
    def solve(_):
        return cluster.timed("solve", case, *options, "--threads=1")

    alone_s = solve(0)
    with ThreadPoolExecutor(2) as pool:
        return 2 * alone_s / max(pool.map(solve, range(2)))


def store_costs(case, points):
    """The seconds that it takes to queue these points, and to claim one."""
    with (
        tempfile.TemporaryDirectory() as home,
        Store(Settings(home=Path(home), database_url=f"sqlite:///{home}/a")) as store,
    ):
        case_id, began_s = store.cases.add(case).id, time.perf_counter()
        sweep = store.sweeps.add(case_id, points, local=True)
        queued_s = time.perf_counter()
        claims = sum(store.leases.claim_local(sweep.id) is not None for _ in range(min(len(points) // 12 + 1, 50)))
        return queued_s - began_s, (time.perf_counter() - queued_s) / claims


def modelled_s(plan, cold_s, warm_s, claim_s, workers):
    """From the first claim to the last end. A free worker takes the first point whose neighbour has ended."""
    lengths, waiting = {True: cycle(cold_s), False: cycle(warm_s or cold_s)}, dict(plan)
    running, ended, now_s = [], {None}, 0.0
    while waiting or running:
        ready = next((index for index, neighbour in waiting.items() if neighbour in ended), None)
        if ready is not None and len(running) < workers:
            now_s += claim_s
            heapq.heappush(running, (now_s + next(lengths[waiting.pop(ready) is None]), ready))
        else:
            end_s, index = heapq.heappop(running)
            now_s = max(now_s, end_s)
            ended.add(index)
    return now_s


def print_model(case, jobs, one_s, two_s, sampled):
    def seconds(cold):
        return [(j.ended_at - j.started_at).total_seconds() for j in jobs if (j.neighbour_id is None) == cold]

    def points(count):
        if sampled:
            return sweeps.with_samples([sweeps.Point({})], {}, count, 0)
        return sweeps.points([f"load_scale=0.9:{0.9 + (count - 1) / 1e4:.4f}:0.0001"])

    cold_s, warm_s = seconds(True), seconds(False)
    start_s = one_s - sum(cold_s) - sum(warm_s)
    queue_s, claim_s = store_costs(case, points(LARGE))
    own = {job.id: job.neighbour_id for job in sorted(jobs, key=lambda job: job.started_at)}
    check_s = start_s + modelled_s(own, cold_s, warm_s, claim_s, 2)
    print(f"\nA model. For this sweep on two workers it gives {check_s:.1f} s, and the measurement {two_s:.1f} s.")
    print(
        f"It takes {start_s:.1f} s to start, {queue_s:.2f} s to queue {LARGE:,} and {1000 * claim_s:.1f} ms a claim.\n"
    )
    plans = {"warm": sweeps.plan(points(LARGE)), "cold": dict.fromkeys(range(LARGE))}
    print_table(
        [f"Seconds for {LARGE:,} {'draws' if sampled else 'points'}", *(f"{count} workers" for count in WORKERS)],
        [
            [name, *(f"{start_s + queue_s + modelled_s(plan, cold_s, warm_s, claim_s, n):.0f}" for n in WORKERS)]
            for name, plan in plans.items()
        ],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", nargs="?")
    parser.add_argument("--vary", action="append", help=f"default, without samples: {' and '.join(GRID)}")
    parser.add_argument("--samples", type=int, help="draws of forced outages for each point")
    parser.add_argument("--warm-only", action="store_true", help="leave out the run with cold starts")
    parser.add_argument("--quick", action="store_true", help="four points of the starter example")
    arguments, options = parser.parse_known_args()
    if arguments.quick:
        case, flags = ROOT / "examples" / "starter", ["--vary=load_scale=0.97:1:0.01"]
    else:
        case = arguments.case or next(public("tx-123bt").glob("week110*"))
        flags = [f"--vary={text}" for text in arguments.vary or ([] if arguments.samples else GRID)]
        flags += [f"--samples={arguments.samples}"] if arguments.samples else []
    runs = {}
    for workers, starts in ((1, ["warm"]), (2, ["warm"] if arguments.warm_only else ["warm", "cold"])):
        with up(workers) as cluster:
            cluster.timed("submit", case, *options, "--wait")
            for start in starts:
                seconds = cluster.timed("sweep", case, *options, *flags, *["--cold"] * (start == "cold"))
                sweep = cluster.store.sweeps.page(limit=1).items[0]
                runs[workers, start] = seconds, cluster.store.jobs.page(sweep_id=sweep.id, limit=1000).items
            if workers == 1:
                stored = apply_settings(cluster.store.cases.load(sweep.case_id), sweep.settings)
                allowed = gain_of_two_processes(cluster, case, options)
    print_table(
        ["Workers", "Starts", "Points", "Proven", "Rounds", "Seconds"],
        [
            [*run, len(jobs), sum(j.status == "optimal" for j in jobs), sum(j.rounds for j in jobs), f"{seconds:.1f}"]
            for run, (seconds, jobs) in runs.items()
        ],
    )
    (one_s, one), (two_s, two), *cold = runs.values()
    same = [job.best_cost for job in one] == [job.best_cost for job in two]
    print(f"\nTwo workers are {one_s / two_s:.2f} times as fast as one, with {'the same' if same else 'OTHER'} costs.")
    print(f"That is {one_s / two_s / allowed:.0%} of the {allowed:.2f} that two independent processes gain.")
    for cold_s, _ in cold:
        print(f"Warm starts save {1 - two_s / cold_s:.0%} of the time.")
    print_model(stored, one, one_s, two_s, bool(arguments.samples))
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main())
