"""The draws of a sampled sweep, and jobs that are adequacy studies."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("sweeps", sa.Column("samples", sa.Integer(), nullable=True))
    op.add_column("sweeps", sa.Column("seed", sa.BigInteger(), nullable=True))
    op.add_column("jobs", sa.Column("adequacy", sa.JSON(none_as_null=True), nullable=True))
    op.create_table(
        "adequacy_reports",
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("part", sa.Integer(), nullable=False, autoincrement=False, server_default="0"),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name="fk_adequacy_reports_job_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("job_id", "part", name="pk_adequacy_reports"),
    )
