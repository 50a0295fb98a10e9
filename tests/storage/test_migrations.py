from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from storage.tables import metadata


def test_migrations_build_the_declared_schema(database):
    with database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata()) == []
