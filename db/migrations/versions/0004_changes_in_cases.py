"""What was changed in a stored case. It was known only to the job that made the case, and hidden from later ones."""

import json
import zlib
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

PART_BYTES = 8 << 20

cases = sa.table("cases", sa.column("id"), sa.column("changes", sa.JSON()))
jobs = sa.table("jobs", *map(sa.column, ("serial", "id", "case_id")), sa.column("origin", sa.JSON()))
results = sa.table("results", sa.column("job_id"), sa.column("part"), sa.column("data", sa.LargeBinary()))


def upgrade() -> None:
    op.add_column("cases", sa.Column("changes", sa.JSON(none_as_null=True), nullable=True))
    connection = op.get_bind()
    made: dict[str, dict[str, Any]] = {}
    for job in connection.execute(sa.select(jobs).order_by(jobs.c.serial)).all():
        if job.origin and job.case_id not in made:
            made[job.case_id] = job.origin
            connection.execute(sa.update(cases).where(cases.c.id == job.case_id).values(changes=job.origin))
        elif not job.origin and job.case_id in made:
            origin = {"settings": {}, "start": None, "hours": None, "earlier": made[job.case_id]}
            connection.execute(sa.update(jobs).where(jobs.c.id == job.id).values(origin=origin))
            _add_to_result(connection, job.id, origin)


def _add_to_result(connection: sa.Connection, job_id: str, origin: dict[str, Any]) -> None:
    own = results.c.job_id == job_id
    if parts := connection.scalars(sa.select(results.c.data).where(own).order_by(results.c.part)).all():
        result = json.loads(zlib.decompress(b"".join(parts)))
        result["changes"] = origin | (result.get("changes") or {})
        data = zlib.compress(json.dumps(result, separators=(",", ":")).encode(), 1)
        connection.execute(sa.delete(results).where(own))
        for part, first in enumerate(range(0, len(data), PART_BYTES)):
            connection.execute(sa.insert(results).values(job_id=job_id, part=part, data=data[first:][:PART_BYTES]))
