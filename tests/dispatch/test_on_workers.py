"""The dispatch methods on real worker processes."""

from gridcommit import examples
from gridcommit.case.changes import apply_options
from gridcommit.context import Context
from gridcommit.db.store import Store
from gridcommit.solving import solve_case
from gridcommit.workers import broker
from tests.servers import running_cluster


def test_one_period_a_task_gives_the_same_results(tmp_path):
    """Ramps join these periods, so some tasks also carry their windows."""
    methods = ("dynamic-dispatch", "equal-embedded", "lambda-iteration", "nonconvex-dp", "lee-breipohl", "wood")
    cases = [apply_options(examples.load("dynamic-dispatch"), method=method) for method in methods]
    expected = [solve_case(case, Context(threads=1)) for case in cases]
    with running_cluster(tmp_path, workers=1, coordinators=1) as settings, Store(settings) as store:
        jobs = [store.jobs.add(store.cases.add(case).id, batch=1) for case in cases]
        assert broker.wake(settings)
        for job, result in zip(jobs, expected, strict=True):
            *_, (ended, _, _) = store.jobs.follow(job.id)
            assert ended.state == "succeeded", ended.error
            assert store.jobs.result(job.id) == result
