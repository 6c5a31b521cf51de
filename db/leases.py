"""Jobs as the processes that run them see them. Every write carries the lease's token, or changes nothing."""

import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, and_, exists, func, insert, or_, select, update

from gridcommit import __version__
from gridcommit.cpu import CpuTimes
from gridcommit.db import transitions
from gridcommit.db.cases import in_words
from gridcommit.db.database import Database
from gridcommit.db.errors import StoreError
from gridcommit.db.parts import Parts, compress
from gridcommit.db.processes import is_alive, short_name, this_process
from gridcommit.db.records import UNFINISHED, Job, Level, Order, Round, State, from_row
from gridcommit.db.settings import Settings, redact
from gridcommit.db.tables import checkpoints, jobs, results, rounds, workers, working_cases
from gridcommit.errors import CancelledError
from gridcommit.results.parts import json_lines
from gridcommit.results.result import Result

RECOVER_EVERY_S = 0.5
POINTS_LOCK = 0x67726964_706F696E

_neighbours = jobs.alias("neighbours")
_READY = and_(
    jobs.c.state == "queued",
    ~exists().where(_neighbours.c.id == jobs.c.neighbour_id, _neighbours.c.state.in_(UNFINISHED)),
)


def job_record(row: Any) -> Job:
    worker = short_name(row.holder) if row.state == "running" else None
    keeping = row.state == "cancelled" and row.lease_token is not None
    changed = in_words(row.origin, row.settings)
    shed_mwh = (row.figures or {}).get("shed_mwh")
    return from_row(
        Job, row, worker=worker, seconds=row.seconds or {}, keeping=keeping, changed=changed, shed_mwh=shed_mwh
    )


def _order(row: Any) -> Order:
    return "cancel" if row.state == "cancelled" else "go on" if row.stop_asked_at is None else "stop"


@dataclass(frozen=True)
class Lease:
    job: Job
    token: str
    origin: dict[str, Any] | None

    @property
    def held(self) -> ColumnElement[bool]:
        return and_(jobs.c.id == self.job.id, jobs.c.lease_token == self.token)


