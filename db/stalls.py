"""Jobs that stand still through no fault of their own. Their logs say why, and are what they are counted by."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, exists, func, select

from gridcommit.db import transitions
from gridcommit.db.database import MAX_PAGE, Database
from gridcommit.db.leases import Leases
from gridcommit.db.tables import jobs, log_lines, workers

WAITING = "Waiting for "
"""A warning that begins so holds until the job's next line of level `info`."""


def _waits(cause: str = "") -> ColumnElement[bool]:
    later = log_lines.alias("later")
    gone_on = exists().where(later.c.job_id == log_lines.c.job_id, later.c.id > log_lines.c.id, later.c.level == "info")
    says_so = log_lines.c.message.startswith(WAITING + cause, autoescape=True)
    return exists().where(log_lines.c.job_id == jobs.c.id, log_lines.c.level == "warning", says_so, ~gone_on)


@dataclass(frozen=True)
class Stalls:
    _database: Database
    _leases: Leases

    def tell_the_queued(self, cause: str) -> None:
        """Write in the log of each job that could start, once, what it is waiting for."""
        untold = self._leases.for_cluster().where(~_waits(cause)).limit(MAX_PAGE)
        with self._database.write() as connection:
            job_ids = list(connection.scalars(untold.with_for_update(skip_locked=True, of=jobs)))
            transitions.log(self._database, connection, job_ids, "warning", WAITING + cause)

    def count(self) -> dict[str, int]:
        """By state. A job that only waits its turn behind others is not stalled, nor one whose round is long."""
        now, lately = self._database.now, self._database.now - self._leases.lease_s
        running = select(func.count()).where(jobs.c.state == "running", ~jobs.c.local)
        coordinators = select(func.count()).where(workers.c.role == "coordinator", workers.c.alive_until > now)
        overdue = self._leases.for_cluster().where(jobs.c.created_at < lately)
        queries = (
            running,
            running.where(_waits() | (jobs.c.lease_until < now)),
            running.where(jobs.c.started_at > lately),
            coordinators,
            select(func.count()).select_from(overdue.subquery()),
        )
        with self._database.read() as connection:
            busy, stalled, just_started, alive, late = (connection.execute(query).scalar_one() for query in queries)
        queue_is_served = just_started or 0 < alive <= busy
        return {"running": stalled, "queued": 0 if queue_is_served else late}
