"""The changes of state that jobs, sweeps and leases share. Each runs inside its caller's transaction."""

import hashlib
import json
import secrets
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, delete, exists, func, insert, select, update

from gridcommit import __version__
from gridcommit.db.database import Database
from gridcommit.db.errors import ConflictError
from gridcommit.db.processes import this_process
from gridcommit.db.records import UNFINISHED, Level, State
from gridcommit.db.tables import checkpoints, jobs, log_lines, results, rounds, working_cases
from gridcommit.errors import CancelledError, InputError, Problem

NO_LEASE = {"holder": None, "lease_token": None, "lease_until": None}
NOTHING_TO_KEEP = "It was stopped before any schedule was found."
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
    database: Database,
    connection: Connection,
    which: ColumnElement[bool],
    state: State,
    *,
    keep_lease: bool = False,
    **values: Any,
) -> list[str]:
    """End those of the jobs that have not ended, and give their ids. Nothing else ends a job, so each ends once."""
    ended = list(
        connection.scalars(
            update(jobs)
            .where(which, jobs.c.state.in_(UNFINISHED))
            .values(state=state, ended_at=database.now, **({} if keep_lease else NO_LEASE), **values)
            .returning(jobs.c.id)
        )
    )
    if not keep_lease:
        _clear_away(connection, ended)
    if state == "failed":
        log(database, connection, ended, "error", f"Failed: {values['error']}")
    else:
        log(database, connection, ended, "info", f"Ended: {state}.")
    return ended


def cancel(database: Database, connection: Connection, which: ColumnElement[bool]) -> None:
    """The state changes at once. Whoever runs a job keeps its lease, to store the best schedule so far."""
    code = CancelledError.exit_code
    # Queued ones first: one that is claimed between the two statements is then found running.
    end(database, connection, which & (jobs.c.state == "queued"), "cancelled", exit_code=code)
    end(database, connection, which, "cancelled", keep_lease=True, exit_code=code)


def stop(database: Database, connection: Connection, which: ColumnElement[bool]) -> None:
    """Ask jobs to end with what they have. One that waits, and has no checkpoint to go on from, has nothing."""
    unbegun = (jobs.c.state == "queued") & ~exists().where(checkpoints.c.job_id == jobs.c.id)
    end(database, connection, which & unbegun, "cancelled", exit_code=CancelledError.exit_code, error=NOTHING_TO_KEEP)
    unasked = update(jobs).where(which, jobs.c.state.in_(UNFINISHED), jobs.c.stop_asked_at.is_(None))
    asked = list(connection.scalars(unasked.values(stop_asked_at=database.now).returning(jobs.c.id)))
    log(database, connection, asked, "info", "Asked to stop, and to keep the best schedule so far.")


def release(connection: Connection, which: ColumnElement[bool], **values: Any) -> list[str]:
    """Take away the leases that cancelled jobs have kept."""
    keeping = update(jobs).where(which, jobs.c.state == "cancelled", jobs.c.lease_token.is_not(None))
    released = list(connection.scalars(keeping.values(**NO_LEASE, **values).returning(jobs.c.id)))
    _clear_away(connection, released)
    return released


def _clear_away(connection: Connection, job_ids: list[str]) -> None:
    for table in (checkpoints, working_cases) if job_ids else ():
        connection.execute(delete(table).where(table.c.job_id.in_(job_ids)))


def retry(
    database: Database, connection: Connection, which: ColumnElement[bool], local_lease_s: float | None, turn: Any
) -> list[str]:
    """From the start: of the earlier attempts, only their count, their CPU time and the log remain."""
    progress = ("started_at", "stop_asked_at", "phase", "lower_bound", "best_cost", "gap", "seconds")
    cleared = dict.fromkeys((*progress, "ended_at", "error", "exit_code", "status", "method", "figures"))
    retried = list(
        connection.scalars(
            update(jobs)
            .where(which, jobs.c.state.in_(("failed", "cancelled")))
            .values(**queued(database, local_lease_s), **cleared, rounds=0, losses=0, turn=turn)
            .returning(jobs.c.id)
        )
    )
    for table in (rounds, results):
        connection.execute(delete(table).where(table.c.job_id.in_(retried)))
    _clear_away(connection, retried)
    log(database, connection, retried, "info", "Queued again on request.")
    return retried
