"""The store by itself, on both databases."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from sqlalchemy import event, func, select, update

from gridcommit import sweeps
from gridcommit.db import tables
from gridcommit.db.errors import ConflictError, NotFoundError
from gridcommit.db.records import Round
from gridcommit.db.store import Store
from gridcommit.db.workers import Pulse
from gridcommit.errors import InputError
from gridcommit.results.result import Result
from tests.cluster.probing import small_case
from tests.servers import wait_for

RESULT = Result(status="optimal", method="milp", total_cost=2.0, lower_bound=1.0, gap=0.5, notes=["A note."])


@pytest.fixture
def case_id(store, probe_method):
    return store.cases.add(small_case()).id


def a_round(number):
    return Round(round=number, attempt=1, phase="p", lower_bound=1.0, best_cost=None, gap=None, seconds={"master": 1})


def run_all(store):
    """Finish the queued jobs one by one, and give them in the order taken."""
    taken = []
    while lease := store.leases.claim_next():
        assert store.leases.finish(lease, RESULT, {"emissions.CO2": 5.0, "mean_price": 7.0, "shed_mwh": 0.0})
        taken.append(lease.job)
    return taken


def count(store, table):
    with store.database.read() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def lapse(store, job_id):
    """As if the job's process were on another machine, and silent."""
    with store.database.write() as connection:
        connection.execute(update(tables.jobs).filter_by(id=job_id).values(holder="elsewhere:1", lease_until=0))
    wait_for(lambda: store.jobs.get(job_id).state != "running")


def test_a_case_is_stored_once_and_comes_back_the_same(store, case_id):
    assert store.cases.add(small_case()).id == case_id
    assert store.cases.add(small_case("milp")).id != case_id
    assert store.cases.load(case_id) == small_case()
    stored = store.cases.get(case_id)
    assert (stored.name, stored.units, stored.periods, count(store, tables.cases)) == ("small", 2, 4, 2)


def test_a_job_goes_from_queued_to_its_result(store, case_id):
    job = store.jobs.add(case_id, {"b": 1, "a": 2})
    assert (job.state, job.rounds, job.name, list(job.settings)) == ("queued", 0, "small", ["b", "a"])
    assert abs(job.created_at.timestamp() - time.time()) < 600
    with pytest.raises(ConflictError, match="its state is queued"):
        store.jobs.result(job.id)
    lease = store.leases.claim_next()
    assert store.leases.renew(lease, [a_round(1), a_round(2)], [("warning", "Careful.")], b"state")
    assert store.leases.renew(lease, [a_round(2), a_round(3)])
    assert [one.round for one in store.jobs.rounds(job.id, after=1)] == [2, 3]
    assert (store.jobs.get(job.id).rounds, store.leases.checkpoint(lease)) == (3, b"state")
    assert store.leases.finish(lease, RESULT, {})
    job = store.jobs.get(job.id)
    assert (job.state, job.status, job.best_cost, job.exit_code, job.worker) == ("succeeded", "optimal", 2.0, 0, None)
    assert store.jobs.result(job.id) == RESULT
    first, *_ = store.jobs.log(job.id)
    assert [line.level for line in store.jobs.log(job.id, after=first.id)] == ["warning", "note", "info"]
    assert store.jobs.cancel(job.id) == job


def test_a_lost_lease_changes_nothing(store, case_id):
    job_id = store.jobs.add(case_id).id
    stale = store.leases.claim_next()
    lapse(store, job_id)
    fresh = store.leases.claim_next()
    before = store.jobs.get(job_id), store.jobs.log(job_id)
    assert not store.leases.holds(stale)
    assert not store.leases.renew(stale, [a_round(1)], [("info", "Late.")], b"late")
    assert not store.leases.share_case(stale, "id", b"{}")
    assert not store.leases.finish(stale, RESULT, {})
    store.leases.fail(stale, "Late.", 1)
    store.leases.hand_on(stale)
    assert (store.jobs.get(job_id), store.jobs.log(job_id)) == before
    assert [count(store, table) for table in (tables.rounds, tables.checkpoints, tables.results)] == [0, 0, 0]
    assert store.leases.finish(fresh, RESULT, {})
    assert not store.leases.finish(fresh, RESULT, {})


def test_losses_are_capped_but_handing_on_is_free(store, case_id):
    job_id = store.jobs.add(case_id).id
    for _ in range(6):
        store.leases.hand_on(store.leases.claim_next())
    for _ in range(store.settings.max_attempts):
        assert store.leases.claim_next()
        lapse(store, job_id)
    assert "lost its coordinator 4 times; the last time, elsewhere:1 fell silent" in store.jobs.get(job_id).error
    assert (store.jobs.retry(job_id).state, store.jobs.get(job_id).error) == ("queued", None)