class Leases:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self.lease_s = settings.lease_s
        self._max_attempts = settings.max_attempts
        self._recover_at_s = 0.0
        self._tokens_in_doubt: dict[int, str] = {}
        """By thread: of a claim whose commit was not answered. It may have been made."""

    def claim_next(self) -> Lease | None:
        """The cluster's next job: by priority, then by turn."""
        return self._claim(self.for_cluster())

    def claim_local(self, owner_id: str) -> Lease | None:
        """This local job, or the next point of this local sweep."""
        own = or_(jobs.c.id == owner_id, jobs.c.sweep_id == owner_id)
        return self._claim(select(jobs.c.id).where(_READY, jobs.c.local, own))

    def claimable(self, most: int) -> int:
        with self._database.read() as connection:
            return len(connection.execute(self.for_cluster().limit(most)).all())

    def for_cluster(self) -> Select[Any]:
        """The jobs that a free coordinator would take now."""

        def alive(role: str) -> Select[Any]:
            return select(func.count()).where(workers.c.role == role, workers.c.alive_until > self._database.now)

        others = jobs.alias("others")
        points = (
            select(func.count())
            .where(others.c.state == "running", others.c.sweep_id.is_not(None), ~others.c.local)
            .scalar_subquery()
        )
        return select(jobs.c.id).where(
            _READY,
            ~jobs.c.local,
            # Once every worker has a sweep's point to work on, the last coordinator is kept for single jobs.
            or_(
                jobs.c.sweep_id.is_(None),
                points == 0,
                points < alive("subproblems").scalar_subquery(),
                points < alive("coordinator").scalar_subquery() - 1,
            ),
            # A job of another version is left to its own coordinators. With none alive it is taken, and refused.
            or_(
                jobs.c.version == __version__,
                alive("coordinator").where(workers.c.version == jobs.c.version).scalar_subquery() == 0,
            ),
        )

    def _claim(self, candidates: Select[Any]) -> Lease | None:
        first = candidates.order_by(jobs.c.priority.desc(), jobs.c.turn, jobs.c.serial.desc()).limit(1)
        token, process, now = secrets.token_hex(16), this_process(), self._database.now
        with self._database.write() as connection:
            if in_doubt := self._tokens_in_doubt.get(thread := threading.get_ident()):
                unused = update(jobs).where(jobs.c.holder == process, jobs.c.lease_token == in_doubt)
                again = unused.where(jobs.c.state == "running", ~jobs.c.local)
                connection.execute(again.values(state="queued", **transitions.NO_LEASE))
            if (job_id := self._take(connection, first)) is None:
                return None
            row = connection.execute(
                update(jobs)
                .where(jobs.c.id == job_id)
                .values(
                    state="running",
                    holder=process,
                    lease_token=token,
                    lease_until=now + self.lease_s,
                    attempts=jobs.c.attempts + 1,
                    max_losses=self._max_attempts,
                    started_at=func.coalesce(jobs.c.started_at, now),
                )
                .returning(jobs)
            ).one()
            self._log(connection, job_id, "info", f"Attempt {row.attempts} started on {short_name(process)}.")
            self._tokens_in_doubt[thread] = token
        del self._tokens_in_doubt[thread]
        return Lease(job_record(row), token, row.origin)

    def _take(self, connection: Connection, first: Select[Any]) -> str | None:
        """Lock the first candidate. Sweeps' points are taken in turn, or each taker would count too few running."""
        locking = first.add_columns(jobs.c.sweep_id).with_for_update(skip_locked=True, of=jobs)
        row = connection.execute(locking).first()
        if row and row.sweep_id and not self._database.is_sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(POINTS_LOCK)))
            row = connection.execute(locking).first()
        return str(row.id) if row else None

    def holds(self, lease: Lease) -> Order | None:
        """None if the lease is lost."""
        with self._database.read() as connection:
            row = connection.execute(select(jobs.c.state, jobs.c.stop_asked_at).where(lease.held)).first()
        return None if row is None else _order(row)

    def renew(
        self,
        lease: Lease,
        new_rounds: Sequence[Round] = (),
        lines: Sequence[tuple[Level, str]] = (),
        checkpoint: bytes | None = None,
        cpu: CpuTimes | None = None,
    ) -> Order | None:
        """Extend the lease and record progress. None if the lease is lost. Repeating it doubles nothing.

        `cpu` is this attempt's time so far.
        """
        job_id = lease.job.id
        totals = {name: (getattr(lease.job, name) or 0.0) + s for name, s in vars(cpu).items()} if cpu else {}
        with self._database.write() as connection:
            stored = self._extend(connection, lease, **totals)
            if stored is None:
                return None
            if rows := [{"job_id": job_id, **vars(one)} for one in new_rounds if one.round > stored.rounds]:
                connection.execute(insert(rounds), rows)
                latest = {name: rows[-1][name] for name in ("phase", "lower_bound", "best_cost", "gap", "seconds")}
                connection.execute(update(jobs).where(lease.held).values(rounds=rows[-1]["round"], **latest))
            for level, message in lines:
                self._log(connection, job_id, level, message)
            if checkpoint is not None:
                Parts(checkpoints, {"job_id": job_id}).replace(connection, checkpoint)
        return _order(stored)

    def renew_waiting(self, sweep_id: str) -> None:
        """Show that the process behind a local sweep is still there."""
        waiting = (jobs.c.sweep_id == sweep_id, jobs.c.state == "queued", jobs.c.local)
        with self._database.write() as connection:
            connection.execute(update(jobs).where(*waiting).values(lease_until=self._database.now + self.lease_s))

    def checkpoint(self, lease: Lease) -> bytes | None:
        return b"".join(Parts(checkpoints, {"job_id": lease.job.id}).read(self._database)) or None

    def share_case(self, lease: Lease, case_id: str, text: bytes) -> bool:
        """Store a working case where the job's tasks can load it."""
        data, parts = compress([text]), Parts(working_cases, {"job_id": lease.job.id, "id": case_id})
        with self._database.write() as connection:
            if self._extend(connection, lease) is None:
                return False
            if not parts.exist(connection):
                parts.write(connection, data)
        return True

    def finish(self, lease: Lease, result: Result, figures: dict[str, float | None] | None) -> State | None:
        """Store the result and end the job, both or neither. Gives its state, or None if the lease is lost.

        A cancelled job stays so. A result for only part of the study has no `figures`.
        """
        data, feasible = compress(json_lines(result)), result.status != "infeasible"
        with self._database.write() as connection:
            if (row := self._extend(connection, lease)) is None:
                return None
            Parts(results, {"job_id": lease.job.id}).write(connection, data)
            for note in result.notes:
                self._log(connection, lease.job.id, "note", note)
            outcome: dict[str, Any] = {
                "status": result.status,
                "method": result.method,
                "best_cost": result.total_cost,
                "lower_bound": result.lower_bound,
                "gap": result.gap,
                "figures": figures,
            }
            if row.state == "cancelled":
                transitions.release(connection, lease.held, **outcome)
                self._log(connection, lease.job.id, "info", "Kept the result that it had reached.")
                return "cancelled"
            state: State = "succeeded" if feasible else "infeasible"
            transitions.end(self._database, connection, lease.held, state, exit_code=0 if feasible else 3, **outcome)
        return state

    def fail(self, lease: Lease, error: str, exit_code: int) -> None:
        self._end_without_result(lease, "failed", error=redact(error), exit_code=exit_code)

    def give_up(self, lease: Lease, reason: str | None = None) -> None:
        """End the job as cancelled, with nothing to keep."""
        self._end_without_result(lease, "cancelled", error=reason, exit_code=CancelledError.exit_code)

    def _end_without_result(self, lease: Lease, state: State, error: str | None, exit_code: int) -> None:
        with self._database.write() as connection:
            transitions.end(self._database, connection, lease.held, state, error=error, exit_code=exit_code)
            transitions.release(connection, lease.held, error=error)

    def hand_on(self, lease: Lease, why: str = "") -> None:
        """Queue the job again, with its checkpoint and its turn. This is not counted against it."""
        if lease.job.local:
            return  # It stays with this process, so that it fails once that is gone.
        with self._database.write() as connection:
            running = update(jobs).where(lease.held, jobs.c.state == "running")
            if connection.execute(running.values(state="queued", **transitions.NO_LEASE)).rowcount:
                why = why or f"{lease.job.worker} is stopping"
                self._log(connection, lease.job.id, "info", f"Handed on, because {why}.")
            transitions.release(connection, lease.held)

    def recover(self) -> None:
        """Queue again, or fail, the jobs whose process has died or fallen silent. Cheap when there are none."""
        if time.monotonic() < self._recover_at_s:
            return
        # Only a job that has not settled has a holder. SQLite would not use the index for IS NOT NULL.
        held = jobs.c.holder > ""
        expired = jobs.c.lease_until < self._database.now
        with self._database.read() as connection:
            holders = connection.execute(select(jobs.c.holder, jobs.c.local, expired).where(held).distinct()).all()
        for holder, local, silent in holders:
            alive = is_alive(holder)
            if alive is False:
                self._take_back(jobs.c.holder == holder, f"{short_name(holder)} died")
            # A local job has nobody to take it over, so a process that is only suspended keeps it.
            elif silent and not (local and alive):
                self._take_back(and_(jobs.c.holder == holder, expired), f"{short_name(holder)} fell silent", sure=False)
        self._recover_at_s = time.monotonic() + RECOVER_EVERY_S

    def _take_back(self, which: ColumnElement[bool], what: str, *, sure: bool = True) -> None:
        # On a full or read-only disk this cannot be recorded, but the jobs and results can still be read.
        with suppress(StoreError), self._database.write() as connection:
            # Nobody could renew a lease during an outage, so each gets a lease's time after it.
            if not sure and not self._database.is_steady():
                return
            lost = connection.execute(select(jobs).where(which).with_for_update(skip_locked=True)).all()
            cancelled = [row.id for row in lost if row.state == "cancelled"]
            transitions.release(connection, jobs.c.id.in_(cancelled), error=f"Nothing was kept, because {what}.")
            lost = [row for row in lost if row.state != "cancelled"]
            if local := [row.id for row in lost if row.local]:
                error = f"Its process {what} before the job had ended."
                transitions.end(self._database, connection, jobs.c.id.in_(local), "failed", error=error, exit_code=1)
            for row in (row for row in lost if not row.local):
                this, losses = jobs.c.id == row.id, row.losses + 1
                if losses < row.max_losses:
                    again = update(jobs).where(this).values(state="queued", losses=losses, **transitions.NO_LEASE)
                    connection.execute(again)
                    self._log(connection, row.id, "warning", f"Queued again, because its coordinator {what}.")
                else:
                    error = (
                        f"The job lost its coordinator {losses} times; the last time, {what}. "
                        "It may need more memory than the coordinator has, or crash the solver."
                    )
                    transitions.end(self._database, connection, this, "failed", error=error, exit_code=1)

    def _extend(self, connection: Connection, lease: Lease, **values: float) -> Any:
        """Lock the job's row and give how it stands, or None if the lease is lost."""
        extend = update(jobs).where(lease.held).values(lease_until=self._database.now + self.lease_s, **values)
        return connection.execute(extend.returning(jobs.c.rounds, jobs.c.state, jobs.c.stop_asked_at)).first()

    def _log(self, connection: Connection, job_id: str, level: Level, message: str) -> None:
        transitions.log(self._database, connection, [job_id], level, redact(message))
