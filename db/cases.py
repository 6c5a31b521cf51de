"""Cases, immutable and named by their content."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, delete, exists, insert, select, update

from gridcommit.case import Case
from gridcommit.db.database import Database
from gridcommit.db.errors import ConflictError, NotFoundError
from gridcommit.db.parts import Parts, compress
from gridcommit.db.records import Page, StoredCase, from_row
from gridcommit.db.tables import case_parts, cases, jobs, working_cases
from gridcommit.results.result import Changes

_DESCRIPTIONS = select(cases)
_IN_USE = exists().where(jobs.c.case_id == cases.c.id)


def serialise(case: Case) -> tuple[str, bytes]:
    """A case's id and JSON."""
    text = case.model_dump_json().encode()
    return hashlib.sha256(text).hexdigest(), text


def describe(connection: Connection, case_id: str) -> StoredCase:
    row = connection.execute(_DESCRIPTIONS.where(cases.c.id == case_id)).first()
    if row is None:
        raise _missing(case_id)
    return _record(row)


def in_words(origin: Any, settings: Mapping[str, Any] | None = None, without: Collection[str] = ()) -> list[str]:
    """The changes that a row holds, and then these settings."""
    earlier = Changes.model_validate(origin) if origin else None
    return Changes.model_construct(earlier=earlier, settings=dict(settings or {})).in_words(without)


def origin_for_job(connection: Connection, case_id: str, origin: Changes | None) -> dict[str, Any] | None:
    """What a new job records of how its case was made. With no `origin`, the case was chosen as it is stored."""
    if origin is None:
        earlier = _changes(connection, case_id)
        return Changes(earlier=earlier).model_dump() if earlier else None
    _note(connection, case_id, origin)
    return None if origin == Changes() else origin.model_dump()


def _changes(connection: Connection, case_id: str) -> Changes | None:
    held = connection.scalar(select(cases.c.changes).where(cases.c.id == case_id))
    return Changes.model_validate(held) if held else None


def _note(connection: Connection, case_id: str, changes: Changes | None) -> None:
    """The first account of a case stays, since its content never changes."""
    if changes and changes != Changes():
        untold = update(cases).where(cases.c.id == case_id, cases.c.changes.is_(None))
        connection.execute(untold.values(changes=changes.model_dump()))


def _record(row: Any) -> StoredCase:
    return from_row(StoredCase, row, changed=in_words(row.changes))


def _missing(case_id: str) -> NotFoundError:
    return NotFoundError(f"There is no case {case_id!r}.", "Upload it again.")


@dataclass(frozen=True)
class Cases:
    _database: Database

    def add(self, case: Case, name: str = "", changes: Changes | None = None) -> StoredCase:
        """Store a valid case, unless it is there already.

        `name` labels a case that has no name of its own, and `changes` say how it was made from its file.
        """
        case_id, text = serialise(case)
        with self._database.read() as connection:
            known = connection.scalar(select(exists().where(cases.c.id == case_id)))
        data = None if known else compress([text])
        with self._database.write() as connection:
            self._database.take_turns(connection)
            # Storing it again counts as use, so that pruning does not take it before its job is added.
            touch = update(cases).where(cases.c.id == case_id).values(stored_at=self._database.now)
            if label := case.name or name:
                touch = touch.values(name=label)
            if not connection.execute(touch).rowcount:
                connection.execute(
                    insert(cases).values(
                        id=case_id,
                        name=label,
                        units=len(case.resources()),
                        periods=case.time.periods,
                        buses=len(case.network.buses) if case.network else 1,
                        size_bytes=len(text),
                        stored_at=self._database.now,
                    )
                )
                Parts(case_parts, {"case_id": case_id}).write(connection, data or compress([text]))
            _note(connection, case_id, changes)
            return describe(connection, case_id)

    def get(self, case_id: str) -> StoredCase:
        with self._database.read() as connection:
            return describe(connection, case_id)

    def changes(self, case_id: str) -> Changes | None:
        with self._database.read() as connection:
            return _changes(connection, case_id)

    def page(self, *, before: int | None = None, limit: int = 50) -> Page[StoredCase]:
        return self._database.page(_DESCRIPTIONS, cases, before, limit, _record)

    def json(self, case_id: str, *, of_job: str | None = None) -> bytes:
        """With `of_job`, one of that running job's working cases."""
        parts = Parts(case_parts, {"case_id": case_id})
        if of_job is not None:
            parts = Parts(working_cases, {"job_id": of_job, "id": case_id})
        return b"".join(parts.unpacked(self._database, _missing(case_id)))

    def load(self, case_id: str) -> Case:
        return Case.model_validate_json(self.json(case_id))

    def delete(self, case_id: str) -> None:
        with self._database.write() as connection:
            self._database.take_turns(connection)
            describe(connection, case_id)
            if not connection.execute(delete(cases).where(cases.c.id == case_id, ~_IN_USE)).rowcount:
                raise ConflictError(f"Case {case_id} has jobs.", "Delete them first.")

    def prune(self, older_than_s: float) -> int:
        with self._database.write() as connection:
            self._database.take_turns(connection)
            old = cases.c.stored_at < self._database.now - older_than_s
            return connection.execute(delete(cases).where(old, ~_IN_USE)).rowcount
