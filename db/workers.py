"""The worker processes, by their heartbeats."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import bindparam, delete, func, insert, select, update

from gridcommit import __version__
from gridcommit.db.database import Database
from gridcommit.db.processes import is_alive, short_name, this_process
from gridcommit.db.records import Role, Worker, from_row
from gridcommit.db.tables import jobs, workers

# A worker that fell silent is listed for this long, so that someone can notice.
REMEMBER_S = 300.0


@dataclass(frozen=True, kw_only=True)
class Pulse:
    """One heartbeat of a process on this machine."""

    role: Role
    job_id: str | None = None
    tasks_done: int = 0
    load: float = 0.0
    memory_mb: float = 0.0
    process: str = field(default_factory=this_process)
    at_s: float = field(default_factory=time.monotonic)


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

    def record(self, pulses: Sequence[Pulse], gone: Sequence[str] = ()) -> None:
        """Write the heartbeats of many processes, and forget those that are gone, in one transaction."""
        now, ours = self._database.now, workers.c.process.in_([pulse.process for pulse in pulses])
        heard_at = now - bindparam("age_s")
        times = {"heartbeat_at": heard_at, "alive_until": heard_at + self._lease_s}
        with self._database.write() as connection:
            known = set(connection.scalars(select(workers.c.process).where(ours)))
            if new := [{"process": one.process, **_columns(one)} for one in pulses if one.process not in known]:
                # A newcomer often replaces a process that died, so this is the time to tidy.
                dead = [other for other in connection.scalars(select(workers.c.process)) if is_alive(other) is False]
                forgotten = workers.c.alive_until < now - REMEMBER_S
                connection.execute(delete(workers).where(~ours, workers.c.process.in_(dead) | forgotten))
                connection.execute(insert(workers).values(version=__version__, started_at=now, **times), new)
            if old := [{"who": one.process, **_columns(one)} for one in pulses if one.process in known]:
                connection.execute(update(workers).where(workers.c.process == bindparam("who")).values(**times), old)
            if gone:
                connection.execute(delete(workers).where(workers.c.process.in_(gone)))

    def rehearse(self) -> None:
        """Really write, and leave nothing. A server that is read-only or full still answers a query."""
        row = {"process": f"rehearsal {this_process()}", **_columns(Pulse(role="subproblems"))}
        del row["age_s"]
        with self._database.write() as connection:
            times = dict.fromkeys(("started_at", "heartbeat_at", "alive_until"), 0.0)
            connection.execute(insert(workers).values(**row, **times, version=__version__))
            connection.execute(delete(workers).where(workers.c.process == row["process"]))

    def leave(self) -> None:
        self.record([], [this_process()])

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


def _columns(pulse: Pulse) -> dict[str, object]:
    values = {name: getattr(pulse, name) for name in ("role", "job_id", "tasks_done", "load", "memory_mb")}
    return values | {"age_s": time.monotonic() - pulse.at_s}
