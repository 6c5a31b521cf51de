"""Databases that the first release wrote. The fixtures are dumps of real ones, and are never regenerated."""

import json
import sqlite3
import subprocess
import zlib
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import MetaData, func, select, update

from gridcommit import __version__
from gridcommit.context import Context
from gridcommit.db import parts, schema, tables
from gridcommit.db.database import Database
from gridcommit.db.errors import NotFoundError, StoreError
from gridcommit.db.store import Store
from gridcommit.results.checker import check
from gridcommit.workers.local import run_job_here
from gridcommit.workers.recorder import Recorder
from gridcommit.workers.runner import run_job
from tests.cluster.probing import COST, small_case
from tests.cluster.test_store import RESULT
from tests.servers import postgresql_program

only_postgresql = pytest.mark.parametrize("settings", ["postgresql"], indirect=True)
PACKED = ("cases", "results", "working_cases")


@pytest.fixture
def old(settings):
    """The database at revision 0001."""
    if settings.database_url.startswith("sqlite"):
        with closing(sqlite3.connect(settings.database_url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(Path(__file__).with_name("database_v1.sql").read_text())
    else:
        with psycopg.connect(settings.database_url) as connection:
            connection.execute(Path(__file__).with_name("database_v1_postgresql.sql").read_text())
    database = Database(settings)
    yield database
    database.engine.dispose()


def reflected(database):
    (found := MetaData()).reflect(database.engine)
    return found.tables


def contents(database):
    with database.read() as connection:
        return {
            name: [dict(row._mapping) for row in connection.execute(select(table).order_by(*table.primary_key))]
            for name, table in reflected(database).items()
            if name != "alembic_version"
        }


def test_every_value_is_still_there_in_the_tables_of_the_code(settings, old):
    before = contents(old)
    assert schema.migrate(settings) == ("0001", tables.REVISION)
    after = contents(old)
    for case, part in zip(after["cases"], after["case_parts"], strict=True):
        case["data"] = part["data"]
    for name, rows in before.items():
        assert [{key: new[key] for key in row} for row, new in zip(rows, after[name], strict=True)] == rows
    with old.read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, tables.metadata) == []


def test_it_works_as_before(settings, old):
    if not old.is_sqlite:
        with pytest.raises(StoreError, match="gridcommit migrate"):
            Store(settings)
        schema.migrate(settings)
    with Store(settings) as store:
        *_, cancelled, solved = store.jobs.page(singles_only=True).items
        assert (cancelled.state, cancelled.settled) == ("cancelled", True)
        assert (solved.state, solved.best_cost, solved.task_cpu_s) == ("succeeded", COST, None)
        case = store.cases.load(solved.case_id)
        assert store.cases.add(case).id == solved.case_id
        assert check(case, store.jobs.result(solved.id)).ok
        assert len(store.jobs.rounds(solved.id)) == solved.rounds > 0
        assert store.jobs.log(solved.id)[-1].message == "Ended: succeeded."
        (sweep,) = store.sweeps.page().items
        rows = store.sweeps.table(sweep.id)
        assert [(row["load_scale"], row["total_cost"]) for row in rows] == [(0.5, 2050), (1, COST)]
        assert store.tokens.find("a-token-of-version-1").scope == "read"
        assert run_job_here(store, store.jobs.add(solved.case_id, local=True).id).total_cost == pytest.approx(COST)
        for job in store.jobs.page(state="queued").items:
            store.jobs.cancel(job.id)
        store.prune(0)
    left = contents(old)
    assert not any(left[name] for name in (*PACKED, "case_parts", "checkpoints"))


@only_postgresql
def test_a_job_with_an_old_checkpoint_begins_again(settings, old):
    schema.migrate(settings)
    with Store(settings) as store:
        with old.write() as connection:
            connection.execute(update(tables.jobs).values(version=__version__))  # Or it would be refused outright.
        lease = store.leases.claim_next()
        assert store.leases.checkpoint(lease)
        assert run_job(Recorder(store, lease), Context(threads=1)).total_cost == pytest.approx(COST)
        assert any("Began again" in line.message for line in store.jobs.log(lease.job.id))


def test_large_values_are_cut_into_parts(settings, old):
    """White space in place of content, stored without compression."""
    texts = {}
    with old.write() as connection:
        for name in ("cases", "results"):
            table = reflected(old)[name]
            text = zlib.decompress(connection.scalar(select(table.c.data).limit(1)))
            texts[name] = text + b" " * 2 * parts.PART_BYTES
            connection.execute(update(table).values(data=zlib.compress(texts[name], 0)))
    schema.migrate(settings)
    with Store(settings) as store, old.read() as connection:
        job = store.jobs.page(state="succeeded").items[0]
        assert (store.cases.json(job.case_id), store.jobs.result_json(job.id)) == (texts["cases"], texts["results"])
        for table in (tables.case_parts, tables.results):
            longest, last = connection.execute(
                select(func.max(func.length(table.c.data)), func.max(table.c.part))
            ).one()
            assert (longest, last) == (parts.PART_BYTES, 2)


def test_values_of_many_parts_come_back_whole_and_never_cut_short(store, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 50)
    monkeypatch.setattr(parts, "BLOCK_BYTES", 7)
    case = store.cases.add(small_case())
    assert store.cases.load(case.id) == small_case()
    job_id, lease = store.jobs.add(case.id).id, store.leases.claim_next()
    for state in (b"long" * 100, b"s" * 100):
        store.leases.renew(lease, checkpoint=state)
        assert store.leases.checkpoint(lease) == state
    result = RESULT.model_copy(update={"details": {'a "b"': {"é": [1, None]}, "c": float("inf")}})
    store.leases.finish(lease, result, {})
    assert json.loads(store.jobs.result_json(job_id)) == json.loads(result.model_dump_json())
    next(blocks := store.jobs.result_blocks(job_id))
    store.jobs.delete(job_id)
    with pytest.raises(NotFoundError):
        list(blocks)


@pytest.mark.slow
@only_postgresql
def test_a_result_of_over_512_mb_is_fetched_and_dumped(settings, old):
    """One value, as the first release stored it. The server joins it from pieces, which is far quicker to send."""
    block, packer, count = b" " * (4 << 20), zlib.compressobj(0), 130
    with psycopg.connect(settings.database_url) as connection:
        connection.execute("CREATE TEMPORARY TABLE pieces (place serial, data bytea)")
        connection.execute("ALTER TABLE results ALTER data SET STORAGE EXTERNAL")  # Or it would be compressed there.
        for place in range(count + 1):
            piece = packer.compress(block) if place < count else packer.flush()
            connection.execute("INSERT INTO pieces (data) VALUES (%b)", (piece,))
        (job_id,) = connection.execute("SELECT job_id FROM results").fetchone()
        joined = "UPDATE results SET data = (SELECT string_agg(data, '' ORDER BY place) FROM pieces) WHERE job_id = %s"
        assert connection.execute(f"{joined} RETURNING length(data)", (job_id,)).fetchone()[0] > 512 << 20
    schema.migrate(settings)
    with Store(settings) as store:
        assert sum(fetched.count(b" ") for fetched in store.jobs.result_blocks(job_id)) == count * len(block)
    subprocess.run([postgresql_program("pg_dump"), settings.database_url], stdout=subprocess.DEVNULL, check=True)
