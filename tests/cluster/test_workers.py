"""Jobs and sweeps on real worker processes, with a real broker."""

import json
import signal
import time
from collections import Counter

import pytest
from sqlalchemy import func, select

from gridcommit import examples, read_result, sweeps
from gridcommit.api.local import LocalBackend
from gridcommit.case.changes import apply_settings
from gridcommit.compile_time import NOTICE
from gridcommit.context import Context
from gridcommit.db import tables
from gridcommit.db.processes import short_name
from gridcommit.solving import solve_case
from gridcommit.workers import broker
from tests.cluster.probing import COST, Probe, small_case, waiting_command
from tests.servers import PATIENCE_S, wait_for


def round_keys(cluster):
    return [key for key in cluster.valkey.stored_keys() if key.startswith("gridcommit:")]


def result_of(cluster, job):
    backend = LocalBackend(cluster.store)
    ended = backend.wait(job, timeout_s=PATIENCE_S)
    assert ended.state == "succeeded", ended.error
    return backend.result(job)


@pytest.mark.parametrize("batch", [None, 1, 3])
def test_the_result_is_the_same_as_in_process(cluster, probe_method, batch):
    job = cluster.store.jobs.add(cluster.store.cases.add(small_case()).id, batch=batch)
    assert broker.wake(cluster.settings)
    assert result_of(cluster, job) == solve_case(small_case(), Context(threads=1))


@pytest.mark.parametrize("shared_cluster", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("example", "study"),
    [
        ("starter", {"method": "column-generation", "gap": 0.02}),
        ("starter", {"method": "milp", "gap": 0.02, "window_h": 12, "look_ahead_h": 2}),
        ("starter", {"method": "column-generation", "gap": 0.02, "window_h": 12, "look_ahead_h": 2}),
        *((name, {}) for name in ("dynamic-dispatch", "equal-embedded", "nonconvex-dp", "ac-lp")),
        # Ramps join these periods, so some tasks also carry their windows.
        *(
            ("dynamic-dispatch", {"method": method})
            for method in ("equal-embedded", "lambda-iteration", "nonconvex-dp", "lee-breipohl", "wood")
        ),
    ],
)
def test_the_real_methods_give_the_same_result_as_in_process(cluster, example, study):
    case = apply_settings(examples.load(example), {f"study.{name}": value for name, value in study.items()})
    with Context(threads=1) as context:
        expected = solve_case(case, context)
    for batch in (None, 1):
        job = cluster.store.jobs.add(cluster.store.cases.add(case).id, batch=batch)
        assert result_of(cluster, job).model_dump_json() == expected.model_dump_json()


def test_a_batch_of_one_is_one_task_a_piece_on_the_subproblem_workers(cluster):
    probe = Probe(cluster.store, batch=1)
    assert probe.succeeds().rounds == 4
    calls = probe.calls("worker")
    assert Counter(tuple(call["pieces"]) for call in calls) == {(0,): 4, (1,): 4, (2,): 4, (3,): 4}
    workers = {int(w.name.rpartition(":")[2]) for w in cluster.store.workers.all() if w.role == "subproblems"}
    assert {call["pid"] for call in calls} <= workers


def test_cheap_pieces_travel_together_and_leave_nothing_behind(cluster):
    wait_for(lambda: not round_keys(cluster))
    probe = Probe(cluster.store)
    probe.succeeds()
    assert sorted(call["pieces"] for call in probe.calls("worker", 1)) == [[0, 1], [2, 3]]
    assert round_keys(cluster) == []
    with cluster.store.database.read() as connection:
        for table in (tables.checkpoints, tables.working_cases):
            assert connection.scalar(select(func.count()).select_from(table)) == 0


def test_four_jobs_at_once_on_two_workers_do_not_deadlock(cluster):
    probes = [Probe(cluster.store, rounds=10, batch=1) for _ in range(4)]
    assert [probe.succeeds().attempts for probe in probes] == [1, 1, 1, 1]


def test_a_running_job_shows_its_rounds_and_its_workers(cluster):
    probe = Probe(cluster.store, fault="wait", where="worker")
    probe.waiting_in("worker")
    wait_for(lambda: probe.job.rounds == 2)
    job = probe.job
    assert (job.state, job.phase, job.best_cost) == ("running", "probing", COST)
    assert job.seconds.keys() == {"periods", "master"}
    wait_for(lambda: sum(w.job_id == probe.id and w.load > 0.5 for w in cluster.store.workers.all()) == 2)
    assert job.worker in {short_name(w.name) for w in cluster.store.workers.all() if w.role == "coordinator"}
    probe.go()
    probe.succeeds()


@pytest.mark.parametrize("where", ["coordinator", "worker"])
@pytest.mark.parametrize(
    ("fault", "exit_code", "message"),
    [
        ("InputError", 2, "probe: it is wrong. Mend it."),
        ("NoScheduleError", 4, "As ordered."),
        ("SolverError", 1, "As ordered."),
        ("bug", 1, "ZeroDivisionError: As ordered."),
    ],
)
def test_an_error_fails_the_job_with_its_message_and_exit_code(cluster, where, fault, exit_code, message):
    job = Probe(cluster.store, fault=fault, where=where).ended()
    assert (job.state, job.exit_code, job.error, job.status, job.attempts) == ("failed", exit_code, message, None, 1)


def test_a_schedule_that_the_checker_rejects_is_not_stored(cluster):
    job = Probe(cluster.store, fault="cheat").ended()
    assert (job.state, job.status, job.exit_code) == ("failed", None, 1)
    assert "checker" in job.error


def test_an_infeasible_job_keeps_its_result(cluster):
    job = Probe(cluster.store, settings={"load_scale": 2}).ended()
    assert (job.state, job.exit_code) == ("infeasible", 3)
    assert cluster.store.jobs.result(job.id).violations


