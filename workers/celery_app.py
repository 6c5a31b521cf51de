"""Celery on our own connections, so that it follows a failover as we do and opens no more than it needs."""

import logging
import os
import time
from typing import Any, ClassVar

from celery import Celery
from kombu.transport import redis as stock

from gridcommit.db.settings import Settings
from gridcommit.workers import broker
from gridcommit.workers.address import address_of
from gridcommit.workers.connection import connection_options
from gridcommit.workers.logs import log

RETRY_S = 0.5
# A listening connection that has been silent for about this long is replaced, as after a failover from a frozen server.
HEALTH_CHECK_S = 5


def forget_other_celery_settings() -> None:
    """Celery puts these variables before an application's own settings, and they would be meant for another."""
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND", "CONFIG_MODULE", "LOADER"):
        os.environ.pop(f"CELERY_{name}", None)


def make_app(settings: Settings, client: Any) -> Any:
    """For a process of our own, which has only this one, and whose environment it changes."""
    forget_other_celery_settings()
    address = address_of(settings)
    Channel.commands, Channel.options = client, connection_options(address)
    Channel.connection_class = Channel.options.pop("connection_class")
    app = Celery("gridcommit", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=address.hosts[0][0],  # Only a name for the logs.
        broker_transport=f"{__name__}:Transport",
        # Leases in SQL, and claims on a round's batches, find lost work. Redelivery after a visibility timeout
        # would only double healthy long tasks, so it is off.
        broker_transport_options={
            "ack_emulation": False,
            "priority_steps": [0],
            "health_check_interval": HEALTH_CHECK_S,
        },
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        task_default_queue=broker.QUEUES["coordinator"],
        task_ignore_result=True,
        accept_content=["json"],
        worker_prefetch_multiplier=1,
        worker_disable_rate_limits=True,
        worker_send_task_events=True,
    )
    return app


class Channel(stock.Channel):  # type: ignore[misc]
    commands: ClassVar[Any]
    """The process's own client, for all but listening."""
    options: ClassVar[dict[str, Any]]

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        # It has just tested a connection of its own, and most channels never listen.
        self.async_pool.disconnect()

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        return {**super()._connparams(asynchronous), **self.options}

    def _create_client(self, asynchronous: bool = False) -> Any:
        return super()._create_client(asynchronous) if asynchronous else self.commands

    def _get_queue_expire(self, _: object) -> None:
        """Queues that expire need scripts, which a server may forbid."""

    def _queue_bind(self, exchange: str, routing_key: str, pattern: str, queue: str) -> None:
        """A broadcast needs no entry in the broker, where each process that was killed would leave its own."""
        if self.typeof(exchange).type == "fanout":
            self._fanout_queues[queue] = (exchange, routing_key.replace("#", "*"))
        else:
            super()._queue_bind(exchange, routing_key, pattern, queue)


class Transport(stock.Transport):  # type: ignore[misc]
    Channel = Channel

    def establish_connection(self) -> Any:
        _wait_until_usable(Channel.commands)
        return super().establish_connection()


def _wait_until_usable(client: Any) -> None:
    """Celery would pause for up to 30 s after an outage, and restart five times a second on a refusal."""
    client.connection_pool.disconnect(inuse_connections=False)
    said = ""
    while True:
        try:
            return broker.rehearse(client)
        except broker.FAULTS as error:
            if said != (cause := broker.describe(error)):
                log("outage", f"Waiting for the broker, which {cause}.", level=logging.WARNING)
            said = cause
            time.sleep(RETRY_S)
