"""Bringing a database to the present tables. Alembic is imported only when there is something to migrate."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect

from gridcommit import __version__
from gridcommit.db import tables
from gridcommit.db.database import Database
from gridcommit.db.errors import StoreError
from gridcommit.db.settings import Settings

if TYPE_CHECKING:
    from alembic.config import Config


def migrate(settings: Settings) -> tuple[str | None, str]:
    """Create or upgrade the tables. Gives the revisions before (None for an empty database) and after."""
    # Rewriting a large table may keep the server silent for any length of time.
    database = Database(replace(settings, database_timeout_s=math.inf))
    try:
        return _upgrade(database), tables.REVISION
    finally:
        database.engine.dispose()


def prepare(database: Database) -> None:
    """Create an empty database's tables, and upgrade a file. A server is shared, so it waits for `migrate`."""
    with database.read() as connection:
        found = _revision(connection)
    if found is None:
        _create(database)
    elif found != tables.REVISION:
        _refuse_newer(database, found)
        if not database.is_sqlite:
            raise StoreError(f"The database {database.name} is from an earlier version. Run `gridcommit migrate`.")
        _upgrade(database)


def alembic_config(connection: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
    return config


def _revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def _refuse_newer(database: Database, found: str | None) -> None:
    if found is not None and found > tables.REVISION:
        raise StoreError(
            f"The database {database.name} has schema {found}, and gridcommit {__version__} knows those up to "
            f"{tables.REVISION}. Upgrade gridcommit, or use another database."
        )


def _create(database: Database) -> None:
    with database.write() as connection:
        database.take_turns(connection)
        if _revision(connection) is None:
            tables.metadata.create_all(connection, checkfirst=False)
            connection.exec_driver_sql(
                "CREATE TABLE alembic_version "
                "(version_num VARCHAR(32) NOT NULL, CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num))"
            )
            connection.exec_driver_sql(f"INSERT INTO alembic_version VALUES ('{tables.REVISION}')")


def _upgrade(database: Database) -> str | None:
    from alembic import command

    with database.write() as connection:
        database.take_turns(connection)
        found = _revision(connection)
        _refuse_newer(database, found)
        command.upgrade(alembic_config(connection), "head")
    return found
