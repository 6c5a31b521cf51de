"""A job's CPU time. The probe burns a known amount, which a busy machine does not change."""

import subprocess
import sys

import pytest

from gridcommit import cpu
from gridcommit.cpu import CpuTimes
from gridcommit.workers.local import run_job_here
from tests.cluster.probing import Probe, small_case

PLACES = [("worker", "task_cpu_s", "coordinator_cpu_s"), ("coordinator", "coordinator_cpu_s", "task_cpu_s")]


@pytest.mark.usefixtures("probe_method")
@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
@pytest.mark.parametrize(("where", "busy", "idle"), PLACES)
def test_a_job_in_this_process_counts_each_second_once(store, where, busy, idle):
    run_job_here(store, Probe(store, local=True).id)  # Imports would count.
    probe = Probe(store, local=True, batch=2, where=where, burn_s=0.1)
    run_job_here(store, probe.id, threads=2)
    burnt_s = 0.1 * len(probe.calls(where))
    assert getattr(probe.job, busy) >= burnt_s > getattr(probe.job, idle) > 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a live child's time")
def test_a_live_childs_time_counts_for_the_thread_that_waits_for_it():
    program = "from time import process_time as t\ninput()\nend = t() + 0.3\nwhile t() < end: pass\nprint()\ninput()"
    with subprocess.Popen(
        [sys.executable, "-u", "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:
        before = cpu.thread_s(), cpu.process_s()
        with cpu.counting_child(child.pid):
            child.stdin.write(b"\n")
            child.stdin.flush()
            child.stdout.readline()
        assert cpu.thread_s() - before[0] > 0.25 < cpu.process_s() - before[1]
        child.kill()


def test_attempts_add_up_and_a_repeated_write_adds_nothing(store):
    job = store.jobs.add(store.cases.add(small_case()).id)
    assert job.task_cpu_s is job.coordinator_cpu_s is None
    for _ in range(2):
        lease = store.leases.claim_next()
        for task_s in (1, 3, 3):
            store.leases.renew(lease, cpu=CpuTimes(task_cpu_s=task_s, coordinator_cpu_s=0.5))
        store.leases.hand_on(lease)
    job = store.jobs.get(job.id)
    assert (job.task_cpu_s, job.coordinator_cpu_s) == (6, 1)
