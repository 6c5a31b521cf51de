"""A year in blocks: its gap, memory and time against its weeks alone, two workers against one, and many workers.

    python benchmarks/year.py time tx|rts [--hours N]      the horizon, its first quarter, and its weeks alone
    python benchmarks/year.py workers tx|rts [--hours N]   a quarter on two workers and on one
    python benchmarks/year.py model tx|rts [--hours N]     the horizon on 2, 8, 64 and 512 workers
    python benchmarks/year.py time|workers|model example   the example's four weeks

`tx` is tx-123bt/year2019. `rts` is RTS-GMLC's 2020 with a CO2 cap at 90% of what it emits in blocks without one;
`--uncapped-t` saves that solve. A week alone has its share of the cap, is cut beforehand and is not written, so only
its solve is timed. Blocks are timed as the whole command. Both have the same threads.

The model of many workers gives each a core. It plays the tasks of a run on one thread, stage by stage, with the
processor time that each took, and adds all that the coordinator did.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import gridcommit  # noqa: E402
from benchmarks.clusters import print_table, up  # noqa: E402
from benchmarks.critical_path import solve_seconds  # noqa: E402
from benchmarks.data import public  # noqa: E402
from benchmarks.sweep import gain_of_two_processes  # noqa: E402
from benchmarks.timing import solve  # noqa: E402
from gridcommit import formats  # noqa: E402
from gridcommit.case import EmissionCap  # noqa: E402
from gridcommit.case.changes import apply_settings  # noqa: E402
from gridcommit.case.slices import slice_periods  # noqa: E402

WEEK, QUARTER = 168, 13 * 168
CAP_SHARE = 0.9
WORKERS = 2, 8, 64, 512


def horizon(arguments, hours):
    if arguments.case == "example":
        return gridcommit.example("four-weeks")
    if arguments.case == "tx":
        return formats.read(next(public("tx-123bt").glob("year2019*")), hours=hours)
    case = formats.read(public("rts-gmlc"), start="2020-01-01", hours=hours or 8784)
    if (free_t := arguments.uncapped_t) is None:
        free_t = gridcommit.solve(case, block=WEEK, gap=0.03).emissions["CO2"]
        print(f"Without a cap it emits {free_t:,.0f} t.", flush=True)
    cap = EmissionCap(name="CO2 cap", pollutant="CO2", max_t=CAP_SHARE * free_t)
    return case.model_copy(update={"emission_caps": (cap,)})


def weeks_alone_s(case, gap, threads, every):
    """Side by side with a thread each, as blocks are. With `every`, estimated from one week in so many."""
    count = round(case.time.periods / WEEK)
    weeks = [slice_periods(case, k * WEEK, min(WEEK, case.time.periods - k * WEEK)) for k in range(0, count, every)]
    began_s = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        statuses = list(pool.map(lambda week: gridcommit.solve(week, gap=gap, threads=1).status, weeks))
    print(f"{statuses.count('optimal')} of {len(weeks)} weeks alone are proven.", flush=True)
    return (time.perf_counter() - began_s) * case.time.periods / sum(week.time.periods for week in weeks)


def stage_seconds(rounds):
    ends = {}
    for stage, own in groupby(rounds, lambda one: one.phase.split(":")[0]):
        ends[len(ends), stage] = sum([*own][-1].seconds.values())
    return [f"{stage} until {end_s:.0f} s" for (_, stage), end_s in ends.items()]


def compare_times(arguments, folder):
    case, rows, seconds = horizon(arguments, arguments.hours), [], []
    has_quarter = case.time.periods > 2 * QUARTER and not arguments.no_quarter
    for part in [case] + ([slice_periods(case, 0, QUARTER)] if has_quarter else []):
        formats.write(part, path := folder / "case.json")
        run = solve(path, "--block", WEEK, "--gap", arguments.gap, "--threads", arguments.threads)
        print(f"{part.time.periods} h:", *stage_seconds(run.rounds), sep="\n  ", flush=True)
        details, seconds = run.result["details"], [*seconds, run.seconds]
        rows.append([part.time.periods, f"{run.seconds:.0f}", f"{run.megabytes:,.0f}", run.gap, details.get("rounds")])
    print_table(["Hours", "Seconds", "MB", "Gap", "Rounds"], rows)
    if len(seconds) > 1:
        print(f"\nThe whole takes {seconds[0] / seconds[1]:.2f} times its first quarter.")
    alone_s = weeks_alone_s(case, arguments.gap, arguments.threads, arguments.every)
    print(f"They take {alone_s:.0f} s, and the blocks {seconds[0] / alone_s:.2f} times that.")


def compare_workers(arguments, folder):
    case, runs = horizon(arguments, arguments.hours or QUARTER), {}
    formats.write(case, path := folder / "case.json")
    formats.write(slice_periods(case, 0, WEEK), week := folder / "week.json")
    for workers in 1, 2:
        with up(workers) as cluster:
            for _ in range(workers):  # So that each has loaded its kernels.
                cluster.timed("submit", week, "--gap", 0.1, "--block", WEEK / 2, "--wait")
            seconds = cluster.timed("submit", path, "--block", WEEK, "--gap", arguments.gap, "--wait")
            job, processes = cluster.store.jobs.page(limit=1).items[0], psutil.Process(cluster.process.pid)
            runs[workers] = seconds, max(map(peak_mb, processes.children(recursive=True))), job.best_cost
            if workers == 1:
                allowed = gain_of_two_processes(cluster, week, ["--gap", arguments.gap])
    rows = [[workers, f"{seconds:.1f}", f"{mb:,.0f}", f"{cost:,.2f}"] for workers, (seconds, mb, cost) in runs.items()]
    print_table(["Workers", "Seconds", "MB, largest process", "Cost"], rows)
    gain = runs[1][0] / runs[2][0]
    print(f"\nTwo workers are {gain:.2f} times as fast as one: {gain / allowed:.0%} of two processes' {allowed:.2f}.")


def peak_mb(process):
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return max((int(line.split()[1]) / 1000 for line in lines if line.startswith("VmHWM")), default=0.0)


def print_model(case, gap):
    own_s, stages, waits_s = solve_seconds(apply_settings(case, {"study.block_h": WEEK, "study.gap": gap}), WORKERS)
    print(f"\nThe coordinator works for {own_s:.1f} s, and waits for {stages} stages of tasks.\n")
    rows = [[count, f"{wait_s:.1f}", f"{own_s + wait_s:.1f}"] for count, wait_s in waits_s.items()]
    print_table(["Workers", "Waiting for tasks, s", "The solve, s"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["time", "workers", "model"])
    parser.add_argument("case", choices=["tx", "rts", "example"])
    parser.add_argument("--hours", type=int, help="from the year's start")
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--every", type=int, default=1, help="solve only one week in so many alone")
    parser.add_argument("--no-quarter", action="store_true", help="leave out the solve of the first quarter")
    parser.add_argument("--uncapped-t", type=float, help="the CO2 that rts emits over these hours without a cap")
    arguments = parser.parse_args()
    if arguments.what == "model":
        return print_model(horizon(arguments, arguments.hours), arguments.gap)
    with tempfile.TemporaryDirectory() as folder:
        return (compare_times if arguments.what == "time" else compare_workers)(arguments, Path(folder))


if __name__ == "__main__":
    main()
