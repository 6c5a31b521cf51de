"""Jobs as their users see them: adding, following, cancelling and removing."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from sqlalchemy import Connection, delete, func, insert, select

from gridcommit.db import transitions
from gridcommit.db.cases import describe, origin_for_job
from gridcommit.db.database import Database
from gridcommit.db.errors import ConflictError, NotFoundError
from gridcommit.db.leases import Leases, job_record
from gridcommit.db.parts import Parts
from gridcommit.db.records import UNFINISHED, Job, LogLine, Page, Round, State, from_row
from gridcommit.db.tables import jobs, log_lines, results, rounds
from gridcommit.results.parts import parse_blocks
from gridcommit.results.result import Changes, Result

KEEPING_WAIT_S = 100.0


def _find(connection: Connection, job_id: str, *, lock: bool = False) -> Job:
    query = select(jobs).where(jobs.c.id == job_id)
    row = connection.execute(query.with_for_update() if lock else query).first()
    if row is None:
        raise NotFoundError(f"There is no job {job_id!r}.", "`gridcommit jobs` lists them.")
    return job_record(row)


@dataclass(frozen=True)
class Jobs:
    """Every read of a state first settles the jobs whose process is gone, so that none is shown as running."""

    _database: Database
    _leases: Leases

    def add(
        self,
        case_id: str,
        settings: Mapping[str, Any] | None = None,
        *,
        name: str = "",
        origin: Changes | None = None,
        batch: int | None = None,
        priority: int = 0,
        idempotency_key: str | None = None,
        local: bool = False,
        adequacy: Mapping[str, int] | None = None,
    ) -> Job:
        """Queue a stored case with changes to it. The same key and request give the same job again.

        `origin` says how the stored case was made from the user's file, so that the result can say so too. Without
        it, the job shows whatever changes the stored case is known to hold.
        """
        transitions.check_request(batch, priority, idempotency_key)
        settings = dict(settings or {})
        request = transitions.request_hash(case_id, settings, name, batch, priority, *filter(None, [adequacy]))
        with self._database.write() as connection:
            self._database.take_turns(connection)
            job_id = transitions.made_before(connection, jobs, idempotency_key, request)
            if job_id is None:
                job_id, case = transitions.new_id("job"), describe(connection, case_id)
                connection.execute(
                    insert(jobs).values(
                        id=job_id,
                        name=name or case.name,
                        case_id=case_id,
                        settings=settings,
                        origin=origin_for_job(connection, case_id, origin),
                        adequacy=adequacy,
                        batch=batch,
                        priority=priority,
                        turn=0 if local else transitions.next_turn(connection, priority, single=True),
                        idempotency_key=idempotency_key,
                        request_hash=request,
                        created_at=self._database.now,
                        **transitions.queued(self._database, self._leases.lease_s if local else None),
                    )
                )
            return _find(connection, job_id)

    def get(self, job_id: str) -> Job:
        self._leases.recover()
        with self._database.read() as connection:
            return _find(connection, job_id)

    def page(
        self,
        *,
        state: State | None = None,
        sweep_id: str | None = None,
        singles_only: bool = False,
        before: int | None = None,
        limit: int = 50,
    ) -> Page[Job]:
        self._leases.recover()
        query = select(jobs)
        if state is not None:
            query = query.where(jobs.c.state == state)
        if sweep_id is not None or singles_only:
            query = query.where(jobs.c.sweep_id == sweep_id)
        return self._database.page(query, jobs, before, limit, job_record)

    def counts(self) -> dict[State, int]:
        self._leases.recover()
        with self._database.read() as connection:
            found = connection.execute(select(jobs.c.state, func.count()).group_by(jobs.c.state)).all()
        return dict.fromkeys(get_args(State), 0) | {row[0]: row[1] for row in found}

    def rounds(self, job_id: str, *, after: int = 0, limit: int | None = None) -> list[Round]:
        query = select(rounds).where(rounds.c.job_id == job_id, rounds.c.round > min(max(after, 0), 2**31 - 1))
        with self._database.read() as connection:
            return [from_row(Round, row) for row in connection.execute(query.order_by(rounds.c.round).limit(limit))]

    def log(self, job_id: str, *, after: int = 0, limit: int | None = None) -> list[LogLine]:
        query = select(log_lines).where(log_lines.c.job_id == job_id, log_lines.c.id > min(max(after, 0), 2**62))
        with self._database.read() as connection:
            return [from_row(LogLine, row) for row in connection.execute(query.order_by(log_lines.c.id).limit(limit))]

    def result_size(self, job_id: str) -> int:
        """Its bytes as they are stored. For a job that has just been cancelled, this waits for what it keeps."""
        give_up_s = time.monotonic() + KEEPING_WAIT_S
        while self.get(job_id).keeping and time.monotonic() < give_up_s:
            time.sleep(0.1)
        with self._database.read() as connection:
            job = _find(connection, job_id)
            if job.adequacy:
                raise ConflictError(f"Job {job_id} is an adequacy study, with no schedule.", "Ask for its report.")
            if job.status is None:
                raise ConflictError(f"Job {job_id} has no result: its state is {job.state}.", job.error or "")
            return connection.scalar(select(func.sum(func.length(results.c.data))).filter_by(job_id=job_id)) or 0

    def result_blocks(self, job_id: str) -> Iterator[bytes]:
        """The result's JSON. If there is none, that is raised before the first block is asked for."""
        self.result_size(job_id)
        gone = NotFoundError(f"The result of job {job_id} has just been deleted.")
        return Parts(results, {"job_id": job_id}).unpacked(self._database, gone)

    def result_json(self, job_id: str) -> bytes:
        return b"".join(self.result_blocks(job_id))

    def result(self, job_id: str, periods: range | None = None) -> Result:
        """With `periods`, counted from 0, its series cover only those. Its totals stay the whole study's."""
        return parse_blocks(self.result_blocks(job_id), periods)

    def cancel(self, job_id: str) -> Job:
        """A job that has ended stays as it is."""
        with self._database.write() as connection:
            transitions.cancel(self._database, connection, jobs.c.id == job_id)
            return _find(connection, job_id)

    def stop(self, job_id: str) -> Job:
        """Ask a job to end with its best schedule so far. One that has ended stays as it is."""
        self._leases.recover()
        with self._database.write() as connection:
            transitions.stop(self._database, connection, jobs.c.id == job_id)
            return _find(connection, job_id)

    def retry(self, job_id: str) -> Job:
        """Queue a failed or cancelled job for the cluster again, from the start."""
        self._leases.recover()
        with self._database.write() as connection:
            job = _find(connection, job_id, lock=True)
            turn = transitions.next_turn(connection, job.priority, single=True)
            if not transitions.retry(self._database, connection, jobs.c.id == job_id, None, turn):
                remedy = "Only a failed or cancelled job can be retried."
                raise ConflictError(f"The state of job {job_id} is {job.state}.", remedy)
            return _find(connection, job_id)

    def delete(self, job_id: str) -> None:
        self._leases.recover()
        with self._database.write() as connection:
            job = _find(connection, job_id, lock=True)
            if job.sweep_id is not None:
                raise ConflictError(f"Job {job_id} is a point of {job.sweep_id}.", "Delete the sweep.")
            if not job.ended:
                raise ConflictError(f"Job {job_id} is {job.state}.", "Cancel it first.")
            connection.execute(delete(jobs).where(jobs.c.id == job_id))

    def prune(self, older_than_s: float) -> int:
        """In short transactions, so that heartbeats are not kept waiting."""
        old = (jobs.c.state.not_in(UNFINISHED), jobs.c.ended_at < self._database.now - older_than_s)
        some = select(jobs.c.id).where(*old, jobs.c.sweep_id.is_(None)).limit(100)
        total = 0
        while True:
            with self._database.write() as connection:
                count = connection.execute(
                    delete(jobs).where(*old, jobs.c.id.in_(list(connection.scalars(some))))
                ).rowcount
            if not count:
                return total
            total += count
