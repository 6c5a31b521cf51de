"""What PostgreSQL needs of a client that must outlive its poolers, freezes and failovers."""

import selectors
import time
from collections.abc import Generator
from typing import Any

import psycopg
from sqlalchemy import URL, Engine, create_engine, event, exc

_CONNECT_OPTIONS = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    # A SQL_ASCII database would otherwise hand out bytes in place of text.
    "client_encoding": "utf8",
}
_READ_ONLY, _DISK_FULL, _OUT_OF_MEMORY, _PAST_A_LIMIT, _UNTRANSLATABLE = "25006", "53100", "53200", "54", "22P05"


def make_engine(url: URL, timeout_s: float, **options: Any) -> Engine:
    arguments = {name: value for name, value in _CONNECT_OPTIONS.items() if name not in url.query}
    # Behind a pooler, each transaction may run on another server connection than the one that prepared a statement.
    engine = create_engine(url, connect_args={**arguments, "prepare_threshold": None}, **options)

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, positional: Any, named: Any) -> _Connection:
        connection = _Connection.connect(*positional, **named)
        connection.timeout_s = timeout_s
        return connection

    event.listen(engine, "checkout", _replace_if_closed)
    event.listen(engine, "handle_error", _leave_a_standby)
    return engine


def is_passing(error: exc.DBAPIError) -> bool:
    """Whether the fault is the server's, and the same request may work later."""
    if error.connection_invalidated:
        return True
    lasting = _state(error.orig).startswith((_DISK_FULL, _OUT_OF_MEMORY, _PAST_A_LIMIT))
    return isinstance(error, exc.OperationalError) and not lasting


def is_disk_full(error: exc.DBAPIError) -> bool:
    return _state(error.orig) == _DISK_FULL


def lacks_a_character(error: exc.DBAPIError) -> bool:
    return _state(error.orig) == _UNTRANSLATABLE


def _state(error: BaseException | None) -> str:
    return getattr(error, "sqlstate", None) or ""


class _Connection(psycopg.Connection[Any]):
    """The kernel of a frozen server still answers keepalives, so only the client can time its silence.

    Before 3.2.11, psycopg reported a wait in which nothing came as one in which something had.
    """

    timeout_s = float("inf")

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        return super().wait(self._timed(gen), *arguments, **options)

    def _timed(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        try:
            wanted, heard_s = next(steps), time.monotonic()
            while (ready := (yield wanted)) or time.monotonic() < heard_s + self.timeout_s:
                wanted = steps.send(ready)
                heard_s = time.monotonic() if ready else heard_s
        except StopIteration as end:
            return end.value
        self.pgconn.finish()
        raise psycopg.OperationalError(f"it did not answer within {self.timeout_s:g} s")


def _replace_if_closed(connection: _Connection, *_: object) -> None:
    """A server writes to an idle connection only to end it. Unlike a ping, this look costs no transaction."""
    with selectors.DefaultSelector() as selector:
        selector.register(connection.fileno(), selectors.EVENT_READ)
        if selector.select(0):
            raise exc.DisconnectionError


def _leave_a_standby(context: Any) -> None:
    """After a failover the old primary may stay up, read-only. New connections find the new one."""
    if _state(context.original_exception) == _READ_ONLY:
        context.is_disconnect = True
