"""Jobs and sweeps with no broker."""

import os
import signal
import threading
from dataclasses import replace

import psutil
import pytest
from sqlalchemy import event, func, select

from gridcommit import examples, sweeps
from gridcommit.case.changes import apply_settings, slice_periods
from gridcommit.commitment.methods import column_generation
from gridcommit.commitment.parameters import Parameters
from gridcommit.context import Context
from gridcommit.db import tables
from gridcommit.db.errors import StoreError
from gridcommit.errors import CancelledError, NoScheduleError
from gridcommit.results.checker import check
from gridcommit.results.result import Changes
from gridcommit.solving import solve_case
from gridcommit.workers.local import run_job_here, run_sweep_here, running_the_queue
from gridcommit.workers.recorder import Recorder
from gridcommit.workers.runner import run_job
from tests.cluster.probing import COST, Probe, small_case, waiting_command
from tests.servers import PATIENCE_S, is_running, wait_for

pytestmark = pytest.mark.usefixtures("probe_method")
only_sqlite = pytest.mark.parametrize("settings", ["sqlite"], indirect=True)


def test_a_job_runs_here_and_records_every_round_in_few_writes(store, monkeypatch):
    # Writes also come with time, so on a slow machine there would be any number.
    monkeypatch.setattr("gridcommit.workers.recorder.FLUSH_EVERY_S", PATIENCE_S)
    store.settings = replace(store.settings, heartbeat_s=PATIENCE_S)
    probe, seen, writes = Probe(store, local=True, rounds=300), [], []
    event.listen(store.database.engine, "commit", writes.append)
    result = run_job_here(store, probe.id, threads=1, on_progress=seen.append)
    assert len(writes) < 10
    assert probe.succeeds().rounds == len(seen) == 300
    assert store.jobs.result(probe.id) == result


def test_the_result_says_how_its_case_came_from_the_file(store):
    case_id, origin = store.cases.add(small_case()).id, Changes(settings={"reserve_scale": 2}, hours=4)
    job = store.jobs.add(case_id, {"load_scale": 0.5, "study.gap": 0.1}, origin=origin, local=True)
    assert run_job_here(store, job.id).changes == Changes(settings={"reserve_scale": 2, "load_scale": 0.5}, hours=4)


def test_an_error_is_recorded_and_raised(store):
    probe = Probe(store, local=True, fault="NoScheduleError")
    with pytest.raises(NoScheduleError):
        run_job_here(store, probe.id)
    job = probe.ended()
    assert (job.state, job.exit_code, job.rounds) == ("failed", 4, 2)


def test_a_retry_counts_its_rounds_afresh(store):
    probe = Probe(store, local=True, fault="NoScheduleError")
    with pytest.raises(NoScheduleError):
        run_job_here(store, probe.id)
    job = store.jobs.retry(probe.id)
    assert (job.state, job.rounds, job.seconds, store.jobs.rounds(probe.id)) == ("queued", 0, {}, [])
    with pytest.raises(NoScheduleError):
        run_job(Recorder(store, store.leases.claim_next()), Context(threads=1))
    assert [(one.round, one.attempt) for one in store.jobs.rounds(probe.id)] == [(1, 2), (2, 2)]


@only_sqlite
def test_column_generation_goes_on_from_its_stored_checkpoint(store, monkeypatch):
    monkeypatch.setattr(column_generation, "Parameters", lambda: Parameters(checkpoint_every_s=0))
    case = apply_settings(examples.load("utility"), {"study.method": "column-generation", "study.gap": 0.02})
    case = slice_periods(case, 0, 12)
    job_id = store.jobs.add(store.cases.add(case).id).id
    recorder = Recorder(store, store.leases.claim_next())

    def stop_after_ten_rounds(progress):
        recorder.flush(heartbeat=True)
        if progress.round > 11:
            recorder.hand_on()
            raise SystemExit

    with pytest.raises(SystemExit):
        run_job(recorder, Context(threads=1), on_progress=stop_after_ten_rounds)
    result = run_job(Recorder(store, store.leases.claim_next()), Context(threads=1))
    assert result == solve_case(case, fresh := Context(threads=1))
    assert result.status == "optimal" and check(case, result).ok
    assert any(one.message.startswith("Resumed from the checkpoint of round") for one in store.jobs.log(job_id))
    assert 0 < sum(one.attempt == 2 for one in store.jobs.rounds(job_id)) <= fresh.rounds - 9


