"""PostgreSQL as it is run: behind a pooler, in an old encoding, frozen, read-only, or away for long."""

import secrets
from dataclasses import replace
from types import SimpleNamespace

import pytest
from sqlalchemy import event, make_url, update

from gridcommit.db import database, tables
from gridcommit.db.errors import StoreError, UnavailableError
from gridcommit.db.schema import migrate
from gridcommit.db.store import Store
from tests.cluster.probing import SITE, Probe, small_case
from tests.operations import PgBouncer, PostgresqlPair
from tests.servers import Valkey, administer_postgresql, database_away, postgresql, running_workers, wait_for

pytestmark = pytest.mark.parametrize("settings", ["postgresql"], indirect=True)


def in_encoding(settings, encoding):
    name = f"test_{secrets.token_hex(6)}"
    administer_postgresql(f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    return replace(settings, database_url=postgresql().url(name))


def test_jobs_run_through_a_pooler_in_transaction_mode_and_through_its_restart(settings):
    with PgBouncer(settings.database_url) as pooler, Valkey(settings.home) as valkey:
        settings = replace(settings, database_url=pooler.url, broker_url=valkey.url)
        assert migrate(settings)[0] is None
        with running_workers(settings, PYTHONPATH=SITE), Store(settings) as store:
            running = Probe(store, fault="wait")
            running.waiting_in("coordinator")
            pooler.stop()
            running.go()
            pooler.start()
            probes = [running, *(Probe(store) for _ in range(9))]
            assert [probe.succeeds().attempts for probe in probes] == [1] * 10


@pytest.mark.slow
def test_a_job_outlives_the_promotion_of_a_standby_that_the_url_lists(settings):
    with PostgresqlPair() as pair, Valkey(settings.home) as valkey:
        settings = replace(settings, database_url=pair.url, broker_url=valkey.url)
        with running_workers(settings, workers=1, coordinators=1, PYTHONPATH=SITE), Store(settings) as store:
            running = Probe(store, fault="wait")
            running.waiting_in("coordinator")
            pair.fail_over()
            running.go()
            assert running.succeeds().attempts == Probe(store).succeeds().attempts == 1


def test_a_sql_ascii_database_holds_any_text(settings):
    settings = in_encoding(settings, "SQL_ASCII")
    assert migrate(settings) == (None, tables.REVISION)
    with Store(settings) as store:
        job = store.jobs.add(store.cases.add(small_case()).id, {"name": "Łódź 東"}, name="Łódź 東")
        assert (job.name, job.settings) == ("Łódź 東", {"name": "Łódź 東"})


def test_text_that_the_encoding_lacks_is_refused_with_a_remedy(settings):
    with Store(in_encoding(settings, "LATIN1")) as store:
        case_id = store.cases.add(small_case()).id
        assert store.jobs.add(case_id, name="Zürich").name == "Zürich"
        with pytest.raises(StoreError, match="ENCODING 'UTF8'"):
            store.jobs.add(case_id, name="東")


def test_a_frozen_server_is_given_up_on(settings):
    with Store(replace(settings, database_timeout_s=2)) as store:
        with postgresql().frozen(), pytest.raises(UnavailableError, match="did not answer within 2 s"):
            wait_for(store.ping)
        database.patiently(store.ping)


def test_a_connection_that_the_server_ended_is_replaced_unseen(settings, store):
    name = make_url(settings.database_url).database
    administer_postgresql(f"SELECT pg_terminate_backend(pid, 100000) FROM pg_stat_activity WHERE datname = '{name}'")
    store.ping()


def test_a_server_that_turned_read_only_is_an_outage_and_is_left(store):
    with store.database.read() as connection:
        connection.exec_driver_sql("SET default_transaction_read_only = on")
        connection.commit()
    with pytest.raises(UnavailableError, match="read-only"):
        store.cases.add(small_case())
    store.cases.add(small_case())


def test_a_request_waits_out_an_outage_of_days(settings, store, monkeypatch, caplog):
    days = iter(range(10**6))
    monkeypatch.setattr(database, "time", SimpleNamespace(monotonic=lambda: next(days) * 86400, sleep=lambda _: None))
    tries = []

    def request():
        tries.append(None)
        if len(tries) < 4:
            with database_away(settings):
                wait_for(store.ping)
        return "answered"

    assert (database.patiently(request), len(tries)) == ("answered", 4)
    assert caplog.text.count("Waiting for it") == 1


def test_a_claim_whose_answer_was_lost_is_made_again_and_costs_no_loss(store):
    job_id = store.jobs.add(store.cases.add(small_case()).id).id

    def lose_the_answer(connection):
        connection.connection.commit()
        raise UnavailableError("The connection broke.")

    event.listen(store.database.engine, "commit", lose_the_answer, once=True)
    lease = database.patiently(store.leases.claim_next)
    assert (lease.job.id, lease.job.attempts) == (job_id, 2)


def test_a_lease_that_lapsed_in_an_outage_is_not_taken_away(settings, store):
    job_id = store.jobs.add(store.cases.add(small_case()).id).id
    lease = store.leases.claim_next()
    with store.database.write() as connection:
        connection.execute(update(tables.jobs).values(lease_until=0))
    with database_away(settings), pytest.raises(UnavailableError):
        wait_for(store.ping)
    assert store.jobs.get(job_id).state == "running"
    assert store.leases.renew(lease)
