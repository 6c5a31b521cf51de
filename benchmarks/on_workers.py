"""One case on one and on two Celery workers, against the same command in-process on two threads.

    python benchmarks/on_workers.py CASE [--repeats N] [--model] [solve's options]
    python benchmarks/on_workers.py --quick

All times are of the whole command, the best of the repeats, with `gridcommit up` running. `--model` adds what more
workers would gain, with a core each: the run on two workers, less the shorter waits on its critical path.
"""

import argparse
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from benchmarks.clusters import print_table, up  # noqa: E402
from benchmarks.critical_path import solve_seconds  # noqa: E402

STAGES = ("units", "periods", "recovery", "master")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", nargs="?", default=ROOT / "examples" / "starter")
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--model", action="store_true", help="of 8, 64 and 512 workers")
    parser.add_argument("--quick", action="store_true", help="the starter example, once")
    arguments, options = parser.parse_known_args()
    best = {}
    results = set()
    for workers in 2, 1:
        with up(workers) as cluster:
            broker = ["--broker", cluster.store.settings.broker_url]
            ways = {"in-process": ["--threads", 2], "two workers": broker} if workers == 2 else {"one worker": broker}
            for way, flags in [*ways.items()] * (1 if arguments.quick else arguments.repeats):
                seconds = cluster.timed("solve", arguments.case, *options, *flags)
                job = cluster.store.jobs.page(limit=1).items[0]
                best[way] = min(best.get(way, (seconds, job)), (seconds, job), key=lambda run: run[0])
                results.add(cluster.store.jobs.result_json(job.id))
            case = cluster.store.cases.load(job.case_id)
    same, ((here_s, here), (there_s, there), _) = len(results) == 1, best.values()
    print_table(
        ["Run", "Seconds", "Ratio", "Rounds", *(f"In {stage}" for stage in STAGES), "CPU in tasks", "Cost"],
        [
            [way, f"{seconds:.2f}", f"{seconds / here_s:.2f}", job.rounds]
            + [f"{job.seconds.get(stage, 0):.2f}" for stage in STAGES]
            + [f"{job.task_cpu_s / (job.task_cpu_s + job.coordinator_cpu_s):.0%}", f"{job.best_cost:,.2f}"]
            for way, (seconds, job) in best.items()
        ],
    )
    extra_s = sum(there.seconds.get(stage, 0) - here.seconds.get(stage, 0) for stage in STAGES[:-1])
    print(f"\nThe results are {'the same' if same else 'NOT the same'}.")
    print(f"A round costs {1000 * extra_s / max(there.rounds, 1):.1f} ms more on workers.")
    if arguments.model:
        own_s, calls, waits_s = solve_seconds(case, (2, 8, 64, 512))
        print(f"\nThe coordinator works for {own_s:.1f} s, and waits for tasks {calls} times.\n")
        rows = [[count, f"{wait_s:.1f}", f"{there_s - waits_s[2] + wait_s:.1f}"] for count, wait_s in waits_s.items()]
        print_table(["Workers", "Waiting for tasks, s", "The command, s"], rows)
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main())
