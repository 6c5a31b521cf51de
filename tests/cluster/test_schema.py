"""The migrations, and databases written by other versions."""

import sqlite3
import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from gridcommit.db import schema, tables
from gridcommit.db.errors import StoreError
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from tests.servers import environment


def test_the_migrations_build_the_tables_of_the_code(settings):
    assert schema.migrate(settings) == (None, tables.REVISION)
    assert schema.migrate(settings) == (tables.REVISION, tables.REVISION)
    with Store(settings) as store, store.database.read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, tables.metadata) == []
        assert ScriptDirectory.from_config(schema.alembic_config(connection)).get_heads() == [tables.REVISION]


def test_tables_made_on_first_use_need_no_migration(store):
    assert schema.migrate(store.settings) == (tables.REVISION, tables.REVISION)


def test_several_processes_can_be_the_first_to_use_a_database_and_none_imports_alembic(settings):
    program = """if True:
        import sys
        from gridcommit.db.store import Settings, Store
        import gridcommit.workers.local
        print(flush=True), input()
        Store(Settings.load()).tokens.add(sys.argv[1], "read")
        assert not {"alembic", "celery", "redis", "msgpack"} & sys.modules.keys()
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": environment(settings)}
    children = [subprocess.Popen([sys.executable, "-c", program, name], **pipes) for name in "abc"]
    for child in children:
        child.stdout.readline()
    for child in children:
        child.stdin.write(b"\n")
        child.stdin.flush()
    for child in children:
        child.communicate()
    assert [child.returncode for child in children] == [0, 0, 0]


def test_a_database_of_a_later_version_is_refused(store):
    with store.database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    for use in (Store, schema.migrate):
        with pytest.raises(StoreError, match="Upgrade gridcommit"):
            use(store.settings)


def test_a_file_that_is_not_a_database_is_named_and_left_alone(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("Not a database at all.")
    with pytest.raises(StoreError, match=r"notes\.txt failed: file is not a database"):
        Store(Settings(home=tmp_path, database_url=f"sqlite:///{path}"))
    assert path.read_text() == "Not a database at all."


def test_a_sqlite_that_is_too_old_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(StoreError, match=r"needs 3\.35 or later"):
        Store(Settings(home=tmp_path, database_url=f"sqlite:///{tmp_path / 'jobs.db'}"))
