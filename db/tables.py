"""The tables. Times are seconds since 1970 on the database's clock, so the workers' clocks need not agree."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)

REVISION = "0005"
"""The last migration. A test holds it, and these tables, equal to what the migrations build."""


class AnyText(TypeDecorator[str]):
    """Text from users, less what a database cannot hold: NUL and the lone surrogates of undecodable file names."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: object) -> str | None:
        return value and value.replace("\0", "\ufffd").encode(errors="replace").decode()


def _serial(name: str) -> Column[int]:
    return Column(name, BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


def _of_job(*, primary_key: bool = True) -> Column[Any]:
    return Column("job_id", AnyText, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=primary_key, nullable=False)


def _in_parts() -> list[Column[Any]]:
    """For `gridcommit.db.parts`."""
    part = Column("part", Integer, primary_key=True, autoincrement=False, server_default="0")
    return [part, Column("data", LargeBinary, nullable=False)]


metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)

cases = Table(
    "cases",
    metadata,
    _serial("serial"),
    Column("id", AnyText, nullable=False, unique=True),
    Column("name", AnyText, nullable=False),
    Column("units", Integer, nullable=False),
    Column("periods", Integer, nullable=False),
    Column("buses", Integer, nullable=False),
    Column("size_bytes", BigInteger, nullable=False),
    Column("stored_at", Double, nullable=False),
    Column("changes", JSON(none_as_null=True)),
)

case_parts = Table(
    "case_parts",
    metadata,
    Column("case_id", AnyText, ForeignKey("cases.id", ondelete="CASCADE"), primary_key=True),
    *_in_parts(),
)

sweeps = Table(
    "sweeps",
    metadata,
    _serial("serial"),
    Column("id", AnyText, nullable=False, unique=True),
    Column("name", AnyText, nullable=False),
    Column("case_id", AnyText, ForeignKey("cases.id"), nullable=False, index=True),
    Column("settings", JSON, nullable=False),
    Column("parameters", JSON, nullable=False),
    Column("named_points", Boolean, nullable=False),
    Column("idempotency_key", AnyText, unique=True),
    Column("request_hash", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("samples", Integer),
    Column("seed", BigInteger),
)

jobs = Table(
    "jobs",
    metadata,
    _serial("serial"),
    Column("id", AnyText, nullable=False, unique=True),
    Column("name", AnyText, nullable=False),
    Column("case_id", AnyText, ForeignKey("cases.id"), nullable=False, index=True),
    Column("settings", JSON, nullable=False),
    Column("origin", JSON(none_as_null=True)),
    Column("batch", Integer),
    Column("priority", Integer, nullable=False),
    Column("turn", BigInteger, nullable=False),
    Column("version", Text, nullable=False),
    Column("idempotency_key", AnyText, unique=True),
    Column("request_hash", Text),
    Column("sweep_id", AnyText, ForeignKey("sweeps.id", ondelete="CASCADE")),
    Column("point", Integer),
    Column("neighbour_id", AnyText),
    Column("state", AnyText, nullable=False),
    # A local job belongs to the command that made it, and no coordinator takes it.
    Column("local", Boolean, nullable=False),
    Column("holder", Text, index=True),
    Column("lease_token", Text),
    Column("lease_until", Double),
    Column("attempts", Integer, nullable=False, default=0),
    Column("losses", Integer, nullable=False, default=0),
    Column("max_losses", Integer),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("ended_at", Double),
    Column("rounds", Integer, nullable=False, default=0),
    Column("phase", AnyText),
    Column("lower_bound", Double),
    Column("best_cost", Double),
    Column("gap", Double),
    Column("seconds", JSON(none_as_null=True)),
    Column("status", Text),
    Column("method", AnyText),
    Column("figures", JSON(none_as_null=True)),
    Column("error", AnyText),
    Column("exit_code", Integer),
    Column("task_cpu_s", Double),
    Column("coordinator_cpu_s", Double),
    Column("stop_asked_at", Double),
    Column("adequacy", JSON(none_as_null=True)),
    Index("ix_jobs_state", "state", "serial"),
    Index("ix_jobs_turn", "state", "priority", "turn"),
    Index("ix_jobs_sweep_id", "sweep_id", "serial"),
)

rounds = Table(
    "rounds",
    metadata,
    _of_job(),
    Column("round", Integer, primary_key=True, autoincrement=False),
    Column("attempt", Integer, nullable=False),
    Column("phase", AnyText, nullable=False),
    Column("lower_bound", Double),
    Column("best_cost", Double),
    Column("gap", Double),
    Column("seconds", JSON, nullable=False),
)

log_lines = Table(
    "log_lines",
    metadata,
    _serial("id"),
    _of_job(primary_key=False),
    Column("logged_at", Double, nullable=False),
    Column("level", Text, nullable=False),
    Column("message", AnyText, nullable=False),
    Index("ix_log_lines_job_id", "job_id", "id"),
)

checkpoints = Table("checkpoints", metadata, _of_job(), *_in_parts())

# The cases that a running job's kernels work on, such as its active case or a window. They go when it ends.
working_cases = Table("working_cases", metadata, _of_job(), Column("id", Text, primary_key=True), *_in_parts())

results = Table("results", metadata, _of_job(), *_in_parts())

adequacy_reports = Table("adequacy_reports", metadata, _of_job(), *_in_parts())

workers = Table(
    "workers",
    metadata,
    Column("process", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("version", Text, nullable=False),
    Column("started_at", Double, nullable=False),
    Column("heartbeat_at", Double, nullable=False),
    Column("alive_until", Double, nullable=False),
    Column("job_id", Text),
    Column("tasks_done", BigInteger, nullable=False),
    Column("load", Double, nullable=False),
    Column("memory_mb", Double, nullable=False),
)

tokens = Table(
    "tokens",
    metadata,
    Column("name", AnyText, primary_key=True),
    Column("hash", Text, nullable=False, unique=True),
    Column("scope", Text, nullable=False),
    Column("created_at", Double, nullable=False),
)
