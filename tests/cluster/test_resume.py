"""Real methods whose coordinator is killed in mid-job end with the result of an undisturbed run."""

import pytest

import gridcommit
from gridcommit import sweeps
from gridcommit.case.changes import apply_settings
from gridcommit.case.slices import between
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from tests.dispatch.test_resume import four_hours
from tests.servers import LEASE_S, Valkey, new_database, running_workers, wait_for
from tests.studies.demo import plain

pytestmark = pytest.mark.slow

# The first attempt at a job named "kill after PHASE" is killed once it has stored a checkpoint after a round of that
# phase. It pauses in that round, since methods save only every few seconds. With no checkpoint it dies at its end.
KILLER = """
import os, signal, time
from gridcommit.workers.recorder import Recorder

add_round, keep_checkpoint, flush_last = Recorder.add_round, Recorder.keep_checkpoint, Recorder.flush_last

def adding(self, progress):
    add_round(self, progress)
    job = self.lease.job
    if job.attempts == 1 and job.name.startswith("kill after") and not hasattr(self, "doomed"):
        if progress.phase.startswith(job.name.removeprefix("kill after").strip()):
            self.doomed = time.sleep(6)

def keeping(self, data):
    keep_checkpoint(self, data)
    if hasattr(self, "doomed") or (self.lease.job.attempts, self.lease.job.name) == (1, "kill at once"):
        self.flush(heartbeat=True)
        os.kill(os.getpid(), signal.SIGKILL)

def ending(self):
    if hasattr(self, "doomed"):
        os.kill(os.getpid(), signal.SIGKILL)
    flush_last(self)

Recorder.add_round, Recorder.keep_checkpoint, Recorder.flush_last = adding, keeping, ending
"""


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with Valkey(folder) as valkey:
        url = new_database("sqlite", folder)
        settings = Settings(home=folder, database_url=url, broker_url=valkey.url, heartbeat_s=0.5, lease_s=LEASE_S)
        with running_workers(settings, workers=1, coordinators=1, before=KILLER), Store(settings) as store:
            yield store


def utility(hours, **study):
    settings = {f"study.{name}": value for name, value in {"gap": 0.02, **study}.items()}
    case = apply_settings(between(gridcommit.example("utility"), None, hours), settings)
    return plain(case) if study.get("method") == "augmented-lagrangian" else case


def resumed(store, job_id):
    """The result, and the phases of the second attempt's rounds."""
    wait_for(lambda: store.jobs.get(job_id).ended, "the job", timeout_s=600)
    job, log = store.jobs.get(job_id), [line.message for line in store.jobs.log(job_id)]
    assert (job.state, job.attempts) == ("succeeded", 2), log
    phases = [one.phase for one in store.jobs.rounds(job_id) if one.attempt == 2]
    return store.jobs.result(job_id), [phase for phase in phases if not phase.endswith("resumed")]


@pytest.mark.parametrize(
    ("study", "name"),
    [
        ({"hours": 24}, "kill after"),
        ({"hours": 24, "method": "augmented-lagrangian"}, "kill after"),
        ({"hours": 36, "window_h": 12, "look_ahead_h": 4}, "kill after window 2"),
    ],
    ids=["column generation", "augmented lagrangian", "windows"],
)
def test_a_commitment_goes_on_from_where_it_was(store, study, name):
    case, rounds = utility(**study), []
    job = store.jobs.add(store.cases.add(case).id, name=name)
    undisturbed = gridcommit.solve(case, threads=1, on_round=lambda progress: rounds.append(progress.phase))
    result, phases = resumed(store, job.id)
    assert result == undisturbed
    assert len(phases) < sum(not phase.startswith("window 1") for phase in rounds)


def test_a_dispatch_goes_on_from_its_answers(store):
    case = four_hours("ac-lp")
    job = store.jobs.add(store.cases.add(case).id, name="kill at once")
    assert resumed(store, job.id)[0] == gridcommit.solve(case, threads=1)
    assert any(line.message.startswith("Resumed from") for line in store.jobs.log(job.id))


def test_a_point_that_starts_from_its_neighbour_ends_as_it_would_have(store):
    case_id, results = store.cases.add(utility(24, gap=0.003)).id, []
    for name in ("left alone", "kill after"):
        sweep = store.sweeps.add(case_id, [sweeps.Point({"load_scale": 1}), sweeps.Point({"load_scale": 0.9}, name)])
        wait_for(lambda: store.sweeps.get(sweep.id).ended, "the sweep", timeout_s=600)  # noqa: B023
        point = store.jobs.get(store.sweeps.table(sweep.id)[1]["job"])
        assert point.neighbour_id
        results.append(store.jobs.result(point.id))
    assert resumed(store, point.id)[0] == results[0]
