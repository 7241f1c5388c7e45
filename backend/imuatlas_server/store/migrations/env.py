"""Alembic's entry point. ``Store`` hands it a connection."""

from alembic import context

from imuatlas_server.store.tables import Base

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    render_as_batch=True,  # SQLite can only alter a table by rebuilding it.
)
with context.begin_transaction():
    context.run_migrations()
