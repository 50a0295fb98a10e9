"""Alembic migrations, applied whenever a database is opened. A released one is never edited."""
