"""The one process that talks to the database for all the idle workers and coordinators beside it.

They send it their heartbeats through a pipe, so that a machine costs the servers what one process would.
"""

import json
import os
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gridcommit import __version__
from gridcommit.db.processes import short_name
from gridcommit.db.store import Store
from gridcommit.db.workers import Pulse
from gridcommit.workers import broker
from gridcommit.workers.celery_app import make_app
from gridcommit.workers.lifetime import TICK_S, Lifetime, every


class Pipe:
    """Made before the forks. Lines as short as these are written whole or not at all."""

    def __init__(self) -> None:
        self.reading, self._writing = os.pipe()
        os.set_blocking(self._writing, False)

    def send(self, pulse: Pulse) -> None:
        with suppress(BlockingIOError):
            os.write(self._writing, json.dumps(vars(pulse)).encode() + b"\n")


def celery_name(role: str, process: str) -> str:
    host, _, pid = short_name(process).rpartition(":")
    return f"{role}-{pid}@{host}"


def run_clerk(store: Store, pipe: Pipe) -> None:
    settings = store.settings
    clerk = _Clerk(store, broker.connect(settings))
    Lifetime(store, farewell=clerk.write_heartbeats)
    every(min(2 * TICK_S, settings.heartbeat_s / 4), clerk.write_heartbeats)
    every(clerk.look_every_s, clerk.keep_the_queue)
    every(clerk.flower_every_s, clerk.tell_flower)
    with open(pipe.reading, "rb") as lines:
        for line in lines:
            # The clerk before this one may have died with half a line read.
            with suppress(ValueError, TypeError):
                pulse = Pulse(**json.loads(line))
                clerk.pulses[pulse.process] = pulse


class _Clerk:
    def __init__(self, store: Store, client: Any) -> None:
        self.pulses: dict[str, Pulse] = {}
        self.look_every_s = max(store.settings.heartbeat_s / 2, 0.5)
        self.flower_every_s = max(store.settings.heartbeat_s, 2.0)
        self._store, self._client, self._lease_s = store, client, store.settings.lease_s
        self._app = make_app(store.settings, client)
        self._events: Any = None
        self._database = threading.Lock()
        """So that one connection serves every thread."""
        self._written: list[Pulse] = []
        self._write_at_s = 0.0
        self._deaths = True
        """Whether a process may have died here since the last look. Only this machine can see that at once."""
        self._failures = 0

    def write_heartbeats(self) -> None:
        """When something has changed, and otherwise three times a lease."""
        with self._database:
            gone = [process for process in list(self.pulses) if not _exists(process)]
            pulses = self._heard(but=gone)
            news = [replace(pulse, at_s=0.0, memory_mb=round(pulse.memory_mb, -1)) for pulse in pulses]
            if gone or news != self._written or time.monotonic() >= self._write_at_s:
                self._store.workers.record(pulses, gone)
                self._written, self._write_at_s = news, time.monotonic() + self._lease_s / 3
            for process in gone:
                del self.pulses[process]
                self._deaths = True

    def keep_the_queue(self) -> None:
        """Take back lost jobs, and announce those that wait. The clerks with an idle coordinator take turns at it."""
        idle = any(pulse.role == "coordinator" and pulse.job_id is None for pulse in self._heard())
        try:
            if self._deaths or self._failures or (idle and self._has_turn()):
                self._deaths = False
                if ready := self._look():
                    broker.rehearse(self._client)  # Coordinators do not listen to a broker that fails this.
                    broker.keep_calling(self._client, ready)
            self._failures = 0
        except broker.FAULTS as error:
            self._failures += 1
            # One failure is how a failover shows itself.
            if self._failures > 1 and self._look():
                with self._database:
                    self._store.stalls.tell_the_queued(f"the broker, which {broker.describe(error)}.")

    def tell_flower(self) -> None:
        """Celery's own heartbeat would pause for as long as a task runs."""
        from celery.worker.state import SOFTWARE_INFO

        # An old primary would go on taking the events, and pass them to nobody.
        broker.rehearse(self._client)
        self._events = self._events or self._app.events.Dispatcher(
            self._app.connection_for_write(), buffer_while_offline=False
        )
        for pulse in self._heard():
            if time.monotonic() < pulse.at_s + 2 * self.flower_every_s:
                self._events.hostname = celery_name(pulse.role, pulse.process)
                facts = {"active": int(pulse.job_id is not None), "processed": pulse.tasks_done, **SOFTWARE_INFO}
                self._events.send("worker-heartbeat", freq=self.flower_every_s, loadavg=os.getloadavg(), **facts)

    def _heard(self, but: list[str] | None = None) -> list[Pulse]:
        since_s = time.monotonic() - self._lease_s
        return [one for one in list(self.pulses.values()) if one.at_s > since_s and one.process not in (but or ())]

    def _has_turn(self) -> bool:
        """By version, since a job is left to the coordinators of its own."""
        return bool(self._client.set(f"gridcommit.turn.{__version__}", 1, nx=True, px=round(900 * self.look_every_s)))

    def _look(self) -> int:
        with self._database:
            self._store.leases.recover()
            return self._store.leases.claimable(broker.MOST_WAKE_UPS)


def _exists(process: str) -> bool:
    try:
        os.kill(int(short_name(process).rpartition(":")[2]), 0)
    except OSError:
        return False
    return True
