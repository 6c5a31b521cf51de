"""Connections and transactions, alike on SQLite and PostgreSQL."""

import logging
import math
import random
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import (
    URL,
    ColumnElement,
    Connection,
    Double,
    QueuePool,
    Select,
    Table,
    create_engine,
    event,
    exc,
    literal_column,
)
from sqlalchemy.engine import make_url

from gridcommit.db.errors import StoreError, UnavailableError
from gridcommit.db.records import Page
from gridcommit.db.settings import Settings, redact
from gridcommit.errors import InputError, Problem

T = TypeVar("T")

LOCK_WAIT_S = 30.0
RETRY_S = 0.5
QUIET_OUTAGE_S = 5.0
MAX_PAGE = 1000

logger = logging.getLogger(__name__)
_chance = random.SystemRandom()


def patiently(request: Callable[[], T]) -> T:
    """Repeat a request for as long as the database is away. It must be harmless to make twice."""
    warn_at_s = time.monotonic() + QUIET_OUTAGE_S
    while True:
        try:
            return request()
        except UnavailableError as error:
            if time.monotonic() > warn_at_s:
                logger.warning("%s Waiting for it.", error, extra={"action": "outage"})
                warn_at_s = math.inf
            # Unevenly, so that processes that were refused together do not come back together.
            time.sleep(RETRY_S * (0.5 + _chance.random()))


class Database:
    def __init__(self, settings: Settings) -> None:
        url = _parse(settings.database_url)
        self.name = redact(url.render_as_string()).replace("postgresql+psycopg:", "postgresql:")
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self._lease_s = settings.lease_s
        self.troubled_s = -math.inf
        """When a request last met an outage or was held up, on `time.monotonic`."""
        kept = settings.kept_connections
        # Parameters are hidden because an error would otherwise quote whole cases.
        options: dict[str, Any] = {"hide_parameters": True, "pool_size": kept, "max_overflow": 20}
        if self.is_sqlite:
            _refuse_old_sqlite()
            _make_folder(Path(url.database or "").parent, settings.home)
            self.engine = create_engine(url, connect_args={"timeout": LOCK_WAIT_S, "isolation_level": None}, **options)
            event.listen(self.engine, "connect", _prepare_sqlite)
            now = "((julianday('now') - 2440587.5) * 86400.0)"
        else:
            from gridcommit.db import postgresql

            self.engine = postgresql.make_engine(url, settings.database_timeout_s, **options)
            now = "date_part('epoch', clock_timestamp())"
        self.now: ColumnElement[float] = literal_column(now, Double)

    def ping(self) -> None:
        with self.read() as connection:
            connection.exec_driver_sql("SELECT version_num FROM alembic_version").all()

    def is_steady(self) -> bool:
        """Whether this process has met no outage for a whole lease. Until then, another's silence is no sign."""
        return time.monotonic() > self.troubled_s + self._lease_s

    def release(self) -> None:
        """Close the connections to a server, which has few to give, if all are idle."""
        pool = self.engine.pool
        if not self.is_sqlite and isinstance(pool, QueuePool) and pool.checkedin() and not pool.checkedout():
            self.engine.dispose()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._explained(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """All or nothing. SQLite admits one writer at a time; on PostgreSQL, lock the rows that you rely on."""
        began_s = time.monotonic()
        with self._explained(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                # A process that is frozen in the middle must not keep its locks for longer than its lease.
                limit_ms = round(max(self._lease_s, 5) * 1000)
                connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = {limit_ms}")
            self._note_any_delay(began_s)
            yield connection

    def take_turns(self, connection: Connection) -> None:
        """Wait for other transactions that called this, as those that create things do."""
        if not self.is_sqlite:
            connection.exec_driver_sql("SELECT pg_advisory_xact_lock(7454127460279869812)")

    def page(
        self, query: Select[Any], table: Table, before: int | None, limit: int, build: Callable[[Any], T]
    ) -> Page[T]:
        """By key rather than by offset, so that the cost does not grow with the table."""
        limit = min(max(limit, 1), MAX_PAGE)
        if before is not None:
            query = query.where(table.c.serial < min(max(before, 0), 2**62))
        with self.read() as connection:
            rows = connection.execute(query.order_by(table.c.serial.desc()).limit(limit + 1)).all()
        return Page([build(row) for row in rows[:limit]], rows[limit - 1].serial if len(rows) > limit else None)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        began_s = time.monotonic()
        try:
            yield
        except exc.TimeoutError:
            raise UnavailableError(f"The database {self.name} is too busy. Try again.") from None
        except exc.DBAPIError as error:
            raise self._explain(error) from None
        finally:
            self._note_any_delay(began_s)

    def _note_any_delay(self, began_s: float) -> None:
        """A server that was frozen, or a file that was locked, gives no error."""
        if (now_s := time.monotonic()) > began_s + max(self._lease_s / 3, 1.0):
            self.troubled_s = now_s

    def _explain(self, error: exc.DBAPIError) -> StoreError:
        reason, remedy = redact(str(error.orig).strip().partition("\n")[0]).rstrip("."), ""
        if self.is_sqlite:
            code = getattr(error.orig, "sqlite_errorname", "")
            passing = code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))
            # A quota, or no room for the index of its log, is only an I/O error to SQLite.
            disk_full = code.startswith(("SQLITE_FULL", "SQLITE_IOERR"))
        else:
            from gridcommit.db import postgresql

            passing, disk_full = postgresql.is_passing(error), postgresql.is_disk_full(error)
            if postgresql.lacks_a_character(error):
                remedy = " Use a database that was created with ENCODING 'UTF8', or leave that character out."
        if passing:
            self.troubled_s = time.monotonic()
            return UnavailableError(f"The database {self.name} cannot be reached: {reason}.")
        if disk_full:
            remedy = " Check that its disk has room; `gridcommit prune` deletes old jobs."
        return StoreError(f"The database {self.name} failed: {reason}.{remedy}")


def _parse(text: str) -> URL:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        fault = "it is not a URL"
    else:
        backend = url.drivername.partition("+")[0]
        if "@" in (url.host or ""):
            fault = "its password holds an @, which must be written %40"
        elif backend in ("postgres", "postgresql"):
            return url.set(drivername="postgresql+psycopg")
        elif backend != "sqlite":
            fault = f"{backend} is not supported"
        elif url.database in (None, "", ":memory:"):
            fault = "a database in memory cannot be shared between processes"
        else:
            return url.set(drivername="sqlite")
    remedy = "Use sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME."
    raise InputError(Problem(field="database URL", message=fault, remedy=remedy))


def _refuse_old_sqlite() -> None:
    """RETURNING came with 3.35, and some systems that offer Python 3.11 still have 3.34."""
    if sqlite3.sqlite_version_info < (3, 35):
        raise StoreError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and gridcommit needs 3.35 or later. "
            "Use a Python with a newer one, or set GRIDCOMMIT_DATABASE_URL to a PostgreSQL database."
        )


def _make_folder(folder: Path, home: Path) -> None:
    try:
        folder.mkdir(mode=0o700 if folder == home else 0o777, parents=True, exist_ok=True)
    except OSError as error:
        remedy = "Set GRIDCOMMIT_HOME, or the database URL, to a folder that you can write."
        message = f"the database's folder cannot be made: {error.strerror}"
        raise InputError(Problem(file=str(folder), message=message, remedy=remedy)) from None


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA journal_size_limit = 67108864")
    give_up_s = time.monotonic() + LOCK_WAIT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # SQLite does not wait by itself when two processes change a new file's mode at once.
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > give_up_s:
                raise
            time.sleep(0.02)
