"""Stops and cancels, in the store and in real commands."""

import csv
import json
import signal
import time

import pytest
from sqlalchemy import func, select

from gridcommit import read_result, sweeps
from gridcommit.cli.app import run
from gridcommit.cli.interrupts import SAME_PRESS_S
from gridcommit.db import tables
from gridcommit.db.errors import ConflictError
from tests.cluster.probing import COST, small_case, waiting_command
from tests.cluster.test_store import RESULT, lapse
from tests.servers import PATIENCE_S, wait_for

only_sqlite = pytest.mark.parametrize("settings", ["sqlite"], indirect=True)


@pytest.fixture
def lease(store):
    store.jobs.add(store.cases.add(small_case()).id)
    lease = store.leases.claim_next()
    assert store.leases.renew(lease, checkpoint=b"state") == "go on"
    assert store.leases.share_case(lease, "id", b"{}")
    return lease


def left_over(store):
    with store.database.read() as connection:
        kinds = (tables.checkpoints, tables.working_cases)
        return sum(connection.scalar(select(func.count()).select_from(table)) for table in kinds)


def test_a_cancelled_job_stores_its_result_once_and_a_retry_clears_it(store, lease):
    job = store.jobs.cancel(lease.job.id)
    assert (job.state, job.keeping, store.leases.holds(lease)) == ("cancelled", True, "cancel")
    assert store.leases.finish(lease, RESULT, {}) == "cancelled"
    assert store.leases.finish(lease, RESULT, {}) is None
    job = store.jobs.get(job.id)
    assert (job.state, job.exit_code, job.settled, left_over(store)) == ("cancelled", 4, True, 0)
    assert store.jobs.result(job.id) == RESULT
    assert store.jobs.retry(job.id).status is None
    with pytest.raises(ConflictError):
        store.jobs.result(job.id)
    assert store.leases.finish(store.leases.claim_next(), RESULT, {}) == "succeeded"


@pytest.mark.parametrize("way", ["silence", "hand on", "error"])
def test_a_cancelled_job_stays_so_whatever_befalls_its_coordinator(store, lease, way):
    store.jobs.cancel(lease.job.id)
    if way == "silence":
        lapse(store, lease.job.id)
    elif way == "hand on":
        store.leases.hand_on(lease)
    else:
        store.leases.fail(lease, "It broke.", 1)
    job = store.jobs.get(lease.job.id)
    assert (job.state, job.exit_code, job.settled, job.status, left_over(store)) == ("cancelled", 4, True, None, 0)
    assert store.leases.claim_next() is None


def test_a_stop_waits_for_the_next_coordinator_only_where_there_is_a_checkpoint(store, lease):
    store.leases.hand_on(lease)
    unbegun = store.jobs.stop(store.jobs.add(lease.job.case_id).id)
    assert (unbegun.state, unbegun.exit_code) == ("cancelled", 4) and "before any schedule" in unbegun.error
    assert store.jobs.stop(lease.job.id).state == "queued"
    assert store.leases.holds(store.leases.claim_next()) == "stop"
    store.jobs.cancel(lease.job.id)
    assert store.jobs.retry(lease.job.id).stop_asked_at is None


def test_a_sweep_does_not_compare_part_of_a_study_with_the_whole(store):
    points = sweeps.points(["load_scale=1,0.9,0.8"])
    sweep = store.sweeps.add(store.cases.add(small_case("milp")).id, points, warm=False, local=True)
    whole, part = store.leases.claim_local(sweep.id), store.leases.claim_local(sweep.id)
    store.sweeps.stop(sweep.id)
    store.leases.finish(whole, RESULT, {})
    store.leases.finish(part, RESULT, None)
    rows = [(row["status"], row["total_cost"]) for row in store.sweeps.table(sweep.id)]
    assert rows == [(RESULT.status, RESULT.total_cost), ("partial", None), ("cancelled", None)]


def command(store, *arguments):
    return run([*map(str, arguments), "--database", store.settings.database_url], time.monotonic())


@only_sqlite
@pytest.mark.usefixtures("probe_method")
@pytest.mark.parametrize(
    ("how", "state", "code"), [("stop", "succeeded", 0), ("cancel", "cancelled", 4), ("Ctrl-C", "cancelled", 130)]
)
def test_solve_writes_and_stores_its_schedule_however_it_is_ended(store, tmp_path, capsys, how, state, code):
    with waiting_command(store.settings, "solve", "--out", tmp_path / "own.json") as child:
        (job,) = store.jobs.page().items
        if how == "Ctrl-C":
            child.send_signal(signal.SIGINT)
        else:
            assert command(store, how, job.id) == 0
        assert child.wait(PATIENCE_S) == code, (tmp_path / "log").read_text()
    assert command(store, "result", job.id, "--out", tmp_path / "stored.json") == min(code, 4)
    assert read_result(tmp_path / "own.json") == read_result(tmp_path / "stored.json")
    capsys.readouterr()
    command(store, "jobs", "--json")
    (listed,) = json.loads(capsys.readouterr().out)
    assert (listed["state"], listed["best_cost"]) == (state, COST)
    assert listed["task_cpu_s"] > 0 < listed["coordinator_cpu_s"]


@only_sqlite
@pytest.mark.usefixtures("probe_method")
def test_a_stop_that_finds_no_schedule_cancels(store, tmp_path):
    options = ("--option", "round=1", "--option", "grace_s=0", "--out", tmp_path / "own.json")
    with waiting_command(store.settings, "solve", *options, in_round=1) as child:
        assert command(store, "stop", store.jobs.page().items[0].id) == child.wait(PATIENCE_S) == 4
    (job,) = store.jobs.page().items
    assert (job.state, job.status, job.settled) == ("cancelled", None, True)
    assert "before any schedule" in (tmp_path / "log").read_text()
    assert not (tmp_path / "own.json").exists()


@only_sqlite
@pytest.mark.usefixtures("probe_method")
def test_a_second_ctrl_c_ends_a_method_that_ignores_the_first(store):
    with waiting_command(store.settings, "solve", "--option", "fault=deaf") as child:
        child.send_signal(signal.SIGINT)
        wait_for(lambda: store.jobs.page().items[0].keeping)
        time.sleep(SAME_PRESS_S)
        child.send_signal(signal.SIGINT)
        assert child.wait(PATIENCE_S) == 130
    wait_for(lambda: store.jobs.page().items[0].settled)


@only_sqlite
@pytest.mark.usefixtures("probe_method")
@pytest.mark.parametrize(("how", "status", "code"), [("stop", "optimal", 4), ("Ctrl-C", "cancelled", 130)])
def test_a_sweep_writes_its_table_with_what_the_running_point_had(store, tmp_path, how, status, code):
    options = ("--vary", "load_scale=1,0.5", "--cold", "--threads", "1", "--out", tmp_path / "table.csv")
    with waiting_command(store.settings, "sweep", *options) as child:
        if how == "Ctrl-C":
            child.send_signal(signal.SIGINT)
        else:
            assert command(store, "stop", store.sweeps.page().items[0].id) == 0
        assert child.wait(PATIENCE_S) == code, (tmp_path / "log").read_text()
    first, second = csv.DictReader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines())
    assert (first["status"], float(first["total_cost"])) == (status, COST)
    assert (second["status"], second["total_cost"]) == ("cancelled", "")
