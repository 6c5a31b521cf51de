"""The application for `celery --app gridcommit.workers.flower flower`, which reads GRIDCOMMIT_BROKER_URL as we do."""

import socket
from typing import Any
from urllib.parse import quote

from celery import Celery

from gridcommit.db.settings import Settings
from gridcommit.workers.address import Address, address_of
from gridcommit.workers.broker import QUEUES
from gridcommit.workers.celery_app import forget_other_celery_settings
from gridcommit.workers.connection import ANSWER_TIMEOUT_S, CONNECT_TIMEOUT_S, sentinel_options


def _is_down(place: tuple[str, int]) -> bool:
    try:
        socket.create_connection(place, CONNECT_TIMEOUT_S).close()
    except OSError:
        return True
    return False


def _configuration(address: Address) -> dict[str, Any]:
    """Flower opens connections of its own, and knows only Celery's usual transports."""
    scheme = "sentinel" if address.primary_name else "redis"
    login = f"{quote(address.username or '', safe='')}:{quote(address.password, safe='')}@" if address.password else ""
    # Its page of queues asks only the first Sentinel.
    hosts = sorted(address.hosts, key=_is_down) if address.primary_name else address.hosts
    places = (f"[{host}]:{port}" if ":" in host else f"{host}:{port}" for host, port in hosts)
    options: dict[str, Any] = {"socket_connect_timeout": CONNECT_TIMEOUT_S, "socket_timeout": ANSWER_TIMEOUT_S}
    if address.primary_name:
        sentinels = {name: value for name, value in sentinel_options(address).items() if name != "retry"}
        options |= {"master_name": address.primary_name, "sentinel_kwargs": sentinels}
    return {
        "broker_url": ";".join(f"{scheme}://{login}{place}/{address.number}" for place in places),
        "broker_use_ssl": address.tls or False,
        "broker_transport_options": options,
        "task_default_queue": QUEUES["coordinator"],
    }


forget_other_celery_settings()
app = Celery("gridcommit", fixups=[])
app.conf.update(_configuration(address_of(Settings.load())))