@pytest.mark.parametrize("where", ["coordinator", "worker"])
@pytest.mark.parametrize("fault", ["wait", "deaf"])
def test_a_cancel_stops_the_work_even_where_it_ignores_the_clock(cluster, where, fault):
    probe = Probe(cluster.store, fault=fault, where=where, **({"grace_s": 0.1} if fault == "deaf" else {}))
    pid = probe.waiting_in(where)
    wait_for(lambda: any(w.job_id == probe.id and w.name.endswith(f":{pid}") for w in cluster.store.workers.all()))
    assert cluster.store.jobs.cancel(probe.id).state == "cancelled"
    wait_for(lambda: all(worker.job_id is None for worker in cluster.store.workers.all()), "the work to stop")
    assert any(worker.name.endswith(f":{pid}") for worker in cluster.store.workers.all()) == (fault == "wait")
    job = probe.ended()
    assert (job.state, job.exit_code, job.keeping) == ("cancelled", 4, False)
    if fault == "wait":
        assert cluster.store.jobs.result(job.id).total_cost == job.best_cost == COST
    else:
        assert "did not end in time" in job.error


@pytest.mark.parametrize("where", ["coordinator", "worker"])
def test_a_stop_reaches_the_coordinator_and_running_tasks(cluster, where):
    probe = Probe(cluster.store, fault="wait", where=where)
    probe.waiting_in(where)
    assert cluster.store.jobs.stop(probe.id).stop_asked_at
    assert probe.succeeds().exit_code == 0


@pytest.mark.parametrize("shared_cluster", ["sqlite"], indirect=True)
def test_ctrl_c_writes_what_the_cluster_had_found(cluster, probe_method, tmp_path):
    with waiting_command(cluster.settings, "solve", "--out", tmp_path / "result.json") as command:
        command.send_signal(signal.SIGINT)
        assert command.wait(PATIENCE_S) == 130
    job = cluster.store.jobs.page().items[0]
    assert (job.state, job.local, read_result(tmp_path / "result.json").total_cost) == ("cancelled", False, COST)


def test_the_workers_report_their_cpu_time(cluster):
    probe = Probe(cluster.store, batch=2, where="worker", burn_s=0.05)
    job = probe.succeeds()
    assert job.task_cpu_s >= 0.05 * len(probe.calls("worker")) == 0.4
    assert job.coordinator_cpu_s > 0


@pytest.mark.parametrize("shared_cluster", ["sqlite"], indirect=True)
@pytest.mark.parametrize("where", ["coordinator", "worker"])
def test_compiling_is_told_at_once_and_postpones_the_deadline(cluster, probe_method, where):
    probe = Probe(cluster.store, fault="compile", where=where, settings={"study.time_limit_s": 1000})
    wait_for(lambda: NOTICE in probe.log(), "the notice")
    time.sleep(0.3)
    probe.go()
    probe.succeeds()
    assert cluster.store.jobs.result(probe.id).details["postponed_s"] >= 0.3


def test_the_time_limit_reaches_the_tasks(cluster):
    Probe(cluster.store, fault="wait", where="worker", settings={"study.time_limit_s": 1}).succeeds()


def test_the_time_limit_holds_while_other_jobs_keep_every_worker(cluster):
    hogs = [Probe(cluster.store, fault="wait", where="worker", round=1) for _ in range(2)]
    wait_for(lambda: all(hog.calls("worker") for hog in hogs))
    late = Probe(cluster.store, settings={"study.time_limit_s": 0.5})
    late.succeeds()
    assert any("no worker is free" in line for line in late.log())


def test_a_sweep_starts_each_point_from_its_neighbour_and_survives_a_bad_one(cluster, probe_method):
    store = cluster.store
    points = sweeps.points(["load_scale=0.5:1:0.1,2,wrong"])
    sweep = store.sweeps.add(store.cases.add(small_case()).id, points)
    wait_for(lambda: store.sweeps.get(sweep.id).ended)
    rows = store.sweeps.table(sweep.id)
    assert [row["status"] for row in rows] == [*["optimal"] * 6, "infeasible", "failed"]
    assert rows[5]["total_cost"] == rows[5]["lower_bound"] == COST
    for index, neighbour in sweeps.plan(points).items():
        if index < 6:
            started_from = store.jobs.result(rows[index]["job"]).details["neighbour_cost"]
            assert started_from == (None if neighbour is None else rows[neighbour]["total_cost"])


def test_a_single_job_runs_while_a_sweep_holds_its_coordinators(cluster, probe_method, tmp_path):
    store = cluster.store
    waiting = {"study.options": {"fault": "wait", "folder": str(tmp_path)}}
    points = sweeps.points(["load_scale=0.1:1:0.1"])
    sweep = store.sweeps.add(store.cases.add(small_case()).id, points, waiting, warm=False)
    wait_for(lambda: store.sweeps.get(sweep.id).counts["running"] == 2)
    Probe(store).succeeds()
    assert store.sweeps.cancel(sweep.id).counts["cancelled"] == 10
    (tmp_path / "go").touch()
    store.sweeps.retry(sweep.id)
    wait_for(lambda: store.sweeps.get(sweep.id).state == "succeeded")


def test_logs_are_json_lines_with_the_job_id_and_no_password(cluster):
    probe = Probe(cluster.store)
    probe.succeeds()

    def actions():
        entries = map(json.loads, cluster.log.read_text().split("\n")[:-1])
        return [entry["action"] for entry in entries if entry.get("job_id") == probe.id]

    wait_for(lambda: actions() == ["job_started", "job_ended"])
    assert cluster.valkey.password not in cluster.log.read_text()
