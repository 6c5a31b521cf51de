"""Taking a job from the store and seeing it through, in a process that does nothing else."""

from collections.abc import Callable
from contextlib import suppress

from gridcommit.context import Context
from gridcommit.db.database import patiently
from gridcommit.db.leases import Lease
from gridcommit.workers.lifetime import Lifetime, Work
from gridcommit.workers.recorder import Recorder
from gridcommit.workers.runner import run_job


def coordinate(
    lifetime: Lifetime, claim: Callable[[], Lease | None], make_context: Callable[[Recorder], Context]
) -> str | None:
    """Run the job that `claim` gives, if any, and give its id."""
    recorder: Recorder | None = None

    def take() -> Work | None:
        nonlocal recorder
        if (lease := patiently(claim)) is None:
            return None
        recorder = Recorder(lifetime.store, lease)
        return Work(job_id=lease.job.id, unwanted=recorder.lost, hand_on=recorder.hand_on)

    with lifetime.doing(take):
        if recorder is None:
            return None
        # An error has been stored and logged as the job's end, and the next job is none the worse for it.
        with suppress(Exception):
            run_job(recorder, make_context(recorder))
        return recorder.lease.job.id
