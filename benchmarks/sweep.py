"""A sweep of 24 points on two workers against one, and with warm starts against cold.

    python benchmarks/sweep.py [CASE] [--vary PATH=VALUES]... [sweep's options]
    python benchmarks/sweep.py --quick

Times are of the whole command. Each cluster first solves the case once, so that its kernels are loaded.
"""

import argparse
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from benchmarks.clusters import print_table, up  # noqa: E402

GRID = ["load_scale=0.95:1:0.01", "reserve_scale=0.7:1:0.1"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", nargs="?", default="pglib:ca/2014-09-01_reserves_3")
    parser.add_argument("--vary", action="append", help=f"default: {' and '.join(GRID)}")
    parser.add_argument("--quick", action="store_true", help="four points of the starter example")
    arguments, options = parser.parse_known_args()
    case, vary = arguments.case, arguments.vary or GRID
    if arguments.quick:
        case, vary = ROOT / "examples" / "starter", ["load_scale=0.97:1:0.01"]
    runs = {}
    for workers, starts in ((1, ["warm"]), (2, ["warm", "cold"])):
        with up(workers) as cluster:
            cluster.timed("submit", case, *options, "--wait")
            for start in starts:
                flags = [f"--vary={text}" for text in vary] + (["--cold"] if start == "cold" else [])
                seconds = cluster.timed("sweep", case, *options, *flags)
                sweep = cluster.store.sweeps.page(limit=1).items[0]
                runs[workers, start] = seconds, cluster.store.jobs.page(sweep_id=sweep.id, limit=1000).items
    print_table(
        ["Workers", "Starts", "Points", "Proven", "Rounds", "Seconds"],
        [
            [*run, len(jobs), sum(j.status == "optimal" for j in jobs), sum(j.rounds for j in jobs), f"{seconds:.1f}"]
            for run, (seconds, jobs) in runs.items()
        ],
    )
    (one_s, one), (two_s, two), (cold_s, _) = runs.values()
    same = [job.best_cost for job in one] == [job.best_cost for job in two]
    print(f"\nTwo workers are {one_s / two_s:.2f} times as fast as one, with {'the same' if same else 'OTHER'} costs.")
    print(f"Warm starts save {1 - two_s / cold_s:.0%} of the time.")
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main())
