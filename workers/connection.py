"""Connections to the broker that follow a failover."""

from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from gridcommit.workers.address import Address

CONNECT_TIMEOUT_S = 2.0
ANSWER_TIMEOUT_S = 10.0


class NotPrimaryError(redis.ConnectionError):
    """The server is a replica, so the connection to it was closed."""


def connection_options(address: Address, timeout_s: float = ANSWER_TIMEOUT_S) -> dict[str, Any]:
    """For a connection pool. A command fails at once and is never repeated: callers know what is safe to repeat."""
    plain: Any = redis.SSLConnection if address.tls else redis.Connection

    class Connection(plain):  # type: ignore[misc]
        def _connect(self) -> Any:
            if address.primary_name:
                self.host, self.port = _find_primary(address)
            return super()._connect()

        def read_response(self, *arguments: Any, **options: Any) -> Any:
            try:
                return super().read_response(*arguments, **options)
            except redis.ResponseError as error:
                if not _says_replica(error):
                    raise
                # An old primary may stay up for good. Only a new connection asks again where the primary is.
                self.disconnect()
                raise NotPrimaryError(f"it is a replica: {error}") from None

    host, port = address.hosts[0]
    return {
        "connection_class": Connection,
        "host": host,
        "port": port,
        "db": address.number,
        "username": address.username,
        "password": address.password,
        "socket_keepalive": True,
        "socket_read_size": 1 << 20,
        **_common_options(address, timeout_s),
    }


def sentinel_options(address: Address) -> dict[str, Any]:
    own = {"password": address.sentinel_password, "ssl": bool(address.tls)}
    return own | _common_options(address, CONNECT_TIMEOUT_S)


def _common_options(address: Address, timeout_s: float) -> dict[str, Any]:
    return {
        "socket_connect_timeout": min(CONNECT_TIMEOUT_S, timeout_s),
        "socket_timeout": timeout_s,
        "retry": Retry(NoBackoff(), 0),
        "protocol": 2,
        **address.tls,
    }


def _find_primary(address: Address) -> tuple[str, int]:
    """From the first Sentinel that knows. The connection is not kept, or every process would hold one more."""
    fault: Exception = redis.ConnectionError("it has no Sentinel")
    for host, port in address.hosts:
        try:
            with redis.Redis(host, port, decode_responses=True, **sentinel_options(address)) as sentinel:
                found: Any = sentinel.execute_command("SENTINEL", "GET-MASTER-ADDR-BY-NAME", address.primary_name)
            if found:
                return found[0], int(found[1])
            fault = redis.ConnectionError(f"its Sentinel knows no primary named {address.primary_name}")
        except redis.RedisError as error:
            fault = redis.ConnectionError(f"its Sentinel at {host}:{port} failed: {error}")
    raise fault


def _says_replica(error: redis.ResponseError) -> bool:
    demoted = str(error).startswith("UNBLOCKED") or "Link with MASTER is down" in str(error)
    return demoted or isinstance(error, redis.ReadOnlyError)
