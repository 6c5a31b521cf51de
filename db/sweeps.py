"""Sweeps: one stored case, and a job for each point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

from sqlalchemy import Connection, delete, exists, func, insert, or_, select

from gridcommit import sweeps as library
from gridcommit.case.draws import SAMPLE
from gridcommit.db import transitions
from gridcommit.db.cases import Cases, describe, in_words, origin_for_job
from gridcommit.db.database import Database
from gridcommit.db.errors import ConflictError, NotFoundError
from gridcommit.db.leases import Leases
from gridcommit.db.records import UNFINISHED, Page, State, Sweep, from_row
from gridcommit.db.tables import jobs, sweeps
from gridcommit.results.result import STEERING, Changes


def _state(counts: dict[State, int]) -> State:
    if counts["queued"] == sum(counts.values()):
        return "queued"
    if counts["queued"] or counts["running"]:
        return "running"
    order: tuple[State, ...] = ("cancelled", "failed", "succeeded", "infeasible")
    return next(state for state in order if counts[state])


def _record(connection: Connection, row: Any) -> Sweep:
    totals = select(jobs.c.state, func.count(), func.max(jobs.c.ended_at), func.count(jobs.c.lease_token))
    groups = connection.execute(totals.where(jobs.c.sweep_id == row.id).group_by(jobs.c.state)).all()
    keeping = any(state == "cancelled" and leases for state, _, _, leases in groups)
    counts: dict[State, int] = dict.fromkeys(get_args(State), 0) | {group[0]: group[1] for group in groups}
    state = _state(counts)
    ended_at = None if state in UNFINISHED else max(group[2] for group in groups)
    origin = connection.scalar(select(jobs.c.origin).where(jobs.c.sweep_id == row.id).limit(1))
    figures = {"state": state, "counts": counts, "points": sum(counts.values()), "ended_at": ended_at}
    return from_row(Sweep, row, **figures, keeping=keeping, changed=in_words(origin, row.settings))


def _status(point: Any) -> str:
    if point.state == "cancelled" or point.status is None:
        return str(point.state)
    return "partial" if point.figures is None else str(point.status)


def _find(connection: Connection, sweep_id: str) -> Sweep:
    row = connection.execute(select(sweeps).where(sweeps.c.id == sweep_id)).first()
    if row is None:
        raise NotFoundError(f"There is no sweep {sweep_id!r}.")
    return _record(connection, row)


@dataclass(frozen=True)
class Sweeps:
    _database: Database
    _leases: Leases
    _cases: Cases

    def add(
        self,
        case_id: str,
        points: Sequence[library.Point],
        settings: Mapping[str, Any] | None = None,
        *,
        name: str = "",
        warm: bool = True,
        samples: int | None = None,
        seed: int = 0,
        origin: Changes | None = None,
        batch: int | None = None,
        priority: int = 0,
        idempotency_key: str | None = None,
        local: bool = False,
    ) -> Sweep:
        """Queue every point. `settings` apply to all; with `warm`, each starts from its neighbour's result."""
        transitions.check_request(batch, priority, idempotency_key)
        settings = dict(settings or {})
        parameters = library.parameters(points)
        if samples is not None:
            points = library.with_samples(points, settings, samples, seed)
        request = transitions.request_hash(
            case_id, [vars(one) for one in points], settings, name, warm, batch, priority
        )
        library.check_points(self._cases.load(case_id), settings, points, sampled=samples is not None)
        plan = library.plan(points) if warm else dict.fromkeys(range(len(points)))
        turns = {index: turn for turn, index in enumerate(plan)}
        job_ids = [transitions.new_id("job") for _ in points]
        with self._database.write() as connection:
            self._database.take_turns(connection)
            if earlier := transitions.made_before(connection, sweeps, idempotency_key, request):
                return _find(connection, earlier)
            sweep_id, case = transitions.new_id("sweep"), describe(connection, case_id)
            connection.execute(
                insert(sweeps).values(
                    id=sweep_id,
                    name=name or case.name,
                    case_id=case_id,
                    settings=settings,
                    parameters=parameters,
                    samples=samples,
                    seed=None if samples is None else seed,
                    named_points=any(point.name for point in points),
                    idempotency_key=idempotency_key,
                    request_hash=request,
                    created_at=self._database.now,
                )
            )
            first_turn = transitions.next_turn(connection, priority, single=False)
            connection.execute(
                insert(jobs).values(
                    case_id=case_id,
                    sweep_id=sweep_id,
                    origin=origin_for_job(connection, case_id, origin),
                    batch=batch,
                    priority=priority,
                    created_at=self._database.now,
                    **transitions.queued(self._database, self._leases.lease_s if local else None),
                ),
                [
                    {
                        "id": job_ids[index],
                        "name": point.label,
                        "settings": settings | point.settings,
                        "point": index + 1,
                        "turn": first_turn + turns[index],
                        "neighbour_id": None if (neighbour := plan[index]) is None else job_ids[neighbour],
                    }
                    for index, point in enumerate(points)
                ],
            )
            return _find(connection, sweep_id)

    def get(self, sweep_id: str) -> Sweep:
        self._leases.recover()
        with self._database.read() as connection:
            return _find(connection, sweep_id)

    def page(self, *, before: int | None = None, limit: int = 50) -> Page[Sweep]:
        self._leases.recover()
        page: Page[Any] = self._database.page(select(sweeps), sweeps, before, limit, lambda row: row)
        with self._database.read() as connection:
            return replace(page, items=[_record(connection, row) for row in page.items])

    def table(self, sweep_id: str) -> list[dict[str, Any]]:
        """A row for each point and any draw, all with the same columns. Without a result, the status is the state."""
        sweep = self.get(sweep_id)
        with self._database.read() as connection:
            rows = connection.execute(select(jobs).where(jobs.c.sweep_id == sweep_id).order_by(jobs.c.point)).all()
            named = connection.scalar(select(sweeps.c.named_points).where(sweeps.c.id == sweep_id))
        others = sorted({name for row in rows for name in row.figures or {}} - set(library.FIGURES))
        fuels = [name for name in others if name.startswith(library.BY_FUEL)]
        figures = [*(name for name in others if name not in fuels), *library.FIGURES, *fuels]
        changed = "; ".join(in_words(rows[0].origin, sweep.settings, STEERING)) if rows else ""
        return [
            {
                **({"scenario": row.name} if named else {}),
                **{path: row.settings.get(path) for path in sweep.parameters},
                **({"sample": row.settings[SAMPLE]} if sweep.samples else {}),
                "status": _status(row),
                "total_cost": None if row.figures is None else row.best_cost,
                "lower_bound": None if row.figures is None else row.lower_bound,
                "gap": None if row.figures is None else row.gap,
                **{name: (row.figures or {}).get(name) for name in figures},
                "job": row.id,
                "error": row.error,
                **({"changed": changed} if changed else {}),
            }
            for row in rows
        ]

    def cancel(self, sweep_id: str) -> Sweep:
        """Points that have ended keep their results."""
        with self._database.write() as connection:
            transitions.cancel(self._database, connection, jobs.c.sweep_id == sweep_id)
            return _find(connection, sweep_id)

    def stop(self, sweep_id: str) -> Sweep:
        """Running points end with their best schedules so far, and those that have not begun are cancelled."""
        self._leases.recover()
        with self._database.write() as connection:
            transitions.stop(self._database, connection, jobs.c.sweep_id == sweep_id)
            return _find(connection, sweep_id)

    def retry(self, sweep_id: str, *, local: bool = False) -> Sweep:
        """Queue the failed and cancelled points again."""
        self._leases.recover()
        own = jobs.c.sweep_id == sweep_id
        with self._database.write() as connection:
            self._database.take_turns(connection)
            _find(connection, sweep_id)
            again = select(jobs.c.priority, jobs.c.turn).where(own, jobs.c.state.in_(("failed", "cancelled")))
            first = connection.execute(again.order_by(jobs.c.turn).limit(1)).first()
            if first is None:
                raise ConflictError(f"Sweep {sweep_id} has no failed or cancelled point to retry.")
            turn = jobs.c.turn + (transitions.next_turn(connection, first.priority, single=False) - first.turn)
            transitions.retry(self._database, connection, own, self._leases.lease_s if local else None, turn)
            return _find(connection, sweep_id)

    def delete(self, sweep_id: str) -> None:
        self._leases.recover()
        with self._database.write() as connection:
            self._database.take_turns(connection)
            if not _find(connection, sweep_id).ended:
                raise ConflictError(f"Sweep {sweep_id} has not ended.", "Cancel it first.")
            connection.execute(delete(sweeps).where(sweeps.c.id == sweep_id))

    def prune(self, older_than_s: float) -> int:
        recent = or_(jobs.c.state.in_(UNFINISHED), jobs.c.ended_at >= self._database.now - older_than_s)
        oldest = select(sweeps.c.id).where(~exists().where(jobs.c.sweep_id == sweeps.c.id, recent)).limit(1)
        total = 0
        while True:
            with self._database.write() as connection:
                self._database.take_turns(connection)
                if not connection.execute(delete(sweeps).where(sweeps.c.id == connection.scalar(oldest))).rowcount:
                    return total
            total += 1
