"""The broker, which only carries messages: it may lose everything without losing a job."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from gridcommit.db.records import Role
from gridcommit.db.settings import Settings, redact
from gridcommit.errors import GridcommitError, InputError, Problem
from gridcommit.workers.logs import log

QUEUES: dict[Role, str] = {"coordinator": "gridcommit.jobs", "subproblems": "gridcommit.subproblems"}
COORDINATE_TASK = "gridcommit.coordinate"

CONNECT_TIMEOUT_S = 2.0
ANSWER_TIMEOUT_S = 10.0
MOST_WAKE_UPS = 64
_TLS_OPTIONS = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_cert_reqs", "ssl_check_hostname")


class BrokerError(GridcommitError):
    """The broker cannot be reached, or refused a request."""


def checked_url(settings: Settings) -> str:
    url = settings.broker_url
    if not url:
        remedy = "Start `gridcommit up`, or set GRIDCOMMIT_BROKER_URL."
        raise InputError(Problem(message="no broker is set", remedy=remedy))
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0
        valid = valid and (parts.path.strip("/") or "0").isdigit() and not parts.fragment and "@" not in parts.query
    except ValueError:
        valid = False
    if not valid:
        remedy = "Use redis://[:PASSWORD@]HOST[:PORT][/NUMBER], or rediss://, with the password percent-encoded."
        raise InputError(Problem(field="broker URL", message="it is not the URL of a Redis server", remedy=remedy))
    # Celery and the Redis client both read the URL, and these are the only options that they read alike.
    for name, value in parse_qsl(parts.query):
        if parts.scheme != "rediss" or name not in _TLS_OPTIONS:
            remedy = f"Leave it out. Only rediss:// takes options: {', '.join(_TLS_OPTIONS)}."
            raise InputError(Problem(field="broker URL", message="it has an option that is not known", remedy=remedy))
        if name == "ssl_cert_reqs" and value not in ("required", "optional", "none"):
            remedy = "Use required, optional or none."
            raise InputError(Problem(field="broker URL", message="its ssl_cert_reqs is not known", remedy=remedy))
    return url


def celery_url(settings: Settings) -> str:
    """Given no option of TLS, Celery and Flower would not verify the server's certificate."""
    parts = urlsplit(checked_url(settings))
    if parts.scheme == "rediss" and not parts.query:
        parts = parts._replace(query="ssl_cert_reqs=required")
    return parts.geturl()


def forget_other_celery_settings() -> None:
    """Celery puts these variables before an application's own settings, and they would be meant for another."""
    for name in ("BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND", "CONFIG_MODULE", "LOADER"):
        os.environ.pop(f"CELERY_{name}", None)


def connect(settings: Settings) -> redis.Redis:
    """A client that fails at once rather than repeat a command; its users know what is safe to repeat."""
    client: redis.Redis = redis.Redis.from_url(
        checked_url(settings),
        socket_connect_timeout=CONNECT_TIMEOUT_S,
        socket_timeout=ANSWER_TIMEOUT_S,
        socket_read_size=1 << 20,
        retry=Retry(NoBackoff(), 0),
    )
    return client


def make_app(settings: Settings) -> Any:
    """For a process of our own, whose environment it changes."""
    forget_other_celery_settings()
    return _configured_app(settings)


def _configured_app(settings: Settings) -> Any:
    from celery import Celery
    from celery.loaders.app import AppLoader

    # The usual loader would import the module that CELERY_CONFIG_MODULE names.
    loader = type("Loader", (AppLoader,), {"read_configuration": lambda _: None})
    app = Celery("gridcommit", set_as_current=False, fixups=[], loader=loader)
    app.backend_cls = "disabled"  # This comes before CELERY_RESULT_BACKEND, which a setting does not.
    url = celery_url(settings)
    app.conf.update(
        broker_read_url=url,
        broker_write_url=url,
        broker_url=url,
        # Leases in SQL, and claims on a round's batches, find lost work. Redelivery after a visibility timeout
        # would only double healthy long tasks, so it is off.
        broker_transport_options={
            "ack_emulation": False,
            "priority_steps": [0],
            "socket_connect_timeout": CONNECT_TIMEOUT_S,
            "socket_timeout": ANSWER_TIMEOUT_S,
            "socket_keepalive": True,
            "max_retries": 0,
        },
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        task_default_queue=QUEUES["coordinator"],
        task_publish_retry=False,
        task_ignore_result=True,
        accept_content=["json"],
        worker_prefetch_multiplier=1,
        worker_disable_rate_limits=True,
        worker_send_task_events=True,
    )
    return app


@contextmanager
def _explained(settings: Settings) -> Iterator[redis.Redis]:
    try:
        with connect(settings) as client:
            yield client
    except redis.RedisError as error:
        raise BrokerError(redact(f"The broker {settings.broker_url} cannot be reached: {error}")) from None


def ping(settings: Settings) -> None:
    with _explained(settings) as client:
        client.ping()


def queue_depths(settings: Settings) -> dict[str, int]:
    """Messages waiting in the broker, by queue. Jobs themselves wait in the store."""
    with _explained(settings) as client:
        return {queue: int(client.llen(queue)) for queue in QUEUES.values()}


def wake(settings: Settings, jobs: int = 1) -> bool:
    """Tell idle coordinators that jobs were queued. If this fails, they find them a little later by themselves."""
    if not settings.broker_url:
        return False
    # The calling program may have a Celery application of its own, and keeps its variables.
    with _configured_app(settings) as app:
        try:
            with app.connection_for_write(celery_url(settings)) as connection:
                for _ in range(min(jobs, MOST_WAKE_UPS)):
                    app.send_task(COORDINATE_TASK, queue=QUEUES["coordinator"], connection=connection)
        except outages() as error:
            log("outage", f"The broker cannot be reached: {error}", level=logging.WARNING)
            return False
    return True


def outages() -> tuple[type[Exception], ...]:
    """What redis and Celery raise when the broker is away."""
    from kombu.exceptions import OperationalError

    return redis.RedisError, OperationalError, OSError
