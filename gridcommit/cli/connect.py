"""Which cluster a command talks to."""

import os
from typing import TYPE_CHECKING

from gridcommit.errors import InputError, Problem

if TYPE_CHECKING:
    from gridcommit.api.backend import Backend
    from gridcommit.db.settings import Settings


def is_remote(database: str | None, broker: str | None = None) -> bool:
    """A flag counts before the environment."""
    return bool(os.environ.get("GRIDCOMMIT_URL")) and not database and not broker


def connect(database: str | None) -> "Backend":
    """For looking at jobs, which needs no workers."""
    return _remote() if is_remote(database) else _local(settings_for(database))


def has_cluster(database: str | None, broker: str | None, *, use_up: bool = True) -> bool:
    return is_remote(database, broker) or bool(settings_for(database, broker, use_up=use_up or bool(broker)).broker_url)


def connect_to_cluster(database: str | None, broker: str | None) -> "Backend":
    """For queueing work, which is refused if nothing would run it."""
    if is_remote(database, broker):
        return _remote()
    settings = settings_for(database, broker)
    if settings.broker_url:
        from gridcommit.workers.broker import ping

        ping(settings)
        return _local(settings, wakes=True)
    # A server with no broker runs the jobs of its database too.
    backend = _local(settings)
    if backend.cluster().has_coordinator:
        return backend
    backend.close()
    remedy = (
        "Start one with `gridcommit up`, or set GRIDCOMMIT_URL, or GRIDCOMMIT_BROKER_URL and "
        "GRIDCOMMIT_DATABASE_URL. `gridcommit solve`, and `gridcommit sweep` without --detach, need none."
    )
    raise InputError(Problem(message="no cluster is running", remedy=remedy))


def settings_for(database: str | None, broker: str | None = None, *, use_up: bool = True) -> "Settings":
    from gridcommit.db.settings import Settings

    return Settings.load(database_url=database, broker_url=broker, discover=use_up)


def _remote() -> "Backend":
    from gridcommit.client import Client

    return Client()


def _local(settings: "Settings", *, wakes: bool = False) -> "Backend":
    from gridcommit.api.local import LocalBackend
    from gridcommit.db.store import Store

    return LocalBackend(Store(settings), wakes=wakes)
