"""A subproblem worker's part: one batch of one kernel at a time."""

import logging
import threading
import time
from collections import OrderedDict
from dataclasses import replace
from typing import Any

from gridcommit import __version__, compile_time, cpu
from gridcommit.case import Case
from gridcommit.context import Clock, find_kernel
from gridcommit.db.database import patiently
from gridcommit.db.errors import NotFoundError
from gridcommit.db.processes import short_name, this_process
from gridcommit.db.store import Store
from gridcommit.errors import GridcommitError
from gridcommit.stop import Stop
from gridcommit.workers.broker import FAULTS, describe
from gridcommit.workers.exchange import Answer, Exchange, Order, pack_error
from gridcommit.workers.lifetime import TICK_S, Lifetime, Work, every
from gridcommit.workers.logs import log
from gridcommit.workers.runner import describe_error

# A case's prepared arrays can be far larger than its JSON, so their number is bounded too.
MOST_CASES = 8


class CaseCache:
    """The cases used last, within a bound on their number and the size of their JSON. The latest always stays."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._cases: OrderedDict[str, tuple[Case, int]] = OrderedDict()

    def get(self, job_id: str, case_id: str) -> Case:
        if case_id not in self._cases:
            try:
                text = patiently(lambda: self._store.cases.json(case_id, of_job=job_id))
            except NotFoundError:
                raise GridcommitError(
                    f"A worker cannot find the job's case in its database, {self._store.database.name}. "
                    "All that share a broker must share one database."
                ) from None
            finally:
                self._store.database.release()
            room = self._store.settings.case_cache_mb * 1e6 - len(text)
            while self._cases and (len(self._cases) >= MOST_CASES or sum(n for _, n in self._cases.values()) > room):
                self._cases.popitem(last=False)
            self._cases[case_id] = Case.model_validate_json(text), len(text)
        self._cases.move_to_end(case_id)
        return self._cases[case_id][0]


class Subproblems:
    def __init__(self, lifetime: Lifetime, client: Any) -> None:
        self._lifetime, self._client = lifetime, client
        self._process = this_process()
        self._cases = CaseCache(lifetime.store)
        self._current: tuple[Exchange, int, threading.Event, Stop] | None = None
        every(TICK_S, self._beat)

    def run(self, version: str, job_id: str, round_id: str, index: int) -> None:
        """The arguments, and the form of a refusal, must stay the same in every version."""
        exchange = Exchange(self._client, round_id, self._lifetime.store.settings.lease_s)
        try:
            if version == __version__:
                self._run(exchange, job_id, index)
            else:
                self._refuse(exchange, version, job_id, index)
        except FAULTS as error:
            message = f"Dropped a task, which will be sent again. The broker {describe(error)}."
            log("outage", message, job_id, level=logging.WARNING)

    def _run(self, exchange: Exchange, job_id: str, index: int) -> None:
        unwanted = threading.Event()
        order: Order | None = None

        def take() -> Work | None:
            nonlocal order
            order = exchange.claim(index, self._process, Clock(cancelled=unwanted.is_set))
            if order is None:
                return None
            return Work(job_id=job_id, unwanted=unwanted, hand_on=lambda: exchange.answer(Answer(index=index)))

        with self._lifetime.doing(take):
            if order is None:
                return
            self._current = exchange, index, unwanted, order.batch.clock.stop
            try:
                with compile_time.telling(lambda: _deliver(exchange, Answer(index=index, compiling=True), unwanted)):
                    answer = self._compute(order, job_id, index, unwanted)
                _deliver(exchange, answer, unwanted)
            finally:
                self._current = None

    def _compute(self, order: Order, job_id: str, index: int, unwanted: threading.Event) -> Answer:
        began_s, compiled_s = cpu.process_s(), compile_time.seconds()
        try:
            arrays = find_kernel(order.kernel).run(self._cases.get(job_id, order.case_id), order.batch)
            answer = Answer(index=index, arrays=arrays)
        except Exception as error:
            if not unwanted.is_set():
                trace = not isinstance(error, GridcommitError)
                log("task_failed", describe_error(error), job_id, level=logging.ERROR, trace=trace)
            answer = Answer(index=index, error=pack_error(error))
        return replace(answer, cpu_s=cpu.process_s() - began_s, compile_s=compile_time.seconds() - compiled_s)

    def _refuse(self, exchange: Exchange, version: str, job_id: str, index: int) -> None:
        refusal = (
            f"The worker {short_name(self._process)} runs gridcommit {__version__}, and refuses work of {version}."
        )
        log("task_refused", refusal, job_id, level=logging.WARNING)
        exchange.answer(Answer(index=index, refusal=refusal))
        # So that another worker is first in line for the task when it is sent again.
        time.sleep(TICK_S)

    def _beat(self) -> None:
        if (current := self._current) is not None:
            exchange, index, unwanted, stop = current
            if unwanted.is_set() or not exchange.beat(index, self._process):
                unwanted.set()
            elif exchange.time_is_up():
                stop.ask()


def _deliver(exchange: Exchange, answer: Answer, unwanted: threading.Event) -> None:
    """Through an outage of the broker too, but not once unwanted: the kernel may then have given less than its best."""
    give_up_s = time.monotonic() + exchange.lease_s
    while not unwanted.is_set():
        try:
            exchange.answer(answer)
            return
        except (TypeError, GridcommitError) as cannot_travel:
            answer = Answer(index=answer.index, error=pack_error(cannot_travel))
        except FAULTS:
            if time.monotonic() > give_up_s:
                raise
            time.sleep(TICK_S)
