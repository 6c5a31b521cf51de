"""Jobs under random faults: none may be lost, doubled or changed, and keys and memory must level off.

    python benchmarks/soak.py [--jobs 1000] [--seed N] [--quick]

The cluster runs on a PostgreSQL primary and standby behind PgBouncer, and on a Valkey primary and replica behind a
Sentinel, all on loopback. It needs PostgreSQL, `pgbouncer` and the `dev` extra. A fault comes after every few jobs:
mostly a kill, and in between each of the servers' in turn. The last fifth has none, since a replaced process shows no
leak.
"""

import argparse
import itertools
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from benchmarks.clusters import print_table  # noqa: E402
from gridcommit import examples  # noqa: E402
from gridcommit.case.changes import apply_settings  # noqa: E402
from gridcommit.case.slices import between  # noqa: E402
from gridcommit.context import Context  # noqa: E402
from gridcommit.db.database import patiently  # noqa: E402
from gridcommit.db.settings import Settings  # noqa: E402
from gridcommit.db.store import Store  # noqa: E402
from gridcommit.solving import solve_case  # noqa: E402
from gridcommit.workers import broker  # noqa: E402
from tests.operations import PgBouncer, PostgresqlPair, Sentinel, follow, is_in_step, refusing, replicated  # noqa: E402
from tests.servers import running_workers, wait_for  # noqa: E402

STRETCHES, CALM_STRETCHES = 10, 2
VARIANTS = 20
STALL_S = 600
JOBS_A_FAULT = 8
"""By progress and not by the clock, so that the jobs end on a slow machine too."""
KILLS_BETWEEN_FAULTS = 3


class Faults:
    """Each is only ever aimed at a process that this program started."""

    def __init__(self, store, pool, databases, pooler, sentinel, chance):
        self.store, self.pool, self.chance = store, psutil.Process(pool.pid), chance
        self.databases, self.pooler, self.sentinel = databases, pooler, sentinel
        self.counts = Counter()
        of_servers = (self.broker_killed, self.database_failover, self.broker_full, self.pooler_killed)
        of_servers += (self.broker_switched, self.database_frozen)
        kills = [self.process_killed] * KILLS_BETWEEN_FAULTS
        self._turns = itertools.cycle([fault for one in of_servers for fault in (*kills, one)])

    def strike(self):
        fault = next(self._turns)
        fault()
        self.counts[fault.__name__.replace("_", " ")] += 1

    def process_killed(self):
        """Mostly one that is at work."""
        children = self.pool.children()
        busy = {int(worker.name.rpartition(":")[2]) for worker in patiently(self.store.workers.all) if worker.job_id}
        if self.chance.random() < 0.8:
            children = [child for child in children if child.pid in busy] or children
        with suppress(psutil.NoSuchProcess):
            self.chance.choice(children).send_signal(self.chance.choice([signal.SIGKILL] * 3 + [signal.SIGTERM]))

    def broker_killed(self):
        """The Sentinel promotes the replica, and the old primary comes back empty."""
        old = self._primary_with_replica()
        old.stop()
        wait_for(lambda: self.sentinel.primary is not old, "the failover")
        old.start()
        follow(old, self.sentinel.primary)

    def broker_switched(self):
        """The old primary stays up, and its clients are not told."""
        old = self._primary_with_replica()
        self.sentinel.fail_over()
        follow(old, self.sentinel.primary)

    def broker_full(self):
        with refusing(self.sentinel.primary, "full"):
            time.sleep(3)

    def pooler_killed(self):
        self.pooler.stop()
        time.sleep(2)
        self.pooler.start()

    def database_failover(self):
        self.databases.fail_over()
        self.pooler.stop()
        self.pooler.point_at(self.databases.primary.url())
        self.pooler.start()

    def database_frozen(self):
        """For longer than a lease."""
        with self.databases.primary.frozen():
            time.sleep(self.store.settings.lease_s + 2)

    def _primary_with_replica(self):
        wait_for(lambda: any(map(is_in_step, self.sentinel.servers)), "a replica")
        return self.sentinel.primary


def unfinished(store):
    counts = patiently(store.jobs.counts)
    return counts["queued"] + counts["running"]


