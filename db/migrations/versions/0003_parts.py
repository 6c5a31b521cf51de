"""Cases, results and checkpoints in parts. Each value is cut up where it lies, since it may be too large to fetch."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

PART_BYTES = 8 << 20


def upgrade() -> None:
    op.create_table(
        "case_parts",
        sa.Column("case_id", sa.Text(), nullable=False),
        sa.Column("part", sa.Integer(), server_default="0", autoincrement=False, nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["case_id"], ["cases.id"], name=op.f("fk_case_parts_case_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("case_id", "part", name=op.f("pk_case_parts")),
    )
    for case_id, size in op.get_bind().execute(sa.text("SELECT id, length(data) FROM cases")).all():
        _copy_parts("case_parts (case_id, part, data)", "id", "cases WHERE id = :id", {"id": case_id}, 0, size)
    op.drop_column("cases", "data")

    for table, key in (("results", ["job_id"]), ("checkpoints", ["job_id"]), ("working_cases", ["job_id", "id"])):
        with op.batch_alter_table(table) as batch:
            batch.add_column(sa.Column("part", sa.Integer(), server_default="0", autoincrement=False, nullable=False))
            batch.drop_constraint(op.f(f"pk_{table}"), type_="primary")
            batch.create_primary_key(op.f(f"pk_{table}"), [*key, "part"])
        _cut_large_values(table, key)


def _cut_large_values(table: str, key: list[str]) -> None:
    names, whole = ", ".join(key), " AND ".join([*(f"{name} = :{name}" for name in key), "part = 0"])
    large = sa.text(f"SELECT {names}, length(data) FROM {table} WHERE length(data) > {PART_BYTES}")
    for *values, size in op.get_bind().execute(large).all():
        which = dict(zip(key, values, strict=True))
        _copy_parts(f"{table} ({names}, part, data)", names, f"{table} WHERE {whole}", which, 1, size)
        op.get_bind().execute(sa.text(f"UPDATE {table} SET data = substr(data, 1, {PART_BYTES}) WHERE {whole}"), which)


def _copy_parts(target: str, key: str, source: str, which: dict[str, str], first_part: int, size: int) -> None:
    for start in range(first_part * PART_BYTES, size, PART_BYTES):
        part = f"{start // PART_BYTES}, substr(data, {start + 1}, {PART_BYTES})"
        op.get_bind().execute(sa.text(f"INSERT INTO {target} SELECT {key}, {part} FROM {source}"), which)
