"""Whether the servers work, found out within seconds even when one is frozen and every other request hangs on it."""

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from gridcommit.api.schemas import Readiness, ServerState
from gridcommit.db.database import Database
from gridcommit.db.errors import StoreError, UnavailableError
from gridcommit.db.settings import Settings
from gridcommit.db.workers import Workers
from gridcommit.errors import GridcommitError
from gridcommit.workers import broker

logger = logging.getLogger(__name__)


class Check:
    """It runs on a thread of its own, and those who ask while it runs share its answer."""

    def __init__(self, attempt: Callable[[], object], timeout_s: float) -> None:
        self._attempt, self._timeout_s = attempt, timeout_s
        self._running: Future[ServerState] | None = None

    async def state(self) -> ServerState:
        if self._running is None or self._running.done():
            self._running = Future()
            self._running.set_running_or_notify_cancel()  # So that an asker who gives up cannot cancel it.
            threading.Thread(target=self._run, args=[self._running], name="gridcommit-check", daemon=True).start()
        try:
            return await asyncio.wait_for(asyncio.wrap_future(self._running), self._timeout_s)
        except TimeoutError:
            return "unreachable"

    def _run(self, answer: Future[ServerState]) -> None:
        state: ServerState = "unreachable"
        try:
            self._attempt()
            state = "ok"
        except GridcommitError as error:
            # The reason names the server, which is for the operator and not for whoever asks.
            logger.warning("%s", error, extra={"action": "check_failed"})
            if isinstance(error, broker.RefusedError | StoreError) and not isinstance(error, UnavailableError):
                state = "refusing"
        finally:
            answer.set_result(state)


class Checks:
    def __init__(self, settings: Settings) -> None:
        timeout_s = settings.check_timeout_s
        # Apart from the server's own connections, which requests may all have taken.
        self._database = Database(replace(settings, database_timeout_s=timeout_s, kept_connections=1))
        self.database_answers = Check(self._database.ping, timeout_s)
        self.database_writes = Check(Workers(self._database, settings.lease_s).rehearse, timeout_s)
        self._broker_writes = Check(partial(broker.queue_depths, settings), timeout_s) if settings.broker_url else None

    async def readiness(self) -> Readiness:
        if self._broker_writes is None:
            return Readiness(database=await self.database_writes.state(), broker="none")
        states = await asyncio.gather(self.database_writes.state(), self._broker_writes.state())
        return Readiness(database=states[0], broker=states[1])

    def close(self) -> None:
        self._database.engine.dispose()
