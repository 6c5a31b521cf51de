"""The changes of state that jobs, sweeps and leases share. Each runs inside its caller's transaction."""

import hashlib
import json
import secrets
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, delete, func, insert, select, update

from gridcommit import __version__
from gridcommit.db.database import Database
from gridcommit.db.errors import ConflictError
from gridcommit.db.processes import this_process
from gridcommit.db.records import UNFINISHED, Level, State
from gridcommit.db.tables import checkpoints, jobs, log_lines, rounds, working_cases
from gridcommit.errors import CancelledError, InputError, Problem

NO_LEASE = {"holder": None, "lease_token": None, "lease_until": None}
MAX_PRIORITY = 100
MAX_KEY_LENGTH = 200


def new_id(kind: str) -> str:
    return f"{kind}-{secrets.token_hex(6)}"


def request_hash(*request: object) -> str:
    try:
        return hashlib.sha256(json.dumps(request, sort_keys=True, allow_nan=False).encode()).hexdigest()
    except (TypeError, ValueError):
        message = "each value must be a finite number, text, true, false or null, or a list or mapping of them"
        raise InputError(Problem(field="settings", message=message)) from None


def check_request(batch: int | None, priority: int, key: str | None) -> None:
    problems = []
    if batch is not None and not 1 <= batch < 2**31:
        problems.append(Problem(field="batch", message=f"{batch} is out of range", remedy="Give 1 or more."))
    if abs(priority) > MAX_PRIORITY:
        remedy = f"Give -{MAX_PRIORITY} to {MAX_PRIORITY}."
        problems.append(Problem(field="priority", message=f"{priority} is out of range", remedy=remedy))
    if key is not None and not 1 <= len(key) <= MAX_KEY_LENGTH:
        problems.append(Problem(field="idempotency key", message=f"it must have 1 to {MAX_KEY_LENGTH} characters"))
    if problems:
        raise InputError(problems)


def made_before(connection: Connection, table: Table, key: str | None, request: str) -> str | None:
    """The id of what an earlier request with this idempotency key made."""
    if key is None:
        return None
    row = connection.execute(select(table.c.id, table.c.request_hash).where(table.c.idempotency_key == key)).first()
    if row is not None and row.request_hash != request:
        raise ConflictError(f"The idempotency key {key!r} was used for {row.id}, which differs.", "Use a new key.")
    return None if row is None else str(row.id)


def next_turn(connection: Connection, priority: int, *, single: bool) -> int:
    """Where newcomers join the queue. Each sweep has one job a turn, and so have the single jobs between them."""
    waiting = (jobs.c.state == "queued", jobs.c.priority == priority, ~jobs.c.local)
    present: int = connection.scalar(select(func.min(jobs.c.turn)).where(*waiting)) or 0
    last = connection.scalar(select(func.max(jobs.c.turn)).where(*waiting, jobs.c.sweep_id.is_(None)))
    return last + 1 if single and last is not None else present


def queued(database: Database, local_lease_s: float | None) -> dict[str, Any]:
    """The columns of a queued job. A local one is held from the start, so that it ends if this process does."""
    values = {"state": "queued", "version": __version__, "local": local_lease_s is not None, **NO_LEASE}
    if local_lease_s is not None:
        return values | {"holder": this_process(), "lease_until": database.now + local_lease_s}
    return values


def log(database: Database, connection: Connection, job_ids: list[str], level: Level, message: str) -> None:
    """Only while the jobs' rows are locked, so that each job's lines appear in the order of their ids."""
    if job_ids:
        lines = [{"job_id": job_id, "level": level, "message": message} for job_id in job_ids]
        connection.execute(insert(log_lines).values(logged_at=database.now), lines)


def end(
    database: Database, connection: Connection, which: ColumnElement[bool], state: State, **values: Any
) -> list[str]:
    """End those of the jobs that have not ended, and give their ids. Nothing else ends a job, so each ends once."""
    ended = list(
        connection.scalars(
            update(jobs)
            .where(which, jobs.c.state.in_(UNFINISHED))
            .values(state=state, ended_at=database.now, **NO_LEASE, **values)
            .returning(jobs.c.id)
        )
    )
    for table in (checkpoints, working_cases):
        connection.execute(delete(table).where(table.c.job_id.in_(ended)))
    if state == "failed":
        log(database, connection, ended, "error", f"Failed: {values['error']}")
    else:
        log(database, connection, ended, "info", f"Ended: {state}.")
    return ended


def cancel(database: Database, connection: Connection, which: ColumnElement[bool]) -> None:
    """This takes away the lease, so whoever runs the job can write nothing more, and stops on seeing that."""
    end(database, connection, which, "cancelled", exit_code=CancelledError.exit_code)


def retry(
    database: Database, connection: Connection, which: ColumnElement[bool], local_lease_s: float | None, turn: Any
) -> list[str]:
    """From the start: of the earlier attempts, only their count and the log remain."""
    cleared = dict.fromkeys(
        ("started_at", "ended_at", "error", "exit_code", "phase", "lower_bound", "best_cost", "gap", "seconds")
    )
    retried = list(
        connection.scalars(
            update(jobs)
            .where(which, jobs.c.state.in_(("failed", "cancelled")))
            .values(**queued(database, local_lease_s), **cleared, rounds=0, losses=0, turn=turn)
            .returning(jobs.c.id)
        )
    )
    connection.execute(delete(rounds).where(rounds.c.job_id.in_(retried)))
    log(database, connection, retried, "info", "Queued again on request.")
    return retried
