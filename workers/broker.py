"""The broker, which only carries messages: it may lose everything without losing a job."""

import base64
import json
import logging
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import redis

from gridcommit.db.records import Role
from gridcommit.db.settings import Settings, redact
from gridcommit.errors import GridcommitError
from gridcommit.workers.address import address_of
from gridcommit.workers.connection import ANSWER_TIMEOUT_S, NotPrimaryError, connection_options
from gridcommit.workers.logs import log

QUEUES: dict[Role, str] = {"coordinator": "gridcommit.jobs", "subproblems": "gridcommit.subproblems"}
COORDINATE_TASK = "gridcommit.coordinate"
MOST_WAKE_UPS = 64

FAULTS = (redis.RedisError, OSError)
"""What a request raises when the broker is away, or refuses it."""


class BrokerError(GridcommitError):
    """The broker cannot be reached, or refused a request."""


class RefusedError(BrokerError):
    """The broker is there, but will not do what is asked until its operator mends it."""


def is_refusal(error: BaseException) -> bool:
    refusals = (redis.ResponseError, redis.AuthenticationError, NotPrimaryError)
    return isinstance(error, refusals) or "max number of clients" in str(error)


def describe(error: BaseException) -> str:
    """What follows "the broker" in a sentence."""
    # Before these words, a pipeline's error quotes the command, with its arrays.
    reason = str(error).rpartition("of pipeline caused error: ")[2].strip().rstrip(".")
    return redact(f"{'refuses requests' if is_refusal(error) else 'cannot be reached'}: {reason}")


def connect(settings: Settings, timeout_s: float = ANSWER_TIMEOUT_S) -> redis.Redis:
    return redis.Redis.from_pool(redis.ConnectionPool(**connection_options(address_of(settings), timeout_s)))


@contextmanager
def _explained(settings: Settings, timeout_s: float = ANSWER_TIMEOUT_S) -> Iterator[redis.Redis]:
    try:
        with connect(settings, timeout_s) as client:
            yield client
    except FAULTS as error:
        kind = RefusedError if is_refusal(error) else BrokerError
        raise kind(f"The broker {redact(settings.broker_url or '')} {describe(error)}.") from None


def ping(settings: Settings) -> None:
    with _explained(settings) as client:
        client.ping()


def rehearse(client: Any) -> None:
    """Use the commands that a round needs, and leave nothing. A full, read-only or restricted server answers a ping."""
    table, queue = "gridcommit:rehearsal:hash", "gridcommit:rehearsal:list"
    steps = client.pipeline().hset(table, "a", 1).hsetnx(table, "b", 1).hincrby(table, "a").hmget(table, "a")
    steps.hget(table, "a").hdel(table, "a").pexpire(table, 1000).exists(table).set(table, 1).time()
    steps.lpush(queue, 1).rpush(queue, 1).llen(queue).blpop([queue], 1).brpop([queue], 1)
    steps.delete(table, queue).execute()


def queue_depths(settings: Settings) -> dict[str, int]:
    """Messages waiting in the broker, by queue, if it would take more. Jobs themselves wait in the store."""
    with _explained(settings, settings.check_timeout_s) as client:
        rehearse(client)
        return {queue: int(client.llen(queue)) for queue in QUEUES.values()}


def send(client: Any, role: Role, task: str, calls: Sequence[tuple[Any, ...]], label: str = "") -> None:
    """Queue Celery tasks, one for each tuple of arguments. Flower shows the label in place of those.

    They go in one command. Celery's own sender takes a round trip for each, and connections of its own.
    """
    if calls:
        client.lpush(QUEUES[role], *(_message(QUEUES[role], task, arguments, label) for arguments in calls))


def _message(queue: str, task: str, arguments: tuple[Any, ...], label: str) -> str:
    """Version 2 of Celery's protocol, in the envelope of its Redis transport."""
    task_id = str(uuid.uuid4())
    return json.dumps(
        {
            "body": base64.b64encode(json.dumps([arguments, {}, {}]).encode()).decode(),
            "content-type": "application/json",
            "content-encoding": "utf-8",
            "headers": {"lang": "py", "task": task, "id": task_id, "argsrepr": label, "kwargsrepr": ""},
            "properties": {
                "body_encoding": "base64",
                "correlation_id": task_id,
                "delivery_tag": task_id,
                "delivery_info": {"exchange": "", "routing_key": queue},
            },
        }
    )


def call_coordinators(client: Any, count: int) -> None:
    """A message is only a call to look for work. Which job comes next is decided in SQL, when it is claimed."""
    send(client, "coordinator", COORDINATE_TASK, [()] * min(count, MOST_WAKE_UPS))


def keep_calling(client: Any, ready: int) -> None:
    """See that a call waits for each job that is ready."""
    if ready:
        call_coordinators(client, ready - client.llen(QUEUES["coordinator"]))


def wake(settings: Settings, jobs: int = 1) -> bool:
    """Tell idle coordinators that jobs were queued. If this fails, they find them a little later by themselves."""
    if not settings.broker_url:
        return False
    try:
        with _explained(settings) as client:
            call_coordinators(client, jobs)
    except BrokerError as error:
        log("outage", str(error), level=logging.WARNING)
        return False
    return True
