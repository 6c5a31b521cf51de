"""An adequacy study on real workers."""

import gridcommit
from gridcommit.api.local import LocalBackend
from tests.servers import PATIENCE_S, wait_for


def test_workers_give_the_numbers_of_one_process_and_a_stop_keeps_them(cluster):
    case, backend = gridcommit.example("with-outages"), LocalBackend(cluster.store, wakes=True)
    job = backend.submit_adequacy(case, samples=10**8, seed=4)
    wait_for(lambda: backend.job(job).rounds)
    backend.stop(job, wait=False)
    assert backend.wait(job, timeout_s=PATIENCE_S).task_cpu_s > 0
    report = backend.adequacy(job)
    assert "stopped after" in report.notes.pop(0)
    assert report == gridcommit.adequacy(case, samples=report.samples, seed=4)


def test_a_cancelled_study_frees_its_coordinator(cluster):
    backend = LocalBackend(cluster.store, wakes=True)
    job = backend.submit_adequacy(gridcommit.example("with-outages"), samples=10**8)
    wait_for(lambda: backend.job(job).rounds)
    backend.cancel(job)
    assert backend.wait(job, timeout_s=PATIENCE_S).state == "cancelled"
    wait_for(lambda: not any(worker.job_id for worker in cluster.store.workers.all()), "idle workers")