def run_stretch(store, faults):
    """Until the jobs have ended, or none has for long."""
    left, give_up_s = None, 0.0
    strike_at = unfinished(store) - 1
    while now_left := unfinished(store):
        if now_left != left:
            left, give_up_s = now_left, time.monotonic() + STALL_S
        elif time.monotonic() > give_up_s:
            return
        time.sleep(0.1)  # Less than a job takes, or a stretch could end before its faults.
        if faults and left <= max(strike_at, 1) and strike_at >= 0:
            faults.strike()
            strike_at -= JOBS_A_FAULT


def verdict(store, job_id, expected):
    job = store.jobs.get(job_id)
    if job.state != "succeeded":
        print(f"{job.id} is {job.state}: {job.error}", file=sys.stderr)
        return "lost"
    ends = sum(line.message.startswith(("Ended", "Failed")) for line in store.jobs.log(job.id))
    if ends != 1 or [one.round for one in store.jobs.rounds(job.id)] != list(range(1, job.rounds + 1)):
        return "doubled"
    return "sound" if store.jobs.result(job.id).model_dump_json(exclude={"changes"}) == expected else "changed"


def solved_here(case, settings):
    with Context(threads=1) as context:
        return solve_case(apply_settings(case, settings), context).model_dump_json(exclude={"changes"})


def start(stack, chance):
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    databases = stack.enter_context(PostgresqlPair())
    pooler = stack.enter_context(PgBouncer(databases.primary.url(), connections=5))
    sentinel = stack.enter_context(Sentinel(folder, stack.enter_context(replicated(folder)), down_after_s=2))
    # The kills are not a job's own fault, so they must not use up its attempts.
    settings = Settings(home=folder, database_url=pooler.url, broker_url=sentinel.url, max_attempts=100)
    pool = stack.enter_context(running_workers(settings, workers=2, coordinators=3))
    store = stack.enter_context(Store(settings))
    return store, Faults(store, pool, databases, pooler, sentinel, chance)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--method", default="column-generation")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="ten jobs")
    arguments = parser.parse_args()
    size = 1 if arguments.quick else max(arguments.jobs // STRETCHES, 1)
    chance, case = random.Random(arguments.seed), between(examples.load("starter"), None, hours=8)
    study = {"study.method": arguments.method, "study.gap": 0.05}
    variants = [{"load_scale": chance.uniform(0.9, 1), **study} for _ in range(min(VARIANTS, 2 * size))]
    variants = [(settings, solved_here(case, settings)) for settings in variants]
    expected, rows = {}, []
    with ExitStack() as stack:
        store, faults = start(stack, chance)
        case_id = store.cases.add(case).id
        for stretch in range(STRETCHES):
            added, struck = {}, faults.counts.total()
            for number, (settings, result) in enumerate(chance.choices(variants, k=size)):
                key = f"{stretch}-{number}"
                added[patiently(partial(store.jobs.add, case_id, settings, idempotency_key=key)).id] = result
            broker.wake(store.settings)
            run_stretch(store, faults if stretch < STRETCHES - CALM_STRETCHES else None)
            expected |= added
            resumed = sum(store.jobs.get(job_id).attempts > 1 for job_id in added)
            resent = sum("sent again" in line.message for job_id in added for line in store.jobs.log(job_id))
            keys = sum(one["keys"] for one in faults.sentinel.primary.command("INFO", "keyspace").values())
            memory_mb = max((worker.memory_mb for worker in store.workers.all()), default=0)
            rows.append([len(expected), faults.counts.total() - struck, resumed, resent, keys, f"{memory_mb:.0f}"])
            print(f"{len(expected)} jobs, {faults.counts.total()} faults", file=sys.stderr)
        verdicts = Counter(verdict(store, job_id, result) for job_id, result in expected.items())
        verdicts["doubled"] += sum(store.jobs.counts().values()) - len(expected)
    print_table(["Jobs", "Faults", "Jobs taken over", "Tasks sent again", "Broker keys", "Largest process, MB"], rows)
    print("\nFaults: " + ", ".join(f"{count} {name}" for name, count in faults.counts.most_common()) + ".")
    print(", ".join(f"{verdicts[name]} {name}" for name in ("lost", "doubled", "changed")), f"of {len(expected)} jobs.")
    print(f"{verdicts['sound']} ended exactly once, with the very result of an undisturbed solve in one process.")
    return 0 if verdicts["sound"] == verdicts.total() else 1


if __name__ == "__main__":
    sys.exit(main())
