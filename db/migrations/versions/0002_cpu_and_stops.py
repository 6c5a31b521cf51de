"""A job's CPU time, and the request that it end early."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("task_cpu_s", sa.Double(), nullable=True))
    op.add_column("jobs", sa.Column("coordinator_cpu_s", sa.Double(), nullable=True))
    op.add_column("jobs", sa.Column("stop_asked_at", sa.Double(), nullable=True))
