"""Open a database, bring its schema up to date, and run transactions on it."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, Engine, QueuePool, create_engine, event, inspect, make_url, text
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from storage import audit
from storage.faults import DatabaseAway, disk_full, in_words, is_disk_full
from storage.tables.base import Base

Key = TypeVar("Key")
MIGRATIONS = Path(__file__).parent.parent / "migrations"
_MIGRATION_LOCK = 0x4C6F6F70
_SQLITE_WAIT_SECONDS = 60
_KEYS_A_QUERY = 5000


class Database:
    def __init__(self, url: str, *, must_exist: bool = False) -> None:
        self.url = url
        try:
            self.engine = _create_engine(url, must_exist)
            self._migrate(must_exist)
        except (SQLAlchemyError, CommandError, OSError, ImportError, ValueError, sqlite3.Error) as error:
            if is_disk_full(error):
                raise disk_full() from error
            cause = str(getattr(error, "orig", error)).splitlines()[0]
            raise DatabaseAway(
                "database_unavailable", f"Cannot open the database: {cause}. Check LOOPWRIGHT_DATABASE_URL."
            ) from error

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """What is changed in this session is never stored, so a change can be tried out in it."""
        with in_words(), Session(self.engine, autoflush=False) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction: all of it is stored, or none."""
        with (
            in_words(),
            self._writer().connect() as connection,
            Session(connection, expire_on_commit=False) as session,
        ):
            event.listen(session, "after_flush", audit.after_flush)
            yield session
            audit.check_new_loops(session)
            session.commit()

    def close(self) -> None:
        self.engine.dispose()

    def _writer(self) -> Engine:
        return self.engine.execution_options(writes=True)

    def _migrate(self, must_exist: bool) -> None:
        with self._writer().begin() as connection:
            if must_exist and not inspect(connection).has_table("alembic_version"):
                raise ValueError("Loopwright has stored nothing there")
            if connection.dialect.name == "postgresql":
                connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            command.upgrade(config, "head")


def upsert_into(session: Session, table: type[Base]) -> sqlite.Insert | postgresql.Insert:
    """An insert that can be told what to do on a conflict."""
    return (sqlite.insert if session.get_bind().dialect.name == "sqlite" else postgresql.insert)(table)


def in_parts(keys: list[Key]) -> list[list[Key]]:
    """As many as one query can bind."""
    return [keys[first : first + _KEYS_A_QUERY] for first in range(0, len(keys), _KEYS_A_QUERY)]


def _create_engine(url: str, must_exist: bool) -> Engine:
    address = make_url(url)
    if address.drivername == "postgresql":
        address = address.set(drivername="postgresql+psycopg")
    if address.get_backend_name() != "sqlite":
        return create_engine(address, pool_pre_ping=True, max_overflow=25)
    if address.database not in (None, "", ":memory:") and "uri" not in address.query:
        _provide_file(Path(str(address.database)), must_exist)
    engine = create_engine(
        address, connect_args={"timeout": _SQLITE_WAIT_SECONDS}, max_overflow=-1, poolclass=QueuePool
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        connection.isolation_level = None
        _enter_wal_mode(connection)
        for pragma in ("synchronous=FULL", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes the lock at once: SQLite will not wait for it in mid-transaction.
        writes = connection.get_execution_options().get("writes")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine


def _provide_file(path: Path, must_exist: bool) -> None:
    """A new one is its owner's alone. SQLite gives its journals the same mode."""
    if path.exists():
        return
    if must_exist:
        raise FileNotFoundError(f"there is no file {path}")
    path.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        path.touch(0o600, exist_ok=False)


def _enter_wal_mode(connection: sqlite3.Connection) -> None:
    """Where two processes make the switch at once, SQLite fails one instead of letting it wait."""
    deadline = time.monotonic() + _SQLITE_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            return
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
