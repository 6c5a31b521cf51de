"""The worker processes, by their heartbeats."""

from dataclasses import dataclass

from sqlalchemy import delete, func, insert, select, update

from gridcommit import __version__
from gridcommit.db.database import Database
from gridcommit.db.processes import is_alive, short_name, this_process
from gridcommit.db.records import Role, Worker, from_row
from gridcommit.db.tables import jobs, workers

# A worker that fell silent is listed for this long, so that someone can notice.
REMEMBER_S = 300.0


@dataclass(frozen=True)
class Workers:
    _database: Database
    _lease_s: float

    def all(self) -> list[Worker]:
        now = self._database.now
        query = select(workers, (workers.c.alive_until > now).label("beating")).where(
            workers.c.alive_until > now - REMEMBER_S
        )
        with self._database.read() as connection:
            rows = connection.execute(query.order_by(workers.c.role, workers.c.started_at)).all()
        return [
            from_row(Worker, row, name=short_name(row.process), alive=bool(row.beating))
            for row in rows
            if is_alive(row.process) is not False
        ]

    def beat(self, role: Role, *, job_id: str | None, tasks_done: int, load: float, memory_mb: float) -> None:
        process, now = this_process(), self._database.now
        values = {"job_id": job_id, "tasks_done": tasks_done, "load": load, "memory_mb": memory_mb}
        times = {"heartbeat_at": now, "alive_until": now + self._lease_s}
        with self._database.write() as connection:
            if connection.execute(
                update(workers).where(workers.c.process == process).values(**values, **times)
            ).rowcount:
                return
            # A newcomer often replaces a process that died, so this is the time to tidy.
            dead = [other for other in connection.scalars(select(workers.c.process)) if is_alive(other) is False]
            connection.execute(
                delete(workers).where(workers.c.process.in_(dead) | (workers.c.alive_until < now - REMEMBER_S))
            )
            new = {"process": process, "role": role, "version": __version__, "started_at": now}
            connection.execute(insert(workers).values(**new, **values, **times))

    def leave(self) -> None:
        with self._database.write() as connection:
            connection.execute(delete(workers).where(workers.c.process == this_process()))

    def supply(self) -> tuple[int, int]:
        """How many subproblem workers of this version are alive, and how many running jobs share them."""
        alive = select(func.count()).where(
            workers.c.role == "subproblems",
            workers.c.version == __version__,
            workers.c.alive_until > self._database.now,
        )
        running = select(func.count()).where(jobs.c.state == "running", ~jobs.c.local)
        with self._database.read() as connection:
            row = connection.execute(select(alive.scalar_subquery(), running.scalar_subquery())).one()
        return row[0], row[1]