def test_another_command_can_cancel_it(store):
    probe = Probe(store, local=True, fault="wait")
    canceller = threading.Thread(target=lambda: probe.waiting_in("coordinator") and store.jobs.cancel(probe.id))
    canceller.start()
    with pytest.raises(CancelledError):
        run_job_here(store, probe.id)
    canceller.join()
    assert probe.ended().state == "cancelled"


@pytest.mark.parametrize(("stop", "state"), [(signal.SIGINT, "cancelled"), (signal.SIGKILL, "failed")])
def test_a_solve_that_is_stopped_does_not_stay_running(store, stop, state):
    with waiting_command(store.settings, "solve") as child:
        child.send_signal(stop)
        child.wait(PATIENCE_S)
    assert [job.state for job in store.jobs.page().items] == [state]
    assert "Traceback" not in (store.settings.home / "log").read_text()


@pytest.mark.parametrize(("stop", "state"), [(signal.SIGINT, "cancelled"), (signal.SIGKILL, "failed")])
def test_a_sweep_that_is_stopped_leaves_no_point_or_process_behind(store, stop, state):
    with waiting_command(store.settings, "sweep", "--vary", "load_scale=0.5:1:0.1", "--threads", "1") as child:
        helpers = psutil.Process(child.pid).children()
        child.send_signal(stop)
        child.wait(PATIENCE_S)
    assert helpers
    wait_for(lambda: store.jobs.counts()[state] == 6)
    wait_for(lambda: not any(map(is_running, helpers)))


def test_points_run_side_by_side_and_one_that_crashes_sinks_no_other(store, tmp_path):
    waiting = {"study.options": {"fault": "wait", "folder": str(tmp_path)}}
    points = [
        sweeps.Point(waiting),
        sweeps.Point(waiting),
        sweeps.Point({"study.options.fault": "die"}),
        sweeps.Point({}),
    ]
    sweep = store.sweeps.add(store.cases.add(small_case()).id, points, warm=False, local=True)

    def release_once_two_run(sweep):
        if sweep.counts["running"] == 2:
            (tmp_path / "go").touch()

    assert run_sweep_here(store, sweep.id, threads=2, on_progress=release_once_two_run).state == "failed"
    rows = store.sweeps.table(sweep.id)
    assert [row["total_cost"] for row in rows] == [COST, COST, None, COST]
    assert "died" in rows[2]["error"]


@only_sqlite
def test_helpers_stand_in_for_a_cluster_and_hand_their_job_back(store):
    with running_the_queue(store.settings):
        Probe(store).succeeds()
        probe = Probe(store, fault="deaf")
        probe.waiting_in("coordinator")
    assert (probe.job.state, store.workers.all()) == ("queued", [])


def leave_no_room_for_a_large_result(store):
    """On SQLite the file may grow no more. PostgreSQL's disk is shared, so it raises the error of a full one."""
    with store.database.write() as connection:
        if store.database.is_sqlite:
            limit = f"PRAGMA max_page_count = {connection.exec_driver_sql('PRAGMA page_count').scalar()}"
            event.listen(store.database.engine, "checkout", lambda raw, *_: raw.execute(limit))
        else:
            connection.exec_driver_sql(
                "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
                "$$ BEGIN RAISE disk_full USING MESSAGE = 'the disk is full'; END $$; "
                "CREATE TRIGGER no_room AFTER INSERT ON results FOR EACH ROW EXECUTE FUNCTION no_room()"
            )


def test_a_full_disk_leaves_no_result_and_says_so(store):
    case = small_case().model_copy(update={"name": os.urandom(50_000).hex()})
    job_id = store.jobs.add(store.cases.add(case).id, name="large", local=True).id
    leave_no_room_for_a_large_result(store)
    with pytest.raises(StoreError, match="full"):
        run_job_here(store, job_id)
    job = store.jobs.get(job_id)
    assert (job.state, job.status, "full" in job.error) == ("failed", None, True)
    with store.database.read() as connection:
        assert connection.scalar(select(func.count()).select_from(tables.results)) == 0
