"""Jobs under random kills: none may be lost or doubled, and the broker's keys and the workers' memory must level off.

    python benchmarks/soak.py [--jobs 200] [--database URL] [--seed N] [--quick]

In the first half, a coordinator, a worker or the broker is killed every second or so. The second half has no kills,
since a process that is replaced cannot show a leak.
"""

import argparse
import os
import random
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import redis

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from benchmarks.clusters import print_table, up  # noqa: E402
from gridcommit import examples  # noqa: E402
from gridcommit.case.changes import apply_settings  # noqa: E402
from gridcommit.results.checker import check  # noqa: E402
from gridcommit.workers import broker  # noqa: E402

STRETCHES = 10
STALL_S = 300


def kill_one(cluster, chance):
    """Only ever a child of our own `up`, and mostly one that is at work."""
    children = {child.pid: child for child in psutil.Process(cluster.process.pid).children()}
    workers = cluster.store.workers.all()
    pids = [int(worker.name.rpartition(":")[2]) for worker in [w for w in workers if w.job_id] or workers]
    with suppress(psutil.NoSuchProcess, ProcessLookupError):
        if chance.random() < 0.1:
            pids = [pid for pid, child in children.items() if child.name() == "valkey-server"]
        if pids := [pid for pid in pids if pid in children]:
            os.kill(chance.choice(pids), signal.SIGKILL)
            return 1
    return 0


def run_stretch(cluster, jobs, chance, *, killing):
    kills, give_up_s = 0, time.monotonic() + STALL_S
    broker.wake(cluster.store.settings, len(jobs))
    while not all(cluster.store.jobs.get(job.id).ended for job in jobs) and time.monotonic() < give_up_s:
        time.sleep(chance.uniform(0.5, 1.5) if killing else 0.3)
        # Bounded, so that the jobs end on a machine where each takes longer than the time between kills.
        if killing and kills < len(jobs) + 3:
            kills += kill_one(cluster, chance)
    return kills


def broker_keys(settings):
    while True:
        with suppress(redis.RedisError), broker.connect(settings) as client:
            return client.dbsize()
        time.sleep(0.2)


def is_sound(store, case, job):
    """It ended once, with its own checked result and no round missing or doubled."""
    job = store.jobs.get(job.id)
    return (
        job.state == "succeeded"
        and sum(line.message.startswith(("Ended", "Failed")) for line in store.jobs.log(job.id)) == 1
        and [one.round for one in store.jobs.rounds(job.id)] == list(range(1, job.rounds + 1))
        and check(apply_settings(case, job.settings), store.jobs.result(job.id)).ok
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--database", help="an empty database; default: a new SQLite file")
    parser.add_argument("--method", default="column-generation")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="ten jobs")
    arguments = parser.parse_args()
    size = 1 if arguments.quick else max(arguments.jobs // STRETCHES, 1)
    chance, case = random.Random(arguments.seed), examples.load("starter")
    options = ["--no-flower", *(["--database", arguments.database] if arguments.database else [])]
    jobs, rows = [], []
    # The kills are not a job's own fault, so they must not use up its attempts.
    with up(2, *options, GRIDCOMMIT_MAX_ATTEMPTS="100") as cluster:
        store = cluster.store
        case_id = store.cases.add(case).id
        for stretch in range(STRETCHES):
            study = {"study.method": arguments.method, "study.gap": 0.02}
            added = [store.jobs.add(case_id, {"load_scale": chance.uniform(0.9, 1), **study}) for _ in range(size)]
            kills = run_stretch(cluster, added, chance, killing=stretch < STRETCHES / 2)
            jobs += added
            resumed = sum(store.jobs.get(job.id).attempts > 1 for job in added)
            resent = sum("sent again" in line.message for job in added for line in store.jobs.log(job.id))
            memory_mb = max((worker.memory_mb for worker in store.workers.all()), default=0)
            rows.append([len(jobs), kills, resumed, resent, broker_keys(store.settings), f"{memory_mb:.0f}"])
        sound = sum(is_sound(store, case, job) for job in jobs)
    print_table(["Jobs", "Kills", "Jobs taken over", "Tasks sent again", "Broker keys", "Largest process, MB"], rows)
    print(f"\n{sound} of {len(jobs)} jobs ended exactly once, with a result that passes the checker.")
    return 0 if sound == len(jobs) else 1


if __name__ == "__main__":
    sys.exit(main())
