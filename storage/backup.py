"""Backups are SQLite files, whatever database they come from or go back into."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import func, select, text

from storage.database import Database
from storage.faults import disk_full, in_words, is_disk_full
from storage.tables import metadata
from tuning.errors import LoopwrightError

_ROWS_AT_A_TIME = {"samples": 10_000, "logs": 1, "jobs": 1}


def back_up(database: Database, path: Path) -> None:
    """One consistent moment, also while the server runs. The file appears only when it is whole."""
    if path.exists():
        raise LoopwrightError("file_exists", f"{path} exists. Choose another name, or delete it first.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            with closing(Database(f"sqlite:///{folder}/backup.db")) as copy:
                _copy(database, copy)
            os.replace(Path(folder, "backup.db"), path)
    except OSError as error:
        raise LoopwrightError(
            "file_unwritable", f"Cannot write {path}: {error.strerror}. Check the folder."
        ) from None


def restore(path: Path, database: Database) -> None:
    """Into an empty database. An older backup is migrated on the way, in a copy."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            with (
                closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as original,
                closing(sqlite3.connect(Path(folder, "backup.db"))) as scratch,
            ):
                original.execute("SELECT 1 FROM alembic_version, loops LIMIT 1")
                original.backup(scratch)
        except sqlite3.Error as error:
            if is_disk_full(error):
                raise disk_full() from None
            raise LoopwrightError(
                "not_a_backup", f"{path} is no Loopwright backup ({error}). Check the path."
            ) from None
        with closing(Database(f"sqlite:///{folder}/backup.db")) as copy:
            _copy(copy, database)


def _copy(source: Database, target: Database) -> None:
    tables = metadata().sorted_tables
    with in_words(), source.engine.connect() as reader, target.writing() as session:
        if reader.dialect.name == "postgresql":
            reader.execution_options(isolation_level="REPEATABLE READ")
        writer = session.connection()
        if any(writer.scalar(select(func.count()).select_from(table)) for table in tables):
            message = "The database already holds data. Point LOOPWRIGHT_DATABASE_URL at an empty one."
            raise LoopwrightError("database_not_empty", message)
        for table in tables:
            size = _ROWS_AT_A_TIME.get(table.name, 100)
            rows = reader.execute(
                select(table).order_by(*table.primary_key).execution_options(yield_per=size)
            )
            for part in rows.mappings().partitions(size):
                writer.execute(table.insert(), [dict(row) for row in part])
            if writer.dialect.name == "postgresql" and "id" in table.c:
                sequence = f"pg_get_serial_sequence('{table.name}', 'id')"
                writer.execute(text(f"SELECT setval({sequence}, max(id)) FROM {table.name}"))