def test_each_job_is_claimed_once_by_many_at_a_time(store, case_id):
    added = {store.jobs.add(case_id).id for _ in range(20)}
    with ThreadPoolExecutor(4) as pool:
        taken = [job.id for jobs in pool.map(run_all, [store] * 4) for job in jobs]
    assert sorted(taken) == sorted(added)


def test_an_idempotency_key_gives_one_job_or_sweep(store, case_id):
    points = sweeps.points(["load_scale=1,0.5"])
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: store.jobs.add(case_id, idempotency_key="k").id, range(4)))) == 1
        assert len(set(pool.map(lambda _: store.sweeps.add(case_id, points, idempotency_key="k").id, range(4)))) == 1
    assert store.jobs.counts()["queued"] == 3
    with pytest.raises(ConflictError, match="differs"):
        store.jobs.add(case_id, {"load_scale": 2}, idempotency_key="k")
    with pytest.raises(ConflictError, match="differs"):
        store.sweeps.add(case_id, points[:1], idempotency_key="k")


def test_priority_comes_first_and_then_sweeps_and_single_jobs_take_turns(store, case_id):
    def sweep(size):
        return store.sweeps.add(case_id, sweeps.points([f"load_scale=1:{size}:1"]), warm=False).id

    large = sweep(6)
    for _ in range(2):
        store.leases.finish(store.leases.claim_next(), RESULT, {})
    names = {large: "large", sweep(2): "small"}
    for name, priority in [("low", -1), ("one", 0), ("two", 0), ("urgent", 5)]:
        store.jobs.add(case_id, name=name, priority=priority)
    order = [names.get(job.sweep_id, job.name) for job in run_all(store)]
    assert order == ["urgent", "one", "small", "large", "two", "small", "large", "large", "large", "low"]


def test_a_point_waits_for_its_neighbour_whatever_becomes_of_that(store, case_id):
    sweep = store.sweeps.add(case_id, sweeps.points(["load_scale=0.8,0.9,1"]), local=True)
    assert store.leases.claim_next() is None
    middle = store.leases.claim_local(sweep.id)
    assert middle.job.point == 2
    assert store.leases.claim_local(sweep.id) is None
    store.leases.fail(middle, "Bad.", 2)
    assert store.leases.claim_local(sweep.id).job.neighbour_id == middle.job.id


def test_the_table_has_a_row_for_each_point(store, case_id):
    points = sweeps.points(["reserve_scale=1,2"], "scenario,load_scale\nlow,0.5\nas is,\n")
    sweep = store.sweeps.add(case_id, points, warm=False)
    store.leases.fail(store.leases.claim_next(), "Bad.", 2)
    run_all(store)
    rows = store.sweeps.table(sweep.id)
    assert {tuple(row) for row in rows} == {tuple(rows[0])}
    assert (rows[0]["status"], rows[0]["error"], rows[0]["total_cost"]) == ("failed", "Bad.", None)
    assert rows[3] == {
        **{"scenario": "as is", "load_scale": None, "reserve_scale": 2, "status": "optimal"},
        **{"total_cost": 2.0, "lower_bound": 1.0, "gap": 0.5, "emissions.CO2": 5.0, "mean_price": 7.0},
        **{"shed_mwh": 0.0, "shed_h": None, "job": rows[3]["job"], "error": None},
    }
    assert (store.sweeps.get(sweep.id).state, count(store, tables.cases)) == ("failed", 1)
    assert store.sweeps.retry(sweep.id).counts["queued"] == 1
    run_all(store)
    assert [one.state for one in store.sweeps.page().items] == ["succeeded"]
    with pytest.raises(ConflictError, match="no failed"):
        store.sweeps.retry(sweep.id)


def test_a_sweep_that_is_wrong_throughout_is_refused(store, case_id):
    with pytest.raises(InputError, match="load_scale"):
        store.sweeps.add(case_id, sweeps.points(["load_scal=1,2"]))
    assert store.jobs.page().items == []


