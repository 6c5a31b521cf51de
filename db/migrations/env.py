"""Alembic runs this, inside the transaction that `gridcommit.db.schema` opened."""

from alembic import context

from gridcommit.db.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata, transactional_ddl=True)
context.run_migrations()