def test_pages_hold_every_job_once_and_read_only_their_own_rows(store, case_id):
    sweep = store.sweeps.add(case_id, sweeps.points(["load_scale=0.01:0.25:0.01"]))
    singles = [store.jobs.add(case_id).id for _ in range(3)]
    seen, before = [], None
    while (page := store.jobs.page(before=before, limit=7)).next:
        seen, before = seen + page.items, page.next
    assert len({job.id for job in seen + page.items}) == len(seen + page.items) == 28
    assert [job.id for job in store.jobs.page(singles_only=True).items] == singles[::-1]
    assert len(store.jobs.page(sweep_id=sweep.id).items) == 25
    assert store.jobs.page(state="running").items == []


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_listing_jobs_neither_scans_nor_sorts_the_table(store):
    queries = []
    event.listen(store.database.engine, "before_cursor_execute", lambda *call: queries.append(call[2:4]))
    for filters in ({"state": "failed"}, {"singles_only": True}, {"sweep_id": "s"}, {}):
        store.jobs.page(before=10, **filters)
    with store.database.read() as connection:
        plans = [connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {sql}", values).all() for sql, values in queries[:]]
    steps = [step[3] for plan in plans for step in plan]
    assert sum(step.startswith("SEARCH jobs") for step in steps) >= 5
    assert not [step for step in steps if step.startswith("SCAN") or "ORDER BY" in step]


def test_only_what_has_ended_is_deleted_or_pruned(store, case_id):
    done = store.jobs.add(case_id)
    done_sweep = store.sweeps.add(case_id, sweeps.points(["load_scale=1,2"]))
    run_all(store)
    waiting = store.jobs.add(case_id)
    waiting_sweep = store.sweeps.add(case_id, sweeps.points(["load_scale=1,2"]))
    store.cases.add(small_case("milp"))
    point = store.jobs.page(sweep_id=done_sweep.id).items[0]
    for delete, name in [
        (store.jobs.delete, waiting.id),
        (store.jobs.delete, point.id),
        (store.sweeps.delete, waiting_sweep.id),
        (store.cases.delete, case_id),
    ]:
        with pytest.raises(ConflictError):
            delete(name)
    assert store.prune(3600) == {"jobs": 0, "sweeps": 0, "cases": 0}
    time.sleep(0.01)
    assert store.prune(0) == {"jobs": 1, "sweeps": 1, "cases": 1}
    with pytest.raises(NotFoundError):
        store.jobs.get(done.id)
    store.jobs.delete(store.jobs.cancel(waiting.id).id)
    store.sweeps.delete(store.sweeps.cancel(waiting_sweep.id).id)
    store.cases.delete(case_id)
    assert not any(count(store, table) for table in tables.metadata.sorted_tables)


def test_any_text_is_stored_or_not_found(store, case_id):
    odd = "a\0b\udc80'; --"
    assert store.jobs.add(case_id, {odd: odd}, name=odd, idempotency_key=odd).name == "a\ufffdb?'; --"
    for find in (store.jobs.get, store.jobs.cancel, store.sweeps.get, store.cases.get, store.tokens.revoke):
        with pytest.raises(NotFoundError):
            find(odd)
    assert store.jobs.rounds(odd, after=10**30) == store.jobs.log(odd, after=10**30) == []


@pytest.mark.parametrize(
    "request_", [{"batch": 0}, {"priority": 10**20}, {"idempotency_key": "k" * 5000}, {"settings": {"a": float("nan")}}]
)
def test_a_request_out_of_range_is_bad_input(store, case_id, request_):
    with pytest.raises(InputError):
        store.jobs.add(case_id, **request_)


def test_tokens_are_stored_as_hashes(store):
    secret = store.tokens.add("planner", "read")
    assert (store.tokens.find(secret).scope, store.tokens.find(secret + "x")) == ("read", None)
    with store.database.read() as connection:
        assert secret not in str(connection.execute(select(tables.tokens)).all())
    with pytest.raises(ConflictError):
        store.tokens.add("planner", "write")
    with pytest.raises(InputError, match="too short"):
        store.tokens.add("weak", "write", secret="short")
    store.tokens.add("planner", "write", secret="x" * 20)
    assert (store.tokens.find(secret), store.tokens.find("x" * 20).scope) == (None, "write")
    store.tokens.revoke("planner")
    assert store.tokens.all() == []


def test_a_silent_worker_is_listed_as_not_alive(settings):
    with Store(replace(settings, lease_s=0.05)) as store:
        store.workers.record([Pulse(role="subproblems", tasks_done=3)])
        wait_for(lambda: [(w.alive, w.tasks_done) for w in store.workers.all()] == [(False, 3)])
        assert store.workers.supply() == (0, 0)
        store.workers.leave()
        assert store.workers.all() == []


def test_coordinators_that_claim_at_once_leave_the_last_to_single_jobs(store, case_id):
    store.workers.record([Pulse(role="subproblems")])
    store.sweeps.add(case_id, sweeps.points(["load_scale=0.1:1:0.1"]), warm=False)
    together = threading.Barrier(4)

    def claim(_):
        together.wait()
        return store.leases.claim_next()

    with ThreadPoolExecutor(4) as pool:
        assert sum(lease is not None for lease in pool.map(claim, range(4))) == 1
